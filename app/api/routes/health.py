"""Routes for those who run the service."""

from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.api.inline import Overloaded
from app.api.problems import error_responses, problem_responses
from app.api.queue import Queue
from ssr_engine.schemas.base import Schema
from workers.records import QueueUnavailable
from workers.store import Store

router = APIRouter(tags=["operations"])


class Health(Schema):
    """The API process is alive."""

    status: Literal["ok"]
    """Always `ok`."""


class Readiness(Schema):
    """Jobs can be stored and run."""

    status: Literal["ready"]
    """Always `ready`."""
    workers: int
    """The live workers. Each `ssr worker` or `ssr serve` is one, however many processes it has."""


@router.get("/healthz")
async def check_health() -> Health:
    """Answers as long as the API process does, whatever the state of the queue."""
    return Health(status="ok")


@router.get("/readyz", responses=problem_responses("queue_unavailable", "overloaded"))
async def check_readiness(queue: Queue) -> Readiness:
    """Checks the job store and the workers. A 503 says why jobs cannot be stored or cannot advance."""
    await queue.ask(Store.check_writable)
    census = await queue.ask(Store.census)
    if not census.workers:
        raise QueueUnavailable("No workers are running, so jobs are accepted but wait. Start `ssr worker`.")
    if census.refused:
        raise QueueUnavailable(
            "Jobs wait because the job store did not take their work. It may be short of memory or disk "
            "space; the workers' log has the cause."
        )
    if census.stalled:
        raise QueueUnavailable("Jobs are waiting, but no worker takes them up. See the workers' log.")
    return Readiness(status="ready", workers=census.workers)


@router.get(
    "/metrics",
    response_class=Response,
    responses={
        200: {"description": "The metrics.", "content": {"text/plain": {"schema": {"type": "string"}}}}
    }
    | error_responses(),
)
async def get_metrics(request: Request, queue: Queue) -> Response:
    """Gives this process's requests and the whole queue's state, for Prometheus."""
    census = None
    with suppress(QueueUnavailable, Overloaded):
        census = await queue.ask(Store.census)
    return Response(request.app.state.metrics.exposition(census), media_type=CONTENT_TYPE_PLAIN_0_0_4)
