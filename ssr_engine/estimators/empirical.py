"""The population's distribution function with no family assumed, for any design and censoring.

This is the nonparametric ML estimate, by the EM algorithm.
The missing data are the unmeasured units of each set, or the earlier records of each sequence. For a
simple random sample there are none, and it is Kaplan and Meier's estimate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.model.designs import Design

_MOST_STEPS = 2000


@dataclass(frozen=True)
class Empirical:
    values: Floats
    """The distinct failure values, ascending; in a large sample, a subset that keeps both tails."""
    cumulative: Floats
    """The estimate of P(X ≤ value)."""
    positions: Floats
    """The middle of each step, strictly inside (0, 1), for probability paper."""
    censored: Floats
    """The censored values, ascending."""


def empirical_distribution(values: Floats, censored: Mask, design: Design) -> Empirical:
    steps = np.unique(values[~censored])
    if len(steps) > _MOST_STEPS:
        reach = np.log(2 * len(steps))
        shares = special.expit(np.linspace(-reach, reach, _MOST_STEPS))
        steps = steps[np.unique((shares * len(steps)).astype(np.intp))]
    # Cell i holds the values in (steps[i − 1], steps[i]]; one more cell holds all beyond.
    cells = np.searchsorted(steps, values[~censored])
    if design.records:
        cumulative = _from_records(cells, design.ranks, len(steps))
    else:
        outlasted = np.searchsorted(steps, values[censored], side="right") - 1
        cumulative = _from_sets(cells, outlasted, censored, design, len(steps))
    positions = cumulative - np.diff(cumulative, prepend=0.0) / 2
    return Empirical(steps, cumulative, np.clip(positions, 1e-15, 1 - 1e-15), np.sort(values[censored]))


def _from_the_top(counts: Floats) -> Floats:
    return np.cumsum(counts[::-1])[::-1]


def _from_records(cells: Ints, ranks: Ints, size: int) -> Floats:
    """Records are the events of a Poisson process whose mean is the cumulative hazard."""
    seen, earlier = (np.bincount(cells, weights, size).astype(float) for weights in (None, ranks - 1.0))
    watching = _from_the_top(seen)
    hazard = seen / watching
    for _ in range(2000):
        hazard = (seen + hazard * _from_the_top(earlier / np.cumsum(hazard))) / watching
    cumulative: Floats = -np.expm1(-np.cumsum(hazard))
    return cumulative


def _from_sets(cells: Ints, outlasted: Ints, censored: Mask, design: Design, size: int) -> Floats:
    m = design.set_size
    ranks = design.ranks[~censored]
    seen, below, above = (
        np.bincount(cells, w, size).astype(float) for w in (None, ranks - 1.0, m - 1.0 * ranks)
    )
    informative = outlasted >= 0
    pairs, repeats = np.unique(
        (outlasted * (m + 1) + design.ranks[censored])[informative], return_counts=True
    )
    last, rank = np.divmod(pairs, m + 1)
    cumulative: Floats = np.cumsum(seen) / (design.n + 1)
    for _ in range(2000):
        # A censored rank k says that fewer than k of the set had failed; this is how many, on average.
        share = cumulative[last]
        fewer = special.betainc(m - rank + 1, rank, 1 - share)
        failed = np.where(
            rank > 1, m * share * special.betainc(m - rank + 1, rank - 1, 1 - share) / fewer, 0.0
        )
        failed = np.where(np.isfinite(failed), failed, rank - 1)
        under = below + np.bincount(last, repeats * failed, size)
        over = above + np.bincount(last, repeats * (m - failed), size)
        deaths = seen + np.diff(cumulative, prepend=0.0) * _from_the_top(under / cumulative)
        updated = 1 - np.cumprod(1 - deaths / (_from_the_top(deaths + over)))
        change, cumulative = np.abs(updated - cumulative).max(initial=0.0), updated
        if change < 1e-8:
            break
    return cumulative
