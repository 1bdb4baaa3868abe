"""Lets a caller stop a computation that has run too long, or that nobody waits for any more.

A thread cannot be stopped safely from outside, so each loop that can run long calls `checkpoint()`. That
does nothing unless the caller has set a condition with `stop_when`, as the service does for each request.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")

_should_stop: ContextVar[Callable[[], bool] | None] = ContextVar("should_stop", default=None)


class Interrupted(BaseException):
    """The caller's condition to stop has come true.

    It is not an `Exception`, so that code which isolates the errors of one item or group lets it through.
    """


def checkpoint() -> None:
    """Raise `Interrupted` if the caller wants this computation to stop. Call it every few milliseconds."""
    should_stop = _should_stop.get()
    if should_stop is not None and should_stop():
        raise Interrupted


def with_checkpoints(items: Iterable[_Item]) -> Iterator[_Item]:
    """Yield the items, with a `checkpoint` before each."""
    for item in items:
        checkpoint()
        yield item


@contextmanager
def stop_when(should_stop: Callable[[], bool]) -> Iterator[None]:
    """Make every `checkpoint` that this thread reaches inside the block ask `should_stop`."""
    token = _should_stop.set(should_stop)
    try:
        yield
    finally:
        _should_stop.reset(token)
