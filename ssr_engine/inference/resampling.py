"""The three ways to draw resamples from a batch of parent samples."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints
from ssr_engine.model.data import Data, Fit, Side
from ssr_engine.model.drawing import draw

Resampler = Callable[[Ints, np.random.Generator], Data]
"""Draws one resample from each parent listed."""

_CELLS = 4096


def resampler(name: str, fit: Fit) -> Resampler:
    parents = fit.data.mapped(lambda _, side: _ascending(side)) if name == "pooled" else fit.data

    def resample(owners: Ints, rng: np.random.Generator) -> Data:
        def one_side(role: int, side: Side) -> Side:
            if name == "parametric":
                return draw(side.model, fit.fitted[role].take(owners), len(owners), rng)
            if side.model.counted:
                return _recounted(side.take(owners), rng)
            pooled = name == "pooled" and side.model.design.ranked
            cells = (_pooled if pooled else _within_rank)(side, len(owners), rng)
            if parents.size > 1:
                cells *= parents.size
                cells += owners
            # A censoring flag travels with its value.
            flags = None if side.censored is None else side.censored.take(cells, mode="clip")
            return Side(side.model, side.u.take(cells, mode="clip"), flags)

        return parents.mapped(one_side)

    return resample


def _recounted(side: Side, rng: np.random.Generator) -> Side:
    """The ordinary bootstrap of the units, at a cost that follows the rows."""
    assert side.weights is not None
    counts = rng.multinomial(side.units.astype(np.int64), (side.weights / side.units).T)
    return side.reweighted(np.ascontiguousarray(counts.T, dtype=float))


def _within_rank(side: Side, size: int, rng: np.random.Generator) -> Ints:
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
    if count > _CELLS:
        return rng.integers(0, count, shape)
    # Scaling 32 raw bits is twice as fast as `integers`, and favours no value by more than 1e-6.
    cells = shape[0] * shape[1]
    bits = rng.bit_generator.random_raw((cells + 1) // 2).view(np.uint32)
    drawn = bits[:cells].reshape(shape).astype(np.intp)
    drawn *= count
    drawn >>= 32
    return drawn


def _ascending(side: Side) -> Side:
    if side.model.counted:
        return side
    if side.censored is None:
        return Side(side.model, np.sort(side.u, axis=0))
    order = np.lexsort((side.censored, side.u), axis=0)
    return Side(side.model, np.take_along_axis(side.u, order, 0), np.take_along_axis(side.censored, order, 0))


def _pooled(side: Side, size: int, rng: np.random.Generator) -> Ints:
    """The position, among the sorted values, of the k-th smallest of m drawn from all of them.

    That is ⌊n·Beta(k, m − k + 1)⌋. In a short sample it is read from a table by 12 random bits, and
    only the few cells that straddle two positions draw more.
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
    """Every rank's distribution function, end to end in units of cells; and each cell's position, or −1."""
    ranks = np.arange(1, set_size + 1)[:, None]
    steps = (
        _CELLS * (ranks - 1 + special.betainc(ranks, set_size + 1 - ranks, np.arange(1, n + 1) / n))
    ).ravel()
    starts = np.arange(set_size * _CELLS)
    first = np.searchsorted(steps, starts, side="right")
    return steps, np.where(first == np.searchsorted(steps, starts + 1), first % n, -1)
