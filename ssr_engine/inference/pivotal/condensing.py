"""Shortens a simple sample before its likelihood is tabulated at hundreds of points.

Units whose ℓ is one smooth function, and that lie close together, become two rows with the same total
weight, mean and variance. That is exact for the normal's failures, whose ℓ is quadratic, however far apart
they lie; and it is exact for tied values.
"""

from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.model import designs
from ssr_engine.model.data import Side

# In samples of more rows than this, values count as close within a span of z. The error in each ℓ is
# then of the order of span³ / 1000, and it changes sign from span to span.
_LONG, _SPAN = 500, 0.01


def condensed(residuals: Side) -> Side:
    design = residuals.model.assumed
    if design.ranked or design.records or residuals.far is not None or design.n <= 2:
        return residuals
    u, censored = residuals.u, residuals.censored
    weights = np.ones_like(u) if residuals.weights is None else residuals.weights
    quadratic = not residuals.model.family.standard.steep
    if quadratic and censored is None:
        return _pairs(residuals, np.zeros(u.shape, dtype=np.intp), weights)
    places = np.floor(u / _SPAN) if design.n > _LONG else u
    flags = np.zeros(u.shape, dtype=bool) if censored is None else censored
    places = np.where(flags | (not quadratic), places, 0.0)
    order = np.lexsort((places, flags), axis=0)
    places, flags = (np.take_along_axis(each, order, axis=0) for each in (places, flags))
    ascending = np.zeros(u.shape, dtype=np.intp)
    ascending[1:] = np.cumsum((places[1:] != places[:-1]) | (flags[1:] != flags[:-1]), axis=0)
    if 3 * (ascending[-1].max() + 1) > design.n:
        return residuals
    groups = np.empty_like(ascending)
    np.put_along_axis(groups, order, ascending, axis=0)
    return _pairs(residuals, groups, weights)


def _pairs(side: Side, groups: np.ndarray, weights: Floats) -> Side:
    count, size = int(groups.max()) + 1, groups.shape[1]
    cells = groups * size + np.arange(size)

    def sums(values: Floats) -> Floats:
        return np.bincount(cells.ravel(), values.ravel(), count * size).reshape(count, size).astype(float)

    total = sums(weights)
    mean = sums(weights * side.u) / total
    sd = np.sqrt(sums(weights * (side.u - mean.take(cells)) ** 2) / total)
    flags = None if side.censored is None else np.tile(sums(weights * side.censored) > 0, (2, 1))
    model = replace(side.model, design=designs.simple(2 * count), lots=None)
    return Side(model, np.vstack([mean - sd, mean + sd]), flags).reweighted(np.tile(total / 2, (2, 1)))
