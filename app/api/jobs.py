"""A job as clients see it."""

from datetime import datetime
from typing import Literal

from fastapi import Response

from app.api.problems import Problem, refusal_problem
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.schemas.plans import PlanResult
from ssr_engine.schemas.studies import StudyResult
from workers.records import Record, Status

INTERVAL_JOBS = "/v1/jobs/intervals"


class JobSummary(Schema):
    """A job, less its result."""

    id: str
    """Names the job in `/v1/jobs/{id}`."""
    kind: Literal["interval", "study", "plan"]
    """What was asked for."""
    status: Status
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: float
    """The share of the work that is done, from 0 to 1."""
    created_at: datetime
    """When the job was accepted."""
    started_at: datetime | None
    """When a worker first took it up."""
    finished_at: datetime | None
    """When it succeeded, failed or was cancelled."""
    expires_at: datetime | None
    """When it will be forgotten. An unfinished job never is."""
    error: Problem | None
    """Why it failed."""


class Job(JobSummary):
    """Queued work."""

    result: IntervalResult | StudyResult | PlanResult | None
    """Set once the job has succeeded; `kind` tells which it is."""


class JobPage(Schema):
    """One page of a key's jobs."""

    items: list[JobSummary]
    """The newest first."""
    next_cursor: str | None
    """Send it as `cursor` for the next page. Null on the last."""


def summary(record: Record) -> JobSummary:
    fields = dict(vars(record))
    failure = fields.pop("failure")
    return JobSummary(**fields, error=failure and refusal_problem(failure))


def job_response(record: Record, result: bytes | None, status: int = 200) -> Response:
    """The result goes out as it was stored: it may be large, or be an earlier release's."""
    fields = summary(record).model_dump_json().encode().removesuffix(b"}")
    body = b'%b,"result":%b}' % (fields, result or b"null")
    return Response(body, status, {"Cache-Control": "no-store"}, "application/json")
