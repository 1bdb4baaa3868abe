"""How much the order of a sequence may raise the variance of its mean.

Two measures see different things. The correlation of neighbours sees a signal that moves smoothly. The
variance between runs of consecutive values sees slow drift under noise, and lots that were not named.
"""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask, clipped
from ssr_engine.stats.estimators.dependence.between_groups import CONFIDENCE, group_shares
from ssr_engine.stats.estimators.dependence.sequences import Sequences, sum_of_squares

_RUNS = 8
# Drift that is known to be there may outlast an eighth of the sample, so longer runs are then tried too.
_LONG_RUNS = 4


def order_inflation(sequences: Sequences, dependent: Mask) -> Floats:
    """Return the factor by which serial dependence may raise the variance of each sequence's mean.

    It is the larger of two upper limits: one from the lag-1 autocorrelation, and one from the variance
    between runs of consecutive values. Longer runs are also tried where `dependent` marks a sequence as
    clearly dependent. The factor is capped so that a sequence is worth at least two independent values. A
    sequence with no variation shows no dependence, and gets 1.
    """
    largest = np.fmax(
        neighbour_inflation(neighbour_correlation(sequences), sequences.lengths.astype(float)),
        _by_runs(sequences, _RUNS),
    )
    if dependent.any():
        largest = np.fmax(largest, np.where(dependent, _by_runs(sequences, _LONG_RUNS), 1.0))
    return np.maximum(np.minimum(largest, sequences.lengths / 2), 1.0)


def neighbour_correlation(sequences: Sequences) -> Floats:
    """Return each sequence's lag-1 autocorrelation, from its successive differences (von Neumann, 1941)."""
    return 1 - sum_of_squares(sequences.steps()) / (2 * sum_of_squares(sequences.scores))


def neighbour_inflation(correlation: Floats, n: Floats) -> Floats:
    """Return the factor (1 + r) / (1 − r) by which AR(1) dependence raises the variance of a mean.

    r is an upper confidence limit of the lag-1 autocorrelation, given its estimate `correlation` from n
    values.
    """
    unbiased = clipped(correlation + 4 * np.maximum(correlation, 0.0) / n, -1.0, 1.0)
    upper = clipped(unbiased + special.ndtri(CONFIDENCE) * np.sqrt((1 - unbiased**2) / n), 0.0, 1.0)
    return (1 + upper) / (1 - upper)


def _by_runs(sequences: Sequences, most: int) -> Floats:
    """Return the factor by which differences between runs of consecutive values raise a mean's variance.

    Each sequence is cut into at most `most` runs, which are treated as lots in an analysis of variance.
    """
    scores, lengths = sequences.scores, sequences.lengths[:, None]
    runs = np.minimum(np.maximum(lengths // 2, 1), most)  # a run has two values or more
    edges = np.minimum(np.arange(most + 1), runs) * lengths // runs
    sizes = (edges[:, 1:] - edges[:, :-1]).astype(float)
    starts = edges[:, :-1] + scores.shape[1] * np.arange(len(scores))[:, None]
    sums = np.add.reduceat(np.append(scores, 0.0), starts.ravel()).reshape(sizes.shape)
    between = (sums * sums * (sizes > 0) / np.maximum(sizes, 1)).sum(axis=1)
    n, count = lengths[:, 0].astype(float), runs[:, 0].astype(float)
    ratio = between / (count - 1) * (n - count) / np.abs(sum_of_squares(scores) - between)
    return np.where(ratio >= 0, group_shares(ratio, n, count, sum_of_squares(sizes)).inflation, 1.0)
