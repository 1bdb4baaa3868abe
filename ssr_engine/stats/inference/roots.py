"""Roots of many increasing functions at once.

SciPy's element-wise solvers take no derivative, and need three times the evaluations.
"""

from collections.abc import Callable

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.interrupts import checkpoint


def find_roots(
    function: Callable[[Floats], tuple[Floats, Floats]],
    x: Floats,
    low: Floats,
    high: Floats,
    tolerance: Floats | float,
    *,
    jumps: bool = False,
) -> Floats:
    """Return a root of each increasing function, by Newton's method from `x`, kept between `low` and `high`.

    `function` returns the values and the derivatives. `high` may be infinite if x is positive. Once a value
    is within `tolerance` of 0, one more step is taken. The root is NaN where no value comes that close,
    unless `jumps` is set: the point at which the function jumps across 0 is then returned.
    """
    roots = np.full(x.shape, np.nan)
    pending = np.isfinite(x)
    moved = np.full(x.shape, np.inf)
    for _ in range(150):
        checkpoint()
        value, derivative = function(x)
        newton = x - value / derivative
        done = pending & (np.abs(value) < tolerance)
        roots[done] = np.where(np.isfinite(newton), newton, x)[done]
        pending &= ~done
        if jumps and (closed := pending & (high - low < 1e-13)).any():
            roots[closed], pending = x[closed], pending & ~closed
        if not pending.any():
            break
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        trusted = (newton > low) & (newton < high) & ((np.abs(newton - x) < 0.75 * moved) | np.isinf(high))
        following = np.where(trusted, newton, np.where(np.isinf(high), 2 * x, (low + high) / 2))
        moved, x = np.abs(following - x), np.where(pending, following, x)
    return roots
