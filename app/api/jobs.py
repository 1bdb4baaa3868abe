"""A job as clients see it."""

from datetime import datetime
from typing import Literal

from app.api.batches import BatchResult
from app.api.problems import Problem, refusal_problem
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.diagnostics import DiagnosticsResult
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.schemas.plans import PlanResult
from ssr_engine.schemas.studies import StudyResult
from workers.records import Record, Status

DIAGNOSTICS_JOBS = "/v1/jobs/diagnostics"


class JobSummary(Schema):
    """A job, less its result."""

    id: str
    """Names the job in `/v1/jobs/{id}`."""
    kind: Literal["interval", "study", "plan", "batch", "diagnostics"]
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

    result: IntervalResult | StudyResult | PlanResult | BatchResult | DiagnosticsResult | None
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
