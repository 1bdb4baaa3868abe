"""Gives each request an id, logs it and counts it, and answers an unhandled exception with a 500."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.error_handlers import problem_response
from app.api.metrics import Metrics
from app.api.problems import problem

_PLAIN_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")

_log = logging.getLogger(__name__)


class RequestLog:
    """Middleware that gives each request an id, logs and counts it, and turns an exception into a 500.

    A route adds a job's id to its request's log line by setting `scope["job_id"]`.
    """

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _PLAIN_ID.fullmatch(offered) else secrets.token_hex(8)
        started = time.perf_counter()
        status = 0

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                ours = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                present = {name for name, _ in message["headers"]}
                message["headers"] = [*message["headers"], *(pair for pair in ours if pair[0] not in present)]
            await send(message)

        try:
            await self._app(scope, receive, stamped)
        except Exception:
            _log.exception("request failed", extra={"request_id": request_id})
            if not status:
                detail = f"The service has a fault. Report it, with the log of request {request_id}."
                await problem_response(problem("internal_error", detail))(scope, receive, stamped)
        self._record(scope, request_id, status, time.perf_counter() - started)

    def _record(self, scope: Scope, request_id: str, status: int, seconds: float) -> None:
        """Count a finished request in the metrics, and write its line to the log."""
        # The route's pattern, since a path or a query could hold anything, and labels must be few.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._metrics.count(method, route, status, seconds)
        about = {"request_id": request_id, "method": method, "route": route, "status": status}
        if "job_id" in scope:
            about["job_id"] = scope["job_id"]
        level = logging.DEBUG if route in _PROBES else logging.INFO
        _log.log(level, "request", extra=about | {"seconds": round(seconds, 4)})
