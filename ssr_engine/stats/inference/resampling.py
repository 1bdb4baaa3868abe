"""The three ways to draw resamples from a batch of parent samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import BLOCK, Floats, Ints
from ssr_engine.stats.likelihood import Moments, Terms, looked_up_moments
from ssr_engine.stats.model.data import Data, Fit, SampleBatch
from ssr_engine.stats.model.drawing import draw
from ssr_engine.stats.model.families import LocationScale


@dataclass(frozen=True)
class Resamples:
    """A block of bootstrap resamples, with what their refits can start from."""

    data: Data
    parents: dict[int, LocationScale]
    """The fit of each resample's parent, where its refit starts."""
    at_parents: dict[int, Moments]
    """The moments there, for the sides where they could be looked up."""


Resampler = Callable[[Ints, np.random.Generator], Resamples]
"""Draws one resample from each parent listed."""

_CELLS = 4096


def resampler(name: str, fit: Fit, refits: int = 0) -> Resampler:
    """Return a function that draws bootstrap resamples of the fit's data.

    `name` is "parametric", "pooled" or "within_rank". `refits` is how many resamples of each original sample
    will be fitted by maximum likelihood.
    """
    parents = fit.data.mapped(lambda _, side: _ascending(side)) if name == "pooled" else fit.data
    tables = {
        role: _slope_table(name, side, fit.fitted[role], refits) for role, side in parents.sampled.items()
    }

    def resample(owners: Ints, rng: np.random.Generator) -> Resamples:
        fitted = {role: own.take(owners) for role, own in fit.fitted.items()}
        at_parents = {}

        def one_side(role: int, side: SampleBatch) -> SampleBatch:
            if name == "parametric":
                return draw(side.model, fitted[role], len(owners), rng)
            if side.model.counted:
                return _recounted(side.take(owners), rng)
            pooled = name == "pooled" and side.model.design.ranked
            cells = (_pooled if pooled else _within_rank)(side, len(owners), rng)
            if parents.size > 1:
                cells *= parents.size
                cells += owners
            # A censoring flag travels with its value.
            flags = None if side.censored is None else side.censored.take(cells, mode="clip")
            drawn = SampleBatch(side.model, side.u.take(cells, mode="clip"), flags)
            if table := tables[role]:
                if len(table[0]) > len(side.u):
                    cells += (side.model.assumed.ranks[:, None] - 1) * side.u.size
                at_parents[role] = looked_up_moments(drawn, fitted[role].slope, table, cells)
            return drawn

        return Resamples(parents.mapped(one_side), fitted, at_parents)

    return resample


def _slope_table(
    name: str, side: SampleBatch, fitted: LocationScale, refits: int
) -> tuple[Floats, Floats] | None:
    """Precompute the log-likelihood derivatives of each original value, for refits of resamples to look up.

    The result is the first derivatives and the negated second derivatives, with respect to the standardised
    value at the original fit. The table spares a refit one Newton pass in three. Pooled resampling can give a
    value any rank, so the rows then repeat for each rank.

    The result is None for parametric resampling, for rows with counts, when there are too few `refits` to
    save time, and when the table would be too large.
    """
    design = side.model.assumed
    copies = int(design.ranks.max()) if name == "pooled" and design.ranked else 1
    if name == "parametric" or side.model.counted or refits < 2 * copies or copies * side.u.size > 32 * BLOCK:
        return None
    ranks = design.ranks if copies == 1 else np.arange(1, copies + 1).repeat(len(side.u))
    tiled = side.rearranged(lambda array: np.tile(array, (copies, 1)))
    terms = Terms(side.model.family.standard, ranks, design.set_size, design.records, tiled.censored)
    return terms.slopes(fitted.standardise(tiled.u))


def _recounted(side: SampleBatch, rng: np.random.Generator) -> SampleBatch:
    """Resample a side whose rows have counts of specimens, by drawing new counts from a multinomial.

    The time taken grows with the number of rows, not the number of specimens.
    """
    assert side.weights is not None
    counts = rng.multinomial(side.specimens.astype(np.int64), (side.weights / side.specimens).T)
    return side.reweighted(np.ascontiguousarray(counts.T, dtype=float))


def _within_rank(side: SampleBatch, size: int, rng: np.random.Generator) -> Ints:
    """Return the row indices of `size` resamples, each row drawn with replacement from the rows of its rank.

    The array is rows by resamples. An unranked sample is drawn from all its rows.
    """
    design = side.model.design
    if not design.ranked:
        return _uniform(design.n, (design.n, size), rng)
    if design.name == "rss":
        # Rank k of cycle c lies at c·m + k − 1.
        rows = _uniform(design.n_cycles, (design.n, size), rng)
        rows *= design.set_size
        rows += design.ranks[:, None] - 1
        return rows
    rows = np.empty((design.n, size), dtype=np.intp)
    for stratum in design.strata:
        rows[stratum] = stratum.take(_uniform(len(stratum), (len(stratum), size), rng))
    return rows


def _uniform(count: int, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
    """Return random whole numbers from 0 to `count` − 1, in an array of this shape."""
    if count > _CELLS:
        return rng.integers(0, count, shape)
    # Scaling 32 raw bits is twice as fast as `integers`, and favours no value by more than 1e-6.
    cells = shape[0] * shape[1]
    bits = rng.bit_generator.random_raw((cells + 1) // 2).view(np.uint32)
    drawn = bits[:cells].reshape(shape).astype(np.intp)
    drawn *= count
    drawn >>= 32
    return drawn


def _ascending(side: SampleBatch) -> SampleBatch:
    """Return the side with each replicate's values sorted, and their censoring flags with them."""
    if side.model.counted:
        return side
    if side.censored is None:
        return SampleBatch(side.model, np.sort(side.u, axis=0))
    order = np.lexsort((side.censored, side.u), axis=0)
    return SampleBatch(
        side.model, np.take_along_axis(side.u, order, 0), np.take_along_axis(side.censored, order, 0)
    )


def _pooled(side: SampleBatch, size: int, rng: np.random.Generator) -> Ints:
    """Return indices into the sorted sample for `size` ranked resamples that draw on the values of all ranks.

    A value of rank k is the k-th smallest of m values picked at random, where m is the set size. Among the n
    sorted values that is row ⌊n·Beta(k, m − k + 1)⌋. In a short sample the row is read from a table by 12
    random bits, and only the few cells that straddle two rows draw more.
    """
    design = side.model.design
    ranks = design.ranks[:, None]
    if design.n > _CELLS // 8:
        shares = rng.beta(ranks, design.set_size + 1 - ranks, (design.n, size))
        return np.minimum((design.n * shares).astype(np.intp), design.n - 1)
    steps, table = _pooled_table(design.n, design.set_size)
    cells = rng.integers(0, _CELLS, (design.n, size), dtype=np.uint16) + (ranks - 1) * _CELLS
    rows = table.take(cells, mode="clip")
    unsure = np.flatnonzero(rows < 0)
    points = cells.take(unsure) + rng.random(len(unsure))
    rows.put(unsure, np.searchsorted(steps, points, side="right") % design.n)
    return rows


@lru_cache(maxsize=16)
def _pooled_table(n: int, set_size: int) -> tuple[Floats, Ints]:
    """Return two lookup tables that turn a uniform random number into the row that a pooled resample draws.

    Each rank's range of probability is cut into `_CELLS` equal cells. The first table holds every rank's
    distribution function over the n sorted rows, laid end to end in units of cells. The second holds the row
    that each cell selects, or −1 if the cell straddles rows.
    """
    ranks = np.arange(1, set_size + 1)[:, None]
    steps = (
        _CELLS * (ranks - 1 + special.betainc(ranks, set_size + 1 - ranks, np.arange(1, n + 1) / n))
    ).ravel()
    starts = np.arange(set_size * _CELLS)
    first = np.searchsorted(steps, starts, side="right")
    return steps, np.where(first == np.searchsorted(steps, starts + 1), first % n, -1)
