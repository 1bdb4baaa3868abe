"""An operation that has been checked and costed, and is split into chunks that can run anywhere."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import quiet
from ssr_engine.errors import TooExpensive
from ssr_engine.interrupts import with_checkpoints

Part = dict[str, NDArray[np.float64]]
"""A chunk's result. The arrays have any shape, and may hold NaN and infinities."""

CHUNK_SECONDS = 0.7

Result_co = TypeVar("Result_co", covariant=True)


@dataclass(frozen=True)
class Limits:
    """The most that a request may ask for. The default is no limit."""

    values: float = math.inf
    set_size: float = math.inf
    seconds: float = math.inf

    def afford(self, seconds: float, *, at_least: bool = False) -> float:
        """Return the estimated CPU seconds, or raise `TooExpensive` if they exceed the limit.

        `at_least` says that more work would follow, which changes only the message.
        """
        if seconds > self.seconds:
            raise TooExpensive(
                f"This needs {'at least' if at_least else 'about'} {seconds:,.1f} s of CPU, and the limit is "
                f"{self.seconds:,g} s. Ask for fewer resamples, simulations, runs or values."
            )
        return seconds


UNLIMITED = Limits()


@dataclass(frozen=True)
class Work(Generic[Result_co]):
    """An operation that has been validated and costed, split into chunks whose results are then combined.

    The split and each chunk's random numbers depend only on the request and its seed.

    Making a `Work` checks the request and computes nothing heavy. `run` and `combine` may still raise
    `NotEstimable`, which is then the answer: trying again gives the same.
    """

    seconds: float
    """The estimated CPU time of all chunks."""
    chunks: int
    run: Callable[[int], Part]
    combine: Callable[[Iterable[Part]], Result_co]
    """Takes every chunk's part once, in order."""

    def __post_init__(self) -> None:
        for step in ("run", "combine"):
            object.__setattr__(self, step, quiet()(getattr(self, step)))

    @staticmethod
    def whole(seconds: float, compute: Callable[[], Result_co]) -> "Work[Result_co]":
        """Return work that cannot be split into chunks, and is all done by one call of `compute`."""
        return Work(seconds, 1, lambda _: {}, lambda _: compute())

    def result(self) -> Result_co:
        """Run every chunk in this thread, and return their combined result."""
        return self.combine(map(self.run, with_checkpoints(range(self.chunks))))
