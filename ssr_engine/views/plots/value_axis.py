"""The axis of stress and strength. Values are placed on it by hand, so that none overflows Matplotlib."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ssr_engine.arrays import Floats
from ssr_engine.views.plots.style import plain_text


@dataclass(frozen=True)
class ValueAxis:
    """An axis of stress or strength, linear or logarithmic, with the places of its two ends."""

    log: bool
    exponent: int
    """A linear axis is in units of 10 to this power."""
    low: float
    high: float

    def place(self, x: Floats) -> Floats:
        """Convert data values to axis coordinates: log10(x) on a logarithmic axis, else x / 10^exponent."""
        return np.log10(np.maximum(x, 5e-324)) if self.log else x / 10.0**self.exponent

    def value(self, place: Floats) -> Floats:
        """Convert axis coordinates back to data values. This is the inverse of `place`."""
        return np.clip(10.0**place if self.log else place * 10.0**self.exponent, -1.7e308, 1.7e308)

    def apply(self, axes: Axes, label: str, unit: str | None, *, vertical: bool = False) -> None:
        """Give a plot this axis: its range, its ticks and its label."""
        axis, set_limits = (axes.yaxis, axes.set_ylim) if vertical else (axes.xaxis, axes.set_xlim)
        set_limits(self.low, self.high)
        scale = "log scale" if self.log else f"× $10^{{{self.exponent}}}$" if self.exponent else ""
        notes = ", ".join(filter(None, [plain_text(unit or ""), scale]))
        axis.set_label_text(f"{label} ({notes})" if notes else label)
        if not self.log:
            axis.set_major_locator(MaxNLocator(_bins(self.low, self.high), steps=[1, 2, 5, 10]))
            return
        ticks = [(at, text) for at, text in self._log_ticks() if self.low <= at <= self.high]
        axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks])

    def _log_ticks(self) -> list[tuple[float, str]]:
        """Return the place and the text of each tick of a logarithmic axis."""
        first, last = math.floor(self.low), math.ceil(self.high)
        if self.high - self.low > 2.5:
            powers = MaxNLocator(6, integer=True).tick_values(first, last)
            plain = first >= -3 and last <= 6
            return [(power, f"{10**power:g}" if plain else f"$10^{{{power:.0f}}}$") for power in powers]
        if self.high - self.low > 0.9:
            marks = [(digit, power) for power in range(first, last) for digit in (1.0, 2.0, 5.0)]
        else:
            low, high = 10 ** (self.low - first), 10 ** (self.high - first)
            digits = MaxNLocator(min(_bins(low, high), 5), steps=[1, 2, 5, 10]).tick_values(low, high)
            marks = [(float(digit), first) for digit in digits if digit > 0]
        return [(math.log10(digit) + power, _written(digit, power)) for digit, power in marks]


def _written(digit: float, power: int) -> str:
    """Return digit × 10^power as a tick's text."""
    return f"{digit * 10.0**power:.12g}" if -4 <= power <= 5 else f"{digit:.12g}e{power}"


def _bins(low: float, high: float) -> int:
    """Return the most tick intervals for an axis from `low` to `high`: 7, or 3 if the two are very close.

    Close values need long labels, so fewer of them fit.
    """
    return 7 if high - low > 1e-3 * max(abs(low), abs(high)) else 3


def spanning(values: Floats, *, log: bool) -> ValueAxis:
    """Return an axis that shows all these values, with a margin."""
    largest = float(np.abs(values).max())
    exponent = max(math.floor(math.log10(largest)), -300) if largest else 0
    axis = ValueAxis(log, 0 if log or -3 <= exponent <= 4 else exponent, 0.0, 1.0)
    places = axis.place(values)
    low, high = float(places.min()), float(places.max())
    margin = (
        max(0.04 * (high - low), 1e-11 * max(abs(low), abs(high), log)) if high > low else 0.1 * abs(high)
    )
    return ValueAxis(log, axis.exponent, low - (margin or 0.1), high + (margin or 0.1))
