"""The one way for a route to read a body and compute: under the limits, and off the event loop.

    @router.post(
        "/v1/estimates",
        response_model=EstimateResult,
        responses=error_responses(*INLINE_ERRORS),
        openapi_extra=json_body(EstimateRequest, examples),
    )
    async def estimate(inline: Inline) -> Response:
        return await inline.json(
            EstimateRequest, lambda request: json_response(estimate_work(request, inline.limits).result())
        )

The function runs in a thread, so build the whole response in it. `inline.raw` hands it the bytes instead.
The route's name is its operation id, which is public.
"""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute
from prometheus_client import Gauge
from pydantic import BaseModel

from app.api.bodies import body_pieces
from app.api.threads import ComputeThreads
from app.files.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import Limits

BODY_ERRORS = ("malformed_body", "too_large", "overloaded")
"""The codes that reading any body can give."""
INLINE_ERRORS = (*BODY_ERRORS, "invalid_request", "unsupported_combination", "not_estimable", "too_expensive")
"""The codes that a JSON request to the engine can give."""

# All bodies in memory together may be this many times the largest one allowed.
_FULL_BODIES = 4

_Answer = TypeVar("_Answer")
_Schema = TypeVar("_Schema", bound=BaseModel)


class Overloaded(Refusal):
    code = "overloaded"


@dataclass
class Capacity:
    """What one API process has in hand. Only the event loop changes the counts."""

    gauge: Gauge
    requests: int = 0
    body_bytes: int = 0
    threads: ComputeThreads = field(default_factory=ComputeThreads)

    def add_requests(self, count: int) -> None:
        self.requests += count
        self.gauge.set(self.requests)


@dataclass(frozen=True)
class Computation:
    """One request's use of the capacity."""

    request: Request
    settings: Settings
    capacity: Capacity

    @property
    def limits(self) -> Limits:
        """Pass these to the engine: they hold the inline budget."""
        return self.settings.inline_limits

    async def json(
        self, schema: type[_Schema], answer: Callable[[_Schema], _Answer], *, job_route: str | None = None
    ) -> _Answer:
        """Answer the parsed body. A `too_expensive` refusal names `job_route`, if there is one."""
        try:
            return await self.raw(lambda body: answer(parse(schema, decode_json(body, self.settings))))
        except TooExpensive as refusal:
            raise (pointing_to_job(refusal, job_route) if job_route else refusal) from None

    async def raw(self, answer: Callable[[bytes], _Answer]) -> _Answer:
        """Answer the body's bytes."""
        capacity = self.capacity
        arriving = body_pieces(self.request, self.settings.max_body_bytes)
        if capacity.requests >= self.settings.max_in_flight:
            raise Overloaded("The service has too many requests in flight. Try again shortly.")
        capacity.add_requests(1)
        pieces: list[bytes] = []
        size = 0
        try:
            async for piece in arriving:
                size += len(piece)
                capacity.body_bytes += len(piece)
                if capacity.body_bytes > _FULL_BODIES * self.settings.max_body_bytes:
                    raise Overloaded("The service is reading too many large bodies. Try again shortly.")
                pieces.append(piece)
            pieces = [b"".join(pieces)]
            return await capacity.threads.run(answer, pieces.pop())
        finally:
            pieces.clear()
            capacity.add_requests(-1)
            capacity.body_bytes -= size


def pointing_to_job(refusal: TooExpensive, job_route: str) -> TooExpensive:
    return TooExpensive(f"{refusal.message} Or send the same body to POST {job_route}, which queues it.")


def json_response(result: BaseModel, status: int = 200) -> Response:
    return Response(result.model_dump_json(), status, media_type="application/json")


async def _computation(request: Request) -> Computation:
    return Computation(request, request.app.state.settings, request.app.state.capacity)


Inline = Annotated[Computation, Depends(_computation)]


class InlineRoute(APIRoute):
    """Calls a route that takes only `Inline` directly. FastAPI's solver for parameters is slow beside it."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        if self.endpoint.__annotations__ != {"inline": Inline, "return": Response}:
            return super().get_route_handler()

        async def handle(request: Request) -> Response:
            response: Response = await self.endpoint(await _computation(request))
            return response

        return handle
