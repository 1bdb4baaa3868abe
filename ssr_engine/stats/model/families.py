"""The table of distribution families, and batches of distributions from them.

In every family, z = slope·u − offset has a standard distribution, where u is the value x or its logarithm.
The schemas, the page and `auto` read `FAMILIES`, so a new family is a name and a row in this file.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ssr_engine.arrays import Floats, Selection, pick
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.standards import (
    EXTREME_VALUE,
    LARGEST_EXTREME,
    LOGISTIC,
    NORMAL,
    Standard,
    Tails,
)

ParametricName = Literal["weibull", "exponential", "lognormal", "normal", "gumbel", "loglogistic"]


@dataclass(frozen=True)
class Parameter:
    """One of the parameters by which an engineer states a distribution."""

    name: str
    meaning: str
    """Its description in the API."""
    examples: tuple[float, float]
    """Typical values for a stress and for a strength, with which a form can start."""
    positive: bool = True
    largest: float | None = None
    """The largest absolute value that can be computed with."""


@dataclass(frozen=True, eq=False)
class Family:
    """A family of distributions. `str(family)` is its name as written in a sentence."""

    name: ParametricName
    prose: str
    definition: str
    """Its description in the API."""
    standard: Standard
    log: bool
    """Whether u is ln x, so that every value must be positive."""
    parameters: tuple[Parameter, ...]
    spread_name: str | None
    """The parameter that sets the spread, which a request may fix."""
    describe: Callable[[float, float], dict[str, float]]
    """Gives the parameters, from the x at which z is 0 and the change in u for each unit of z."""
    locate: Callable[[Mapping[str, float]], tuple[float, float]]
    """The inverse of `describe`."""
    free_slope: bool = True
    """Whether the spread is estimated. If not, the slope is 1, and the scale of the axis is the spread."""
    auto_sides: tuple[str, ...] = ("stress", "strength")
    """The sides on which `auto` tries this family."""
    compared: bool = True
    """Whether the diagnostics rank this family even when the request does not name it."""

    def __str__(self) -> str:
        return self.prose

    def spread_of(self, value: float) -> float:
        """Return the scale of x, or of ln x in a log family, when the spread parameter has this value.

        For example, a Weibull shape gives 1 / shape, and a normal standard deviation gives itself.
        """
        assert self.spread_name is not None
        return self.locate(
            {parameter.name: 1.0 for parameter in self.parameters} | {self.spread_name: value}
        )[1]


def _shape_and_scale(centre: float, spread: float) -> dict[str, float]:
    """Return the `shape` (1 / spread) and `scale` (centre) of a Weibull or log-logistic distribution.

    `centre` is a value of x, and `spread` is the scale parameter of ln x.
    """
    return {"shape": 1 / spread if spread else math.inf, "scale": centre}


_MEAN = "The mean, in the data's unit."

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Family(
            name="weibull",
            prose="Weibull",
            definition="F(x) = 1 − exp(−(x / scale)^shape).",
            standard=EXTREME_VALUE,
            log=True,
            parameters=(
                Parameter("shape", "The Weibull modulus.", (8, 8)),
                Parameter("scale", "The characteristic value, in the data's unit.", (105, 160)),
            ),
            spread_name="shape",
            describe=_shape_and_scale,
            locate=lambda named: (named["scale"], 1 / named["shape"]),
        ),
        Family(
            name="exponential",
            prose="exponential",
            definition="F(x) = 1 − exp(−x / mean).",
            standard=EXTREME_VALUE,
            log=True,
            parameters=(Parameter("mean", _MEAN, (100, 1000)),),
            spread_name=None,
            describe=lambda centre, _: {"mean": centre},
            locate=lambda named: (named["mean"], 1.0),
            free_slope=False,
            auto_sides=(),  # it is a special case of the Weibull
        ),
        Family(
            name="lognormal",
            prose="lognormal",
            definition="ln X is normal.",
            standard=NORMAL,
            log=True,
            parameters=(
                Parameter("mu", "The mean of the natural logarithm.", (4.6, 5), positive=False, largest=700),
                Parameter("sigma", "The standard deviation of the natural logarithm.", (0.15, 0.1)),
            ),
            spread_name="sigma",
            describe=lambda centre, spread: {"mu": float(np.log(centre)), "sigma": spread},
            locate=lambda named: (math.exp(named["mu"]), named["sigma"]),
        ),
        Family(
            name="normal",
            prose="normal",
            definition="The normal distribution.",
            standard=NORMAL,
            log=False,
            parameters=(
                Parameter("mean", _MEAN, (100, 150), positive=False),
                Parameter("sd", "The standard deviation, in the data's unit.", (15, 15)),
            ),
            spread_name="sd",
            describe=lambda centre, spread: {"mean": centre, "sd": spread},
            locate=lambda named: (named["mean"], named["sd"]),
        ),
        Family(
            name="gumbel",
            prose="Gumbel",
            definition="For peak loads and other maxima: F(x) = exp(−exp(−(x − location) / scale)).",
            standard=LARGEST_EXTREME,
            log=False,
            parameters=(
                Parameter("location", "The mode, in the data's unit.", (93, 145), positive=False),
                Parameter(
                    "scale",
                    "The spread, in the data's unit. The standard deviation is 1.2825 times this.",
                    (12, 12),
                ),
            ),
            spread_name="scale",
            describe=lambda centre, spread: {"location": centre, "scale": spread},
            locate=lambda named: (named["location"], named["scale"]),
            auto_sides=("stress",),  # its lower tail is far shorter than any material's
        ),
        Family(
            name="loglogistic",
            prose="log-logistic",
            definition="F(x) = 1 / (1 + (x / scale)^−shape). Both tails are heavier than the lognormal's.",
            standard=LOGISTIC,
            log=True,
            parameters=(
                Parameter("shape", "The exponent. A larger one means less scatter.", (12, 16)),
                Parameter("scale", "The median, in the data's unit.", (100, 150)),
            ),
            spread_name="shape",
            describe=_shape_and_scale,
            locate=lambda named: (named["scale"], 1 / named["shape"]),
            auto_sides=(),
            compared=False,
        ),
    )
}

FIXED = {name: replace(family, free_slope=False) for name, family in FAMILIES.items() if family.spread_name}
"""The families as they are fitted when the request states their spread."""


def in_prose(name: str) -> str:
    """Return a family's name as it is written in a sentence. Other names, such as `auto`, are unchanged."""
    return FAMILIES[name].prose if name in FAMILIES else name


@dataclass(frozen=True)
class LocationScale:
    """A batch of distributions of one family, with a slope and an offset for each replicate.

    A batch of one stands for every replicate.
    """

    family: Family
    axis: Axis
    slope: Floats
    offset: Floats
    extreme: Tails | None = None
    """The distribution of z if this is the largest or smallest of several of the family's values."""

    @property
    def standard(self) -> Tails:
        """The distribution of the standardised value z = slope·u − offset."""
        return self.extreme or self.family.standard

    @staticmethod
    def stated(family: Family, parameters: Mapping[str, float]) -> "LocationScale":
        """Return the one distribution that has these parameters, such as a shape and a scale."""
        centre, spread = family.locate(parameters)
        if family.log:
            return LocationScale(family, Axis(True, centre), np.array([1 / spread]), np.zeros(1))
        return LocationScale(family, Axis(False, centre, spread), np.ones(1), np.zeros(1))

    def parameters(self) -> dict[str, float]:
        """Return the named parameters, such as shape and scale, of the first distribution in the batch."""
        return self.each_parameters()[0]

    def each_parameters(self) -> list[dict[str, float]]:
        """Return the named parameters, such as shape and scale, of each distribution in the batch."""
        centres, spreads = self.axis.backward(self.offset / self.slope), self.axis.unit / self.slope
        return list(map(self.family.describe, centres.tolist(), spreads.tolist()))

    def standardise(self, u: Floats) -> Floats:
        """Return the standardised values z = slope·u − offset, where u is x or ln x as scaled by `axis`."""
        z = u * self.slope
        z -= self.offset
        return z

    def locate(self, z: Floats) -> Floats:
        """Return the coordinates u on `axis` whose standardised values are z, inverting `standardise`."""
        return (z + self.offset) / self.slope

    def moved(self, stretch: Floats | float, shift: Floats | float) -> "LocationScale":
        """Return the distribution with its spread divided by `stretch` and its location moved by `shift`.

        A value that this distribution standardises to z is standardised to stretch·z − shift by the result.
        """
        slope, offset = self.slope * stretch, self.offset * stretch + shift
        if slope.shape != offset.shape:
            slope = np.broadcast_to(slope, offset.shape)
        return LocationScale(self.family, self.axis, slope, offset, self.extreme)

    def widened(self, size: int) -> "LocationScale":
        """Return a batch of `size` replicates, repeating the distribution if there is only one."""
        return self if len(self.offset) == size else self.take(np.zeros(size, dtype=np.intp))

    def take(self, replicates: Selection) -> "LocationScale":
        """Return the distributions of the selected replicates only."""
        slope, offset = pick(self.slope, replicates), pick(self.offset, replicates)
        return LocationScale(self.family, self.axis.take(replicates), slope, offset, self.extreme)


@dataclass(frozen=True)
class Constant:
    """A side with no scatter: one value, or one for each replicate."""

    value: Floats | float

    @property
    def values(self) -> Floats:
        """The value as an array, even if it is one number."""
        return np.atleast_1d(self.value)


Distribution = LocationScale | Constant


def take_known(known: Distribution, replicates: Selection) -> Distribution:
    """Return the selected replicates of a batch of known (not fitted) distributions or constants.

    A single distribution or number applies to every replicate, and is returned unchanged.
    """
    if isinstance(known, Constant):
        return Constant(pick(known.value, replicates)) if isinstance(known.value, np.ndarray) else known
    return known if len(known.offset) == 1 else known.take(replicates)
