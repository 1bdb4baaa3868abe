"""A test that stopped at a value, not at a failure.

The next failure might have come just after the stop. So each limit must also hold with the largest censored
value counted as a failure. For exponential values that is the χ² bound with 2r + 2 degrees of freedom, and
at the stopping value it is Clopper and Pearson's. Values below a detection limit are the mirror image.
"""

from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.data import SampleBatch


def with_one_more_failure(side: SampleBatch) -> list[tuple[SampleBatch, Mask]]:
    """Return the samples that a stopped test would have given, had one more specimen failed at the stop.

    The list has one pair for each end, upper or lower, at which the side is censored: the changed batch, and
    a mask of the samples in it that are censored at that end. It is empty if there is no censoring, or if the
    test stopped at a failure (type II).
    """
    if side.censored is None or side.model.rule.name in ("none", "type2"):
        return []
    if conditions := side.model.conditions:
        return [
            (_failed_near_service(side, conditions.layout.influence), np.asarray(side.censored.any(axis=0)))
        ]
    ends = {1: side.censored}
    if side.far is not None:
        ends = {1: side.censored & np.isposinf(side.far), -1: np.isneginf(side.far)}
    change = _flipped if side.weights is None else _reweighted
    return [
        (change(side, np.where(specimens, sign * side.u, -np.inf)), np.asarray(specimens.any(axis=0)))
        for sign, specimens in ends.items()
        if specimens.any()
    ]


def _flipped(side: SampleBatch, reach: Floats) -> SampleBatch:
    """Return the side with each sample's farthest censored value counted as a failure.

    `reach` is how far out each censored value lies, and −∞ for other rows. Of ties, the lowest rank fails.
    """
    assert side.censored is not None
    row = np.where(reach == reach.max(axis=0), side.model.design.ranks[:, None], np.inf).argmin(axis=0)
    censored = side.censored.copy()
    censored[row, np.arange(len(row))] = False
    return replace(side, censored=censored)


def _failed_near_service(side: SampleBatch, influence: Floats) -> SampleBatch:
    """Return the samples with one censored specimen near the service conditions counted as a failure.

    `influence` is how much each row bears on the fit at the service conditions. Among the censored rows with
    at least about half of their greatest influence, the largest value is chosen. If the rows have weights, as
    many rows fail as make up one specimen.
    """
    assert side.censored is not None
    bearing = np.where(side.censored, influence[:, None], -np.inf)
    most = bearing.max(axis=0)
    reach = np.where(side.censored & (bearing >= most - np.abs(most) / 2), side.u, -np.inf)
    places = np.argsort(np.argsort(-reach, axis=0, kind="stable"), axis=0)
    count = 1 if side.weights is None else np.maximum(np.round(1 / side.weights[0]), 1)
    return replace(side, censored=side.censored & ~((places < count) & (reach > -np.inf)))


def _reweighted(side: SampleBatch, reach: Floats) -> SampleBatch:
    """Return a weighted side in which one censored specimen has become a failure, in a new last row.

    The specimen's weight is taken from the censored rows that lie farthest out. `reach` is how far out each
    censored value lies, and −∞ for other rows.
    """
    assert side.weights is not None
    order = np.argsort(-reach, axis=0)
    open_weights = np.take_along_axis(np.where(reach > -np.inf, side.weights, 0.0), order, axis=0)
    moved = np.empty_like(open_weights)
    before = np.cumsum(open_weights, axis=0) - open_weights
    np.put_along_axis(moved, order, np.clip(1 - before, 0.0, open_weights), axis=0)
    model = replace(side.model, design=designs.simple(len(order) + 1))
    longer = side.rearranged(lambda array: np.vstack([array, np.take_along_axis(array, order[:1], 0)]), model)
    assert longer.censored is not None
    longer.censored[-1] = False
    if longer.far is not None:
        longer.far[-1] = np.inf
    return longer.reweighted(np.vstack([side.weights - moved, moved.sum(axis=0)]))
