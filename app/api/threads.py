"""The threads that inline requests compute on."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

_LONG_SECONDS = 0.05

_Answer = TypeVar("_Answer")


class ComputeThreads:
    """Python computes on one core however many threads it has, and threads that contend slow each other.

    So one thread serves the queue. A second joins in only while a long request holds the first.
    """

    def __init__(self) -> None:
        self._queue: deque[tuple[Future[Any], Callable[[bytes], Any], bytes]] = deque()
        self._main = ThreadPoolExecutor(1, "inline")
        self._passing = ThreadPoolExecutor(1, "inline-passing")
        self._held_since: float | None = None
        self._watch_is_due = False

    def run(self, answer: Callable[[bytes], _Answer], body: bytes) -> asyncio.Future[_Answer]:
        outcome: Future[_Answer] = Future()
        self._queue.append((outcome, answer, body))
        self._main.submit(self._hold)
        if not self._watch_is_due:
            self._watch_is_due = True
            self._passing.submit(self._watch)
        return asyncio.wrap_future(outcome)

    def _hold(self) -> None:
        self._held_since = time.monotonic()
        self._serve_next()
        self._held_since = None

    def _watch(self) -> None:
        time.sleep(_LONG_SECONDS)
        self._watch_is_due = False
        while self._queue:
            since = self._held_since
            if since is not None and time.monotonic() - since > _LONG_SECONDS:
                self._serve_next()
            else:
                time.sleep(_LONG_SECONDS)

    def _serve_next(self) -> None:
        try:
            outcome, answer, body = self._queue.popleft()
        except IndexError:
            return
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(answer(body))
            except BaseException as error:
                outcome.set_exception(error)
                # The traceback holds this frame, and a cycle would keep a large body in memory.
                del outcome
