"""The plots of the two distributions: interference, probability paper and the empirical distribution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from app.views.plots.sides import PlottedSide
from app.views.plots.style import GREY, new_figure
from app.views.plots.value_axis import ValueAxis, spanning
from app.views.wording import estimate_text
from ssr_engine.arrays import Floats, Ints
from ssr_engine.model.families import FAMILIES, Family
from ssr_engine.schemas.estimates import EstimateResult

_TAILS = np.array([0.001, 0.999])
_SHARES = special.expit(np.linspace(-12, 12, 160))
_MOST_MARKS = 250
# In order of precedence, where there is no room for all.
_PAPER_PERCENTS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 99.99, 1e-3, 99.999, 1e-4, 99.9999, 30, 70, 5, 2, 20)


def interference(sides: Sequence[PlottedSide], result: EstimateResult) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    axis = _natural_axis(sides, [side.quantile(_TAILS) if side.curve else side.measured() for side in sides])
    edges = _grid(axis, sides)
    middles = (edges[1:] + edges[:-1]) / 2
    densities = {side.name: _density(side, axis, edges) for side in sides if side.constant is None}
    for side in sides:
        if side.constant is not None:
            _draw_constant(axes, axis, side)
            continue
        label = side.model_label if side.curve else side.data_label
        axes.plot(middles, densities[side.name], side.look.dashes, color=side.look.colour, label=label)
        axes.fill_between(middles, densities[side.name], color=side.look.colour, alpha=0.1, linewidth=0)
    hatched: dict[str, Any] = {"facecolor": "#bbbbbb", "edgecolor": GREY, "hatch": "////", "linewidth": 0}
    if len(densities) == 2:
        axes.fill_between(
            middles, np.minimum(densities["stress"], densities["strength"]), label="Overlap", **hatched
        )
    elif densities:
        [(name, density)] = densities.items()
        limit = axis.place(np.array([side.constant for side in sides if side.constant is not None]))
        fails = middles > limit if name == "stress" else middles < limit
        axes.fill_between(middles, density * fails, label="Failures", **hatched)
    axis.apply(axes)
    # A density with a pole at zero would flatten everything else.
    bulk = [densities[side.name][_in_bulk(side, axis, middles)] for side in sides if side.name in densities]
    axes.set_ylim(0, 1.12 * max((float(part.max(initial=0)) for part in bulk), default=0) or 1)
    axes.set_ylabel("Density per decade" if axis.log else "Density")
    axes.ticklabel_format(axis="y", scilimits=(-4, 4), useMathText=True)
    figure.suptitle(f"Interference: R {estimate_text(result)}", x=0.02, ha="left", fontsize=11.5)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _in_bulk(side: PlottedSide, axis: ValueAxis, places: Floats) -> slice:
    start = np.searchsorted(places, axis.place(side.quantile(np.array([0.05])))[0]) if side.curve else 0
    return slice(max(int(start) - 1, 0), None)


def _natural_axis(sides: Sequence[PlottedSide], shown: Sequence[Floats]) -> ValueAxis:
    """Linear, unless that would squeeze half of a side against zero."""
    medians = np.concatenate([side.quantile(np.array([0.5])) for side in sides])
    values = np.concatenate([medians, *shown])
    return spanning(values, log=bool(values.min() > 0 and values.max() / 50 > medians.min()))


def _grid(axis: ValueAxis, sides: Sequence[PlottedSide]) -> Floats:
    """Even steps, and each side's quantiles, so that a narrow distribution is not missed."""
    parts = [np.linspace(axis.low, axis.high, 400), *(axis.place(side.quantile(_SHARES)) for side in sides)]
    places = np.unique(np.clip(np.concatenate(parts), axis.low, axis.high))
    apart = np.diff(places, prepend=-np.inf) > 1e-9 * (axis.high - axis.low) + 1e-14 * np.abs(places)
    return places.compress(apart)


def _density(side: PlottedSide, axis: ValueAxis, edges: Floats) -> Floats:
    """The mean density in each cell. A side with no curve gives its histogram's."""
    if side.curve:
        return np.asarray(np.diff(side.cdf(axis.value(edges))) / np.diff(edges))
    places = axis.place(side.measured())
    margin = max(0.01 * (axis.high - axis.low), 0.02 * float(np.ptp(places)))
    bins = np.linspace(places.min() - margin, places.max() + margin, min(int(len(places) ** 0.5) + 2, 40))
    heights = np.diff(side.cdf(axis.value(bins))) / np.diff(bins)
    return np.pad(heights, 1)[np.searchsorted(bins, (edges[1:] + edges[:-1]) / 2)]


def _draw_constant(axes: Axes, axis: ValueAxis, side: PlottedSide) -> None:
    place = float(axis.place(np.array([side.constant]))[0])
    label = f"{side.model_label} {side.constant:g}"
    axes.axvline(place, linestyle=side.look.dashes, color=side.look.colour, label=label)


def _draw_censored(axes: Axes, axis: ValueAxis, side: PlottedSide) -> None:
    """Along the top edge, since each failure lies somewhere beyond its mark."""
    if not side.data or not side.data.censored.size:
        return
    distinct = np.unique(side.data.censored)
    places = axis.place(distinct[np.linspace(0, len(distinct) - 1, min(len(distinct), 60)).astype(int)])
    axes.plot(
        places,
        np.full(len(places), 0.975 if side.name == "stress" else 0.94),
        linestyle="none",
        marker="4" if side.name == "stress" else ">",
        markersize=9 if side.name == "stress" else 5,
        color=side.look.colour,
        transform=axes.get_xaxis_transform(),
        label=f"{side.name.capitalize()}: {len(side.data.censored):,} censored",
    )


def ecdf(sides: Sequence[PlottedSide]) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    axis = _natural_axis(sides, [side.measured() if side.data else side.quantile(_TAILS) for side in sides])
    places = _grid(axis, sides)
    for side in sides:
        if side.data:
            # Beyond the last value seen, the data say nothing more.
            end = axis.high if side.data.cumulative[-1] > 1 - 1e-9 else axis.place(side.measured()).max()
            steps = np.concatenate([[axis.low], axis.place(side.data.values), [end]])
            heights = np.concatenate([[0], side.data.cumulative, side.data.cumulative[-1:]])
            dashes, width = ("-", 1.1) if side.curve else (side.look.dashes, 1.8)
            colour, label = side.look.colour, side.data_label
            axes.step(steps, heights, dashes, where="post", color=colour, linewidth=width, label=label)
        if side.curve:
            shares = side.cdf(axis.value(places))
            axes.plot(places, shares, side.look.dashes, color=side.look.colour, label=side.model_label)
        elif not side.data:
            _draw_constant(axes, axis, side)
        _draw_censored(axes, axis, side)
    axis.apply(axes)
    axes.set_ylim(-0.02, 1.12 if any(side.data and side.data.censored.size for side in sides) else 1.02)
    axes.set_yticks(np.linspace(0, 1, 6))
    axes.set_ylabel("Share of the population below")
    fitted = any(side.curve and side.data for side in sides)
    axes.set_title("Empirical and fitted distributions" if fitted else "Distribution functions")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def probability(sides: Sequence[PlottedSide]) -> Figure:
    """One panel for each paper that a measured side needs. A known side appears on it, perhaps curved."""
    measured = [side for side in sides if side.data] or sides
    papers = {_paper(side, sides) for side in measured if side.constant is None} or {FAMILIES["normal"]}
    if len(papers) == 1:
        panels = [(papers.pop(), list(sides))]
    else:
        panels = [(_paper(side, sides), [side]) for side in sides]
    figure = new_figure(4.0 if len(panels) == 1 else 5.6)
    for number, (paper, shown) in enumerate(panels, 1):
        _draw_paper(figure.add_subplot(len(panels), 1, number), paper, shown)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _paper(side: PlottedSide, sides: Sequence[PlottedSide]) -> Family:
    if side.curve:
        return FAMILIES["weibull"] if side.family == "exponential" else side.curve.family
    return FAMILIES["weibull" if all(each.measured().min(initial=1) > 0 for each in sides) else "normal"]


def _draw_paper(axes: Axes, paper: Family, sides: Sequence[PlottedSide]) -> None:
    def height(shares: Floats) -> Floats:
        return paper.standard.from_log_cdf(np.log(shares))

    shares = np.concatenate([[0.02, 0.98], *(side.data.positions for side in sides if side.data)])
    low, high = height(np.array([shares.min(), shares.max()])) + np.array([-0.3, 0.3])
    shown = np.concatenate(
        [side.measured() if side.data else side.quantile(np.array([0.02, 0.5, 0.98])) for side in sides]
    )
    axis = spanning(shown[shown > 0] if paper.log else shown, log=paper.log)
    for side in sides:
        if side.data:
            kept = _thinned(len(side.data.values))
            axes.plot(
                axis.place(side.data.values[kept]),
                height(side.data.positions[kept]),
                side.look.marker,
                color=side.look.colour,
                markersize=4.5,
                markerfacecolor="none" if side.name == "stress" else side.look.colour,
                label=side.data_label,
            )
        if side.curve:
            line = special.expit(np.linspace(-30, 30, 240))
            places = np.clip(axis.place(side.quantile(line)), axis.low - 1e3, axis.high + 1e3)
            look = side.look
            axes.plot(places, height(line), look.dashes, color=look.colour, lw=1.3, label=side.model_label)
        elif not side.data:
            _draw_constant(axes, axis, side)
        _draw_censored(axes, axis, side)
    axis.apply(axes, " or ".join(side.name for side in sides).capitalize())
    ticks: dict[float, str] = {}
    room = (high - low) * (0.075 if len(sides) == 2 else 0.13)
    for percent, at in zip(_PAPER_PERCENTS, height(np.array(_PAPER_PERCENTS) / 100), strict=True):
        if low <= at <= high and all(abs(at - other) > room for other in ticks):
            ticks[float(at)] = f"{percent:g}"
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low, high + 0.06 * (high - low))
    axes.set_ylabel("Percent below")
    axes.set_title(f"Probability plot on {paper} paper")


def _thinned(size: int) -> Ints:
    """The positions to mark: all of a small sample, and of a large one mostly the tails."""
    if size <= _MOST_MARKS:
        return np.arange(size)
    reach = np.log(2 * size)
    return np.unique((special.expit(np.linspace(-reach, reach, _MOST_MARKS)) * size).astype(int))
