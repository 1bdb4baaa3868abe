"""Whether the latest values of a sequence are clearly worse than the earlier ones, and from where.

Every split into earlier and later values is tried. At each, two t statistics compare the parts: one in
location, and one in spread. The best split is then judged with an allowance for the number of splits, and for
the dependence that remains within its two parts.
"""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, quiet
from ssr_engine.stats.estimators.dependence.between_groups import shares_between
from ssr_engine.stats.estimators.dependence.inflation import neighbour_inflation
from ssr_engine.stats.estimators.dependence.sequences import Sequences

_FEWEST_EARLIER, _FEWEST_LATER = 6, 3
# The level of each of the two tests. `validation.time_order` measures how often stable samples fail either.
_LEVEL = 0.0025


@quiet()
def change_points(sequences: Sequences, worse: int) -> Ints:
    """Return the index at which each sequence became significantly worse in level or spread, or else −1.

    `worse` is 1 if higher values are worse, as for a stress, and −1 if lower ones are.
    """
    badness = worse * sequences.scores
    if badness.shape[1] < _FEWEST_EARLIER + _FEWEST_LATER:
        return np.full(len(badness), -1)
    shifted, shift_p = _best_split(sequences, badness)
    widened, spread_p = _best_split(sequences, np.abs(badness))
    # Values that scatter more, about a far better level, are no worse in the tail that matters.
    spread_p[~(_rise_after(sequences, np.maximum(badness, 0.0) ** 2, widened) > 0)] = np.nan
    found = np.fmin(shift_p, spread_p) < _LEVEL
    return np.where(found, np.where(spread_p < shift_p, widened, shifted), -1)


def _best_split(sequences: Sequences, values: Floats) -> tuple[Ints, Floats]:
    """Return the index at which each sequence's mean rises most significantly, and the p-value of the rise.

    The index is that of the first later value. The one-sided t test allows for the number of splits tried,
    and for dependence between the values.
    """
    n = sequences.lengths[:, None].astype(float)
    centred = sequences.masked(values - values.sum(axis=1, keepdims=True) / n)
    earlier = np.arange(1, values.shape[1] + 1)
    allowed = (earlier >= _FEWEST_EARLIER) & (n - earlier >= _FEWEST_LATER)
    contrasts = np.where(allowed, -np.cumsum(centred, axis=1) / np.sqrt(earlier * (1 - earlier / n)), -np.inf)
    splits, contrast = contrasts.argmax(axis=1)[:, None] + 1, contrasts.max(axis=1, keepdims=True)

    later = earlier > splits
    means = contrast / np.sqrt(n) * np.sqrt(splits / (n - splits)) * np.where(later, 1.0, 1 - n / splits)
    residuals = sequences.masked(centred - means)
    squares, count = (residuals**2).sum(axis=1), n[:, 0]
    # Two parts that each repeat one value leave no residuals to be dependent.
    inflation = np.where(squares > 1e-9, _inflation(sequences, residuals, squares), 1.0)
    worth = count / inflation
    statistic = contrast[:, 0] / np.sqrt(squares / (count - 2) * inflation)
    # The largest of the splits' statistics is about as extreme as the largest of this many independent ones.
    looks = 1 + 5 * np.log(np.maximum(worth / 6, 1.0))
    return splits[:, 0], looks * special.stdtr(np.maximum(worth - 2, 0.5), -statistic)


def _inflation(sequences: Sequences, residuals: Floats, squares: Floats) -> Floats:
    """Return the factor by which dependence among the residuals raises the variance of their mean.

    It is the largest of three estimates: from the lag-1 autocorrelation, from moving sums of √n values, and
    from any named lots. `squares` is each sequence's sum of squared residuals.
    """
    n = sequences.lengths
    correlation = 1 - (sequences.masked(np.diff(residuals, axis=1)) ** 2).sum(axis=1) / (2 * squares)
    # The choice of the split hides some correlation, on top of the usual bias.
    inflation = neighbour_inflation(correlation * (1 + 8 / n), n.astype(float))
    width = np.round(np.sqrt(n)).astype(np.intp)[:, None]
    totals = np.cumsum(residuals, axis=1)
    starts = np.arange(totals.shape[1]) - width
    sums = totals - np.take_along_axis(totals, np.maximum(starts, 0), axis=1) * (starts >= 0)
    by_sums = (sequences.masked(sums) ** 2).sum(axis=1) / (squares * width[:, 0])
    # The residuals of each part sum to 0, which shrinks those sums.
    inflation = np.maximum(inflation, by_sums / np.maximum(1 - 2 * width[:, 0] / n, 0.5))
    lots = sequences.lots
    if lots is not None and sequences.inside is None and 1 < lots.max() + 1 < lots.shape[1]:
        inflation = np.maximum(inflation, shares_between(residuals.T, lots[0]).inflation)
    return np.asarray(inflation)


def _rise_after(sequences: Sequences, values: Floats, splits: Ints) -> Floats:
    """Return each sequence's mean from the index in `splits` onward, minus the mean of the whole sequence."""
    later = np.arange(values.shape[1]) >= splits[:, None]
    lengths = sequences.lengths
    return np.asarray((values * later).sum(axis=1) / (lengths - splits) - values.sum(axis=1) / lengths)
