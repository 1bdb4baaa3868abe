"""Evaluates a costly smooth function of two variables at many points, from a Chebyshev table of a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ssr_engine.arrays import Floats

_TERMS = 13
_NODES = chebyshev.chebpts1(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))


def interpolated(
    function: Callable[[Floats, Floats], Floats], x: Floats, y: Floats, tolerance: float
) -> Floats | None:
    """Return the function's values at the points (x, y), interpolated from a 13 × 13 Chebyshev grid.

    Return None if the estimated error is not below `tolerance`, or if the range of x or y is not finite. A
    point that is NaN gets NaN.
    """
    nodes, bases = [], []
    for values in (x, y):
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        if not np.isfinite(high - low):
            return None
        middle, half = (low + high) / 2, max((high - low) / 2, 0.01)
        nodes.append(middle + half * _NODES)
        bases.append(chebyshev.chebvander((values - middle) / half, _TERMS - 1))
    table = function(np.repeat(nodes[0], _TERMS), np.tile(nodes[1], _TERMS)).reshape(_TERMS, _TERMS)
    series = _TO_SERIES @ table @ _TO_SERIES.T
    if not max(np.abs(series[-1]).max(), np.abs(series[:, -1]).max()) < tolerance:
        return None
    found: Floats = np.einsum("ij,ij->i", bases[0] @ series, bases[1])
    return found
