"""Turnbull's (1976) estimate of a distribution function, from specimens known only to lie in ranges.

It is the nonparametric ML estimate. Turnbull's own EM steps can need many thousands of rounds, so each is
followed by a step of the iterative convex minorant algorithm, as Wellner and Zhan (1997) propose.
A count is a weight, so the cost follows the number of rows.
"""

import numpy as np
from scipy import optimize

from ssr_engine.arrays import Floats, Ints
from ssr_engine.interrupts import checkpoint

# Thousands of overlapping ranges take about 100 rounds; this only bounds the time.
_MOST_ROUNDS = 500
# At the maximum, no cell's EM multiplier exceeds 1. This much over it cannot be seen in a plot.
_TOLERANCE = 1e-7
# A convex minorant step that does not gain at a thousandth of its length is left to the EM step.
_SHARES_OF_A_STEP = 0.5 ** np.arange(11)


def innermost_cells(lows: Floats, highs: Floats) -> tuple[Floats, Floats, Ints, Ints]:
    """Return the intervals on which Turnbull's estimate can put mass, and which of them lie in each range.

    The four arrays are the intervals' lower ends, their upper ends, and the indices of the first and of the
    last interval within each observed range (low, high].

    An interval is a low end that is directly followed by a high end in sorted order. A range with equal ends
    is an exact value.
    """
    ends = np.concatenate([lows, highs])
    # At one value come the start of an exact value, then the closed high ends, then the open low ends.
    kinds = np.concatenate([np.where(lows == highs, 0, 2), np.ones(len(highs), dtype=np.intp)])
    order = np.lexsort((kinds, ends))
    is_high = kinds[order] == 1
    closing = np.flatnonzero(is_high[1:] & ~is_high[:-1]) + 1
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    first = np.searchsorted(closing, places[: len(lows)])
    last = np.searchsorted(closing, places[len(lows) :], side="right") - 1
    return ends[order[closing - 1]], ends[order[closing]], first, last


def cumulative_shares(first: Ints, last: Ints, counts: Floats, size: int) -> Floats:
    """Return Turnbull's ML estimate of the CDF at the end of each of `size` ordered intervals.

    Row i of the data stands for `counts[i]` specimens that lie somewhere in the intervals from `first[i]` to
    `last[i]`, inclusive.
    """
    spans, row = np.unique(first * size + last, return_inverse=True)
    weights = np.bincount(row, counts) / counts.sum()
    start, stop = spans // size, spans % size + 1

    def at_ends(terms: Floats) -> tuple[Floats, Floats]:
        return np.bincount(start, terms, size + 1), np.bincount(stop, terms, size + 1)  # type: ignore[return-value]

    def log_likelihood(shares: Floats) -> float:
        return float(weights @ np.log(shares[stop] - shares[start]))

    shares = np.linspace(0, 1, size + 1)
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        opened, closed = at_ends(weights / (shares[stop] - shares[start]))
        multipliers = np.cumsum(opened - closed)[:-1]
        if multipliers.max() < 1 + _TOLERANCE:
            break
        shares = np.append(0.0, np.cumsum(np.diff(shares) * multipliers))
        shares /= shares[-1]
        chances = shares[stop] - shares[start]
        opened, closed = at_ends(weights / chances)
        curvature = np.add(*at_ends(weights / chances**2))[1:-1]
        newton = shares[1:-1] + (closed - opened)[1:-1] / curvature
        target = np.concatenate(
            [[0], optimize.isotonic_regression(newton, weights=curvature).x.clip(0, 1), [1]]
        )
        reached = log_likelihood(shares)
        trials = (target + (1 - share) * (shares - target) for share in _SHARES_OF_A_STEP)
        shares = next((trial for trial in trials if log_likelihood(trial) > reached), shares)
    return shares[1:]
