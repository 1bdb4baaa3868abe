"""Sampling designs. A design only says which rank each value has."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ssr_engine.arrays import Ints
from ssr_engine.caching import cached_property

CYCLED = ("rss", "erss", "mrss", "prss")


@dataclass(frozen=True, eq=False)
class Design:
    name: str
    set_size: int
    ranks: Ints
    """For each value, its rank in its set; for records, which record it is."""
    n_cycles: int = 1
    """Values are stored cycle by cycle. A design without cycles is one long cycle."""
    summarised: int = 0
    """For a summary, the number of values that its two rows stand for."""

    @property
    def n(self) -> int:
        """The number of rows in a sample."""
        return len(self.ranks)

    @property
    def records(self) -> bool:
        """Whether the values are upper record values."""
        return self.name == "records"

    @property
    def ranked(self) -> bool:
        """Whether the specimens were chosen by ranking sets."""
        return self.set_size > 1

    @cached_property
    def strata(self) -> list[Ints]:
        """An array of row indices for each rank that occurs in the sample, by ascending rank."""
        order = np.argsort(self.ranks, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.ranks[order])) + 1)

    @cached_property
    def smallest_stratum(self) -> int:
        """The fewest values that any measured rank has."""
        counts = np.bincount(self.ranks)
        return int(counts[counts > 0].min())


@lru_cache(maxsize=256)
def _ones(n: int) -> Ints:
    """Return n ranks of 1, without using memory for them."""
    return np.broadcast_to(np.intp(1), n)


def simple(n: int) -> Design:
    """Return the design of a simple random sample of n values."""
    return Design("srs", 1, _ones(n))


def summary(n: int) -> Design:
    """Return the design of a sample of n values known only by their mean and standard deviation.

    The sample is stored as two weighted rows.
    """
    return Design("summary", 1, np.ones(2, dtype=np.intp), summarised=n)


def records(n: int) -> Design:
    """Return the design of n upper record values, the i-th being the i-th record of its own sequence."""
    return Design("records", 1, np.arange(1, n + 1))


def cycled(name: str, set_size: int, n_cycles: int, percentile: float | None = None) -> Design:
    """Return the design of a ranked set sample with `n_cycles` cycles of the scheme `name`, such as `rss`."""
    return Design(name, set_size, np.tile(cycle_ranks(name, set_size, percentile), n_cycles), n_cycles)


def cycle_ranks(name: str, set_size: int, percentile: float | None = None) -> list[int]:
    """Return the rank that is measured in each set of one cycle of a ranked set sample, in set order.

    `name` is the scheme: `rss` measures every rank, `erss` the extremes, `mrss` the medians, and `prss` the
    ranks at `percentile` and 1 − `percentile`.
    """
    if name == "rss":
        return list(range(1, set_size + 1))
    middle = (set_size + 1) // 2
    if name == "erss":
        low, high = 1, set_size
    elif name == "mrss":
        low, high = middle, set_size // 2 + 1
    else:
        share = as_written(percentile or 0.0)
        low, high = (min(max(half_up(q * (set_size + 1)), 1), set_size) for q in (share, 1 - share))
    half = set_size // 2
    return [low] * half + [middle] * (set_size % 2) + [high] * half


def as_written(number: float) -> Fraction:
    """Return the exact fraction of the decimal that was typed, so that 0.7 × 5 is exactly 3.5."""
    return Fraction(str(number))


def half_up(number: Fraction) -> int:
    """Round to the nearest whole number, taking a half upward."""
    return math.floor(number + Fraction(1, 2))
