"""The values of a batch of samples as the tests of order read them: normal scores of their ranks, in order.

Ranks make the tests the same under every family, and keep an outlier from deciding them.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, Mask, Selection
from ssr_engine.stats.model.data import SampleBatch

# The scores of untied samples up to this long are kept for the next request.
_LONGEST_KEPT = 20_000
# Censored values with test conditions are ranked in sets. These bound the size and the number of those.
_FEWEST_ALIKE, _MOST_SETS = 6, 50


@dataclass(frozen=True)
class Sequences:
    """One sequence for each replicate. Unlike a batch's, these arrays are replicates by positions."""

    scores: Floats
    """They sum to 0 in each replicate, and are 0 after the end of a shorter one."""
    lengths: Ints
    inside: Mask | None
    """True before the end of each sequence. None if they all fill the array."""
    lots: Ints | None
    """The lot at each position, if the sample names its lots."""

    def masked(self, values: Floats) -> Floats:
        """Return `values`, an array of sequences by positions, with 0 after the end of each sequence.

        `values` may have one column fewer than the scores, as successive differences do.
        """
        return values if self.inside is None else values * self.inside[:, -values.shape[1] :]

    def steps(self) -> Floats:
        """Return the change from each score to the next."""
        return self.masked(self.scores[:, 1:] - self.scores[:, :-1])

    def take(self, replicates: Selection) -> "Sequences":
        """Return some of the sequences."""
        inside = None if self.inside is None else self.inside[replicates]
        lots = None if self.lots is None else self.lots[replicates]
        return Sequences(self.scores[replicates], self.lengths[replicates], inside, lots)

    def within_lots(self) -> "Sequences":
        """Return the sequences with each lot's mean taken off its scores, and the lots one after another."""
        if self.lots is None:
            return self
        count = int(self.lots.max()) + 2
        lots = self.lots if self.inside is None else np.where(self.inside, self.lots, count - 1)
        cells = lots + count * np.arange(len(lots))[:, None]
        means = np.bincount(cells.ravel(), self.scores.ravel()) / np.maximum(np.bincount(cells.ravel()), 1)
        order = np.argsort(lots, axis=1, kind="stable")
        scores = np.take_along_axis(self.scores - means[cells], order, axis=1)
        return Sequences(scores, self.lengths, self.inside, np.take_along_axis(lots, order, axis=1))


def sequences_of(side: SampleBatch, used: Mask | None, lots: Ints | None) -> Sequences:
    """Return each sample as a sequence of the normal scores of its ranks, in row order.

    Only the rows that the mask `used` marks are kept, or all rows if it is None. Every test of order reads
    its sample through this function.
    """
    values = np.ascontiguousarray(_comparable(side).T)
    size, n = values.shape
    if side.censored is not None and side.model.conditions:
        values = _scores_within_conditions(values, side.model.conditions.layout.cells, used)
    labels = None if lots is None else np.broadcast_to(lots, values.shape)
    if used is None or used.all():
        lengths = np.full(size, n)
        return Sequences(_normal_scores(values, lengths, None), lengths, None, labels)
    lengths = used.sum(axis=0)
    rows = np.argsort(~used.T, axis=1, kind="stable")[:, : max(lengths.max(), 2)]
    inside = np.arange(rows.shape[1]) < lengths[:, None]
    values = np.where(inside, np.take_along_axis(values, rows, axis=1), np.inf)
    labels = None if labels is None else np.take_along_axis(labels, rows, axis=1)
    return Sequences(_normal_scores(values, lengths, inside), lengths, inside, labels)


def _scores_within_conditions(values: Floats, cells: Ints, used: Mask | None) -> Floats:
    """Return each value's normal score among those that were tested under like conditions.

    `values` is samples by specimens, `cells` numbers each specimen's set of conditions, and `used` marks the
    specimens that count, as in `sequences_of`.

    A test that is stopped at one load cuts each condition's values at another quantile. Ranked all together,
    one condition after another would then look like drift. A condition with few specimens joins the next.
    Ties are broken in a fixed, shuffled order, so that a set of run-outs alone scatters like any other.
    """
    counts = np.bincount(cells)
    least = max(_FEWEST_ALIKE, len(cells) // _MOST_SETS)
    sets = ((np.cumsum(counts) - counts / 2) // least)[cells]
    inside, scores = np.broadcast_to(True if used is None else used.T, values.shape), np.empty(values.shape)
    shuffled = np.random.default_rng(0).permutation(len(cells))
    for label in np.unique(sets):
        columns = shuffled[sets[shuffled] == label]
        own = inside[:, columns]
        ranks = np.where(own, values[:, columns], np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
        shares = (ranks + 0.5) / np.maximum(own.sum(axis=1, keepdims=True), 1)
        scores[:, columns] = special.ndtri(np.where(own, shares, 0.5))
    return scores


def _comparable(side: SampleBatch) -> Floats:
    """Return a number to rank each row by: its value, or the middle of its range.

    A specimen that outlasted a value stands just above it, and one below a limit just below that.
    """
    if side.censored is None:
        return side.u
    far = np.inf if side.far is None else side.far
    placed = np.where(np.isfinite(far), side.u / 2 + far / 2, np.nextafter(side.u, far))
    return np.where(side.censored, placed, side.u)


def _normal_scores(values: Floats, lengths: Ints, inside: Mask | None) -> Floats:
    """Return the centred normal scores of the ranks in each row of `values`. Ties share their mean rank."""
    size, n = values.shape
    cells = values.argsort(axis=1) + n * np.arange(size)[:, None]
    ascending = values.take(cells)
    rises = ascending[:, 1:] > ascending[:, :-1]
    scores: Floats = np.empty(values.size)
    if inside is None and n <= _LONGEST_KEPT and rises.all():
        scores[cells] = _untied_scores(n)
        return scores.reshape(size, n)
    starts = np.ones((size, n), dtype=bool)
    starts[:, 1:] = rises
    firsts = np.flatnonzero(starts)
    ties = np.diff(firsts, append=values.size)
    shares = (firsts % n + ties / 2) / lengths[firsts // n]
    scores[cells.ravel()] = np.repeat(np.where(shares < 1, special.ndtri(shares), 0.0), ties)
    scores = scores.reshape(size, n)
    scores -= (scores.sum(axis=1) / np.maximum(lengths, 1))[:, None]
    return scores if inside is None else scores * inside


@lru_cache(maxsize=64)
def _untied_scores(n: int) -> Floats:
    """Return the normal scores of the ranks of n values with no ties, in ascending order."""
    return special.ndtri((np.arange(n) + 0.5) / n)


def sum_of_squares(values: Floats) -> Floats:
    """Return the sum of the squares along the last axis."""
    total: Floats = np.vecdot(values, values)
    return total
