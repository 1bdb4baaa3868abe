"""The threads that inline requests compute on."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_LONG_SECONDS = 0.05

_Answer = TypeVar("_Answer")


class Lanes:
    """Python computes on one core however many threads it has, and threads that contend slow each other.

    So requests queue in one lane. While a long one holds it, new ones take a second.
    """

    def __init__(self) -> None:
        self._main = ThreadPoolExecutor(1, "inline")
        self._passing = ThreadPoolExecutor(1, "inline-passing")
        self._held_since: float | None = None

    def run(self, answer: Callable[[bytes], _Answer], body: bytes) -> asyncio.Future[_Answer]:
        loop, since = asyncio.get_running_loop(), self._held_since
        if since is not None and time.monotonic() - since > _LONG_SECONDS:
            return loop.run_in_executor(self._passing, answer, body)
        return loop.run_in_executor(self._main, self._hold, answer, body)

    def _hold(self, answer: Callable[[bytes], _Answer], body: bytes) -> _Answer:
        self._held_since = time.monotonic()
        try:
            return answer(body)
        finally:
            self._held_since = None
