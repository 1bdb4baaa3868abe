"""The scale, x or ln x, on which a family of distributions is a location-scale family."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssr_engine.arrays import Floats, Mask, Selection, pick


@dataclass(frozen=True, eq=False)
class Axis:
    """Maps x to u = ln(x / origin) / unit, or to u = (x − origin) / unit.

    With the origin inside the data and the unit near their spread, nothing overflows and no result
    depends on the unit of measurement. Each is one number, or one for each replicate.
    """

    log: bool
    origin: Floats | float
    unit: Floats | float = 1.0

    def forward(self, x: Floats) -> Floats:
        """Convert raw values x into coordinates u on this axis."""
        if not self.log:
            # Halves cannot overflow, but those of the smallest floats are rounded.
            gap = x - self.origin
            if (vast := np.isinf(gap)).any():
                return np.where(vast, (x / 2 - self.origin / 2) / (self.unit / 2), gap / self.unit)
            return gap / self.unit
        # The first form keeps the digits of close values; the second cannot overflow.
        close = np.log1p((x - self.origin) / self.origin)
        u = np.where(np.abs(close) < 1, close, np.log(np.maximum(x, 0.0)) - np.log(self.origin))
        u /= self.unit
        return u

    def backward(self, u: Floats) -> Floats:
        """Convert coordinates u on this axis into raw values x."""
        u = self.unit * u
        if not self.log:
            return self.origin + u
        return np.where(np.abs(u) < 1, self.origin * np.exp(u), np.exp(u + np.log(self.origin)))

    def convert(self, u: Floats, source: "Axis") -> Floats:
        """Convert coordinates `u` on the axis `source` into coordinates on this axis."""
        if source is self:
            return u
        if source.log != self.log:
            return self.forward(source.backward(u))
        ratio, gap, vast = _line(self, source)
        if vast is None:
            return u * ratio + gap
        # This axis is so much the finer that the difference must be taken on the other.
        there = u - source.forward(np.atleast_1d(self.origin))
        return np.where(vast, there * np.minimum(ratio, np.finfo(float).max), u * ratio + gap)

    def scaled(self, factor: float) -> "Axis":
        """Return the axis on which factor·x has the coordinate that x has on this one."""
        return Axis(self.log, self.origin * factor, self.unit * (1.0 if self.log else factor))

    def take(self, replicates: Selection) -> "Axis":
        """Return the axis of the selected replicates only."""
        if not isinstance(self.origin, np.ndarray):
            return self
        unit = pick(self.unit, replicates) if isinstance(self.unit, np.ndarray) else self.unit
        return Axis(self.log, pick(self.origin, replicates), unit)


@lru_cache(maxsize=64)
def _line(axis: Axis, other: Axis) -> tuple[Floats, Floats, Mask | None]:
    """Return the factor and the constant that convert coordinates on `other` to `axis`, and an overflow mask.

    A coordinate u becomes factor·u + constant. The mask marks the replicates for which those numbers are too
    large to use, and is None if there are none.
    """
    ratio, gap = np.divide(other.unit, axis.unit), axis.forward(np.atleast_1d(other.origin))
    vast = (ratio > 1) & (np.abs(gap) + ratio > 1e300)
    return ratio, gap, vast if vast.any() else None


RAW = Axis(False, 0.0)
"""The values as they were given."""
