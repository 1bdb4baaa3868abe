"""The return levels of a record of loads, with its peaks."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from ssr_engine.analysis.return_levels import ReturnLevels
from ssr_engine.schemas.series import RecordSummary
from ssr_engine.times import read_duration
from ssr_engine.views.plots.style import GREEN, GREY, INK, LOOKS, new_figure, shared_legend
from ssr_engine.views.plots.value_axis import spanning
from ssr_engine.views.probabilities import percent_text

_TIME_UNITS = ("years", "days", "hours", "minutes", "seconds")


@dataclass(frozen=True)
class RecordAim:
    """What the return-level plot needs besides the levels: record, confidence, strength and requirement."""

    record: RecordSummary
    confidence: float
    strength: float | None
    """The strength, if it is a constant."""
    requirement: float | None
    """The failure probability that is allowed in the life, if the strength is a constant."""

    @property
    def required_period(self) -> float | None:
        """The return period of the load whose chance of being exceeded in the life is the allowed one.

        It is None if there is no allowed failure probability.
        """
        if not self.requirement:
            return None
        return self.record.span * self.record.loads / -float(np.log1p(-self.requirement))

    @property
    def longest_period(self) -> float:
        """The return period at which the plot ends."""
        return 3 * max(self.required_period or 10 * self.record.life, self.record.covered)


def against_return_period(levels: ReturnLevels, aim: RecordAim, unit: str | None) -> Figure:
    """Draw the load against its return period: the record's peaks, the estimate and the upper limit."""
    figure = new_figure(4.4)
    axes = figure.add_subplot()
    length, time_unit = _time_unit(aim.record)
    look, fitted = LOOKS["stress"], levels.maxima > levels.threshold
    first = max(levels.maxima_periods[fitted][0] / 4, levels.maxima_periods[0])
    # The upper limit grows fast, so the axis stops where it crosses the period that matters.
    end = np.log(aim.required_period or aim.longest_period / 3)
    top = np.interp(end, np.log(levels.shortest_periods), levels.loads)
    shown = [*levels.maxima[levels.maxima_periods >= first], top + 0.1 * (top - levels.threshold)]
    shown += [] if aim.strength is None else [aim.strength]
    axis = spanning(np.array(shown), log=bool(min(shown) > 0 and max(shown) > 10 * levels.maxima[-1]))

    for kept, colour, label in (
        (fitted, look.colour, "Peaks that are fitted"),
        (~fitted, GREY, "Lower peaks"),
    ):
        places, heights = levels.maxima_periods[kept] / length, axis.place(levels.maxima[kept])
        axes.plot(places, heights, look.marker, color=colour, ms=4.5, markerfacecolor="none", label=label)
    axes.plot(levels.periods / length, axis.place(levels.loads), color=INK, linewidth=1.3, label="Estimate")
    label = f"{percent_text(aim.confidence)} upper limit"
    axes.plot(levels.shortest_periods / length, axis.place(levels.loads), "-.", color=GREEN, label=label)
    if aim.strength is not None:
        height = float(axis.place(np.array([aim.strength]))[0])
        axes.axhline(height, color=LOOKS["strength"].colour, label=f"Strength: constant {aim.strength:g}")
    if aim.required_period:
        axes.axvline(aim.required_period / length, color=INK, linestyle="--", lw=1.2, label="Requirement")
    elif aim.record.life > first:
        axes.axvline(aim.record.life / length, color=INK, linestyle=":", lw=1.2, label="The life")
    _label_periods(axes, first / length, aim.longest_period / length, time_unit)
    axis.apply(axes, "Stress", unit, vertical=True)
    axes.set_title("How often each load is exceeded")
    shared_legend(figure)
    return figure


def _time_unit(record: RecordSummary) -> tuple[float, str]:
    """Return (length in seconds, name) of the largest time unit no longer than the record or the life.

    If the record's times have no unit, the length is 1.
    """
    if record.time_unit is None:
        return 1.0, "the times' unit"
    lengths = [(read_duration(f"1 {name}"), name) for name in _TIME_UNITS]
    return next((each for each in lengths if each[0] <= max(record.covered, record.life)), lengths[-1])


def _label_periods(axes: Axes, first: float, last: float, time_unit: str) -> None:
    """Make the horizontal axis a logarithmic one of return periods."""
    axes.set(xscale="log", xlim=(first, last), xlabel=f"Return period ({time_unit}, log scale)")
    if 1e-3 < first < last < 1e6:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda period, _: f"{period:,g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
