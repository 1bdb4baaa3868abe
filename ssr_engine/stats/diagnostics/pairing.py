"""Whether two samples look like pairs in which a high stress goes with a low strength."""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask, places
from ssr_engine.stats.estimators.dependence import pair_inflation
from ssr_engine.stats.model.data import Data


def opposed(raw: Data, level: float) -> Mask:
    """Return a mask of the replicates whose stresses and strengths, paired by row, correlate negatively.

    Pearson's correlation must be significant at `level`, and then Spearman's, which no outlier can mislead.
    Only simple random samples of equal size are tested, and not if both are sorted.
    """
    sides = list(raw.sampled.values())
    found = np.zeros(raw.size, dtype=bool)
    if len(sides) < 2 or any(side.model.design.name != "srs" or side.model.counted for side in sides):
        return found
    n = sides[0].specimens
    if not (alike := (n == sides[1].specimens) & (n > 3)).any():
        return found
    rows = min(len(side.u) for side in sides)
    stress, strength = (side.u[:rows] for side in sides)
    weights = None if n.min() == rows else np.arange(rows)[:, None] < n
    worth = n / pair_inflation(*sides)
    for column in np.flatnonzero(alike & (_p_value(stress, strength, n, worth, weights) < level)):
        pairs = [values[: int(n[column]), column] for values in (stress, strength)]
        if not all(map(_is_sorted, pairs)):
            first, second = (places(each)[:, None] for each in pairs)
            found[column] = _p_value(first, second, n[column], worth[column], None)[0] < level
    return found


def _p_value(first: Floats, second: Floats, n: Floats, worth: Floats, weights: Mask | None) -> Floats:
    """Return the one-sided p-value of a t test for a negative Pearson correlation, column by column.

    n is the number of pairs, and `worth` is their effective number after allowing for dependence. `weights`,
    if given, marks the rows that hold data rather than padding.
    """
    both = np.array([first, second])
    both /= np.abs(both).max(axis=1, keepdims=True)  # so that no square overflows
    both -= (both if weights is None else both * weights).sum(axis=1, keepdims=True) / n
    products = np.einsum("aij,bij->abj", both if weights is None else both * weights, both)
    r = products[0, 1] / np.sqrt(products[0, 0] * products[1, 1])
    p_value: Floats = special.stdtr(worth - 2, r * np.sqrt((worth - 2) / np.maximum(1 - r * r, 1e-300)))
    return p_value


def _is_sorted(values: Floats) -> bool:
    """Return whether the values are in ascending or in descending order."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())
