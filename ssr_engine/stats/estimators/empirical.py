"""The population's distribution function with no family assumed, for any design and censoring.

This is the nonparametric ML estimate, by the EM algorithm.
The missing data are the unmeasured specimens of each set, or the earlier records of each sequence. For a
simple random sample there are none, and it is Kaplan and Meier's estimate; with ranges it is Turnbull's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.interrupts import checkpoint
from ssr_engine.stats.estimators.turnbull import cumulative_shares, innermost_cells
from ssr_engine.stats.model.designs import Design

# A plot is not this many pixels wide.
_MOST_STEPS = 2000


@dataclass(frozen=True)
class Empirical:
    values: Floats
    """The distinct failure values, ascending; in a large sample, a subset that keeps both tails."""
    starts: Floats
    """Where each step begins. Between this and a larger value, the data do not say where the share lies."""
    cumulative: Floats
    """The estimate of P(X ≤ value)."""
    positions: Floats
    """For probability paper: strictly inside (0, 1), or NaN at the end of a range that no specimen
    outlasted."""
    censored: Floats
    """The censored values, ascending."""
    n_censored: int
    """The specimens that outlasted them."""


def spread_out(size: int, most: int) -> Ints:
    """Return the positions of about `most` of `size` sorted values to plot, favouring the two tails.

    The first and the last are always kept.
    """
    if size <= most:
        return np.arange(size)
    reach = np.log(2 * size)
    return np.unique((special.expit(np.linspace(-reach, reach, most)) * size).astype(np.intp))


def ranged_distribution(lows: Floats, highs: Floats, counts: Floats) -> Empirical:
    """Return the empirical distribution of specimens known only to lie in the ranges (low, high].

    An absent end is infinite.
    """
    starts, ends, first, last = innermost_cells(lows, highs)
    kept = spread_out(len(ends), _MOST_STEPS)
    # The cells of a large sample are merged into the next one that is kept.
    cumulative = cumulative_shares(
        np.searchsorted(kept, first), np.searchsorted(kept, last), counts, len(kept)
    )
    starts, ends = starts[kept], ends[kept]
    steps, n = np.diff(cumulative, prepend=0.0), counts.sum()
    # Tied values stand at the middle of their step. A range shows the share below its upper end.
    positions = cumulative - np.where(starts == ends, steps, np.minimum(steps, 1 / n)) / 2
    positions[(starts < ends) & (cumulative == 1)] = np.nan
    # The iterations leave crumbs in cells that have no mass at the maximum.
    shown = np.isfinite(ends) & (steps > 1e-4 / n)
    outlasted = np.isinf(highs)
    return Empirical(
        ends[shown],
        starts[shown],
        cumulative[shown],
        positions[shown],
        np.sort(lows[outlasted]),
        int(counts[outlasted].sum()),
    )


def empirical_distribution(values: Floats, censored: Mask, design: Design) -> Empirical:
    """Return a sample's estimate of the population's distribution function, allowing for its design."""
    steps = np.unique(values[~censored])
    steps = steps[spread_out(len(steps), _MOST_STEPS)]
    # Cell i holds the values in (steps[i − 1], steps[i]]; one more cell holds all beyond.
    cells = np.searchsorted(steps, values[~censored])
    if design.records:
        cumulative = _from_records(cells, design.ranks, len(steps))
    else:
        outlasted = np.searchsorted(steps, values[censored], side="right") - 1
        cumulative = _from_sets(cells, outlasted, censored, design, len(steps))
    positions = np.clip(cumulative - np.diff(cumulative, prepend=0.0) / 2, 1e-15, 1 - 1e-15)
    return Empirical(steps, steps, cumulative, positions, np.sort(values[censored]), int(censored.sum()))


def _from_the_top(counts: Floats) -> Floats:
    """Return, for each position, the sum of the counts at that position and above it."""
    return np.cumsum(counts[::-1])[::-1]


def _from_records(cells: Ints, ranks: Ints, size: int) -> Floats:
    """Return the distribution function estimated from upper record values, with no family assumed.

    It is evaluated at `size` ascending steps. `cells` gives the step of each value, and `ranks` says which
    record it is. Records are the events of a Poisson process whose mean is the cumulative hazard.
    """
    seen, earlier = (np.bincount(cells, weights, size).astype(float) for weights in (None, ranks - 1.0))
    watching = _from_the_top(seen)
    hazard = seen / watching
    for _ in range(2000):
        checkpoint()
        hazard = (seen + hazard * _from_the_top(earlier / np.cumsum(hazard))) / watching
    cumulative: Floats = -np.expm1(-np.cumsum(hazard))
    return cumulative


def _from_sets(cells: Ints, outlasted: Ints, censored: Mask, design: Design, size: int) -> Floats:
    """Return the distribution function estimated from a ranked or censored sample, by the EM algorithm.

    It is evaluated at `size` ascending steps. `cells` gives the step of each failure, and `outlasted` gives
    the last step that each censored specimen survived, or −1 if there is none.
    """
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
        checkpoint()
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
