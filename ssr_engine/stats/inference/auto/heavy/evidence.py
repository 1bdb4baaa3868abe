"""Tests whether a side's peaks contradict every family that fits its body."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.inference.auto.heavy.peaks import FEWEST_SPECIMENS, Peaks
from ssr_engine.stats.inference.default_interval import SideFit

# The score above which a family is contradicted. It is low for a normal score because the family was fitted
# to the same values, which leaves the score little spread. docs/tails.md gives how often clean data pass it.
_CRITICAL = 1.0


def contradicts(peaks: Peaks, fits: Sequence[SideFit]) -> Mask:
    """Return where the peaks lie too far out for each of the families that were kept."""
    return np.asarray(
        peaks.usable & (peaks.specimens >= FEWEST_SPECIMENS) & (least_score(peaks, fits) > _CRITICAL)
    )


def least_score(peaks: Peaks, fits: Sequence[SideFit]) -> Floats:
    """Return the score of the kept family that explains the peaks best, or NaN if none is kept.

    A value's depth is −ln of the share that the family puts beyond it. If the family is right, the k peaks of
    n values have a mean depth of 1 + ln(n / k). The score is the excess over that, in standard errors.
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
