"""Keeps a step's lease while it runs, and interrupts the step once nobody wants it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from workers.records import QueueUnavailable
from workers.store import Step, Store, Unwanted

_INTERRUPT = signal.SIGUSR2


@contextmanager
def holding(store: Store, step: Step, lease_seconds: float) -> Iterator[None]:
    """Raises `Unwanted` inside the block if the job is cancelled. It must run in the main thread."""
    inside = True
    left = threading.Event()
    computing_thread = threading.get_ident()

    def interrupt(*_: object) -> None:
        if inside:
            raise Unwanted

    def keep() -> None:
        while not left.wait(min(1, lease_seconds / 4)):
            with suppress(QueueUnavailable):
                if not store.renew(step):
                    signal.pthread_kill(computing_thread, _INTERRUPT)
                    return

    signal.signal(_INTERRUPT, interrupt)
    keeper = threading.Thread(target=keep, name="lease", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        inside = False
        left.set()
        keeper.join()
