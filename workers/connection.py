"""Reads the store's URL, for the store's client and Celery alike, and names the causes of its failures."""

import inspect
import re
import ssl
from typing import Any
from urllib.parse import urlsplit

import redis
from redis import exceptions
from redis.connection import AbstractConnection, parse_url

from workers.records import QueueUnavailable, StoreFull

NO_ANSWER = "The job store (Redis) does not answer. Try again shortly."

# A URL says where the server is and who we are. Timeouts, retries and the protocol are ours to choose,
# since recovery from a failure depends on them.
_TAKEN = re.compile("connection_class|host|port|path|db|username|password|client_name|ssl_.*")
_IGNORED = {
    name
    for kind in (AbstractConnection, redis.Connection, redis.ConnectionPool)
    for name in inspect.signature(kind).parameters
}

_READ_ONLY = "is a read-only replica. Point SSR_REDIS_URL at the primary"
_CAUSES: dict[type[BaseException], str] = {
    ssl.SSLCertVerificationError: "has a certificate that is not trusted, has expired or names another "
    "host. For an authority of your own, add ?ssl_ca_certs=FILE to SSR_REDIS_URL",
    ssl.SSLError: "fails the TLS handshake. Check the port and the ssl_ options in SSR_REDIS_URL",
    FileNotFoundError: "cannot be reached, since its socket or a certificate's file does not exist",
    exceptions.AuthenticationError: "refuses the password in SSR_REDIS_URL",
    exceptions.BusyLoadingError: "is loading its data. Try again shortly",
    exceptions.OutOfMemoryError: "is out of memory. Delete jobs, or raise its maxmemory",
    exceptions.ReadOnlyError: _READ_ONLY,
    exceptions.MasterDownError: _READ_ONLY,
    exceptions.ClusterError: "is a cluster, which is not supported",
    exceptions.AskError: "is a cluster, which is not supported",
}
# The server's own words can quote a command's arguments, so they are matched and never passed on.
_REPLIES = {
    "DB index|SELECT is not allowed": "has no database with the number in SSR_REDIS_URL",
    "NOPERM|no permissions|ACL failure|user executing the script": "denies a command or a key to the ACL "
    "user in SSR_REDIS_URL. The user needs ~ssr:* +@all -@dangerous",
    "MISCONF": "cannot write to its disk, which may be full",
    "NOREPLICAS": "takes no writes until more of its replicas are connected",
    "max number of clients": "has reached its maxclients",
}


def connection_options(url: str) -> dict[str, Any]:
    """Parse a Redis URL into keyword arguments for `redis.ConnectionPool`.

    A bad URL raises a `ValueError`, whose message never quotes the URL.
    """
    try:
        given = parse_url(url)  # type: ignore[no-untyped-call]
        if "path" not in given and not re.fullmatch(r"/*\d*/*", urlsplit(url).path):
            raise ValueError
    except ValueError:
        raise ValueError("give redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://... or unix://PATH") from None
    options = {"connection_class": redis.Connection, "db": 0, "protocol": 2}
    options |= {
        name: value for name, value in given.items() if _TAKEN.fullmatch(name) or name not in _IGNORED
    }
    try:
        # This connects to nothing.
        redis.ConnectionPool(**options).make_connection()  # type: ignore[arg-type]
    except (TypeError, ValueError, redis.RedisError):
        raise ValueError("an option after its ? is unknown, has a wrong value, or needs rediss://") from None
    return options


def unavailable(error: BaseException) -> QueueUnavailable:
    """Return a `QueueUnavailable` for a Redis error, whose message names the cause and quotes no data.

    It is a `StoreFull` if the server is out of memory.
    """
    chain = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
        chain.append(earlier)
    causes = [cause for kind, cause in _CAUSES.items() if any(isinstance(link, kind) for link in chain)]
    replies = [link for link in chain if isinstance(link, redis.RedisError)]
    text = " ".join(f"{reply.status_code} {reply}" for reply in replies)
    causes += [cause for words, cause in _REPLIES.items() if re.search(words, text)]
    if replies and isinstance(replies[0], redis.ResponseError):
        causes.append("refuses a command. It must be Redis 7 or later, or Valkey, and allow scripts")
    is_full = any(isinstance(link, exceptions.OutOfMemoryError) for link in chain)
    return (StoreFull if is_full else QueueUnavailable)(
        f"The job store (Redis) {causes[0]}." if causes else NO_ANSWER
    )
