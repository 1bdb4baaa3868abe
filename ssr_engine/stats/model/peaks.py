"""Integrates sharply peaked functions from their logarithms, at nearly the same cost for any sharpness."""

from collections.abc import Callable

import numpy as np

from ssr_engine.arrays import Floats, Ints

LogFunction = Callable[[Floats, Ints], Floats]
"""Takes an array of points by replicates, and the numbers of those replicates."""

_SEARCH = np.linspace(0.0, 1.0, 9)[:, None]
# Each search narrows the range four times, so this many reach the last digit of a float.
_MOST_SEARCHES = 26
# The nodes are even near the peak and spread out beyond it, so that they also follow an exponential flank.
_STEPS, _STEP, _BEND = np.arange(-9.0, 10.0)[:, None], 0.55, 0.36
_NODES = _STEP * np.sinh(_BEND * _STEPS) / _BEND
_WEIGHTS = _STEP * np.cosh(_BEND * _STEPS[:, 0])
# The rule's weights; how the rule with half the nodes differs from it; and its two ends.
_SUMS = _WEIGHTS * np.array(
    [np.ones(len(_STEPS)), (-1) ** _STEPS[:, 0], np.abs(_STEPS[:, 0]) == _STEPS.max()]
)


def log_integral(log_function: LogFunction, low: Floats, high: Floats) -> Floats:
    """Return ln ∫ exp(log_function) for each function of a batch, whose peak lies between `low` and `high`.

    The integral is over the whole peak: `low` and `high` only bracket the search for it. It is meant for
    vanishing probabilities, so its accuracy is relative to the logarithm, at about 1e-4. The result is NaN
    where the function is too far from bell-shaped to reach that accuracy.
    """
    peak, width = _find_peak(log_function, low, high)
    terms = log_function(peak + width * _NODES, np.arange(len(low)))
    top = terms.max(axis=0)
    total, roughness, ends = _SUMS @ np.exp(terms - top)
    found = top + np.log(total * width)
    allowed = 1e-4 * np.abs(found)
    # Halving the nodes of a trapezoid rule takes the square root of its error.
    return np.where(((roughness / total) ** 2 < allowed) & (ends / total < allowed), found, np.nan)


def _find_peak(log_function: LogFunction, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the position and the width of each function's peak, which lies between `low` and `high`.

    A grid is narrowed until a parabola fits the top of `log_function`. The width is the standard deviation of
    the normal curve whose logarithm is that parabola.
    """
    peak, width = np.full((2, len(low)), np.nan)
    rows = np.arange(len(low))
    for _ in range(_MOST_SEARCHES):
        points = low + (high - low) * _SEARCH
        values = np.fmax(log_function(points, rows), -np.inf)
        best, columns = np.clip(values.argmax(axis=0), 1, len(_SEARCH) - 2), np.arange(len(rows))
        left, middle, right = values[best + np.array([[-1], [0], [1]]), columns]
        centre, step, bend = points[best, columns], points[1] - points[0], 2 * middle - left - right
        peak[rows] = centre + step * (right - left) / (2 * bend)
        width[rows] = step / np.sqrt(bend)
        unresolved = ((np.abs(bend) > 5) | (np.abs(right - left) > 10)) & np.isfinite(values.max(axis=0))
        if not unresolved.any():
            break
        rows, low, high = rows[unresolved], (centre - step)[unresolved], (centre + step)[unresolved]
    return peak, width
