"""How much the values of a sequence resemble their neighbours, and whether chance could explain it.

Two statistics see different things. The correlation of neighbours sees a signal that moves smoothly. The
variance between eight runs of consecutive values sees slow drift under noise, and lots that were not named.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, Mask, clipped
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.dependence.between_groups import CONFIDENCE, group_shares
from ssr_engine.stats.estimators.dependence.sequences import Sequences

_RUNS = 8
_EDGES = np.arange(_RUNS + 1)
# Fewer values than this can show nothing at the level of the tests.
FEWEST_TESTED = 10


@dataclass(frozen=True)
class SerialStatistics:
    """The two statistics of each sequence. They are NaN where all its values are equal."""

    sequences: Sequences

    @cached_property
    def _n(self) -> Floats:
        return self.sequences.lengths.astype(float)

    @cached_property
    def _squares(self) -> Floats:
        return _sum_of_squares(self.sequences.scores)

    @cached_property
    def correlation(self) -> Floats:
        """The correlation of neighbours, from the mean squared step (von Neumann, 1941)."""
        return 1 - _sum_of_squares(self.sequences.steps()) / (2 * self._squares)

    @cached_property
    def _runs(self) -> tuple[Floats, Floats, Floats]:
        """The F ratio between runs, the number of runs, and their sizes. A run has two values or more."""
        scores, lengths = self.sequences.scores, self.sequences.lengths[:, None]
        runs = np.minimum(np.maximum(lengths // 2, 1), _RUNS)
        edges = np.minimum(_EDGES, runs) * lengths // runs
        sizes = (edges[:, 1:] - edges[:, :-1]).astype(float)
        starts = edges[:, :-1] + scores.shape[1] * np.arange(len(scores))[:, None]
        sums = np.add.reduceat(np.append(scores, 0.0), starts.ravel()).reshape(sizes.shape)
        between = (sums * sums * (sizes > 0) / np.maximum(sizes, 1)).sum(axis=1)
        count = runs[:, 0].astype(float)
        return between / (count - 1) * (self._n - count) / np.abs(self._squares - between), count, sizes

    @cached_property
    def p_value(self) -> Floats:
        """The chance that independent values would look as dependent by either statistic."""
        n, scores = self._n, self.sequences.scores
        deviate = self.correlation * np.sqrt((n * n - 1) / (n - 2))
        # Many ties, as of dry days, skew the scores. The correlation is then skewed like a gamma variable.
        skewness = np.vecdot(scores * scores, scores) ** 2 / self._squares**3 * np.sqrt(n)
        shape = 4 / np.maximum(skewness, 0.02) ** 2
        by_neighbours = special.gammaincc(shape, np.maximum(shape + deviate * np.sqrt(shape), 0.0))
        ratio, runs, _ = self._runs
        either = 2 * np.minimum(by_neighbours, special.fdtrc(runs - 1, n - runs, ratio))
        return np.where(n >= FEWEST_TESTED, np.minimum(either, 1.0), np.nan)

    def inflation(self) -> Floats:
        """Return the factor by which dependence may raise the variance of a mean, by the worse statistic.

        A sequence is worth two values at the least. One with no variation shows no dependence, and gets 1.
        """
        ratio, runs, sizes = self._runs
        by_runs = group_shares(ratio, self._n, runs, _sum_of_squares(sizes)).inflation
        worse = np.fmax(neighbour_inflation(self.correlation, self._n), np.where(ratio >= 0, by_runs, 1.0))
        return np.maximum(np.minimum(worse, self._n / 2), 1.0)


def plainly_independent(sequences: Sequences, level: float) -> bool:
    """Return True if no p-value can be below `level`. It is quick, and may wrongly say False."""
    scores = sequences.scores
    if sequences.inside is not None or scores.shape[1] < 2 * _RUNS:
        return False
    starts, reciprocal_sizes, least_steps, most_between = _critical_values(scores.shape[1], level)
    squares, sums = _sum_of_squares(scores), np.add.reduceat(scores, starts, axis=1)
    smooth = _sum_of_squares(sequences.steps()) < least_steps * squares
    return not (smooth | ((sums * sums) @ reciprocal_sizes > most_between * squares)).any()


@lru_cache(maxsize=1024)
def _critical_values(n: int, level: float) -> tuple[Ints, Floats, float, float]:
    """Return the runs' starts and 1 / sizes, and the two statistics' limits as multiples of Σ score²."""
    edges = _EDGES * n // _RUNS
    correlation = -special.ndtri(level / 2) * math.sqrt((n - 2) / (n * n - 1))
    between = special.betaincinv((_RUNS - 1) / 2, (n - _RUNS) / 2, 1 - level / 2)
    return edges[:-1], 1 / np.diff(edges), float(2 * (1 - correlation)), float(between)


def neighbour_inflation(correlation: Floats, n: Floats) -> Floats:
    """Return (1 + r) / (1 − r), for an upper limit r of the correlation that n neighbours show."""
    unbiased = clipped(correlation + 4 * np.maximum(correlation, 0.0) / n, -1.0, 1.0)
    upper = clipped(unbiased + special.ndtri(CONFIDENCE) * np.sqrt((1 - unbiased**2) / n), 0.0, 1.0)
    return (1 + upper) / (1 - upper)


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


def _sum_of_squares(values: Floats) -> Floats:
    total: Floats = np.vecdot(values, values)
    return total
