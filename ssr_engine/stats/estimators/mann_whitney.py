"""The Mann-Whitney estimate of R, which assumes no family."""

import numpy as np

from ssr_engine.arrays import Floats


def placements(stress: Floats, strength: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the number of strengths below each stress, and the number of stresses below each strength.

    Ties count a half. Each column is a separate pair of samples. `weights` holds the weights of the stress's
    rows, followed by the weights of the strength's rows. It takes O(n log n).
    """
    pooled = np.concatenate([stress, strength])
    order = np.argsort(pooled, axis=0)
    ascending = np.take_along_axis(pooled, order, axis=0)
    edge = np.ones((1, pooled.shape[1]), dtype=bool)
    rises = ascending[1:] > ascending[:-1]
    starts, ends = np.concatenate([edge, rises]), np.concatenate([rises, edge])

    def below(counted: Floats) -> Floats:
        # The mean of the counts before and through each run of ties.
        through = np.cumsum(counted, axis=0)
        before = np.maximum.accumulate(np.where(starts, through - counted, 0.0), axis=0)
        through = np.minimum.accumulate(np.where(ends, through, np.inf)[::-1], axis=0)[::-1]
        unsorted = np.empty_like(pooled)
        np.put_along_axis(unsorted, order, (before + through) / 2, axis=0)
        return unsorted

    specimens = np.ones((1, 1)) if weights is None else np.take_along_axis(weights, order, axis=0)
    is_strength = order >= len(stress)
    return below(np.where(is_strength, specimens, 0.0))[: len(stress)], below(
        np.where(is_strength, 0.0, specimens)
    )[len(stress) :]
