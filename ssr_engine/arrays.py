"""Array types, and the blocks that batches are cut into.

A batch of samples is an array of observations by replicates. Replicates run along the last axis, so
that NumPy's inner loops are long when samples are short. A single sample is a batch of one.
Inside a batch, NaN marks a replicate that has no answer; operations turn it into a count or a refusal.
"""

import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.interrupts import checkpoint, with_checkpoints

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Selection = NDArray[Any] | slice

# Elements in one working array. A handful of such arrays fit a core's cache.
BLOCK = 24_000

# glibc hands freed memory back to the system, and each block then pays to fault it in again, which doubles
# a bootstrap's time. Once it has freed an array this large, it keeps twice as much (see mallopt(3)).
np.empty(8 << 20, dtype=np.uint8)


_shared_numbers: weakref.WeakValueDictionary[None, Ints] = weakref.WeakValueDictionary()


def whole_numbers(start: int, stop: int) -> Ints:
    """Return `np.arange(start, stop)`, read-only, for a `start` of 0 or more.

    The ranges that are in use at one time share their memory, since a long table needs several.
    """
    numbers = _shared_numbers.get(None)
    if numbers is None or len(numbers) < stop:
        numbers = _shared_numbers[None] = np.arange(stop)
        numbers.flags.writeable = False
    return numbers[start:stop]


def blocks(count: int, width: int, budget: int = BLOCK) -> Iterable[slice]:
    """Return slices that cut `count` items into nearly equal blocks of about `budget` array elements.

    Each item has `width` elements. There is a `checkpoint` before each slice, so a loop over the blocks can
    be interrupted.
    """
    runs = min(count, round(count * width / budget))
    if runs <= 1:
        checkpoint()
        return [slice(0, count)]
    return with_checkpoints(slice(count * run // runs, count * (run + 1) // runs) for run in range(runs))


def pick(array: NDArray[Any], replicates: Selection) -> NDArray[Any]:
    """Return the selected replicates (the samples of a batch) of an array, which lie along its last axis.

    Unlike indexing with an array, `take` keeps the rows contiguous.
    """
    return array[..., replicates] if isinstance(replicates, slice) else array.take(replicates, axis=-1)


def clipped(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Return the values clipped to [low, high], as `np.clip` does, at a third of its cost on short arrays."""
    return np.minimum(np.maximum(values, low), high)


def quiet() -> np.errstate:
    """Return a context in which NumPy does not warn of overflow or NaN.

    Both are expected in the tails, and are checked for where results leave the engine.
    """
    return np.errstate(all="ignore")


def gathered(size: int, parts: Iterable[tuple[Ints, Floats]]) -> Floats:
    """Return an array of length `size`, filled from parts that are each a pair of positions and values.

    A position that is in no part gets NaN.
    """
    figures = np.full(size, np.nan)
    for rows, own in parts:
        figures[rows] = own
    return figures


def places(values: Floats) -> Floats:
    """Return each value's rank minus a half, with tied values sharing their mean rank.

    This is the number of values below it, plus half the number equal to it, itself included.
    """
    ascending = np.sort(values)
    return (np.searchsorted(ascending, values) + np.searchsorted(ascending, values, side="right")) / 2
