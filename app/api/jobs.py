"""A job as clients see it."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, RootModel

from app.api.batches import BatchResult
from app.api.problems import Problem, refusal_problem
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.schemas.diagnostics import DiagnosticsResult
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.schemas.plans import PlanResult
from ssr_engine.schemas.studies import StudyResult
from workers.records import Record, Status

DIAGNOSTICS_JOBS = "/v1/jobs/diagnostics"

JobKind = Literal["interval", "study", "plan", "batch", "diagnostics", "check"]


class JobSummary(Schema):
    """A job, less its result."""

    id: str
    """Names the job in `/v1/jobs/{id}`."""
    kind: JobKind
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


class IntervalJob(JobSummary):
    """A queued interval."""

    kind: Literal["interval"]
    """Tells the type of `result`."""
    result: IntervalResult | None
    """Set once the job has succeeded."""


class StudyJob(JobSummary):
    """A queued study."""

    kind: Literal["study"]
    """Tells the type of `result`."""
    result: StudyResult | None
    """Set once the job has succeeded."""


class PlanJob(JobSummary):
    """A queued test plan."""

    kind: Literal["plan"]
    """Tells the type of `result`."""
    result: PlanResult | None
    """Set once the job has succeeded."""


class BatchJob(JobSummary):
    """A queued batch of intervals."""

    kind: Literal["batch"]
    """Tells the type of `result`."""
    result: BatchResult | None
    """Set once the job has succeeded."""


class DiagnosticsJob(JobSummary):
    """Queued diagnostics."""

    kind: Literal["diagnostics"]
    """Tells the type of `result`."""
    result: DiagnosticsResult | None
    """Set once the job has succeeded."""


class CheckJob(JobSummary):
    """A queued check."""

    kind: Literal["check"]
    """Tells the type of `result`."""
    result: CheckResult | None
    """Set once the job has succeeded, whatever the verdict."""


_AnyJob = IntervalJob | StudyJob | PlanJob | BatchJob | DiagnosticsJob | CheckJob


class Job(RootModel[Annotated[_AnyJob, Field(discriminator="kind")]]):
    """Queued work. Its `kind` tells the type of its `result`."""


class JobPage(Schema):
    """One page of a key's jobs."""

    items: list[JobSummary]
    """The newest first."""
    next_cursor: str | None
    """Send it as `cursor` for the next page. Null on the last."""


def summary(record: Record) -> JobSummary:
    """Return a stored job as clients see it, without its result."""
    fields = dict(vars(record))
    failure = fields.pop("failure")
    return JobSummary(**fields, error=failure and refusal_problem(failure))
