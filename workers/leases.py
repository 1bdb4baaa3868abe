"""Renews a step's lease while it runs, and interrupts the step once its result is no longer needed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from workers.records import QueueUnavailable
from workers.store import Step, Store, Unwanted

_INTERRUPT = signal.SIGUSR2


@contextmanager
def holding(store: Store, step: Step, lease_seconds: float) -> Iterator[None]:
    """Keep renewing the lease on a job's step, from a background thread, while the block runs.

    Raise `Unwanted` inside the block if the job is cancelled or the step is otherwise no longer needed. This
    uses a signal, so the block must run in the main thread.
    """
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
