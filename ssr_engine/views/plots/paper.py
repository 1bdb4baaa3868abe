"""The data on probability paper."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ssr_engine.analysis.plot_data import spread_out
from ssr_engine.arrays import Floats
from ssr_engine.stats.model.families import FAMILIES, Family
from ssr_engine.views.plots.marks import draw_censored, draw_constant
from ssr_engine.views.plots.sides import PlottedSide
from ssr_engine.views.plots.style import new_figure
from ssr_engine.views.plots.value_axis import spanning

_MOST_MARKS = 250
# In order of precedence, where there is no room for all.
_PAPER_PERCENTS = (
    50,
    10,
    90,
    1,
    99,
    0.1,
    99.9,
    0.01,
    99.99,
    1e-3,
    99.999,
    1e-4,
    99.9999,
    30,
    70,
    5,
    2,
    20,
    98,
)


def probability(sides: Sequence[PlottedSide]) -> Figure:
    """Draw the data and their fits on probability paper, with a panel for each paper that is needed."""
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
    """Return the family on whose probability paper a side is drawn."""
    if side.curve:
        return FAMILIES["weibull"] if side.family == "exponential" else side.curve.family
    return FAMILIES["weibull" if all(each.measured().min(initial=1) > 0 for each in sides) else "normal"]


def _draw_paper(axes: Axes, paper: Family, sides: Sequence[PlottedSide]) -> None:
    """Draw some sides on one family's probability paper."""

    def height(shares: Floats) -> Floats:
        """Return where cumulative shares stand on this paper's vertical axis."""
        return paper.standard.from_log_cdf(np.log(shares))

    shares = np.concatenate([[0.02, 0.98], *(side.data.positions for side in sides if side.data)])
    low, high = height(np.array([np.nanmin(shares), np.nanmax(shares)])) + np.array([-0.3, 0.3])
    body = np.array([0.02, 0.5, 0.98])
    shown = np.concatenate([side.extent(body) for side in sides])
    axis = spanning(shown[shown > 0] if paper.log else shown, log=paper.log)
    for side in sides:
        if side.data and side.data.values.size:
            kept = spread_out(len(side.data.values), _MOST_MARKS)
            ranged = (side.data.starts < side.data.values).any()
            axes.plot(
                axis.place(side.data.values[kept]),
                height(side.data.positions[kept]),
                side.look.marker,
                color=side.look.colour,
                markersize=4.5,
                markerfacecolor="none" if side.name == "stress" else side.look.colour,
                label=side.data_label + (", at ranges' upper ends" if ranged else ""),
            )
        if side.curve:
            line = special.expit(np.linspace(-30, 30, 240))
            places = np.clip(axis.place(side.quantile(line)), axis.low - 1e3, axis.high + 1e3)
            look = side.look
            axes.plot(places, height(line), look.dashes, color=look.colour, lw=1.3, label=side.model_label)
        elif not side.data:
            draw_constant(axes, axis, side)
        draw_censored(axes, axis, side)
    axis.apply(axes, " or ".join(side.name for side in sides).capitalize(), sides[0].unit)
    ticks: dict[float, str] = {}
    room = (high - low) * (0.075 if len(sides) == 2 else 0.13)
    for percent, at in zip(_PAPER_PERCENTS, height(np.array(_PAPER_PERCENTS) / 100), strict=True):
        if low <= at <= high and all(abs(at - other) > room for other in ticks):
            ticks[float(at)] = f"{percent:g}"
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low, high + 0.06 * (high - low))
    axes.set_ylabel("Percent below")
    axes.set_title(f"Probability plot on {paper} paper")
