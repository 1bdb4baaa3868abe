"""The plots of the two distributions: their densities, and their distribution functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.views.figures import failure_text
from ssr_engine.views.plots.marks import draw_censored, draw_constant
from ssr_engine.views.plots.sides import PlottedSide
from ssr_engine.views.plots.style import GREY, new_figure
from ssr_engine.views.plots.value_axis import ValueAxis, spanning

_TAILS = np.array([0.001, 0.999])
_SHARES = special.expit(np.linspace(-12, 12, 160))


def interference(
    sides: Sequence[PlottedSide], tested: Sequence[PlottedSide], result: EstimateResult
) -> Figure:
    """Draw the densities of the stress and the strength in service, and shade their overlap.

    `sides` are the two distributions in service, and `tested` are the two for one load and one specimen. A
    tested distribution that differs from the one in service is drawn faintly too.
    """
    figure = new_figure()
    axes = figure.add_subplot()
    faint = [plain for plain, side in zip(tested, sides, strict=True) if side.power != 1 and side.has_spread]
    every = [*sides, *faint]
    axis = _natural_axis(every, [side.quantile(_TAILS) if side.curve else side.measured() for side in every])
    edges = _grid(axis, every)
    middles = (edges[1:] + edges[:-1]) / 2
    densities = {side.name: _density(side, axis, edges) for side in sides if side.has_spread}
    for side in sides:
        if side.constant is not None:
            draw_constant(axes, axis, side)
        elif side.has_spread:
            axes.plot(
                middles, densities[side.name], side.look.dashes, color=side.look.colour, label=side.label
            )
            axes.fill_between(middles, densities[side.name], color=side.look.colour, alpha=0.1, linewidth=0)
        if not side.curve:
            draw_censored(axes, axis, side)
    for side in faint:
        axes.plot(middles, _density(side, axis, edges), ":", color=side.look.colour, lw=1.1, label=side.label)
    hatched: dict[str, Any] = {"facecolor": "#bbbbbb", "edgecolor": GREY, "hatch": "////", "linewidth": 0}
    constants = [side.constant for side in sides if side.constant is not None]
    if len(densities) == 2:
        axes.fill_between(
            middles, np.minimum(densities["stress"], densities["strength"]), label="Overlap", **hatched
        )
    elif densities and constants:
        [(name, density)] = densities.items()
        limit = axis.place(np.array(constants))
        fails = middles > limit if name == "stress" else middles < limit
        axes.fill_between(middles, density * fails, label="Failures", **hatched)
    elif not densities:
        axes.set_yticks([])
    axis.apply(axes, "Stress or strength", sides[0].unit)
    # A density with a pole at zero would flatten everything else.
    bulk = [_density(side, axis, edges)[_in_bulk(side, axis, middles)] for side in every if side.has_spread]
    axes.set_ylim(0, 1.12 * max((float(part.max(initial=0)) for part in bulk), default=0) or 1)
    axes.set_ylabel("Density per decade" if axis.log else "Density")
    axes.ticklabel_format(axis="y", scilimits=(-4, 4), useMathText=True)
    figure.suptitle(
        f"Estimated failure probability: {failure_text(result).partition(' (')[0]}",
        x=0.02,
        ha="left",
        fontsize=11.5,
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _in_bulk(side: PlottedSide, axis: ValueAxis, places: Floats) -> slice:
    """Return the slice of the sorted axis positions `places` that lies above a side's 5% quantile.

    The density may be infinite below that quantile. For a side with no fitted curve, the slice is all of
    them.
    """
    start = np.searchsorted(places, axis.place(side.quantile(np.array([0.05])))[0]) if side.curve else 0
    return slice(max(int(start) - 1, 0), None)


def _natural_axis(sides: Sequence[PlottedSide], shown: Sequence[Floats]) -> ValueAxis:
    """Return a linear axis for the values, or a logarithmic one if that would squeeze a side against zero."""
    medians = np.concatenate([side.quantile(np.array([0.5])) for side in sides])
    values = np.concatenate([medians, *shown])
    return spanning(values, log=bool(values.min() > 0 and values.max() / 50 > medians.min()))


def _grid(axis: ValueAxis, sides: Sequence[PlottedSide]) -> Floats:
    """Return the sorted axis positions at which to evaluate curves: even steps, plus each side's quantiles.

    The quantiles make sure that a narrow distribution is not missed.
    """
    parts = [np.linspace(axis.low, axis.high, 400), *(axis.place(side.quantile(_SHARES)) for side in sides)]
    places = np.unique(np.clip(np.concatenate(parts), axis.low, axis.high))
    apart = np.diff(places, prepend=-np.inf) > 1e-9 * (axis.high - axis.low) + 1e-14 * np.abs(places)
    return places.compress(apart)


def _density(side: PlottedSide, axis: ValueAxis, edges: Floats) -> Floats:
    """Return a side's mean probability density between each two neighbouring axis positions in `edges`.

    A side with no fitted or stated curve gives the density of a histogram of its data.
    """
    if side.curve:
        return np.asarray(np.diff(side.cdf(axis.value(edges))) / np.diff(edges))
    places = axis.place(side.measured())
    margin = max(0.01 * (axis.high - axis.low), 0.02 * float(np.ptp(places)))
    bins = np.linspace(places.min() - margin, places.max() + margin, min(int(len(places) ** 0.5) + 2, 40))
    heights = np.diff(side.cdf(axis.value(bins))) / np.diff(bins)
    return np.pad(heights, 1)[np.searchsorted(bins, (edges[1:] + edges[:-1]) / 2)]


def ecdf(sides: Sequence[PlottedSide], in_service: Sequence[PlottedSide]) -> Figure:
    """Draw each side's empirical distribution function as steps, against its fitted curve."""
    figure = new_figure()
    axes = figure.add_subplot()
    moved = [side for side in in_service if side.power != 1 and side.curve]
    shown = [
        *(side.extent(_TAILS) for side in sides),
        *(side.quantile(np.array([0.02, 0.98])) for side in moved),
    ]
    axis = _natural_axis([*sides, *moved], shown)
    places = _grid(axis, [*sides, *moved])
    for side in sides:
        _draw_steps(axes, axis, side)
        if side.curve:
            shares = side.cdf(axis.value(places))
            axes.plot(places, shares, side.look.dashes, color=side.look.colour, label=side.model_label)
        elif not side.data:
            draw_constant(axes, axis, side)
        draw_censored(axes, axis, side)
    for side in moved:
        axes.plot(places, side.cdf(axis.value(places)), ":", color=side.look.colour, label=side.label)
    axis.apply(axes, "Stress or strength", sides[0].unit)
    axes.set_ylim(-0.02, 1.12 if any(side.data and side.data.censored.size for side in sides) else 1.02)
    axes.set_yticks(np.linspace(0, 1, 6))
    axes.set_ylabel("Share of the population below")
    fitted = any(side.curve and side.data for side in sides)
    axes.set_title("Empirical and fitted distributions" if fitted else "Distribution functions")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _draw_steps(axes: Axes, axis: ValueAxis, side: PlottedSide) -> None:
    """Draw one side's empirical distribution function as steps.

    Where the data place some probability only within a range of values, draw a shaded box over that range.
    """
    if not (data := side.data):
        return
    heights = np.append(0.0, data.cumulative)
    # Beyond the last value seen, the data say nothing more.
    end = axis.high if heights[-1] > 1 - 1e-9 else axis.place(side.measured()).max()
    places = np.concatenate([[axis.low], axis.place(data.values), [end]])
    dashes, width = ("-", 1.1) if side.curve else (side.look.dashes, 1.8)
    colour, label = side.look.colour, side.data_label
    axes.step(
        places, np.append(heights, heights[-1]), dashes, where="post", color=colour, lw=width, label=label
    )
    if (ranged := data.starts < data.values).any():
        starts = np.maximum(axis.place(data.starts[ranged]), axis.low)
        axes.bar(
            starts,
            np.diff(heights)[ranged],
            places[1:-1][ranged] - starts,
            heights[:-1][ranged],
            align="edge",
            color=colour,
            alpha=0.2,
            linewidth=0,
            label=f"{side.name.capitalize()}: within a range",
        )
