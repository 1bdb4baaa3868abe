"""A Celery worker: a pool of processes that take steps, and a sweep that keeps them going."""

import functools
import logging
import secrets
import socket
import warnings
from contextlib import suppress
from typing import Any

import billiard.pool
from celery import Celery, Task, bootsteps, shared_task, signals
from celery.apps import worker as celery_worker
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from workers.broker import TASK, create_celery, wake_worker
from workers.connection import unavailable
from workers.logs import configure_logging
from workers.records import QueueUnavailable
from workers.settings import QueueSettings
from workers.steps import Runner
from workers.store import Store

_log = logging.getLogger(__name__)


def run_worker(settings: QueueSettings, processes: int) -> int:
    """Run a Celery worker with a pool of `processes` until SIGTERM or Ctrl-C, and return its exit status.

    The chunks that are being computed are finished first.
    """
    # Its warning against running as root is about pickle, which is refused here.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    # This one comes with every lost connection, about a setting that is made below.
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
    # A pool process that is told to stop waits for its parent to read its last reply, which a stopping parent
    # at times never does. Nothing needs that reply, so wait ten tries of 0.1 s instead of 300.
    billiard.pool.GUARANTEE_MESSAGE_CONSUMPTION_RETRY_LIMIT = 10
    # Celery announces each signal in plain text, past the log.
    celery_worker.safe_say = lambda *_: None
    celery = create_celery(settings)
    celery.conf.update(
        ssr_settings=settings,
        imports=[__name__],
        task_time_limit=settings.chunk_timeout_seconds,
        worker_consumer=f"{__name__}:_EagerConsumer",
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
    )
    celery.steps["consumer"].add(_Sweep)
    worker = celery.Worker(
        hostname=f"{secrets.token_hex(4)}@{socket.gethostname()}",
        concurrency=processes,
        pool_cls="prefork",
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


@signals.setup_logging.connect
def _keep_our_logging(**_: Any) -> None:
    """Do nothing. Celery skips its own logging set-up if this signal has a receiver."""


@functools.cache
def _runner(celery: Celery) -> Runner:
    """Return this process's runner of job steps."""
    settings: QueueSettings = celery.conf.ssr_settings
    # On macOS a pool process starts afresh.
    configure_logging(settings.log_level)
    # The retries carry a finished chunk across a restart of the store, or a connection dropped in silence.
    return Runner(settings, Store(settings, timeout=5, retries=10), celery)


@shared_task(name=TASK, bind=True)
def _take_step(task: Task) -> None:
    """Do one step of whichever job is due. This is the only Celery task."""
    _runner(task.app).take_step()


class _EagerConsumer(Consumer):
    """A Celery consumer that tries to reconnect to the broker at least every 3 s.

    Celery's own pauses grow to 30 s, which would leave a worker idle well after a long outage had ended.
    """

    def ensure_connected(self, conn: Any) -> Any:
        """Connect to the broker, and keep trying for as long as it is down."""

        def report(error: Exception, pause: float) -> None:
            _log.warning("store unavailable", extra={"cause": unavailable(error).message})

        conn.ensure_connection(
            report, interval_start=0.5, interval_step=0.5, interval_max=3, callback=maybe_shutdown
        )
        self.first_connection_attempt = False
        return conn


class _Sweep(bootsteps.StartStopStep):
    """A periodic task that reports this worker as alive, and wakes a worker while jobs are unfinished.

    It runs in the consumer's event loop, so a worker shows as alive only while it can take messages.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Consumer, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._settings: QueueSettings = consumer.app.conf.ssr_settings
        self._store = Store(self._settings, timeout=2)
        self._timer: Any = None

    def start(self, consumer: Consumer) -> None:
        """Start the periodic sweep, and warn if the store's settings can lose jobs."""
        _log.info("worker connected", extra={"worker": consumer.hostname})
        if unsafe := self._store.unsafe_settings():
            _log.warning("the store can lose jobs", extra={"needs": unsafe})
        if hidden := self._store.hidden_settings():
            _log.warning("the store does not show whether it can lose jobs", extra={"needs": hidden})
        self._sweep(consumer)
        period = min(1, self._settings.lease_seconds / 4)
        self._timer = consumer.timer.call_repeatedly(period, self._sweep, (consumer,))

    def stop(self, consumer: Consumer) -> None:
        """Stop the periodic sweep, and remove this worker from the list of live ones."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
            with suppress(QueueUnavailable):
                self._store.sign_off(consumer.hostname)

    shutdown = stop

    def _sweep(self, consumer: Consumer) -> None:
        """Report this worker as alive, and wake a worker if some step is waiting."""
        try:
            if self._store.sweep(consumer.hostname):
                wake_worker(consumer.app, self._store)
        except QueueUnavailable as error:
            _log.warning("store unavailable", extra={"cause": error.message})
