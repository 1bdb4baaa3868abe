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
build the whole response in them. Each stops at the engine's next checkpoint once its deadline has passed or
its client has left.

The route's name is its operation id, which is public.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute
from prometheus_client import Gauge
from pydantic import BaseModel

from app.api.bodies import body_pieces
from app.api.bursts import Bursts
from app.api.deadlines import JSON_SECONDS_PER_MB, TABLE_SECONDS_PER_MB, Deadline, allowed_seconds
from app.api.threads import ComputeThreads
from app.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import InvalidRequest, Refusal, TooExpensive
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
    """This API process has too much in hand to take the request."""

    code = "overloaded"


class ClientLeft(Exception):
    """The client closed its connection before the answer was ready."""


@dataclass
class Capacity:
    """The requests and bytes that one API process has in hand. Only the event loop changes the counts."""

    gauge: Gauge
    requests: int = 0
    body_bytes: int = 0
    bursts: Bursts = field(default_factory=Bursts)
    threads: ComputeThreads = field(default_factory=ComputeThreads)

    def add_requests(self, count: int) -> None:
        """Add `count`, which may be negative, to the number of requests in flight, and update its gauge."""
        self.requests += count
        self.gauge.set(self.requests)


@dataclass(frozen=True)
class Computation:
    """Reads one request's body and computes its answer, within the limits of the process."""

    request: Request
    settings: Settings
    capacity: Capacity

    @property
    def limits(self) -> Limits:
        """The limits of an inline request, to pass to the engine."""
        return self.settings.inline_limits

    async def json(
        self, schema: type[_Schema], answer: Callable[[_Schema], _Answer], *, job_route: str | None = None
    ) -> _Answer:
        """Parse the body as `schema`, and return `answer(request)` from a thread."""
        self.refuse_fields_in_query(schema)
        return await self.raw(
            lambda body: answer(parse(schema, decode_json(body, self.settings))),
            job_route=job_route,
            seconds_per_mb=JSON_SECONDS_PER_MB,
        )

    async def work(
        self, schema: type[_Schema], build: Callable[[_Schema, Limits], Work[BaseModel]], *, job_route: str
    ) -> Response:
        """Answer with the result of the `Work` that `build` makes of the body.

        Work that looks brief is tried on the event loop. If it is not brief, it starts again on a thread.
        """

        def checked(body: bytes) -> Work[BaseModel]:
            return build(parse(schema, decode_json(body, self.settings)), self.limits)

        def if_brief(body: bytes) -> Response | None:
            work = checked(body)
            return json_response(work.result()) if work.seconds <= _BRIEF_SECONDS else None

        self.refuse_fields_in_query(schema)
        with _naming(job_route):
            async with self._body() as held:
                if len(held[0]) <= _BRIEF_BYTES:
                    response = await self.capacity.bursts.run(partial(if_brief, held[0]))
                    if response is not None:
                        return response
                return await self._on_thread(
                    lambda body: json_response(checked(body).result()), held, JSON_SECONDS_PER_MB
                )

    async def raw(
        self,
        answer: Callable[[bytes], _Answer],
        *,
        job_route: str | None = None,
        seconds_per_mb: float = TABLE_SECONDS_PER_MB,
        outlives_client: Callable[[], bool] = lambda: False,
    ) -> _Answer:
        """Read the body, run `answer(body)` on a thread under a CPU deadline, and return its result.

        A `too_expensive` refusal advises sending the request to `job_route`. `seconds_per_mb` is the time
        allowed for reading the body. If the client leaves, the work goes on only if `outlives_client()` is
        true.
        """
        with _naming(job_route):
            async with self._body() as held:
                return await self._on_thread(answer, held, seconds_per_mb, outlives_client)

    async def compute(self, answer: Callable[[], _Answer]) -> _Answer:
        """Return `answer()` from a thread, for a request that has no body or whose body has been read."""
        with self._in_flight():
            return await self._on_thread(lambda _: answer(), [b""], 0)

    def refuse_fields_in_query(self, *schemas: type[BaseModel]) -> None:
        """Refuse a query parameter that is named like a field of these schemas, since it would be ignored."""
        if not self.request.scope["query_string"]:
            return
        for name in self.request.query_params:
            if any(name in schema.model_fields for schema in schemas):
                raise InvalidRequest(
                    f"`{name}` is a field of the body, and this route does not read it from the query. Move "
                    "it into the JSON.",
                    f"/{name}",
                )

    async def _on_thread(
        self,
        answer: Callable[[bytes], _Answer],
        held: list[bytes],
        seconds_per_mb: float,
        outlives_client: Callable[[], bool] = lambda: False,
    ) -> _Answer:
        """Run `answer(body)` on a thread and return its result, where the body is popped from `held`.

        Raise `TooExpensive` at the CPU deadline. Raise `ClientLeft` if the client disconnects first, unless
        `outlives_client()` is true.
        """
        deadline = Deadline(allowed_seconds(self.settings.max_inline_seconds, len(held[0]), seconds_per_mb))
        outcome = self.capacity.threads.run(lambda: deadline.run(lambda: answer(held.pop())))
        departure = asyncio.create_task(self._until_client_leaves())
        try:
            either: list[asyncio.Future[Any]] = [outcome, departure]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not outcome.done() and not outlives_client():
                raise ClientLeft
            return await outcome
        finally:
            departure.cancel()
            outcome.cancel()
            deadline.abandoned = True
            del outcome  # An error's traceback holds this frame, and a cycle would keep the body in memory.

    async def _until_client_leaves(self) -> None:
        """Wait for the connection to close."""
        while (await self.request.receive())["type"] != "http.disconnect":
            pass

    @contextmanager
    def _in_flight(self) -> Iterator[None]:
        """Count the request as in flight until the block ends, or refuse it if too many are."""
        if self.capacity.requests >= self.settings.max_in_flight:
            raise Overloaded("The service has too many requests in flight. Try again shortly.")
        self.capacity.add_requests(1)
        try:
            yield
        finally:
            self.capacity.add_requests(-1)

    @asynccontextmanager
    async def _body(self) -> AsyncIterator[list[bytes]]:
        """Read the body, and count the request as in flight until the block ends.

        The body is the one item of a list, so that whoever pops it lets it be freed.
        """
        capacity = self.capacity
        arriving = body_pieces(self.request, self.settings.max_body_bytes)
        pieces: list[bytes] = []
        size = 0
        with self._in_flight():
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
                capacity.body_bytes -= size


@contextmanager
def _naming(job_route: str | None) -> Iterator[None]:
    """Re-raise `TooExpensive` from the block with advice to use `job_route`, if one is given."""
    try:
        yield
    except TooExpensive as refusal:
        if job_route is None:
            raise
        advice = f"{refusal.message} Or send the same body to POST {job_route}, which queues it."
        raise TooExpensive(advice, refusal.faults[0].pointer) from None


def json_response(result: BaseModel, status: int = 200) -> Response:
    """Return the result as a JSON response."""
    return Response(result.model_dump_json(), status, media_type="application/json")


async def _computation(request: Request) -> Computation:
    """Return the request's `Computation`, for routes that declare `Inline`."""
    return Computation(request, request.app.state.settings, request.app.state.capacity)


Inline = Annotated[Computation, Depends(_computation)]


class InlineRoute(APIRoute):
    """Calls a route that takes only `Inline` directly. FastAPI's solver for parameters is slow beside it."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        """Return the function that FastAPI calls for each request to this route."""
        if self.endpoint.__annotations__ != {"inline": Inline, "return": Response}:
            return super().get_route_handler()

        async def handle(request: Request) -> Response:
            response: Response = await self.endpoint(await _computation(request))
            return response

        return handle
