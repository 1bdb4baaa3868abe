"""The families. Each says that z = slope·u − offset has a standard distribution, where u is x or ln x."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ssr_engine.arrays import Floats, Selection, pick
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.standards import EXTREME_VALUE, LARGEST_EXTREME, NORMAL, Standard, Tails


@dataclass(frozen=True, eq=False)
class Family:
    name: Literal["weibull", "exponential", "lognormal", "normal", "gumbel"]
    standard: Standard
    log: bool
    free_slope: bool
    """If false, the slope is 1, and the axis's unit is the spread."""
    spread_name: str | None
    """The parameter that sets the spread."""
    describe: Callable[[float, float], dict[str, float]]
    """The engineer's parameters, from the x at which z is 0 and the change in x or ln x per unit of z."""
    locate: Callable[[Mapping[str, float]], tuple[float, float]]
    """The inverse of `describe`."""

    def __str__(self) -> str:
        return in_prose(self.name)


def in_prose(name: str) -> str:
    return name.capitalize() if name in ("weibull", "gumbel") else name


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Family(
            "weibull",
            EXTREME_VALUE,
            log=True,
            free_slope=True,
            spread_name="shape",
            describe=lambda centre, spread: {"shape": 1 / spread if spread else math.inf, "scale": centre},
            locate=lambda named: (named["scale"], 1 / named["shape"]),
        ),
        Family(
            "exponential",
            EXTREME_VALUE,
            log=True,
            free_slope=False,
            spread_name=None,
            describe=lambda centre, _: {"mean": centre},
            locate=lambda named: (named["mean"], 1.0),
        ),
        Family(
            "lognormal",
            NORMAL,
            log=True,
            free_slope=True,
            spread_name="sigma",
            describe=lambda centre, spread: {"mu": float(np.log(centre)), "sigma": spread},
            locate=lambda named: (math.exp(named["mu"]), named["sigma"]),
        ),
        Family(
            "normal",
            NORMAL,
            log=False,
            free_slope=True,
            spread_name="sd",
            describe=lambda centre, spread: {"mean": centre, "sd": spread},
            locate=lambda named: (named["mean"], named["sd"]),
        ),
        Family(
            "gumbel",
            LARGEST_EXTREME,
            log=False,
            free_slope=True,
            spread_name="scale",
            describe=lambda centre, spread: {"location": centre, "scale": spread},
            locate=lambda named: (named["location"], named["scale"]),
        ),
    )
}

FIXED = {family.spread_name: replace(family, free_slope=False) for family in FAMILIES.values()}
"""The families with a stated spread, by the name of that parameter."""


@dataclass(frozen=True)
class LocationScale:
    """A batch of distributions of one family. A batch of one stands for every replicate."""

    family: Family
    axis: Axis
    slope: Floats
    offset: Floats
    extreme: Tails | None = None
    """The distribution of z if this is the largest or smallest of several of the family's values."""

    @property
    def standard(self) -> Tails:
        return self.extreme or self.family.standard

    @staticmethod
    def stated(family: Family, parameters: Mapping[str, float]) -> "LocationScale":
        centre, spread = family.locate(parameters)
        if family.log:
            return LocationScale(family, Axis(True, centre), np.array([1 / spread]), np.zeros(1))
        return LocationScale(family, Axis(False, centre, spread), np.ones(1), np.zeros(1))

    def parameters(self) -> dict[str, float]:
        """The engineer's parameters of the first replicate."""
        return self.each_parameters()[0]

    def each_parameters(self) -> list[dict[str, float]]:
        centres, spreads = self.axis.backward(self.offset / self.slope), self.axis.unit / self.slope
        return list(map(self.family.describe, centres.tolist(), spreads.tolist()))

    def standardise(self, u: Floats) -> Floats:
        z = u * self.slope
        z -= self.offset
        return z

    def locate(self, z: Floats) -> Floats:
        return (z + self.offset) / self.slope

    def moved(self, stretch: Floats | float, shift: Floats | float) -> "LocationScale":
        """The distribution whose z is stretch·z − shift."""
        slope, offset = self.slope * stretch, self.offset * stretch + shift
        if slope.shape != offset.shape:
            slope = np.broadcast_to(slope, offset.shape)
        return LocationScale(self.family, self.axis, slope, offset, self.extreme)

    def widened(self, size: int) -> "LocationScale":
        """With a slope and an offset for each of so many replicates."""
        return self if len(self.offset) == size else self.take(np.zeros(size, dtype=np.intp))

    def take(self, replicates: Selection) -> "LocationScale":
        slope, offset = pick(self.slope, replicates), pick(self.offset, replicates)
        return LocationScale(self.family, self.axis.take(replicates), slope, offset, self.extreme)


@dataclass(frozen=True)
class Constant:
    """A side with no scatter: one value, or one for each replicate."""

    value: Floats | float

    @property
    def values(self) -> Floats:
        return np.atleast_1d(self.value)


Distribution = LocationScale | Constant


def take_known(known: Distribution, replicates: Selection) -> Distribution:
    """A known side that stands for every replicate stays as it is."""
    if isinstance(known, Constant):
        return Constant(pick(known.value, replicates)) if isinstance(known.value, np.ndarray) else known
    return known if len(known.offset) == 1 else known.take(replicates)
