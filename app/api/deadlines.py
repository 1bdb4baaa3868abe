"""The measured limit on inline work. It stops the requests whose cost the estimates missed."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ssr_engine.errors import TooExpensive
from ssr_engine.interrupts import Interrupted, stop_when

# A request that was rightly estimated at the limit must still finish on a slower machine.
_MARGIN = 1.5
_LEAST_SECONDS = 1.0

# Reading takes time in proportion to the body, and the estimates leave it out. A workbook is slowest.
JSON_SECONDS_PER_MB = 0.2
TABLE_SECONDS_PER_MB = 4.0

_Answer = TypeVar("_Answer")


def allowed_seconds(limit: float, body_bytes: int, seconds_per_mb: float) -> float:
    """Return the CPU seconds after which an inline request is stopped.

    That is `limit`, the limit on its estimated time, with a margin, plus the time allowed to read its body.
    """
    return max(_MARGIN * limit, _LEAST_SECONDS) + seconds_per_mb * body_bytes / 1e6


@dataclass
class Deadline:
    """The CPU time that one computation may use. Waiting for a thread or a core does not count."""

    seconds: float
    abandoned: bool = False
    """Any thread may set this, to stop the computation at its next checkpoint."""

    def run(self, compute: Callable[[], _Answer]) -> _Answer:
        """Return `compute()`, or raise `TooExpensive` once it has used up its time or is abandoned."""
        end, modules = time.thread_time() + self.seconds, len(sys.modules)

        def should_stop() -> bool:
            nonlocal end, modules
            if time.thread_time() > end and len(sys.modules) > modules:
                # Some of the time went into loading a library, such as Matplotlib for the first plot.
                end, modules = end + self.seconds, sys.maxsize
            return self.abandoned or time.thread_time() > end

        try:
            with stop_when(should_stop):
                return compute()
        except Interrupted:
            pass  # Raised from here, the refusal does not keep the computation's arrays alive.
        raise TooExpensive(
            f"This was stopped after {self.seconds:,.1f} s of CPU, the most that an inline request may use. "
            "Ask for less."
        )
