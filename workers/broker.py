"""Celery's side: the messages that set workers going.

A message names no job. It says only "take the next step", and the store says which that is. So a message
that arrives twice does no harm, one that is lost is made good by the next, and none waits behind a backlog.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery
from kombu.entity import Queue
from kombu.exceptions import OperationalError
from kombu.transport import redis as transport
from redis import RedisError

from workers.connection import connection_options, unavailable
from workers.records import QueueUnavailable
from workers.settings import QueueSettings
from workers.store import Store

QUEUE = "ssr:messages"
TASK = "ssr.step"

_log = logging.getLogger(__name__)


class _Channel(transport.Channel):
    # Kombu would put an unhandled message back, and dump it to a file if the store is away.
    do_restore = False

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        """Return Kombu's Redis connection parameters, with the server's taken from the store's own options.

        Kombu would parse the URL differently from the store's client.
        """
        server = dict(self.connection.client.transport_options["server"])
        self.connection_class = server.pop("connection_class")
        own = super()._connparams(asynchronous)  # type: ignore[no-untyped-call]
        kept = ("connection_class", "socket_timeout", "socket_connect_timeout")
        return {name: own[name] for name in kept} | server

    @contextmanager
    def conn_or_acquire(self, client: Any = None) -> Iterator[Any]:
        """Lend a connection to the broker, and drop the idle ones if it fails."""
        try:
            with super().conn_or_acquire(client) as acquired:
                yield acquired
        except RedisError:
            # The connection may lead to a server that a failover has demoted.
            self.pool.disconnect(inuse_connections=False)
            raise


class Transport(transport.Transport):
    Channel = _Channel


def create_celery(settings: QueueSettings) -> Celery:
    """Return the Celery application with the job store as its broker. Delete any CELERY_* variables first."""
    # These are meant for some other program, and Celery would let them outrank its configuration.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    # Its only fixup would load the Django project that the environment names.
    celery = Celery("ssr", set_as_current=False, fixups=[])
    celery.conf.update(
        # Only a label, for Celery's own messages.
        broker_url="redis://store",
        broker_transport=f"{__name__}:Transport",
        broker_transport_options={
            "server": connection_options(settings.store_url),
            "socket_timeout": 2,
            "socket_connect_timeout": 2,
            # How soon a worker notices that the connection on which it waits was dropped in silence.
            "health_check_interval": 3,
            "max_retries": 0,
            # The store's leases recover lost work, so Celery need not redeliver.
            "ack_emulation": False,
        },
        task_publish_retry=False,
        # Declaring it would write keys outside `ssr:`, which a single queue does not need.
        task_queues=[Queue(QUEUE, no_declare=True)],  # type: ignore[no-untyped-call]
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_serializer="json",
        accept_content=["json"],
    )
    return celery


def wake_worker(celery: Celery, store: Store) -> None:
    """Send a Celery message that tells a worker to take a step, unless one is already queued.

    A failure is only logged, since every worker's periodic sweep tries again.
    """
    try:
        if not store.length(QUEUE):
            celery.send_task(TASK, ignore_result=True)
    except (QueueUnavailable, OperationalError, RedisError, OSError) as error:
        _log.warning("message not sent", extra={"cause": unavailable(error).message})
