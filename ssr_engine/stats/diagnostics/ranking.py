"""Whether the ranks are free of error.

The statistic counts inversions: pairs in which the unit of higher rank failed below the other's value,
each weighted by the gap in rank. It uses only the order of the values, so a wrong family does not
disturb it.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, places
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.designs import Design


def has_ranks_to_compare(design: Design) -> bool:
    """Return whether the design measures two different ranks or more, so that its ranking can be tested."""
    return design.ranked and bool(design.ranks.min() < design.ranks.max())


def inversions(side: SampleBatch) -> Floats:
    """Count the pairs in a ranked set sample whose higher-ranked specimen failed below the other's value.

    Each pair is weighted by the difference between its two ranks. There is one count for each replicate.
    """
    design = side.model.design
    # With the low ranks first, a stable sort never counts a tie as an inversion.
    by_rank = np.concatenate(design.strata)
    order = by_rank[np.argsort(side.u[by_rank], axis=0, kind="stable")]
    ranks = design.ranks[order].astype(np.int16)
    failed = True if side.censored is None else ~np.take_along_axis(side.censored, order, axis=0)
    total = np.zeros(side.u.shape[1])
    present = design.ranks[[stratum[0] for stratum in design.strata]]
    for rank, gap in zip(present, np.diff(present), strict=False):
        # A pair is counted once for each cut between its two ranks.
        high = ranks > rank
        total += gap * np.where(high, 0, np.cumsum(high & failed, axis=0, dtype=np.int32)).sum(axis=0)
    return total


def quick_p_value(side: SampleBatch) -> Floats:
    """Return the p-value of perfect ranking, from a gamma approximation to the count of `inversions`.

    Censoring hides inversions, so the p-value then errs toward 1.
    """
    design = side.model.design
    mean, variance = _null_moments(tuple(np.bincount(design.ranks - 1, minlength=design.set_size).tolist()))
    if not (mean > 0 and variance > 0):
        return np.where(inversions(side) == 0, 1.0, 0.0)
    return np.asarray(
        special.gammaincc(mean**2 / variance, np.maximum(inversions(side) - 0.5, 0) * mean / variance)
    )


@lru_cache(maxsize=256)
def _null_moments(by_rank: tuple[int, ...]) -> tuple[float, float]:
    """Return the mean and variance of `inversions` under perfect ranking, by Hoeffding's decomposition.

    `by_rank` gives the number of values that have each rank, from rank 1 up.
    """
    ranks = np.flatnonzero(by_rank) + 1
    counts = np.array(by_rank, dtype=float)[ranks - 1]
    edges = np.sin(np.linspace(0, np.pi / 2, 401)) ** 2
    cdf = special.betainc(ranks[:, None], len(by_rank) + 1 - ranks[:, None], edges)
    mass, below = np.diff(cdf, axis=1), (cdf[:, 1:] + cdf[:, :-1]) / 2
    gaps = np.maximum(ranks[:, None] - ranks, 0)  # rows are the higher rank
    inverted = mass @ (1 - below).T
    alone = (gaps * counts) @ (1 - below) + (gaps.T * counts) @ below
    singles = counts @ ((mass * alone**2).sum(axis=1) - (mass * alone).sum(axis=1) ** 2)
    together = inverted + inverted**2 - mass @ ((1 - below) ** 2).T - below**2 @ mass.T
    return float(counts @ (gaps * inverted) @ counts), float(singles + counts @ (gaps**2 * together) @ counts)


def ranking_correlation(side: SampleBatch) -> float:
    """Estimate how well a balanced ranked set sample was ranked, from 0 (at random) to 1 (perfectly).

    The estimate is the correlation between the normal scores by which the specimens were ranked and the
    normal scores of their measured values.
    """
    design = side.model.design
    scores = special.ndtri(places(side.u[:, 0]) / design.n)
    expected = special.ndtri((design.ranks - 0.375) / (design.set_size + 0.25))  # Blom's normal order scores
    if not (scores.std() > 0 and design.ranked):
        return 0.0
    return float(np.clip(scores @ expected / (scores.std() * (expected @ expected)), 0, 1))
