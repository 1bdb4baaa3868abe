"""R by the trapezoid rule in normal scores: several times faster than the panels, for use in bulk.

The smaller tail is the mean, over one distribution, of the other's tail probability. If the first is the
narrower, the integrand is a smooth bell in its normal score, and on such a function the trapezoid rule
converges geometrically (Trefethen and Weideman, SIAM Review 56, 2014). All replicates share the nodes.
Where the terms show that the bell is too sharp for them, the other distribution is tried, then
closer nodes, and last the panels. Sides that lie far apart go to `log_far_tail` instead.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask, blocks
from ssr_engine.stats.model.families import Distribution, LocationScale
from ssr_engine.stats.model.interference import log_far_tail, logit_reliability, needs_integral, transfer
from ssr_engine.stats.model.standards import Tails

# The bell's standard deviation is 0.7 or more, so at this spacing the rule's own error is below 1e-9.
_SPACING = 0.6
# The nodes, in spacings, by stage. Below the first lies under 1e-6 of the sum; the last reaches 1e-283.
_STAGES = ((-8, 13), (13, 25), (25, 61))
_TRUNCATION = 1e-6
# Sides whose medians each lie beyond this normal score of the other overlap by under 1e-10, as a rule.
_DISTANT = 10.0
# `log_far_tail` is used only where the logarithm of the smaller tail is below this.
_FAR_TAIL = -20.0
# The terms' spectrum is read at three quarters of the highest frequency that they can show, where both
# its phases are visible. A bell of standard deviation 0.66 has this share of its sum there.
_FREQUENCY, _SHARPEST = 0.75 * math.pi, 0.035
# At the highest frequency only one phase shows, but it betrays a cliff on the shoulder of a wide bell.
_ALTERNATING = 0.004


def quick_logit(stress: Distribution, strength: Distribution) -> Floats:
    """Return the logit of R = P(stress < strength), faster but less accurately than `logit_reliability`.

    As a rule, the smaller of R and 1 − R is right to six digits. Where the two sides are about as wide, or a
    normal one reaches zero, the accuracy can fall to two or three digits. The errors change sign from one
    replicate to the next, so a quantile over many replicates stays accurate.
    """
    if not (
        isinstance(stress, LocationScale)
        and isinstance(strength, LocationScale)
        and needs_integral(stress, strength)
    ):
        return logit_reliability(stress, strength)
    size = max(len(stress.offset), len(strength.offset))
    stress, strength = stress.widened(size), strength.widened(size)
    # Where the stress's median and its two quantiles at ±2 lie among the strength's.
    at = transfer(stress, strength, _landmarks(stress.standard))
    low, median, high = _landmarks(strength.standard)[:, 0]
    reliable = at[1] <= median
    stress_outside = np.where(reliable, at[2] - at[1] < median - low, at[1] - at[0] < high - median)
    distant = _is_distant(stress, strength, at[1], reliable)
    log_tail, rows = np.full(size, np.nan), np.flatnonzero(~distant)
    sides, lines = (strength, stress), {}
    for likely, split in ((True, 1), (False, 1), (True, 3)):
        kinds = 2 * reliable[rows] + (stress_outside[rows] == likely)
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            outside = kind % 2
            outer, inner, alike = sides[outside], sides[1 - outside], rows[kinds == kind]
            if outside not in lines:
                lines[outside] = _line(outer, inner)
            line = lines[outside].take(alike, axis=1)
            log_tail[alike] = np.log(_tail(outer, inner, line, split, rising=kind in (0, 3)))
        if not (rows := rows[np.isnan(log_tail[rows])]).size:
            break
    if rows.size or distant.any():
        left = np.isnan(log_tail)
        for low, high, wanted in ((stress, strength, reliable), (strength, stress, ~reliable)):
            if (rows := np.flatnonzero(left & wanted)).size:
                far = log_far_tail(low.take(rows), high.take(rows))
                log_tail[rows] = np.where(far < _FAR_TAIL, far, np.nan)
        rows = np.flatnonzero(np.isnan(log_tail))
    logit: Floats = np.where(reliable, 1.0, -1.0) * (np.log1p(-np.exp(log_tail)) - log_tail)
    if rows.size:
        logit[rows] = logit_reliability(stress.take(rows), strength.take(rows))
    return logit


def _is_distant(stress: LocationScale, strength: LocationScale, median: Floats, reliable: Mask) -> Mask:
    """Return a mask of the replicates in which each side's median lies far out in the other side's tail.

    `median` is the stress's median, standardised by the strength's distribution. `reliable` is true where the
    stress's median is at or below the strength's.
    """
    far_low, far_high = _far_quantiles(strength.standard)[:, 0]
    distant = np.where(reliable, median < far_low, median > far_high)
    if distant.any():
        other = transfer(strength, stress, np.array([strength.standard.median]))
        far_low, far_high = _far_quantiles(stress.standard)[:, 0]
        distant &= np.where(reliable, other > far_high, other < far_low)
    return np.asarray(distant)


def _tail(outer: LocationScale, inner: LocationScale, line: Floats, split: int, *, rising: bool) -> Floats:
    """Return P(inner < outer) if `rising`, and otherwise P(inner > outer), by the trapezoid rule.

    The result is NaN where the integrand is too sharp for the nodes, or extends beyond them. `line` holds the
    coefficients from `_line`, with one column for each probability to compute. `split` divides the usual
    spacing of the nodes.
    """
    count = line.shape[1]
    sums, rows = np.zeros((4, count)), np.arange(count)
    function = inner.standard.cdf if rising else inner.standard.sf
    for stage in _STAGES:
        nodes, weights, beyond = _rule(outer.standard, stage, split, rising)
        for part in blocks(len(rows), len(nodes)):
            at = part if stage is _STAGES[0] else rows[part]
            start, pace, gain, base = line[:, at]
            z = nodes * pace
            z += start
            if outer.family.log and not inner.family.log:
                z = np.add(np.exp(z, out=z), base, out=z)
            elif inner.family.log and not outer.family.log:
                z = np.log(np.maximum(z, 0.0, out=z), out=z)
                z *= gain
                z += base
            sums[:, at] += weights @ function(z)
        rows = rows[sums[0, rows] * _TRUNCATION < beyond]
        if not rows.size:
            break
    sums[0, rows] = np.nan
    smooth = np.hypot(sums[1], sums[2]) < _SHARPEST * sums[0]
    smooth &= np.abs(sums[3]) < _ALTERNATING * sums[0]
    return np.where(smooth, sums[0], np.nan)


def _line(outer: LocationScale, inner: LocationScale) -> Floats:
    """Return the coefficients that convert z standardised by `outer` into z standardised by `inner`.

    The four rows are start, pace, gain and base, with a column for each replicate. With t = start + pace·z,
    the converted value is t if both axes are linear or both logarithmic, base + e^t if only `outer` is
    logarithmic, and base + gain·ln t if only `inner` is.
    """
    pace, gain = outer.axis.unit / outer.slope, inner.slope / inner.axis.unit
    if outer.family.log == inner.family.log:
        return np.array([transfer(outer, inner, np.zeros(1)), pace * gain, gain, gain])
    centre = outer.offset * pace
    if outer.family.log:
        start = centre + np.log(outer.axis.origin * gain)
        return np.array([start, pace, gain, -inner.axis.origin * gain - inner.offset])
    return np.array(
        [(outer.axis.origin + centre) / inner.axis.origin, pace / inner.axis.origin, gain, -inner.offset]
    )


def _quantiles(standard: Tails, scores: Floats) -> Floats:
    """Return, as a column, the distribution's quantiles at the probabilities Φ(scores)."""
    small = special.log_ndtr(-np.abs(scores))
    return np.where(scores < 0, standard.from_log_cdf(small), standard.from_log_sf(small))[:, None]


@lru_cache(maxsize=64)
def _landmarks(standard: Tails) -> Floats:
    """Return a column of three quantiles: at probability Φ(−2), at the median, and at probability Φ(2)."""
    return _quantiles(standard, np.array([-2.0, 0.0, 2.0]))


@lru_cache(maxsize=64)
def _far_quantiles(standard: Tails) -> Floats:
    """Return the quantiles at the probabilities Φ(−10) and Φ(10), as a column.

    If each side's median lies beyond these quantiles of the other, `quick_logit` skips the trapezoid rule.
    """
    return _quantiles(standard, np.array([-_DISTANT, _DISTANT]))


@lru_cache(maxsize=256)
def _rule(standard: Tails, stage: tuple[int, int], split: int, rising: bool) -> tuple[Floats, Floats, float]:
    """Return the trapezoid rule's nodes, its weights, and the probability left beyond its last node.

    `stage` is the range of normal scores to cover, in steps of `_SPACING`, and `split` subdivides each step.
    The nodes are the quantiles of `standard` at those scores, which are negated unless `rising`. The weights
    have four rows. The first gives the integral, and the other three give high-frequency Fourier components
    (cosine, sine and alternating) that reveal an integrand too sharp for the nodes.
    """
    steps, spacing = np.arange(split * stage[0], split * stage[1], dtype=float), _SPACING / split
    scores = spacing * steps
    weights = spacing * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    phases = np.array(
        [np.ones(len(steps)), np.cos(_FREQUENCY * steps), np.sin(_FREQUENCY * steps), (-1) ** steps]
    )
    beyond = float(special.ndtr(-scores[-1] - spacing / 2))
    return _quantiles(standard, scores if rising else -scores), weights * phases, beyond
