"""The API's way to the job store: off the event loop, and never waiting long."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from app.api.inline import Overloaded
from app.settings import Settings
from workers.broker import create_celery, wake_worker
from workers.connection import NO_ANSWER
from workers.records import QueueUnavailable, Record
from workers.store import Store

STORE_ERRORS = ("queue_unavailable", "overloaded", "invalid_request")
"""The codes that any route which asks the store can give."""

_DEADLINE_SECONDS = 2
# A large request has longer to reach the store's disk.
_LARGE_BYTES = 2**22
_LARGE_DEADLINE_SECONDS = 30
_THREADS = 8
_MOST_CALLS = 512
_MOST_WAITERS = 256
_LONGEST_PAUSE = 0.25

_Answer = TypeVar("_Answer")

_log = logging.getLogger(__name__)


class JobQueue:
    """One API process's connections to the job store and to the workers' message queue."""

    def __init__(self, settings: Settings) -> None:
        self.closing = False
        """Set when the process is told to stop, so that long polls answer at once."""
        self._store = Store(settings, timeout=_DEADLINE_SECONDS) if settings.redis_url else None
        self._patient = Store(settings, timeout=_LARGE_DEADLINE_SECONDS) if settings.redis_url else None
        self._celery = create_celery(settings) if settings.redis_url else None
        self._threads = ThreadPoolExecutor(_THREADS, "store")
        self._publisher = ThreadPoolExecutor(1, "publisher")
        self._waking: Future[None] | None = None
        self._calls = 0
        self._waiters = 0

    async def ask(self, question: Callable[[Store], _Answer], size: int = 0) -> _Answer:
        """Run `question(store)` on a thread and return its result, or raise `QueueUnavailable` on a timeout.

        `size` is the number of bytes that the call sends; a large call gets a longer timeout. Raise
        `Overloaded` if too many calls are waiting.
        """
        large = size > _LARGE_BYTES
        store = self._patient if large else self._store
        if store is None:
            raise QueueUnavailable("This API has no job store. Set SSR_REDIS_URL, or run `ssr serve`.")
        if self._calls >= _MOST_CALLS:
            raise Overloaded("Too many requests are waiting for the job store. Try again shortly.")
        self._calls += 1
        try:
            async with asyncio.timeout(_LARGE_DEADLINE_SECONDS if large else _DEADLINE_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(self._threads, question, store)
        except TimeoutError:
            raise _logged(QueueUnavailable(NO_ANSWER)) from None
        except QueueUnavailable as error:
            raise _logged(error) from None
        finally:
            self._calls -= 1

    def wake_worker(self) -> None:
        """Tell a worker, in the background, that there is work.

        If the message is lost, the workers' periodic sweep finds the work.
        """
        not_yet_begun = self._waking is not None and not (self._waking.running() or self._waking.done())
        if self._store and self._celery and not not_yet_begun:
            self._waking = self._publisher.submit(wake_worker, self._celery, self._store)

    async def wait(self, request: Request, owner: str, job_id: str, seconds: float) -> Record:
        """Poll the store until the job ends or `seconds` pass, and return the job's latest record.

        Polling also stops if the client disconnects or this process is shutting down.
        """
        deadline = time.monotonic() + seconds
        record = await self.ask(lambda store: store.read(owner, job_id))
        if record.ended or not seconds:
            return record
        if self._waiters >= _MOST_WAITERS:
            raise Overloaded("Too many requests are waiting for jobs. Try again shortly, or without `wait`.")
        self._waiters += 1
        try:
            pause = 0.02
            while (left := deadline - time.monotonic()) > 0:
                if record.ended or self.closing or await request.is_disconnected():
                    break
                await asyncio.sleep(min(pause, left))
                pause = min(1.5 * pause, _LONGEST_PAUSE)
                record = await self.ask(lambda store: store.read(owner, job_id))
            return record
        finally:
            self._waiters -= 1


def _logged(error: QueueUnavailable) -> QueueUnavailable:
    """Log the error, and return it."""
    _log.warning("store unavailable", extra={"cause": error.message})
    return error


async def _queue(request: Request) -> JobQueue:
    """Return the application's queue, for routes that declare `Queue`."""
    queue: JobQueue = request.app.state.queue
    return queue


Queue = Annotated[JobQueue, Depends(_queue)]
