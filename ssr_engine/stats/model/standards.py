"""The standard distributions of z. Each tail is computed directly, never as 1 minus the other."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats

Function = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Tails:
    """A distribution of z, with density g, distribution function F and survival function S."""

    median: float
    log_pdf: Function
    cdf: Function
    sf: Function
    log_cdf: Function
    log_sf: Function
    from_log_cdf: Function
    from_log_sf: Function


def mirrored(tails: Tails) -> Tails:
    """Return the distribution of −Z, where Z has the distribution `tails`."""
    return Tails(
        median=-tails.median,
        log_pdf=lambda z: tails.log_pdf(-z),
        cdf=lambda z: tails.sf(-z),
        sf=lambda z: tails.cdf(-z),
        log_cdf=lambda z: tails.log_sf(-z),
        log_sf=lambda z: tails.log_cdf(-z),
        from_log_cdf=lambda log_cdf: -tails.from_log_sf(log_cdf),
        from_log_sf=lambda log_sf: -tails.from_log_cdf(log_sf),
    )


@dataclass(frozen=True, eq=False)
class Standard(Tails):
    """A distribution of z that can be fitted. Its density is log-concave, so a fit has one maximum."""

    sd: float
    steep: int
    """1 if the upper tail falls as exp(−e^z), −1 if the lower one does so in mirror, and otherwise 0."""
    hazard: Function
    """g / S."""
    reverse_hazard: Function
    """g / F."""
    rank_value: Callable[[Floats, Floats | None, Floats | None], Floats]
    """ln g + below·ln F + above·ln S, for a specimen with so many below and above it. None stands for 0."""
    rank_slopes: Callable[[Floats, Floats | None, Floats | None], tuple[Floats, Floats]]
    """The first derivative of `rank_value` in z, and minus the second."""
    difference: "Tails | None" = None
    """The distribution of the difference of two independent values, if it has a closed form.

    It gives R without an integral for two sides of one spread."""


def _logistic_rank_value(z: Floats, below: Floats | None, above: Floats | None) -> Floats:
    """Return the log density, up to a constant, of a standard logistic order statistic at z.

    It has `below` values under it and `above` values over it, and None stands for 0. The formula is
    `Standard.rank_value`, in which the logistic density is the CDF times the survival function.
    """
    log_cdf, log_sf = special.log_expit(z), special.log_expit(-z)
    return (1.0 if below is None else below + 1) * log_cdf + (1.0 if above is None else above + 1) * log_sf


def _logistic_rank_slopes(z: Floats, below: Floats | None, above: Floats | None) -> tuple[Floats, Floats]:
    """Return the first derivative in z of `_logistic_rank_value`, and minus its second derivative."""
    cdf, sf = special.expit(z), special.expit(-z)
    lower, upper = 1.0 if below is None else below + 1, 1.0 if above is None else above + 1
    return lower * sf - upper * cdf, (lower + upper) * cdf * sf


def _logistic_from_log_cdf(log_cdf: Floats) -> Floats:
    """Return the standard logistic quantile at the probability exp(log_cdf)."""
    return log_cdf - np.log(-np.expm1(log_cdf))


LOGISTIC = Standard(
    sd=math.pi / math.sqrt(3),
    median=0.0,
    log_pdf=lambda z: _logistic_rank_value(z, None, None),
    steep=0,
    cdf=special.expit,
    sf=lambda z: special.expit(-z),
    log_cdf=special.log_expit,
    log_sf=lambda z: special.log_expit(-z),
    hazard=special.expit,
    reverse_hazard=lambda z: special.expit(-z),
    from_log_cdf=_logistic_from_log_cdf,
    from_log_sf=lambda log_sf: -_logistic_from_log_cdf(log_sf),
    rank_value=_logistic_rank_value,
    rank_slopes=_logistic_rank_slopes,
)


def _extreme_log_sf(z: Floats) -> Floats:
    """Return the log of the survival function of the standard smallest extreme value distribution."""
    return -np.exp(np.minimum(z, 700.0))


def _extreme_log_cdf(z: Floats) -> Floats:
    """Return the log of the CDF of the standard smallest extreme value distribution."""
    # Below −40, ln F equals z to the last digit, and e^z would soon underflow.
    held = np.maximum(z, -40.0)
    return np.log(-np.expm1(_extreme_log_sf(held))) + (z - held)


def _extreme_from_log_cdf(log_cdf: Floats) -> Floats:
    """Return the standard smallest extreme value distribution's quantile at the probability exp(log_cdf)."""
    held = np.maximum(log_cdf, -40.0)
    return np.log(-np.log1p(-np.exp(held))) + (log_cdf - held)


def _extreme_reverse_hazard(z: Floats) -> Floats:
    """Return the density divided by the CDF, for the standard smallest extreme value distribution."""
    w = np.exp(np.clip(z, -700.0, 700.0))
    return w / np.expm1(w)


# The two rank functions are the inner loop of every fit. They use exp, which is several times faster
# than expm1, and hold w above this floor, which bounds the error at about 1e-8.
_FLOOR = 2e-8


def _extreme_rank_value(z: Floats, below: Floats | None, above: Floats | None) -> Floats:
    """Return the log density, up to a constant, of a standard smallest extreme value order statistic at z.

    It has `below` values under it and `above` values over it, and None stands for 0. The formula is
    `Standard.rank_value`.
    """
    w = np.exp(z)
    value = z - (w if above is None else w * (above + 1))
    if below is not None:
        np.maximum(w, _FLOOR, out=w)
        np.exp(np.negative(w, out=w), out=w)
        log_cdf = np.log(np.subtract(1.0, w, out=w), out=w)
        if not z.min() > math.log(_FLOOR):
            log_cdf += np.minimum(z - math.log(_FLOOR), 0.0)
        log_cdf *= below
        value += log_cdf
    return value


def _extreme_rank_slopes(z: Floats, below: Floats | None, above: Floats | None) -> tuple[Floats, Floats]:
    """Return the first derivative in z of `_extreme_rank_value`, and minus its second derivative."""
    w = np.exp(z)
    curvature = w if above is None else w * (above + 1)
    score = 1.0 - curvature
    if below is not None:
        w = np.maximum(w, _FLOOR)
        reverse = np.exp(w)  # becomes g / F = w / (e^w − 1)
        reverse -= 1.0
        np.divide(w, reverse, out=reverse)
        w += reverse
        w -= 1.0
        reverse *= below
        score += reverse
        w *= reverse
        curvature += w
    return score, curvature


EXTREME_VALUE = Standard(
    sd=math.pi / math.sqrt(6),
    median=math.log(math.log(2)),
    log_pdf=lambda z: z + _extreme_log_sf(z),
    steep=1,
    cdf=lambda z: -np.expm1(-np.exp(z)),
    sf=lambda z: np.exp(-np.exp(z)),
    log_cdf=_extreme_log_cdf,
    log_sf=_extreme_log_sf,
    hazard=np.exp,
    reverse_hazard=_extreme_reverse_hazard,
    from_log_cdf=_extreme_from_log_cdf,
    from_log_sf=lambda log_sf: np.log(-log_sf),
    rank_value=_extreme_rank_value,
    rank_slopes=_extreme_rank_slopes,
    difference=LOGISTIC,
)


def _largest_rank_slopes(z: Floats, below: Floats | None, above: Floats | None) -> tuple[Floats, Floats]:
    """Return the first derivative, and minus the second, of a Gumbel order statistic's log density at z.

    It has `below` values under it and `above` values over it, and None stands for 0. This is
    `Standard.rank_slopes` for the largest extreme value distribution.
    """
    # Held, so that a specimen censored far below the rest has a hazard of 0 times a finite score.
    score, curvature = _extreme_rank_slopes(np.minimum(-z, 700.0), above, below)
    return -score, curvature


def _largest_log_sf(z: Floats) -> Floats:
    """Return the log of the survival function of the standard largest extreme value (Gumbel) distribution."""
    # Records and censored ranks need ln S to its last digit even where it is nearly 0.
    return np.where(z < 0, np.log1p(-np.exp(_extreme_log_sf(-z))), _extreme_log_cdf(-z))


LARGEST_EXTREME = Standard(
    **vars(replace(mirrored(EXTREME_VALUE), log_sf=_largest_log_sf)),
    sd=EXTREME_VALUE.sd,
    steep=-1,
    hazard=lambda z: _extreme_reverse_hazard(-z),
    reverse_hazard=lambda z: np.exp(-z),
    rank_value=lambda z, below, above: _extreme_rank_value(-z, above, below),
    rank_slopes=_largest_rank_slopes,
    difference=LOGISTIC,
)


def _normal_log_pdf(z: Floats) -> Floats:
    """Return the log of the standard normal density."""
    return -0.5 * z * z - 0.5 * math.log(2 * math.pi)


def _normal_log_tails(z: Floats) -> tuple[Floats, Floats]:
    """Return the log of the CDF and the log of the survival function of the standard normal distribution.

    Both come from one call of `log_ndtr`, which is slow.
    """
    small = special.log_ndtr(-np.abs(z))
    large = np.log1p(-np.exp(small))
    negative = z < 0
    return np.where(negative, small, large), np.where(negative, large, small)


def _normal_hazard(z: Floats) -> Floats:
    """Return the standard normal hazard: the density divided by the survival function."""
    return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))


def _normal_rank_value(z: Floats, below: Floats | None, above: Floats | None) -> Floats:
    """Return the log density, up to a constant, of a standard normal order statistic at z.

    It has `below` values under it and `above` values over it, and None stands for 0. The formula is
    `Standard.rank_value`.
    """
    value = _normal_log_pdf(z)
    if below is not None or above is not None:
        for count, log_tail in zip((below, above), _normal_log_tails(z), strict=True):
            if count is not None:
                value += count * log_tail
    return value


def _normal_rank_slopes(z: Floats, below: Floats | None, above: Floats | None) -> tuple[Floats, Floats]:
    """Return the first derivative in z of `_normal_rank_value`, and minus its second derivative."""
    score, curvature = -z, np.ones_like(z)
    for count, sign in ((below, -1.0), (above, 1.0)):
        if count is not None:
            hazard = _normal_hazard(sign * z)
            score -= sign * count * hazard
            curvature += count * hazard * (hazard - sign * z)
    return score, curvature


NORMAL = Standard(
    sd=1.0,
    median=0.0,
    log_pdf=_normal_log_pdf,
    steep=0,
    cdf=special.ndtr,
    sf=lambda z: special.ndtr(-z),
    log_cdf=special.log_ndtr,
    log_sf=lambda z: special.log_ndtr(-z),
    hazard=_normal_hazard,
    reverse_hazard=lambda z: _normal_hazard(-z),
    from_log_cdf=special.ndtri_exp,
    from_log_sf=lambda log_sf: -special.ndtri_exp(log_sf),
    rank_value=_normal_rank_value,
    rank_slopes=_normal_rank_slopes,
)
