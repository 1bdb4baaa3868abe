"""R = P(stress < strength) for two distributions.

R is carried everywhere as its logit, from which both R and 1 − R follow with full relative accuracy.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.families import Constant, Distribution, LocationScale
from ssr_engine.stats.model.interpolation import interpolated
from ssr_engine.stats.model.peaks import log_integral
from ssr_engine.stats.model.standards import LOGISTIC, NORMAL, Standard, Tails

# A tail holding e^−20 of the answer is left out.
_MARGIN = 20.0
# How far into the tails to integrate, as −ln(probability). The last passes the smallest float.
_DEPTHS = (32.0, 62.0, 162.0, 770.0)
# A batch this large, such as a bootstrap's, is interpolated between integrals, with this error in the logit.
_MANY, _INTERPOLATION_ERROR = 800, 2e-7
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def logit_reliability(stress: Distribution, strength: Distribution) -> Floats:
    """Return ln(R / (1 − R)) for each replicate, where R = P(stress < strength)."""
    if isinstance(stress, Constant):
        if isinstance(strength, Constant):
            return np.where(stress.values < strength.values, np.inf, -np.inf)
        return -logit_reliability(strength, stress)
    if isinstance(strength, Constant):
        return _logit_cdf(stress.standard, standardise_constant(stress, strength))
    if not needs_integral(stress, strength):
        margin = transfer(strength, stress, np.zeros(1))
        if stress.standard is not NORMAL:
            assert stress.family.standard.difference is not None
            return _logit_cdf(stress.family.standard.difference, margin)
        ratio = (stress.slope / strength.slope) * np.divide(strength.axis.unit, stress.axis.unit)
        index = margin / np.hypot(1.0, ratio)
        if (vast := np.isinf(margin) | np.isinf(ratio)).any():
            # Measured in the strength's spread instead.
            other = -transfer(stress, strength, np.zeros(1)) / np.hypot(1.0, 1 / ratio)
            index = np.where(vast & (ratio > 1), other, index)
        return _logit_cdf(NORMAL, index)
    many = max(len(stress.offset), len(strength.offset)) >= _MANY and stress.family.log == strength.family.log
    if many and (logit := _interpolated(stress, strength)) is not None:
        return logit
    if not stress.family.log:
        # Integrate on the logarithmic side, where the other's distribution function is smooth at x = 0.
        return -_integrate(strength, stress)
    return _integrate(stress, strength)


def _interpolated(stress: LocationScale, strength: LocationScale) -> Floats | None:
    """Return the logit of R for a large batch of distributions, by interpolating between a few integrals.

    Return None if the distributions in the batch differ too much for an accurate interpolation. Both sides
    must be location-scale families in x, or both in ln x. R then depends only on the gap between the two
    sides and on the ratio of their spreads.
    """
    ratio = (strength.slope / stress.slope) * np.divide(stress.axis.unit, strength.axis.unit)
    gap = transfer(stress, strength, np.zeros(1)) / np.sqrt(1 + ratio * ratio)

    def integrals(gaps: Floats, log_ratios: Floats) -> Floats:
        ones, ratios, axis = np.ones(len(gaps)), np.exp(log_ratios), Axis(stress.family.log, 1.0)
        return _integrate(
            replace(stress, axis=axis, slope=ones, offset=0 * ones),
            replace(strength, axis=axis, slope=ratios, offset=-gaps * np.hypot(1.0, ratios)),
        )

    gap, log_ratio = np.broadcast_arrays(gap, np.log(ratio))
    return interpolated(integrals, gap, log_ratio, _INTERPOLATION_ERROR)


def needs_integral(stress: LocationScale, strength: LocationScale) -> bool:
    """Return whether R = P(stress < strength) has no closed form, and so needs numerical integration.

    There is a closed form for two normal or two lognormal sides. There is also one for two sides of the same
    family and spread, if their standard distribution gives the distribution of a `difference`.
    """
    standard = stress.standard
    if standard is not strength.standard or stress.family.log != strength.family.log:
        return True
    if not isinstance(standard, Standard):
        return True
    if standard.difference is None:
        return standard is not NORMAL
    first, second = (side.slope / side.axis.unit for side in (stress, strength))
    return bool(((first < second) | (first > second) | np.isinf(first)).any())


def standardise_constant(side: LocationScale, constant: Constant) -> Floats:
    """Return the constant's value, standardised by the location and spread of the distribution `side`."""
    return side.standardise(side.axis.forward(constant.values))


def _logit_cdf(standard: Tails, z: Floats) -> Floats:
    """Return the logit of the distribution function at z."""
    return z if standard is LOGISTIC else standard.log_cdf(z) - standard.log_sf(z)


def transfer(source: LocationScale, target: LocationScale, z: Floats) -> Floats:
    """Convert values `z` standardised by `source` into the same raw values standardised by `target`."""
    return target.standardise(target.axis.convert(source.locate(z), source.axis))


def _integrate(outer: LocationScale, inner: LocationScale) -> Floats:
    """Return the logit of P(outer < inner), by numerical integration over the density of `outer`.

    To keep its accuracy, it integrates the smaller of that probability and its complement, as judged by the
    two medians.
    """
    size = max(len(outer.slope), len(inner.slope))
    outer, inner = outer.widened(size), inner.widened(size)
    at_median = transfer(outer, inner, np.array([outer.standard.median]))
    logit = np.full(size, np.nan)
    for rising, rows in (
        (True, np.flatnonzero(at_median <= inner.standard.median)),
        (False, np.flatnonzero(at_median > inner.standard.median)),
    ):
        for depth in _DEPTHS:
            if not rows.size:
                break
            found = np.concatenate(
                [
                    _log_tail(outer.take(rows[part]), inner.take(rows[part]), rising, depth)
                    for part in blocks(len(rows), int(5 * depth))
                ]
            )
            logit[rows] = (np.log1p(-np.exp(found)) - found) * (1 if rising else -1)
            rows = rows[found < _MARGIN - depth]
            if depth == _DEPTHS[0] and rows.size:
                # Below the smallest float only the index is reported, and the panels would not reach there.
                low, high = (outer, inner) if rising else (inner, outer)
                far = log_far_tail(low.take(rows), high.take(rows))
                vanishing = far < _MARGIN - _DEPTHS[-1]
                logit[rows[vanishing]] = far[vanishing] * (-1 if rising else 1)
                rows = rows[~vanishing]
    return logit


def log_far_tail(low: LocationScale, high: LocationScale) -> Floats:
    """Return ln P(high < low) for distributions that lie far apart, to about four digits of the logarithm.

    It integrates over the density of `low` and, where that is unreliable, over the density of `high`. The
    result is NaN where both integrals are unreliable.
    """
    found = _log_far_tail(low, high, rising=True)
    if (rows := np.flatnonzero(np.isnan(found))).size:
        found[rows] = _log_far_tail(high.take(rows), low.take(rows), rising=False)
    return found


def _log_far_tail(outer: LocationScale, inner: LocationScale, *, rising: bool) -> Floats:
    """Return ln P(inner < outer) if `rising`, and otherwise ln P(inner > outer), integrating over `outer`."""
    density, other, size = outer.standard, inner.standard, len(outer.slope)
    log_tail = other.log_cdf if rising else other.log_sf

    def log_integrand(z: Floats, rows: Ints) -> Floats:
        pair = (outer, inner) if len(rows) == size else (outer.take(rows), inner.take(rows))
        return density.log_pdf(z) + log_tail(transfer(*pair, z))

    # The peak lies between the two medians, and no further out than the integrand is as high as at the first.
    near, sign = np.full(size, density.median), 1 if rising else -1
    depth = log_tail(transfer(outer, inner, near)) - 3
    reach = density.from_log_sf(depth) if rising else density.from_log_cdf(depth)
    meeting = transfer(inner, outer, np.array([other.median])) + 3 * sign
    far = sign * np.fmin(sign * reach, sign * meeting)
    return log_integral(log_integrand, np.minimum(near - sign, far), np.maximum(near - sign, far))


def _log_tail(outer: LocationScale, inner: LocationScale, rising: bool, depth: float) -> Floats:
    """Return ln P(inner < outer) if `rising`, and otherwise ln P(inner > outer), by Gaussian quadrature.

    The integrand is the density of `outer` times the CDF of `inner` if `rising`, and otherwise times the
    survival function of `inner`. Tails are followed out to a probability of e^−depth.

    The panels of the quadrature break at quantiles of both distributions, so in each panel neither factor
    changes by more than e^5, whatever their scales. A peak cannot fall between the nodes.
    """
    lower, upper = (_MARGIN, depth) if rising else (depth, _MARGIN)
    own = _ladder(outer.standard, lower, upper)
    breaks = [np.broadcast_to(own, (len(own), len(outer.slope)))]
    breaks.append(transfer(inner, outer, _ladder(inner.standard, upper, lower)))
    if not inner.family.log:
        # Near x = 0 a normal distribution function varies as e^u, which its quantiles do not follow.
        near_zero = inner.axis.unit / inner.slope * np.exp(-np.array([0, 1, 2.5, 5, 8, 12, 17]))[:, None]
        breaks.append(outer.standardise(outer.axis.forward(near_zero)))
    edges = np.sort(np.clip(np.concatenate(breaks), own[0], own[-1]), axis=0)
    half = np.diff(edges, axis=0) / 2
    z = edges[:-1] + half * (1 + _NODES[:, None, None])
    tail = inner.standard.log_cdf if rising else inner.standard.log_sf
    log_terms = tail(transfer(outer, inner, z))
    log_terms += outer.standard.log_pdf(z)
    log_terms += np.log(half)
    peak = np.maximum(log_terms.max(axis=(0, 1)), -1e300)
    log_terms -= peak
    total: Floats = peak + np.log(np.einsum("i,ijk->k", _WEIGHTS, np.exp(log_terms, out=log_terms)))
    return total


@lru_cache(maxsize=256)
def _ladder(standard: Tails, lower: float, upper: float) -> Floats:
    """Return a column of quantiles from probability e^−lower to 1 − e^−upper."""

    def steps(depth: float) -> Floats:
        return -np.concatenate([[1.6, 3.0, 5.0, 8.0], np.arange(12.0, depth + 5, 5.0)])

    rungs: list[Floats] = [
        standard.from_log_cdf(steps(lower))[::-1],
        np.array([standard.median]),
        standard.from_log_sf(steps(upper)),
    ]
    return np.concatenate(rungs)[:, None]


def probit(logit: Floats) -> Floats:
    """Return the reliability index Φ⁻¹(R), given the logit of R."""
    return np.copysign(special.ndtri_exp(special.log_expit(-np.abs(logit))), logit)


def logit_of_probit(index: Floats) -> Floats:
    """Return the logit of R, given the reliability index Φ⁻¹(R)."""
    return _logit_cdf(NORMAL, index)
