"""Each group's bound against the requirement, in the file's order."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.arrays import Floats
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.views import figures
from ssr_engine.views.cases import Case
from ssr_engine.views.plots.nines import label_nines, nines
from ssr_engine.views.plots.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, name_ticks, new_figure

_MARKS = {"met": ("o", GREEN), "inconclusive": ("s", ORANGE), "not_met": ("X", VERMILION), None: ("o", BLUE)}
# One very safe group must not flatten those near the requirement. The axis ends so many nines above it.
_HEADROOM = 4


def bounds(cases: Sequence[Case]) -> Figure:
    figure = new_figure(4.8, 5.4 if len(cases) <= 12 else 8.0)
    axes = figure.add_subplot()
    allowables = any(isinstance(case.outcome, AllowableResult) for case in cases)
    name, heights = (_allowable_axis if allowables else _reliability_axis)(axes, cases)
    bound, estimate = heights.T
    places, size = np.arange(len(cases)), float(np.clip(400 / len(cases), 2.5, 7))
    axes.vlines(places, bound, estimate, color="#bbbbbb", linewidth=size / 6)
    axes.plot(places, estimate, "_", color=GREY, markersize=size + 2, label="Estimate")
    for verdict, (marker, colour) in _MARKS.items():
        shown = np.array([case.verdict == verdict for case in cases]) & ~np.isnan(bound)
        if shown.any():
            label = name + (f": {verdict.replace('_', ' ')}" if verdict else "")
            axes.plot(places[shown], bound[shown], marker, color=colour, ms=size, label=label, clip_on=False)
    if (missing := places[np.isnan(bound)]).size:
        along = axes.get_xaxis_transform()
        axes.plot(missing, np.full(len(missing), 0.03), "x", color=INK, transform=along, label="No answer")
    names = [case.name or "" for case in cases]
    name_ticks(axes.xaxis, names, 30)
    if sum(len(name) + 2 for name in names) > 45:
        axes.tick_params(axis="x", labelrotation=90)
    axes.set_xlim(-0.6, len(cases) - 0.4)
    axes.grid(False, axis="x")
    axes.set_xlabel("Group")
    if not allowables:
        label_nines(axes)
    figure.legend(loc="outside lower center", ncols=2 if len(cases) <= 12 else 3)
    return figure


def _reliability_axis(axes: Axes, cases: Sequence[Case]) -> tuple[str, Floats]:
    """The name of the bound, and the heights of each group's bound and estimate."""
    results = [case.outcome if isinstance(case.outcome, IntervalResult) else None for case in cases]
    first = next(filter(None, results), None)
    upper = first is not None and first.interval.side == "upper"
    failures = [
        (each.interval.failure_lower if upper else each.interval.failure_upper, each.failure_probability)
        if each
        else (np.nan, np.nan)
        for each in results
    ]
    heights = nines(np.array(failures))
    reference = float(np.nanmedian(heights[:, 0])) if first else 0.0
    if first and first.decision and (goal := figures.required(first.decision)):
        reference = float(nines(goal[1]))
        label = f"Requirement {figures.goal_text(first.decision)}"
        axes.axhline(reference, color=INK, linestyle="--", linewidth=1.3, label=label)
    top = max(reference, np.nanmin(heights[:, 0], initial=np.inf) if first else 0) + _HEADROOM
    if (heights > top).any():
        axes.axhline(top, color=GREY, linestyle=":", linewidth=1, label="This high or higher")
    name = "Upper limit" if upper else "Lower limit"
    axes.set(ylabel="R", title=f"{name} of R by group")
    return name, np.minimum(heights, top)


def _allowable_axis(axes: Axes, cases: Sequence[Case]) -> tuple[str, Floats]:
    results = [case.outcome if isinstance(case.outcome, AllowableResult) else None for case in cases]
    first = next(filter(None, results))
    name = figures.ALLOWABLES[first.solves_for]
    if first.solves_for == "load_factor":
        axes.axhline(1, color=INK, linestyle="--", linewidth=1.3, label="The stresses as they are")
    axes.set(ylabel=name, title=f"{name} for {figures.goal_text(first)}, by group")
    values = [(each.allowable, each.estimate) if each else (None, None) for each in results]
    return name, np.array(values, dtype=float).clip(-1e300, 1e300)
