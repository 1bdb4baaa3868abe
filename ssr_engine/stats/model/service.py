"""The part in service: many loads, another size than the specimen's, and a factor on either side."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.model.families import Constant, Distribution, LocationScale
from ssr_engine.stats.model.standards import EXTREME_VALUE, LARGEST_EXTREME, Tails, mirrored


@dataclass(frozen=True)
class Service:
    loads: float = 1.0
    size_ratio: float = 1.0
    factors: tuple[float, float] = (1.0, 1.0)
    """Multiplies the stress, and the strength. Only a constant may have one that is not positive."""

    @property
    def powers(self) -> tuple[float, float]:
        """The number of loads of which the largest counts, and of strengths of which the smallest counts."""
        return self.loads, self.size_ratio

    def apply(self, role: int, distribution: Distribution) -> Distribution:
        """Return the distribution of the stress (`role` 0) or the strength (`role` 1) of the part in service.

        The values are multiplied by that side's factor. The stress then becomes the largest of `loads`
        independent values, and the strength the smallest of `size_ratio` values.
        """
        factor, count = self.factors[role], self.powers[role]
        if isinstance(distribution, Constant):
            return distribution if factor == 1 else Constant(distribution.value * factor)
        if factor != 1:
            distribution = replace(distribution, axis=distribution.axis.scaled(factor))
        return distribution if count == 1 else _extreme(distribution, count, largest=role == 0)


def _extreme(one: LocationScale, count: float, *, largest: bool) -> LocationScale:
    """Return the distribution of the largest, or the smallest, of `count` independent values from `one`."""
    if one.standard is (LARGEST_EXTREME if largest else EXTREME_VALUE):
        # The extreme of such values has the same distribution, moved.
        return one.moved(1.0, math.log(count) if largest else -math.log(count))
    return replace(one, extreme=_extreme_of(one.standard, count, largest))


@lru_cache(maxsize=64)
def _extreme_of(one: Tails, count: float, largest: bool) -> Tails:
    """Return the standard distribution of the largest, or the smallest, of `count` values from `one`."""
    return _largest(one, count) if largest else mirrored(_largest(mirrored(one), count))


def _largest(one: Tails, count: float) -> Tails:
    """Return the distribution of the largest of `count` independent values from `one`, whose CDF is F^count.

    It is computed as exp(−e^t) with t = ln(−count·ln F), which keeps both tails accurate.
    """
    log_count = math.log(count)

    def log_log(z: Floats) -> Floats:
        """Return ln(−ln F(z)) for the CDF F of `one`, computed from the smaller tail for accuracy."""
        return np.where(z > one.median, EXTREME_VALUE.from_log_cdf(one.log_sf(z)), np.log(-one.log_cdf(z)))

    def inverse(t: Floats) -> Floats:
        t = t - log_count
        return np.where(t < 0, one.from_log_sf(EXTREME_VALUE.log_cdf(t)), one.from_log_cdf(-np.exp(t)))

    with np.errstate(all="ignore"):
        median = float(inverse(np.array([EXTREME_VALUE.median]))[0])
    return Tails(
        median=median,
        log_pdf=lambda z: log_count + one.log_pdf(z) + (count - 1) * EXTREME_VALUE.log_sf(log_log(z)),
        cdf=lambda z: EXTREME_VALUE.sf(log_log(z) + log_count),
        sf=lambda z: EXTREME_VALUE.cdf(log_log(z) + log_count),
        log_cdf=lambda z: EXTREME_VALUE.log_sf(log_log(z) + log_count),
        log_sf=lambda z: EXTREME_VALUE.log_cdf(log_log(z) + log_count),
        from_log_cdf=lambda log_cdf: inverse(EXTREME_VALUE.from_log_sf(log_cdf)),
        from_log_sf=lambda log_sf: inverse(EXTREME_VALUE.from_log_cdf(log_sf)),
    )
