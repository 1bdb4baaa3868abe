"""Brief computations on the event loop itself, a few in a row."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

# Requests that compute back to back find the engine in the processor's caches, and their responses then find
# the web server there. After this long the loop gets to read its sockets again.
_BURST_SECONDS = 0.04

_Answer = TypeVar("_Answer")


class Bursts:
    def __init__(self) -> None:
        self._waiting: deque[tuple[asyncio.Future[Any], Callable[[bytes], Any], bytes]] = deque()

    def run(self, answer: Callable[[bytes], _Answer], body: bytes) -> asyncio.Future[_Answer]:
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[_Answer] = loop.create_future()
        if not self._waiting:
            loop.call_soon(self._burst)
        self._waiting.append((outcome, answer, body))
        return outcome

    def _burst(self) -> None:
        end = time.monotonic() + _BURST_SECONDS
        while self._waiting and time.monotonic() < end:
            outcome, answer, body = self._waiting.popleft()
            if not outcome.cancelled():
                try:
                    outcome.set_result(answer(body))
                except Exception as error:
                    outcome.set_exception(error)
        if self._waiting:
            asyncio.get_running_loop().call_soon(self._burst)
