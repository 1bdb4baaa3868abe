"""What proxies and load balancers bring: a path prefix, the client's address, and HEAD requests."""

import re

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.addresses import is_loopback

_CLIENT_LISTS = ("x-forwarded-for", "x-real-ip", "x-client-ip", "true-client-ip", "cf-connecting-ip")
_PROXY_HEADERS = frozenset({*_CLIENT_LISTS, "forwarded", "x-forwarded-host", "x-forwarded-proto", "via"})


def forwarded_from_outside(headers: Headers) -> bool:
    """Return whether a proxy forwarded the request for a client that may be beyond loopback.

    It is false if there are no proxy headers, or if they name clients and all of those are on loopback.

    A client can write these headers too, but a proxy adds the true address to them.
    """
    if _PROXY_HEADERS.isdisjoint(headers.keys()):
        return False
    clients = [entry for name in _CLIENT_LISTS for line in headers.getlist(name) for entry in line.split(",")]
    # RFC 7239: each hop is a list of pairs, such as `for="[::1]:4711";proto=http`.
    for hop in (hop for line in headers.getlist("forwarded") for hop in line.split(",")):
        clients += re.findall(r"(?:^|;)\s*for=([^;]*)", hop, re.IGNORECASE) or ["unknown"]
    return not clients or not all(is_loopback(_without_port(client.strip('" \t'))) for client in clients)


def _without_port(client: str) -> str:
    """Return a forwarded client's address without its port or brackets."""
    found = re.fullmatch(r"\[(.*)\](?::\w+)?|([^:]*):\w+", client)
    return (found[1] or found[2] or "") if found else client


class PathPrefix:
    """Serves every route under `prefix`. A proxy may pass the prefix on or strip it, and a probe omits it."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            if scope["path"] == self._prefix:
                # The page's links are relative, so its address must end with a slash.
                app = RedirectResponse(f"{self._prefix}/")
            elif not scope["path"].startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]
            scope["root_path"] = self._prefix
        await app(scope, receive, send)


class HeadAsGet:
    """Answers HEAD wherever GET is answered. The server, which still sees HEAD, leaves out the body."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            await self._app(scope, receive, send)
            return
        as_get = {**scope, "method": "GET"}
        try:
            await self._app(as_get, receive, send)
        finally:
            # The log needs the route that was found.
            scope.update(as_get, method="HEAD")
