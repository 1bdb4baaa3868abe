"""The data on probability paper."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ssr_engine.analysis.plot_data import spread_out, tail_share
from ssr_engine.arrays import Floats
from ssr_engine.schemas.estimates import TailFit
from ssr_engine.stats.model.families import FAMILIES, Family
from ssr_engine.views.plots.marks import draw_censored, draw_constant
from ssr_engine.views.plots.sides import PlottedSide
from ssr_engine.views.plots.style import GREEN, new_figure, shared_legend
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


def probability(sides: Sequence[PlottedSide], tails: Mapping[str, TailFit]) -> Figure:
    """Draw the data and their fits on probability paper, with a panel for each paper that is needed.

    `tails` are the fits to one tail alone that are to be drawn too, by their labels.
    """
    measured = [side for side in sides if side.data] or sides
    papers = {_paper(side, sides) for side in measured if side.constant is None} or {FAMILIES["normal"]}
    if len(papers) == 1:
        panels = [(papers.pop(), list(sides))]
    else:
        panels = [(_paper(side, sides), [side]) for side in sides]
    figure = new_figure(4.0 if len(panels) == 1 else 5.6)
    for number, (paper, shown) in enumerate(panels, 1):
        _draw_paper(figure.add_subplot(len(panels), 1, number), paper, shown, tails)
    shared_legend(figure)
    return figure


def _paper(side: PlottedSide, sides: Sequence[PlottedSide]) -> Family:
    """Return the family on whose probability paper a side is drawn."""
    if side.curve:
        return FAMILIES["weibull"] if side.family == "exponential" else side.curve.family
    return FAMILIES["weibull" if all(each.measured().min(initial=1) > 0 for each in sides) else "normal"]


def _share_below(fit: TailFit, values: Floats) -> Floats:
    """Return the cumulative probability at each value under a fit to one tail, or NaN outside that tail."""
    beyond = tail_share(fit, values)
    return 1 - beyond if fit.side == "stress" else beyond


def _tail_end(fit: TailFit, shown: Floats, share: float) -> float:
    """Return the value at which a tail fit's cumulative probability is nearest to `share`.

    The search goes beyond the plotted values `shown` by at most half their range.
    """
    half = np.ptp(shown) / 2
    lowest = max(shown.min() - half, shown.min() / 2) if shown.min() > 0 else shown.min() - half
    values = np.linspace(fit.threshold, shown.max() + half if fit.side == "stress" else lowest, 200)
    return float(values[np.nan_to_num(np.abs(_share_below(fit, values) - share), nan=1).argmin()])


def _draw_paper(
    axes: Axes, paper: Family, sides: Sequence[PlottedSide], tails: Mapping[str, TailFit]
) -> None:
    """Draw the sides' data, fitted lines and tail fits on the probability paper of the family `paper`."""

    def height(shares: Floats) -> Floats:
        """Return where cumulative shares stand on this paper's vertical axis."""
        return paper.standard.from_log_cdf(np.log(shares))

    shares = np.concatenate([[0.02, 0.98], *(side.data.positions for side in sides if side.data)])
    drawn = {label: fit for label, fit in tails.items() if any(side.name == fit.side for side in sides)}
    # A tail fit is drawn on, past the data, to a tenth of the most extreme share.
    beyond = {"stress": 1 - (1 - np.nanmax(shares)) / 10, "strength": np.nanmin(shares) / 10}
    shares = np.append(shares, [beyond[fit.side] for fit in drawn.values()])
    low, high = height(np.array([np.nanmin(shares), np.nanmax(shares)])) + np.array([-0.3, 0.3])
    body = np.array([0.02, 0.5, 0.98])
    shown = np.concatenate([side.extent(body) for side in sides])
    shown = np.append(shown, [_tail_end(fit, shown, beyond[fit.side]) for fit in drawn.values()])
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
    places = np.linspace(axis.low, axis.high, 400)
    for (label, fit), dashes in zip(drawn.items(), cycle(("-", ":"))):
        below = _share_below(fit, axis.value(places)).clip(1e-300, 1 - 1e-16)
        axes.plot(
            places, height(below), dashes, color=GREEN, linewidth=2.4, alpha=0.85, zorder=1.9, label=label
        )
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
