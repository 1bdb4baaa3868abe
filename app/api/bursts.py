"""Runs brief computations on the event loop itself, a few in a row, and stops one that is not brief."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from ssr_engine.interrupts import Interrupted, stop_when

# Requests that compute back to back find the engine in the processor's caches, and their responses then find
# the web server there. After this long the loop gets to read its sockets again.
_BURST_SECONDS = 0.02
_LONGEST_SECONDS = 0.03

_Answer = TypeVar("_Answer")


class Bursts:
    """The queue of computations that wait for a turn on the event loop."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[asyncio.Future[Any], Callable[[], Any]]] = deque()

    def run(self, compute: Callable[[], _Answer]) -> asyncio.Future[_Answer | None]:
        """Queue `compute` to run on the event loop, and return a future of its result.

        The result is None if `compute` held the loop too long and was stopped.
        """
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[_Answer | None] = loop.create_future()
        if not self._waiting:
            loop.call_soon(self._burst)
        self._waiting.append((outcome, compute))
        return outcome

    def _burst(self) -> None:
        """Run queued computations in a row for about 20 ms, and schedule another such run if any are left."""
        start = time.monotonic()
        while self._waiting and time.monotonic() < start + _BURST_SECONDS:
            outcome, compute = self._waiting.popleft()
            if not outcome.cancelled():
                try:
                    outcome.set_result(_if_brief(compute))
                except Exception as error:
                    outcome.set_exception(error)
        if not self._waiting:
            return
        loop = asyncio.get_running_loop()
        if time.monotonic() - start > _LONGEST_SECONDS:
            # A new connection needs several turns of the loop, and must not wait this long for each.
            loop.call_later(_BURST_SECONDS / 4, self._burst)
        else:
            loop.call_soon(self._burst)


def _if_brief(compute: Callable[[], _Answer]) -> _Answer | None:
    """Return `compute()`, or None if it ran past `_LONGEST_SECONDS` and was stopped at a checkpoint."""
    end = time.monotonic() + _LONGEST_SECONDS
    try:
        with stop_when(lambda: time.monotonic() > end):
            return compute()
    except Interrupted:
        return None
