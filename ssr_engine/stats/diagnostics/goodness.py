"""Whether one side fits its family.

The statistic is an Anderson-Darling distance, at the side's own ML fit, between the number of values below
each point and the number that their ranks lead one to expect. A censored value is spread over the part that
it leaves open. Judging each value by its own rank alone would have far less power: the errors of low and high
ranks then cancel.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.likelihood import Terms
from ssr_engine.stats.model.data import SampleBatch

# The distance is summed at points evenly spaced in the logit of the population's distribution function.
_REACH, _POINTS = 12.0, 240
_SPACING = 2 * _REACH / (_POINTS - 1)
_GRID = special.expit(np.linspace(-_REACH, _REACH, _POINTS))


def distance(residuals: SampleBatch) -> Floats:
    """Return the Anderson-Darling distance between each replicate's values and its fitted distribution."""
    n, size = residuals.u.shape
    terms, design = Terms.of(residuals), residuals.model.assumed
    hazard, ranks = -terms.standard.log_sf(residuals.u), design.ranks
    if design.records:
        # Records lie far beyond the grid. Each is made uniform by its own distribution function.
        survival, ranks = special.gammaincc(ranks[:, None], hazard), np.ones_like(ranks)
    else:
        survival = np.exp(-hazard)
    place = np.nan_to_num(np.ceil((_REACH - special.logit(survival)) / _SPACING))
    cells = np.clip(place, 0, _POINTS).astype(np.intp) * size + np.arange(size)

    def passed(rows: Mask | slice, weights: Floats | None = None) -> Floats:
        chosen = None if weights is None else weights[rows].ravel()
        flat = np.bincount(cells[rows].ravel(), chosen, (_POINTS + 1) * size)
        return np.cumsum(flat.reshape(-1, size)[:-1], axis=0, dtype=float)

    distinct, counts = np.unique(ranks, return_counts=True)
    below, above, density = (table[distinct - 1] for table in _rank_tables(design.set_size))
    reached = passed(slice(None))
    if residuals.censored is not None:
        spread = residuals.censored / np.maximum(np.exp(terms.log_survival(residuals.u)), 1e-300)
        for rank, left in zip(distinct, above, strict=True):
            reached -= left[:, None] * passed(ranks == rank, spread)
    # Each point is weighted by the values expected near it, over the variance of the count.
    weights = _SPACING * (counts @ density) / n / np.maximum(counts @ (below * above), 1e-300)
    total = weights @ (reached - (counts @ below)[:, None]) ** 2
    return np.where(np.isnan(residuals.u[0]), np.nan, total)


@lru_cache(maxsize=16)
def _rank_tables(set_size: int) -> tuple[Floats, Floats, Floats]:
    """Return the CDF, the survival function and the density of each rank's order statistic in a ranked set.

    Each is a table of ranks by the points of `_GRID`, which are probabilities in the population. The density
    is with respect to the logit of that probability.
    """
    low = np.arange(1, set_size + 1)[:, None]
    high = low[::-1]
    below = np.asarray(special.betainc(low, high, _GRID), dtype=float)
    density = np.exp(low * np.log(_GRID) + high * np.log1p(-_GRID) - special.betaln(low, high))
    return below, below[::-1, ::-1], density
