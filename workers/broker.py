"""Celery's side: the messages that set workers going.

A message names no job. It says only "take the next step", and the store says which that is. So a message
that arrives twice does no harm, one that is lost is made good by the next, and none waits behind a backlog.
"""

import logging
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from workers.records import QueueUnavailable
from workers.settings import QueueSettings
from workers.store import Store

QUEUE = "ssr:messages"
TASK = "ssr.step"

_log = logging.getLogger(__name__)


def create_celery(settings: QueueSettings) -> Celery:
    celery = Celery("ssr", set_as_current=False)
    url = _broker_url(settings.store_url)
    celery.conf.update(
        # These two outrank a CELERY_BROKER_URL that was set for some other program.
        broker_read_url=url,
        broker_write_url=url,
        broker_transport_options={
            "socket_timeout": 2,
            "socket_connect_timeout": 2,
            "max_retries": 0,
            # The store's leases recover lost work, so Celery need not redeliver.
            "ack_emulation": False,
        },
        task_publish_retry=False,
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_serializer="json",
        accept_content=["json"],
    )
    return celery


def _broker_url(store_url: str) -> str:
    """The same server in Celery's spelling."""
    parts = urlsplit(store_url)
    query = dict(parse_qsl(parts.query))
    scheme, path = parts.scheme, parts.path
    if scheme == "unix":
        scheme = "redis+socket"
        query["virtual_host"] = query.pop("db", "0")
    elif "db" in query:
        path = f"/{query.pop('db')}"
    if scheme == "rediss":
        # Unlike the store's client, Celery would not check the certificate unless told to.
        query.setdefault("ssl_cert_reqs", "required")
    return f"{scheme}://{parts.netloc}{path}?{urlencode(query)}".removesuffix("?")


def wake_worker(celery: Celery, store: Store) -> None:
    """See that a message is waiting. A failure can be left, since every worker's sweep tries again."""
    try:
        if not store.length(QUEUE):
            celery.send_task(TASK, ignore_result=True)
    except (QueueUnavailable, OperationalError, RedisError, OSError) as error:
        _log.warning("message not sent", extra={"error": type(error).__name__})
