"""Dependence between values, as one weight on each of them. Its kinds are `lots` and `time_order`."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ssr_engine.arrays import Floats, Ints
from ssr_engine.stats.estimators.dependence.lots import Lots
from ssr_engine.stats.estimators.dependence.time_order import TimeOrder
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.dependence import INDEPENDENT, Dependence, DependenceKind

__all__ = [
    "Lots",
    "TimeOrder",
    "pair_inflation",
    "with_dependence",
    "with_dependence_weights",
    "without_dependence_weights",
]


def with_dependence(
    side: SampleBatch, lots: Ints | None, order: str | None, *, auto: bool, ranges: int = 0
) -> SampleBatch:
    """Return the simple random sample with its lots and its time order recorded in its model.

    The strength of the dependence is measured later, and only when needed. The tests of order read the rows
    of `side`, so a sample with test conditions must already be adjusted to one condition. `order` is the
    request's field, and `auto` says whether the request's family is `auto`. The last `ranges` rows came from
    the sample's list of ranges.
    """
    kinds: list[DependenceKind] = [] if lots is None else [Lots(lots)]
    if order != "none":
        kinds.append(TimeOrder.of(side, lots, ranges, stated=order == "time", automatic=auto))
    return _holding(side, Dependence(tuple(kinds)), side.weights)


def with_dependence_weights(side: SampleBatch) -> SampleBatch:
    """Return the sample with each row's weight lowered to allow for dependence from lots or time order.

    If there are several causes of dependence, the one that gives the lowest weight decides. A second call
    does nothing.
    """
    dependence = side.model.dependence
    if dependence.applied is not None or not dependence.kinds:
        return side
    kinds = tuple(kind for kind in dependence.kinds if kind.matters)
    if not kinds:
        return _holding(side, INDEPENDENT, side.weights)
    weight = reduce(np.minimum, (kind.weight(side) for kind in kinds))
    weights = weight * (np.ones(side.u.shape) if side.weights is None else side.weights)
    return _holding(side, Dependence(kinds, weight), weights)


def without_dependence_weights(side: SampleBatch) -> SampleBatch:
    """Return the sample with each row at its full weight, as it was before `with_dependence_weights`."""
    dependence = side.model.dependence
    if dependence.applied is None:
        return side
    weights = None if side.weights is None else side.weights / dependence.applied
    return _holding(side, Dependence(dependence.kinds), weights)


def pair_inflation(first: SampleBatch, second: SampleBatch) -> Floats | float:
    """Return the factor by which lots or time order raise the variance of two paired samples' correlation.

    The samples are paired row by row. Rows that resemble each other on both sides rise and fall together by
    chance (Clifford, Richardson and Hémon, 1989).
    """
    inflation: Floats | float = 1.0
    lots, other_lots = (side.model.dependence.find(Lots) for side in (first, second))
    if lots and other_lots and lots.matters and other_lots.matters:
        sizes = np.unique(np.array([lots.labels, other_lots.labels]), axis=1, return_counts=True)[1]
        shares = lots.shares(replace(first, censored=None)).assumed
        shares = shares * other_lots.shares(replace(second, censored=None)).assumed
        inflation = 1 + shares * (float(sizes @ sizes / sizes.sum()) - 1)
    order, other_order = (side.model.dependence.find(TimeOrder) for side in (first, second))
    if order and other_order:
        both = order.assumed_correlation * other_order.assumed_correlation
        inflation = np.maximum(inflation, (1 + both) / (1 - both))
    return inflation


def _holding(side: SampleBatch, dependence: Dependence, weights: Floats | None) -> SampleBatch:
    """Return the sample with this dependence in its model, and these weights."""
    return SampleBatch(replace(side.model, dependence=dependence), side.u, side.censored, side.far, weights)
