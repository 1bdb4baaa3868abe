"""Tests whether a side has a heavier tail than every family that fits its body."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.inference.auto.heavy.peaks import FEWEST_SPECIMENS, Peaks
from ssr_engine.stats.inference.default_interval import SideFit

# The score above which a family is contradicted. It is low for a normal score because the family was fitted
# to the same values, which leaves the score little spread. docs/tails.md gives how often clean data pass it.
_CRITICAL = 1.0
# The kurtosis of fewer values shows nothing.
_FEWEST_FOR_KURTOSIS = 50


def contradicts(peaks: Peaks, fits: Sequence[SideFit]) -> Mask:
    """Return a mask of the samples whose tail is heavier than that of every family kept in `fits`.

    The evidence is either how far out the most extreme values lie, or the kurtosis of the whole sample.
    """
    heavier = least_score(peaks, fits) > _CRITICAL
    if (large := peaks.specimens >= _FEWEST_FOR_KURTOSIS).any():
        # This is about its 99% point. It is higher in a small sample, where the statistic is skewed.
        heavier |= large & (_least_kurtosis(fits) > 2.3 + 7 / np.sqrt(peaks.specimens))
    return np.asarray(peaks.usable & (peaks.specimens >= FEWEST_SPECIMENS) & heavier)


def _least_kurtosis(fits: Sequence[SideFit]) -> Floats:
    """Return the least excess kurtosis of the values' normal scores under a kept family, in standard errors.

    It shows a heavy-tailed population even when the sample happens to hold no very extreme value, which is
    just when the bound on R would be too high. It is NaN for a sample with censored values.
    """
    least = np.full(len(fits[0].wanted), np.nan)
    for fit in fits:
        side, fitted = fit.side, fit.fitted
        if fit.wanted.any():
            squares = np.clip(special.ndtri(fitted.standard.cdf(fitted.standardise(side.u))), -6.0, 6.0) ** 2
            weights = np.ones(side.u.shape) if side.weights is None else side.weights
            score = (weights * (squares * (squares - 6) + 3)).sum(axis=0) / np.sqrt(24 * weights.sum(axis=0))
            complete = True if side.censored is None else ~(side.censored & (weights > 0)).any(axis=0)
            least = np.fmin(least, np.where(fit.wanted & complete, score, np.nan))
    return least


def least_score(peaks: Peaks, fits: Sequence[SideFit]) -> Floats:
    """Return a z-score of how much too far out the extreme values lie, for the family that fits them best.

    Only the kept families count, and the result is NaN if there is none. A value's depth is −ln of the
    probability that the family puts beyond it. If the family is right, the k most extreme of n values have a
    mean depth of 1 + ln(n / k). The score is the excess over that, in standard errors.
    """
    values, count = peaks.in_unit(peaks.excesses), peaks.sure.sum(axis=0)
    share = peaks.share * count / peaks.weights.sum(axis=0)
    # A peak that lies beyond its limit is expected to lie deeper by 1.
    unseen = (peaks.weights - peaks.measured).sum(axis=0)
    least = np.full(len(count), np.nan)
    for fit in fits:
        if fit.wanted.any():
            fitted = fit.fitted
            log_beyond = fitted.standard.log_cdf if peaks.role else fitted.standard.log_sf
            depths = -log_beyond(fitted.standardise(fitted.axis.forward(values)))
            mean = ((peaks.sure * depths).sum(axis=0) + unseen) / count
            least = np.fmin(least, np.where(fit.wanted, mean, np.nan))
    scores: Floats = (least - 1 + np.log(share)) * np.sqrt(count / (2 - share))
    return scores
