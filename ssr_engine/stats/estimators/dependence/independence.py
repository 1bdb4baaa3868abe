"""The test of whether the values of a sequence are independent.

Dependent values make the sums of consecutive values vary more than independent ones do. Sums of two see a
signal that moves smoothly, and sums of √n see drift and unnamed lots. The sequence is read as a circle, which
gives each statistic's first three moments in closed form; its p-value is that of a gamma variable with those.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.stats.estimators.dependence.sequences import Sequences, sum_of_squares

# Fewer values than this can show nothing at the level of the test.
FEWEST_TESTED = 10
# The shares of the level that go to sums of two and to sums of √n. What the second finds does more harm.
_SHARES = np.array([0.25, 0.75])


def independence_p_value(sequences: Sequences) -> Floats:
    """Return the p-value of a test of each sequence's independence, against positive serial dependence.

    It is NaN if the sequence has too few values, or if they are all equal.
    """
    scores, lengths = sequences.scores, np.maximum(sequences.lengths, FEWEST_TESTED)[:, None]
    widths, squares = _widths(lengths), sum_of_squares(scores)[:, None]
    # The scores sum to 0, so their running totals repeat with each turn of the circle.
    totals = np.cumsum(scores, axis=1)
    ahead = (
        (np.arange(scores.shape[1]) + width[:, None]) % np.minimum(lengths, scores.shape[1])
        for width in widths.T
    )
    sums = (sequences.masked(np.take_along_axis(totals, later, axis=1) - totals) for later in ahead)
    ratios = np.stack(list(map(sum_of_squares, sums)), axis=1) / (widths * squares)
    skewness = np.vecdot(scores * scores, scores)[:, None] / squares**1.5 * np.sqrt(lengths)
    mean, sd, shape = _moments(lengths.astype(float), widths.astype(float), skewness)
    p_values = special.gammaincc(shape, np.maximum(shape + (ratios - mean) / sd * np.sqrt(shape), 0.0))
    return np.where(
        sequences.lengths >= FEWEST_TESTED, np.minimum((p_values / _SHARES).min(axis=1), 1.0), np.nan
    )


def plainly_independent(sequences: Sequences, level: float) -> bool:
    """Return True if a quick screen shows that every sequence passes the test of independence at `level`.

    False is inconclusive: the caller must then compute `independence_p_value`.
    """
    scores = sequences.scores
    if sequences.inside is not None:
        return False
    widths, limits = _critical_values(scores.shape[1], level)
    totals = scores.cumsum(axis=1)
    sums = totals.take(np.arange(scores.shape[1]) + widths, axis=1, mode="wrap") - totals[:, None]
    return not (sum_of_squares(sums) > limits * sum_of_squares(scores)[:, None]).any()


@lru_cache(maxsize=4096)
def _critical_values(n: int, level: float) -> tuple[Ints, Floats]:
    """Return the two window widths of the independence test for n values, and a critical value for each.

    The statistic is the sum of the squared moving sums of that width, divided by the sum of the squared
    normal scores. Above either critical value, the test's p-value is below `level`.
    """
    widths = _widths(np.array([[n]]))
    mean, sd, shape = _moments(np.array([[n * 1.0]]), widths.astype(float), np.zeros((1, 1)))
    ratios = mean + sd * (special.gammainccinv(shape, level * _SHARES) - shape) / np.sqrt(shape)
    return widths.T, ratios * widths


def _widths(lengths: Ints) -> Ints:
    """Return the window widths of the independence test's moving sums, 2 and ⌊√n⌋, for each length n."""
    return np.hstack([np.full_like(lengths, 2), np.sqrt(lengths).astype(np.intp)])


def _moments(n: Floats, width: Floats, skewness: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean, standard deviation and gamma shape of the test statistic for n independent values.

    The statistic is Σ (moving sum of `width` scores)² / (width · Σ score²). It is a ratio of quadratic forms,
    whose moments follow from the sums of powers of their eigenvalues. The gamma shape matches its skewness.
    `skewness` is the skewness of the normal scores, which arises from many ties, such as dry days in a record
    of rain.
    """
    free, squared = n - 1, width * width
    mean = (n - width) / free
    second = (n * (2 * squared + 1) / (3 * width) - squared) / free
    third = (n * (11 * squared**2 + 5 * squared + 4) / (20 * squared) - width**3) / free
    variance = 2 * (second - mean**2) / (free + 2)
    lean = 8 * (third - 3 * second * mean + 2 * mean**3) / ((free + 2) * (free + 4)) / variance**1.5
    lean += skewness**2 * np.sqrt(2 / (n * width))
    return mean, np.sqrt(variance), 4 / np.maximum(lean, 0.02) ** 2


def looks_sorted(sequences: Sequences) -> Mask:
    """Return whether each sequence was sorted by value, as a whole or within groups.

    Nearly all of its steps then go one way, and each of the others starts a new group, so it stands alone.
    A smooth signal both rises and falls, for many steps on end.
    """
    steps = sequences.steps()
    if sequences.lots is not None:
        steps = steps * (sequences.lots[:, 1:] == sequences.lots[:, :-1])
    rises, falls = steps > 0, steps < 0
    moves = (rises | falls).sum(axis=1)
    against = np.where((2 * rises.sum(axis=1) > moves)[:, None], falls, rises)
    alone = ~(against[:, 1:] & against[:, :-1]).any(axis=1)
    count = against.sum(axis=1)
    return np.asarray((10 * count <= moves) | (alone & (3 * count < moves)))
