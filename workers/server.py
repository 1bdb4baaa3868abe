"""Calls to the Redis server. A failure names its cause, and the next call connects afresh."""

from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any, TypeVar

import redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from workers.connection import connection_options, unavailable

_SCRIPT = "".join(files("workers").joinpath(name).read_text() for name in ("store.lua", "steps.lua"))

DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
"""The settings without which a server can lose a job."""

_Reply = TypeVar("_Reply")


class Server:
    """`ask` and `run` raise `QueueUnavailable` if the server refuses, or does not answer in time."""

    def __init__(self, url: str, timeout: float, retries: int) -> None:
        self._pool = redis.ConnectionPool(
            **connection_options(url),
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            retry=Retry(ConstantBackoff(0.5), retries),
        )
        self._redis = redis.Redis.from_pool(self._pool)
        self._script = self._redis.register_script(_SCRIPT)

    def disconnect(self) -> None:
        self._pool.disconnect()

    def ask(self, question: Callable[[redis.Redis], _Reply]) -> _Reply:
        try:
            try:
                return question(self._redis)
            except (redis.ReadOnlyError, redis.exceptions.MasterDownError):
                # After a failover, a new connection leads to the new primary. The old one changed nothing.
                self._pool.disconnect(inuse_connections=False)
                return question(self._redis)
        except redis.RedisError as error:
            # What broke this connection has probably broken the idle ones too.
            self._pool.disconnect(inuse_connections=False)
            raise unavailable(error) from error

    def run(self, command: str, *arguments: str | bytes | int) -> Any:
        """One of the commands of store.lua and steps.lua."""
        return self.ask(lambda _: self._script(args=[command, *arguments]))

    def durability(self) -> dict[str, str]:
        """Those of the `DURABLE` settings that the server shows. A managed one has INFO, but no CONFIG."""
        found: dict[Any, Any] = {}
        with suppress(redis.RedisError, KeyError):
            info = self._redis.info()
            found["maxmemory-policy"] = info["maxmemory_policy"]
            found["appendonly"] = "yes" if info["aof_enabled"] else "no"
        with suppress(redis.RedisError):
            found |= self._redis.config_get(*DURABLE)
        return found
