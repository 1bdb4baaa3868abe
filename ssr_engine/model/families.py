"""The families. Each says that z = slope·u − offset has a standard distribution, where u is x or ln x."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from ssr_engine.arrays import Floats, Selection, pick
from ssr_engine.model.standards import EXTREME_VALUE, NORMAL, Standard


@dataclass(frozen=True)
class Axis:
    """Maps x to u = ln(x / origin), or to u = (x − origin) / unit.

    With the origin inside the data and the unit near their spread, nothing overflows and no result
    depends on the unit of measurement.
    """

    log: bool
    origin: float
    unit: float = 1.0

    def forward(self, x: Floats) -> Floats:
        if not self.log:
            return (x / 2 - self.origin / 2) / (self.unit / 2)
        # The first form keeps the digits of close values; the second cannot overflow.
        close = np.log1p((x - self.origin) / self.origin)
        return np.where(np.abs(close) < 1, close, np.log(np.maximum(x, 0.0)) - math.log(self.origin))

    def backward(self, u: Floats) -> Floats:
        if not self.log:
            return self.origin + self.unit * u
        return np.where(np.abs(u) < 1, self.origin * np.exp(u), np.exp(u + math.log(self.origin)))

    def convert(self, u: Floats, source: "Axis") -> Floats:
        """This axis's coordinate of the points that lie at `u` on `source`."""
        if source.log != self.log:
            return self.forward(source.backward(u))
        return u * (source.unit / self.unit) + _gap(self, source)


@lru_cache(maxsize=64)
def _gap(axis: Axis, other: Axis) -> float:
    return float(axis.forward(np.array([other.origin]))[0])


@dataclass(frozen=True, eq=False)
class Family:
    name: Literal["weibull", "exponential", "lognormal", "normal"]
    standard: Standard
    log: bool
    free_slope: bool
    """If false, the slope is 1."""
    describe: Callable[[float, float], dict[str, float]]
    """The engineer's parameters, from the x at which z is 0 and the change in x or ln x per unit of z."""
    locate: Callable[[Mapping[str, float]], tuple[float, float]]
    """The inverse of `describe`."""

    def __str__(self) -> str:
        return in_prose(self.name)


def in_prose(name: str) -> str:
    return "Weibull" if name == "weibull" else name


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "weibull",
            EXTREME_VALUE,
            log=True,
            free_slope=True,
            describe=lambda centre, spread: {"shape": 1 / spread, "scale": centre},
            locate=lambda named: (named["scale"], 1 / named["shape"]),
        ),
        Family(
            "exponential",
            EXTREME_VALUE,
            log=True,
            free_slope=False,
            describe=lambda centre, _: {"mean": centre},
            locate=lambda named: (named["mean"], 1.0),
        ),
        Family(
            "lognormal",
            NORMAL,
            log=True,
            free_slope=True,
            describe=lambda centre, spread: {"mu": float(np.log(centre)), "sigma": spread},
            locate=lambda named: (math.exp(named["mu"]), named["sigma"]),
        ),
        Family(
            "normal",
            NORMAL,
            log=False,
            free_slope=True,
            describe=lambda centre, spread: {"mean": centre, "sd": spread},
            locate=lambda named: (named["mean"], named["sd"]),
        ),
    )
}


@dataclass(frozen=True)
class LocationScale:
    """A batch of distributions of one family. A batch of one stands for every replicate."""

    family: Family
    axis: Axis
    slope: Floats
    offset: Floats

    @staticmethod
    def stated(family: Family, parameters: Mapping[str, float]) -> "LocationScale":
        centre, spread = family.locate(parameters)
        if family.log:
            return LocationScale(family, Axis(True, centre), np.array([1 / spread]), np.zeros(1))
        return LocationScale(family, Axis(False, centre, spread), np.ones(1), np.zeros(1))

    def parameters(self) -> dict[str, float]:
        """The engineer's parameters of the first replicate."""
        centre = self.axis.backward(self.offset / self.slope)
        return self.family.describe(float(centre[0]), float(self.axis.unit / self.slope[0]))

    def standardise(self, u: Floats) -> Floats:
        z = u * self.slope
        z -= self.offset
        return z

    def locate(self, z: Floats) -> Floats:
        return (z + self.offset) / self.slope

    def moved(self, stretch: Floats | float, shift: Floats | float) -> "LocationScale":
        """The curve whose z is stretch·z − shift."""
        slope, offset = self.slope * stretch, self.offset * stretch + shift
        if slope.shape != offset.shape:
            slope = np.broadcast_to(slope, offset.shape)
        return LocationScale(self.family, self.axis, slope, offset)

    def take(self, replicates: Selection) -> "LocationScale":
        return LocationScale(
            self.family, self.axis, pick(self.slope, replicates), pick(self.offset, replicates)
        )


@dataclass(frozen=True)
class Constant:
    """A side with no scatter."""

    value: float


Distribution = LocationScale | Constant
