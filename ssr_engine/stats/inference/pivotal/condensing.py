"""Shortens a sample before its likelihood is tabulated at hundreds of points.

Specimens whose log-likelihood ℓ is one smooth function, and that lie close together, become two rows with the
same total weight, mean and variance. That is exact for a simple normal sample's failures, whose ℓ is
quadratic, however far apart they lie; and it is exact for tied values.
"""

from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.standards import NORMAL

# In samples of more rows than this, values count as close within a span of z. The error in each ℓ is
# then of the order of span³ / 1000, and it changes sign from span to span.
_LONG, _SPAN = 500, 0.03


def condensed(residuals: SampleBatch) -> SampleBatch:
    """Return a shorter, weighted sample with nearly the same likelihood, by merging values that lie close.

    The sample is returned unchanged if it has record values or ranges, or if merging would save little.
    """
    design = residuals.model.assumed
    if design.records or residuals.far is not None or design.n <= (_LONG if design.ranked else 2):
        return residuals
    u, censored = residuals.u, residuals.censored
    quadratic = residuals.model.family.standard is NORMAL and not design.ranked
    if quadratic and censored is None:
        return _pairs(residuals, np.zeros(u.shape, dtype=np.intp), [1])
    places = np.floor(u / _SPAN) if design.n > _LONG else u
    flags = np.zeros(u.shape, dtype=bool) if censored is None else censored
    places = np.where(flags | (not quadratic), places, 0.0)
    groups = np.empty(u.shape, dtype=np.intp)
    ranks: list[int] = []
    for rows in design.strata:
        own = _numbered(places[rows], flags[rows])
        groups[rows] = own + len(ranks)
        ranks += [int(design.ranks[rows[0]])] * (int(own.max()) + 1)
    return residuals if 3 * len(ranks) > design.n else _pairs(residuals, groups, ranks)


def _numbered(places: Floats, flags: Mask) -> Ints:
    """Return a group number for each row, counted from 0 within each sample (column).

    Rows share a number if they have the same value in `places` and the same censoring flag in `flags`.
    """
    order = np.lexsort((places, flags), axis=0)
    places, flags = np.take_along_axis(places, order, axis=0), np.take_along_axis(flags, order, axis=0)
    ascending = np.zeros(places.shape, dtype=np.intp)
    ascending[1:] = np.cumsum((places[1:] != places[:-1]) | (flags[1:] != flags[:-1]), axis=0)
    groups = np.empty_like(ascending)
    np.put_along_axis(groups, order, ascending, axis=0)
    return groups


def _pairs(side: SampleBatch, groups: Ints, ranks: list[int]) -> SampleBatch:
    """Replace each group of rows by two rows that have the group's total weight, mean and variance.

    `groups` has each row's group number, and `ranks` has each group's rank.
    """
    weights = np.ones_like(side.u) if side.weights is None else side.weights
    count, size = len(ranks), groups.shape[1]
    cells = groups * size + np.arange(size)

    def sums(values: Floats) -> Floats:
        return np.bincount(cells.ravel(), values.ravel(), count * size).reshape(count, size).astype(float)

    total = sums(weights)
    mean = sums(weights * side.u) / total
    sd = np.sqrt(sums(weights * (side.u - mean.take(cells)) ** 2) / total)
    flags = None if side.censored is None else np.tile(sums(weights * side.censored) > 0, (2, 1))
    design = designs.simple(2 * count)
    if side.model.assumed.ranked:
        design = replace(side.model.design, ranks=np.tile(ranks, 2), n_cycles=1)
    model = replace(side.model, design=design)
    return SampleBatch(model, np.vstack([mean - sd, mean + sd]), flags).reweighted(np.tile(total / 2, (2, 1)))
