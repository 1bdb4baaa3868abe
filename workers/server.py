"""Calls to the Redis server. A failure names its cause, and the next call connects afresh."""

from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any, TypeVar

import redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from workers.connection import connection_options, unavailable

_SCRIPT_FILES = ("store.lua", "published.lua", "steps.lua")
_SCRIPT = "".join(files("workers").joinpath(name).read_text() for name in _SCRIPT_FILES)

DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
"""The settings without which a server can lose a job."""

_Reply = TypeVar("_Reply")


class Server:
    """A pool of connections. A call raises `QueueUnavailable` if the server refuses it or does not answer."""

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
        """Close every connection, so that the next call connects afresh."""
        self._pool.disconnect()

    def ask(self, question: Callable[[redis.Redis], _Reply]) -> _Reply:
        """Call `question` with the Redis client, and return its reply.

        If a failover has made the server a replica, reconnect and try once more. Any other Redis error, or a
        second failure, is raised as `QueueUnavailable`.
        """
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
        """Run one of the commands of the Lua script, and return its reply."""
        return self.ask(lambda _: self._script(args=[command, *arguments]))

    def durability(self) -> dict[str, str]:
        """Return the Redis server's current values of the settings that decide whether it can lose data.

        The keys are the names in `DURABLE`: `appendonly`, `appendfsync` and `maxmemory-policy`. A setting
        that cannot be read is left out, as happens on a managed server that disables the CONFIG command.
        """
        found: dict[Any, Any] = {}
        with suppress(redis.RedisError, KeyError):
            info = self._redis.info()
            found["maxmemory-policy"] = info["maxmemory_policy"]
            found["appendonly"] = "yes" if info["aof_enabled"] else "no"
        with suppress(redis.RedisError):
            found |= self._redis.config_get(*DURABLE)
        return found
