"""Who may call: the holder of a key or, where there are no keys, a program or page of the same host."""

import functools
import hashlib
import hmac
import socket
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request, Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.addresses import address, is_loopback
from app.api.error_handlers import problem_response
from app.api.problems import problem
from app.api.proxies import forwarded_from_outside
from app.settings import Settings

KEYLESS_OWNER = "anyone"

# These hold no data. Every other path is guarded, whether or not it has a route.
_OPEN_PATHS = frozenset({"/", "/docs", "/openapi.json", "/healthz", "/readyz"})
_OPEN_FOLDERS = ("/page/", "/static-offline-docs/")


def owner_of(key: bytes) -> str:
    """Return the owner id of an API key: a hash of the key, under which its jobs are stored.

    Changing how the hash is made would orphan the stored jobs.
    """
    return hashlib.pbkdf2_hmac("sha256", key, b"ssr-service owner", 20_000, dklen=16).hex()


def _is_open(scope: Scope) -> bool:
    """Return whether the request's path needs no key."""
    path: str = scope["path"].removeprefix(scope.get("root_path", ""))
    return path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)


class Access:
    """Middleware that refuses unauthorised requests on all but the open paths, before reading the body."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        keys = [key.get_secret_value().encode() for key in settings.api_keys]
        self._owners = [(hashlib.sha256(key).digest(), owner_of(key)) for key in keys]
        self._hosts = {host.lower() for host in settings.allowed_hosts}
        if settings.no_auth:
            self._hosts.add(socket.gethostname().lower())
        # Nearly every request names the same host, and parsing it is slow.
        self._is_ours = functools.lru_cache(16)(self._names_us)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] == "http" and not _is_open(scope):
            headers = Headers(scope=scope)
            if not self._owners:
                scope["owner"] = KEYLESS_OWNER
                refusal = self._refuse_stranger(headers)
            elif owner := self._owner(headers.get("authorization", "")):
                scope["owner"] = owner
            else:
                detail = "This service needs a valid API key. Send the header `Authorization: Bearer KEY`."
                refusal = problem_response(problem("unauthorized", detail), {"WWW-Authenticate": "Bearer"})
        await (refusal or self._app)(scope, receive, send)

    def _owner(self, authorization: str) -> str | None:
        """Return the owner whose key the Authorization header holds, or None if it holds no valid key."""
        scheme, _, key = authorization.partition(" ")
        # Digests have one length, and every one is compared, so the time tells nothing of the keys.
        offered = hashlib.sha256(key.strip().encode("latin-1")).digest()
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, offered)]
        return matches[0] if matches and scheme.lower() == "bearer" else None

    def _refuse_stranger(self, headers: Headers) -> Response | None:
        """Return a 403 response for a request that a service without keys must refuse, or None to allow it.

        It refuses a client that a proxy forwarded from beyond loopback (unless `no_auth` is set), an unknown
        host name, and a page from another origin. Listening on loopback is not enough: any web page can make
        its visitor's browser call loopback, or point its own host name there.
        """
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        origins = {f"http://{host}", f"https://{host}", *self._settings.cors_origins}
        if not self._settings.no_auth and forwarded_from_outside(headers):
            detail = (
                "Without SSR_API_KEYS, a proxy may forward only clients on loopback, and must name them. "
                "Set keys, or pass --no-auth."
            )
        elif not self._is_ours(host):
            detail = (
                "Without SSR_API_KEYS, this host name is refused. Add it to SSR_ALLOWED_HOSTS, or set keys."
            )
        elif origin is not None and not origins & {origin.lower(), "*"}:
            detail = (
                "Without SSR_API_KEYS, a page from another origin is refused. Add it to SSR_CORS_ORIGINS."
            )
        else:
            return None
        return problem_response(problem("forbidden", detail))

    def _names_us(self, host: str) -> bool:
        """Return whether a Host header names this service."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        # A page cannot point a bare address at us, as it can a name.
        return is_loopback(name) or name in self._hosts or (self._settings.no_auth and bool(address(name)))


async def _owner(request: Request) -> str:
    """Return the owner id that `Access` gave this request, under which its jobs and results are stored."""
    owner: str = request.scope["owner"]
    return owner


Owner = Annotated[str, Depends(_owner)]
