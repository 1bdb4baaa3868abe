"""Each group's bound against its requirement, in the file's order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.arrays import Floats
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.checks import CheckRow
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.views import figures
from ssr_engine.views.cases import Case
from ssr_engine.views.check_summary import allowed_failure, row_name
from ssr_engine.views.plots.nines import label_nines, nines
from ssr_engine.views.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    name_ticks,
    new_figure,
    plain_text,
)

_MARKS = {"met": ("o", GREEN), "inconclusive": ("s", ORANGE), "not_met": ("X", VERMILION), None: ("o", BLUE)}
# One very safe group must not flatten those near the requirement. The axis ends so many nines above it.
_HEADROOM = 4


@dataclass(frozen=True)
class GroupPoint:
    """One group in the plot. Its numbers are failure probabilities or allowables, or None with no answer."""

    name: str
    verdict: str | None = None
    bound: float | None = None
    estimate: float | None = None
    allowed: float | None = None
    """The failure probability that its requirement allows."""

    @staticmethod
    def of_row(row: CheckRow) -> "GroupPoint":
        """Return the name, verdict and failure probabilities (bound, estimate, allowed) of a check's row."""
        return GroupPoint(
            row_name(row), row.verdict, row.failure_upper, row.failure_probability, allowed_failure(row)
        )

    @staticmethod
    def of_case(case: Case) -> "GroupPoint":
        """Return the point for a group's interval or allowable. Any other outcome gives only a name."""
        name, result = case.name or "", case.outcome
        if isinstance(result, AllowableResult):
            return GroupPoint(name, None, result.allowable, result.estimate)
        if not isinstance(result, IntervalResult):
            return GroupPoint(name)
        limits, goal = result.interval, figures.required(result.decision) if result.decision else None
        bound = limits.failure_lower if limits.side == "upper" else limits.failure_upper
        return GroupPoint(name, case.verdict, bound, result.failure_probability, goal[1] if goal else None)


def bounds(cases: Sequence[Case], unit: str | None = None) -> Figure:
    """Draw each group's allowable, or else its bound on the chance of failure."""
    points = list(map(GroupPoint.of_case, cases))
    for result in (case.outcome for case in cases):
        if isinstance(result, AllowableResult):
            return _allowables(points, result, unit)
        if isinstance(result, IntervalResult) and result.interval.side == "upper":
            return failure_bounds(points, "Best case")
    return failure_bounds(points)


def failure_bounds(points: Sequence[GroupPoint], bound_name: str = "Bound") -> Figure:
    """Draw each group's bound on the chance of failure, with its estimate and its requirement."""
    figure, axes = _frame(points)
    heights = failure_heights(axes, np.arange(len(points), dtype=float), points)
    draw_points(axes, np.arange(len(points), dtype=float), heights, points, bound_name)
    label_nines(axes)
    axes.set(ylabel="Chance of failure (safer upward)", title="The bound of each group")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def failure_heights(axes: Axes, places: Floats, points: Sequence[GroupPoint]) -> Floats:
    """Draw the requirement, and return the heights of each point's bound and estimate, as an n × 2 array.

    A height is −log10 of the failure probability, and `places` are the points' horizontal positions. Heights
    far above the requirement are capped, and a dotted line then marks the cap.
    """
    heights = nines(np.array([(point.bound, point.estimate, point.allowed) for point in points], dtype=float))
    bounds, allowed = heights[~np.isnan(heights[:, 0]), 0], heights[~np.isnan(heights[:, 2]), 2]
    if np.unique(allowed).size == 1:
        axes.axhline(allowed[0], color=INK, linestyle="--", linewidth=1.3, label="Requirement")
    elif allowed.size:
        axes.plot(
            places, heights[:, 2], "_", color=INK, markersize=22, markeredgewidth=1.5, label="Requirement"
        )
    reference = allowed.max() if allowed.size else np.median(bounds) if bounds.size else 0.0
    top = max(reference, bounds.min() if bounds.size else 0.0) + _HEADROOM
    if (heights > top).any():
        axes.axhline(top, color=GREY, linestyle=":", linewidth=1, label="This safe or safer")
    return np.asarray(np.minimum(heights[:, :2], top))


def _allowables(points: Sequence[GroupPoint], first: AllowableResult, unit: str | None) -> Figure:
    """Draw each group's allowable and its estimate.

    `first` is one group's result, which gives the requirement and the quantity that was solved for.
    """
    figure, axes = _frame(points)
    name, unit = figures.ALLOWABLES[first.solves_for], figures.allowable_unit(first, unit)
    if first.solves_for == "load_factor":
        axes.axhline(1, color=INK, linestyle="--", linewidth=1.3, label="The stresses as they are")
    values = np.array([(point.bound, point.estimate) for point in points], dtype=float).clip(-1e300, 1e300)
    draw_points(axes, np.arange(len(points), dtype=float), values, points, name)
    axes.set_ylabel(f"{name} ({plain_text(unit)})" if unit else name)
    axes.set_title(f"{name} for {figures.goal_text(first)}, by group")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _frame(points: Sequence[GroupPoint]) -> tuple[Figure, Axes]:
    """Return an empty plot with the groups' names along the bottom."""
    figure = new_figure(4.4, 6.4 if len(points) <= 12 else 8.0)
    axes = figure.add_subplot()
    names = [point.name for point in points]
    name_ticks(axes.xaxis, names, 30)
    if sum(len(name) + 2 for name in names) > 45:
        axes.tick_params(axis="x", labelrotation=90)
    axes.set_xlim(-0.6, len(points) - 0.4)
    axes.grid(False, axis="x")
    axes.set_xlabel("Group")
    return figure, axes


def draw_points(axes: Axes, places: Floats, heights: Floats, points: Sequence[GroupPoint], name: str) -> None:
    """Mark each group's bound by its verdict, join it to its estimate, and put a cross if it has no answer.

    `places` are the horizontal positions, and `heights` has a row of (bound, estimate) for each. `name` is
    what the legend calls the bound.
    """
    bound, estimate = heights.T
    size = float(np.clip(400 / len(points), 2.5, 7))
    axes.vlines(places, bound, estimate, color="#bbbbbb", linewidth=size / 6)
    axes.plot(places, estimate, "_", color=GREY, markersize=size + 2, label="Estimate")
    for verdict, (marker, colour) in _MARKS.items():
        shown = np.array([point.verdict == verdict for point in points]) & ~np.isnan(bound)
        if shown.any():
            label = name + (f": {verdict.replace('_', ' ')}" if verdict else "")
            axes.plot(places[shown], bound[shown], marker, color=colour, ms=size, label=label, clip_on=False)
    if (missing := places[np.isnan(bound)]).size:
        along = axes.get_xaxis_transform()
        axes.plot(missing, np.full(len(missing), 0.03), "x", color=INK, transform=along, label="No answer")
