"""The one way for a route to read a body and compute: under the limits, and leaving the event loop free.

    @router.post(
        "/v1/estimates",
        response_model=EstimateResult,
        responses=error_responses(*INLINE_ERRORS),
        openapi_extra=json_body(EstimateRequest, examples),
    )
    async def estimate(inline: Inline) -> Response:
        return await inline.work(EstimateRequest, estimate_work, job_route=INTERVAL_JOBS)

`inline.json` takes any function of the request, and `inline.raw` one of the bytes. Those run in a thread, so
build the whole response in them.
The route's name is its operation id, which is public.
"""

from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute
from prometheus_client import Gauge
from pydantic import BaseModel

from app.api.bodies import body_pieces
from app.api.bursts import Bursts
from app.api.threads import ComputeThreads
from app.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import Limits, Work

BODY_ERRORS = ("malformed_body", "too_large", "overloaded")
"""The codes that reading any body can give."""
INLINE_ERRORS = (*BODY_ERRORS, "invalid_request", "unsupported_combination", "not_estimable", "too_expensive")
"""The codes that a JSON request to the engine can give."""

# All bodies in memory together may be this many times the largest one allowed.
_FULL_BODIES = 4
# Passing a request to a thread and back costs a good part of the usual interval, most of it in taking turns
# at the interpreter's lock. A body and a cost under these hold the event loop only for milliseconds.
_BRIEF_BYTES, _BRIEF_SECONDS = 8192, 0.01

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
    bursts: Bursts = field(default_factory=Bursts)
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

    async def work(
        self, schema: type[_Schema], build: Callable[[_Schema, Limits], Work[BaseModel]], *, job_route: str
    ) -> Response:
        """Like `json`, for an operation that is cheap to check. Brief work stays on the event loop."""

        def checked(body: bytes) -> Work[BaseModel]:
            return build(parse(schema, decode_json(body, self.settings)), self.limits)

        def if_brief(body: bytes) -> Response | Work[BaseModel]:
            work = checked(body)
            return json_response(work.result()) if work.seconds <= _BRIEF_SECONDS else work

        threads = self.capacity.threads
        try:
            async with self._body() as held:
                if len(held[0]) > _BRIEF_BYTES:
                    return await threads.run(lambda body: json_response(checked(body).result()), held.pop())
                found = await self.capacity.bursts.run(if_brief, held.pop())
                if isinstance(found, Response):
                    return found
                return await threads.run(lambda _: json_response(found.result()), b"")
        except TooExpensive as refusal:
            raise pointing_to_job(refusal, job_route) from None

    async def raw(self, answer: Callable[[bytes], _Answer]) -> _Answer:
        """Answer the body's bytes."""
        async with self._body() as held:
            return await self.capacity.threads.run(answer, held.pop())

    @asynccontextmanager
    async def _body(self) -> AsyncIterator[list[bytes]]:
        """Counts the request as in flight. The body is the list's one item; popping it lets it be freed."""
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
            yield pieces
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
