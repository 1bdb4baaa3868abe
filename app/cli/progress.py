"""Shows how far long work has come, on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from ssr_engine.interrupts import stop_when
from ssr_engine.work import Work

_Result = TypeVar("_Result")

_QUIET_SECONDS, _REDRAW_SECONDS = 1.0, 0.2


class Progress:
    """One line on standard error that says what is being done, and for how long."""

    def __init__(self, stage: str) -> None:
        self.stage = stage
        self._start = time.monotonic()
        self._next_drawing = self._start + _QUIET_SECONDS
        self._width = 0

    def run(self, work: Work[_Result], stage: str) -> _Result:
        """Run the work's chunks in order and return the combined result, showing the percentage done."""
        parts = []
        for chunk in range(work.chunks):
            self.stage = f"{stage}, {chunk / work.chunks:.0%} done" if work.chunks > 1 else stage
            parts.append(work.run(chunk))
        return work.combine(parts)

    def draw(self) -> bool:
        """Redraw the progress line if it is due. Always return False, so that the engine does not stop."""
        if (now := time.monotonic()) >= self._next_drawing:
            line = f"{self.stage} ({now - self._start:.0f} s)"
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
            self._next_drawing, self._width = now + _REDRAW_SECONDS, max(self._width, len(line))
        return False

    def erase(self) -> None:
        """Blank the line, if one was drawn."""
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def showing_progress(stage: str) -> Iterator[Progress]:
    """Redraw a line of progress at the engine's checkpoints, once the work has taken a second."""
    progress = Progress(stage)
    try:
        with stop_when(progress.draw if sys.stderr.isatty() else bool):
            yield progress
    finally:
        progress.erase()
