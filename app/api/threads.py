"""The threads that inline requests compute on."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

_LONG_SECONDS = 0.05

_Answer = TypeVar("_Answer")
_Task = tuple[asyncio.Future[Any], Callable[[], Any]]


class ComputeThreads:
    """A queue of computations, and the two threads that serve it.

    Python computes on one core however many threads it has, and threads that contend slow each other.
    So one thread serves the queue. A second joins in only while a long request holds the first.

    For the same reason, waking the other side is the last thing that the event loop or the thread does before
    it sleeps. An executor has more to do at both points, and each then waits for the other's turn to end.
    """

    def __init__(self) -> None:
        self._queue: SimpleQueue[_Task] = SimpleQueue()
        self._main = threading.Thread(target=self._serve_all, name="inline", daemon=True)
        self._passing = ThreadPoolExecutor(1, "inline-passing")
        self._held_since: float | None = None
        self._watch_is_due = False

    def run(self, compute: Callable[[], _Answer]) -> asyncio.Future[_Answer]:
        """Queue `compute` for a thread, and return a future of its result.

        If the future is cancelled before its turn, nothing is computed.
        """
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[_Answer] = loop.create_future()
        loop.call_soon(self._hand_over, (outcome, compute))
        return outcome

    def _hand_over(self, task: _Task) -> None:
        """Queue the task, and have the second thread look at the queue shortly."""
        if self._main.ident is None:
            self._main.start()
        self._queue.put(task)
        if not self._watch_is_due:
            self._watch_is_due = True
            self._passing.submit(self._watch)

    def _serve_all(self) -> None:
        """Run queued tasks one after another, for ever. This is the main computing thread's loop."""
        while True:
            task = self._queue.get()
            self._held_since = time.monotonic()
            _serve(task)
            self._held_since = None
            del task  # It would keep a large body in memory until the next request.

    def _watch(self) -> None:
        """Until the queue is empty, run its tasks whenever the main computing thread is busy with a long one.

        This runs on the second thread.
        """
        time.sleep(_LONG_SECONDS)
        self._watch_is_due = False
        while not self._queue.empty():
            since = self._held_since
            if since is not None and time.monotonic() - since > _LONG_SECONDS:
                with suppress(Empty):
                    _serve(self._queue.get_nowait())
            else:
                time.sleep(_LONG_SECONDS)


def _serve(task: _Task) -> None:
    """Compute one task, and pass its result or its error to its future."""
    outcome, compute = task
    if outcome.cancelled():
        return
    try:
        _deliver(outcome, outcome.set_result, compute())
    except BaseException as error:
        _deliver(outcome, outcome.set_exception, error)
        # The traceback holds this frame, and a cycle would keep a large body in memory.
        del outcome, task


def _deliver(outcome: asyncio.Future[Any], settle: Callable[[Any], None], value: object) -> None:
    """Call `settle(value)` on the future's event loop, unless the future has been cancelled."""

    def on_the_loop() -> None:
        if not outcome.cancelled():
            settle(value)

    with suppress(RuntimeError):  # The loop has closed.
        outcome.get_loop().call_soon_threadsafe(on_the_loop)
