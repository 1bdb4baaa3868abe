"""ℓ(z), ℓ′(z) and −ℓ″(z) of an exact or right-censored observation, for every design and family.

With z = slope·u − offset, an observation adds ln(slope) + ℓ(z) if it failed, and ℓ(z) if censored:

    rank k in a set of m       ln g + (k − 1)·ln F + (m − k)·ln S      (a simple sample has k = m = 1)
    the same, right-censored   ln P(fewer than k of m specimens fail)
    k-th upper record          ln g + (k − 1)·ln(−ln S)

z is an array of observations by replicates, and may have further axes after those.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.standards import EXTREME_VALUE, Standard

_Number = TypeVar("_Number", bound=np.generic)


@dataclass(slots=True)
class Terms:
    """The distribution, ranks and censoring flags that determine each observation's log-likelihood term."""

    standard: Standard
    ranks: Ints
    set_size: int
    records: bool = False
    censored: Mask | None = None

    @staticmethod
    def of(side: SampleBatch, rows: slice = slice(None)) -> "Terms":
        """Return the `Terms` that evaluate the log-likelihood of these rows of a sample.

        They follow from the sample's family, sampling design and censoring.
        """
        design = side.model.assumed
        censored = None if side.censored is None else side.censored[rows]
        return Terms(
            side.model.family.standard, design.ranks[rows], design.set_size, design.records, censored
        )

    def values(self, z: Floats) -> Floats:
        """Return each observation's log-likelihood term at its standardised value z.

        It leaves out ln(slope), and a constant that depends only on the rank and on whether the observation
        is censored.
        """
        values = self.standard.rank_value(z, *self._neighbours(z))
        if self.records:
            extreme = self.standard is EXTREME_VALUE
            values += column(self.ranks - 1.0, z) * (z if extreme else _log_cumulative_hazard(self, z))
        if self.censored is not None:
            cells, ranks, at = self._censored_cells(z)
            by_cell(values)[cells] = self._log_survival(ranks, at)
        return values

    def slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the score and the curvature of each observation's log-likelihood term.

        The score is the first derivative in the standardised value z. The curvature is minus the second
        derivative, and is never negative.
        """
        score, curvature = self.standard.rank_slopes(z, *self._neighbours(z))
        if self.records:
            earlier = column(self.ranks - 1.0, z)
            if self.standard is EXTREME_VALUE:
                score += earlier
            else:
                log_hazard = self.standard.log_pdf(z) - self.standard.log_sf(z)
                ratio = np.exp(log_hazard - _log_cumulative_hazard(self, z))
                growth = self.standard.rank_slopes(z, None, None)[0] + np.exp(log_hazard)
                score += earlier * ratio
                curvature += earlier * ratio * (ratio - growth)
        if self.censored is not None:
            # A censored value's score is minus the hazard h of its rank, and h′ = h·(h + ℓ′ of a failure).
            cells, ranks, at = self._censored_cells(z)
            hazard = self.standard.hazard(at)
            if self.set_size > 1:
                hazard *= self.set_size + 1 - ranks
                hazard /= self._binomial_sum(ranks, self.standard.log_sf(at))
            by_cell(curvature)[cells] = hazard * (hazard + by_cell(score)[cells])
            by_cell(score)[cells] = -hazard
        return score, curvature

    def log_survival(self, z: Floats) -> Floats:
        """Return the log of the probability that each ranked observation exceeds z."""
        return self._log_survival(column(self.ranks, z), z)

    def _neighbours(self, z: Floats) -> tuple[Floats | None, Floats | None]:
        """Return how many specimens of its ranked set lie below each observation, and how many above it.

        Both are None if the sample is not ranked.
        """
        if self.set_size == 1:
            return None, None
        ranks = column(self.ranks.astype(float), z)
        return ranks - 1, self.set_size - ranks

    def _censored_cells(self, z: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the flat indices of the censored observations, their ranks, and their values in `z`."""
        assert self.censored is not None
        cells = np.flatnonzero(self.censored)
        at = by_cell(z).take(cells, axis=0)
        ranks = self.ranks.take(cells // z.shape[1]) if self.set_size > 1 else self.ranks[:1]
        return cells, column(ranks, at), at

    def _log_survival(self, ranks: Ints, z: Floats) -> Floats:
        """Return the log of the probability that an observation of each of these ranks exceeds z."""
        log_sf = self.standard.log_sf(z)
        if self.set_size == 1:
            return log_sf
        last_term = (self.set_size + 1 - ranks) * log_sf + (ranks - 1) * self.standard.log_cdf(z)
        last_term += _binomials(self.set_size)[0].take(ranks)
        # Where the sum overflows, failure is all but impossible and the answer is 0.
        return np.minimum(last_term + np.log(self._binomial_sum(ranks, log_sf)), 0.0)

    def _binomial_sum(self, ranks: Ints, log_sf: Floats) -> Floats:
        """Return P(fewer than k of a ranked set fail) / P(exactly k − 1 fail), for each rank k in `ranks`.

        `log_sf` is the log of one specimen's probability of surviving. The ratio is a polynomial in the odds
        of survival.
        """
        odds = 1 / np.expm1(np.maximum(-log_sf, 1e-300))
        ratios = _binomials(self.set_size)[1]
        total = np.ones_like(odds)
        for power in range(int(ranks.max(initial=1)) - 1, 0, -1):
            total *= ratios[power].take(ranks)
            total *= odds
            total += 1
        return total


@cache
def _binomials(set_size: int) -> tuple[Floats, Floats]:
    """Return two tables of binomial coefficients for the likelihood of censored values in ranked sets.

    With m = `set_size`, the first holds ln C(m, k − 1) at index k, the rank. The second holds the ratio
    C(m, k − 1 − p) / C(m, k − p) at index [p, k], where p is a power in the polynomial of `_binomial_sum`.
    """
    log_last = [0.0] + [math.log(math.comb(set_size, failed)) for failed in range(set_size)]
    failed = np.maximum(np.arange(set_size + 1.0) - np.arange(set_size)[:, None], 0)
    return np.array(log_last), failed / (set_size + 1 - failed)


def _log_cumulative_hazard(terms: Terms, z: Floats) -> Floats:
    """Return the log of the cumulative hazard at z, ln(−ln P(Z > z)), accurately far into the lower tail."""
    log_cdf = terms.standard.log_cdf(z)
    return np.where(log_cdf < -40, log_cdf, np.log(-terms.standard.log_sf(z)))


def column(values: NDArray[_Number], like: Floats) -> NDArray[_Number]:
    """Return one value for each row, reshaped so that it broadcasts against the array `like`."""
    return values.reshape((-1,) + (1,) * (like.ndim - 1))


def by_cell(array: Floats) -> Floats:
    """Return a view of an array with its first two axes, observations and replicates, merged into one.

    Writing to the view changes the array.
    """
    return array.reshape((-1, *array.shape[2:]), copy=False)
