"""The routes that queue long work, and follow it."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response

from app.api import examples
from app.api.access import Owner
from app.api.batches import BATCH_JOBS, INTERVAL_JOBS, batch_submission
from app.api.check_documents import check_request_document, other_formats
from app.api.check_formats import wanted_format
from app.api.check_requests import CheckReader
from app.api.checks import CHECK_JOBS, CheckCall, rendered
from app.api.inline import INLINE_ERRORS, Computation, Inline
from app.api.jobs import DIAGNOSTICS_JOBS, Job, JobKind, JobPage, summary
from app.api.openapi import json_body
from app.api.problems import error_responses
from app.api.queue import STORE_ERRORS, JobQueue, Queue
from app.api.results import check_result, csv_response, job_response
from app.api.routes.checks import CHECK_ERRORS, AskedFormat
from ssr_engine.errors import InvalidRequest, Refusal
from ssr_engine.schemas.base import Seeded
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.schemas.intervals import IntervalRequest
from workers.batches import BatchRequest
from workers.kinds import BATCH, CHECK, KINDS
from workers.records import Record, Status
from workers.store import NoSuchJob
from workers.submissions import Submission, prepare

router = APIRouter(tags=["jobs"])

_JOB_ERRORS = (*STORE_ERRORS, "not_found")
_ACCEPTED = {
    "description": "The job is stored. A repeated `Idempotency-Key` gives the first job, as it is now.",
    "headers": {
        "Location": {"description": "Where to poll the job.", "schema": {"type": "string"}},
        "Retry-After": {"description": "The seconds to wait before polling.", "schema": {"type": "integer"}},
    },
}


class NoResult(Refusal):
    """The job has not succeeded, so it has no result to give."""

    code = "no_result"


async def _job_id(request: Request, id: Annotated[str, Path(description="The job's id.")]) -> str:
    """Return the id in the path and note it for the log, or refuse one that no job can have."""
    if not re.fullmatch("[0-9a-f]{32}", id):
        raise NoSuchJob
    request.scope["job_id"] = id
    return id


JobId = Annotated[str, Depends(_job_id)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Any text, quoted or bare. A repeat returns the first job instead of making another.",
    ),
]


def _unquoted(key: str | None) -> str | None:
    """Return an Idempotency-Key without the quotes that the standard allows, and refuse an empty one."""
    if key and (quoted := re.fullmatch(r'"(.*)"', key)):
        key = re.sub(r'\\(["\\])', r"\1", quoted[1])
    if key == "":
        raise InvalidRequest("The Idempotency-Key header is empty. Give it a value, or leave it out.")
    return key


async def _submission(kind: str, inline: Computation, queue: JobQueue, owner: str) -> Submission:
    """Read and check the request's body, and return it as a job to store."""
    settings = inline.settings
    if kind == CHECK:
        return await CheckCall(inline, queue, owner, CheckReader(inline.request, settings)).submission()
    if kind == BATCH:
        inline.refuse_fields_in_query(BatchRequest, IntervalRequest)
        return await inline.raw(lambda body: batch_submission(body, settings))
    schema = KINDS[kind].request
    assert issubclass(schema, Seeded)
    return await inline.json(schema, lambda request: prepare(kind, request, settings.job_limits))


async def _submit(kind: str, inline: Computation, queue: JobQueue, owner: str, key: str | None) -> Response:
    """Store the request as a job, wake a worker, and answer 202 with the job."""
    key, most_unfinished = _unquoted(key), inline.settings.max_unfinished_jobs
    submission = await _submission(kind, inline, queue, owner)
    record = await queue.ask(
        lambda store: store.submit(owner, submission, most_unfinished=most_unfinished, idempotency_key=key),
        len(submission.request),
    )
    inline.request.scope["job_id"] = record.id
    queue.wake_worker()
    response = await job_response(queue, record, 202)
    prefix = inline.request.scope.get("root_path", "")
    response.headers.update({"Location": f"{prefix}/v1/jobs/{record.id}", "Retry-After": "1"})
    return response


def _add_submission(
    path: str, kind: str, description: str, body: dict[str, Any], errors: Sequence[str] = INLINE_ERRORS
) -> None:
    """Add the route that queues one kind of job. `body` is its `openapi_extra`."""

    @router.post(
        path,
        name=f"submit_{kind}_job",
        description=description,
        status_code=202,
        response_model=Job,
        responses={202: _ACCEPTED}
        | error_responses(*errors, *STORE_ERRORS, "idempotency_mismatch", "too_many_jobs"),
        openapi_extra=body,
    )
    async def submit(inline: Inline, queue: Queue, owner: Owner, key: IdempotencyKey = None) -> Response:
        return await _submit(kind, inline, queue, owner, key)


_add_submission(
    CHECK_JOBS,
    CHECK,
    "Queues a request of `/v1/checks`. The result is the same, and is published when the job ends.",
    check_request_document(),
    CHECK_ERRORS,
)
_add_submission(
    INTERVAL_JOBS,
    "interval",
    "Queues a request of `/v1/intervals`. For the same seed, the result is identical.",
    json_body(IntervalRequest, examples.INTERVAL_JOBS),
)
_add_submission(
    "/v1/jobs/studies",
    "study",
    "Queues a Monte-Carlo study of estimators and intervals.",
    json_body(KINDS["study"].request, examples.STUDIES),
)
_add_submission(
    "/v1/jobs/plans",
    "plan",
    "Queues a search for the smallest test that shows a requirement.",
    json_body(KINDS["plan"].request, examples.PLANS),
)
_add_submission(
    BATCH_JOBS,
    BATCH,
    "Queues a body of `/v1/intervals/batch`, and spreads its items over the workers.",
    json_body(BatchRequest, examples.BATCHES),
)
_add_submission(
    DIAGNOSTICS_JOBS,
    "diagnostics",
    "Queues a request of `/v1/diagnostics`. For the same seed, the result is identical.",
    json_body(KINDS["diagnostics"].request, examples.DIAGNOSTICS),
)


@router.get("/v1/jobs", responses=error_responses(*STORE_ERRORS))
async def list_jobs(
    queue: Queue,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=200, description="The most jobs on the page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,15}$", description="The `next_cursor` of the page before.")
    ] = None,
    status: Annotated[
        list[Status] | None, Query(description="Only jobs with this status. Repeat it for more.")
    ] = None,
    kind: Annotated[
        list[JobKind] | None, Query(description="Only jobs of this kind. Repeat it for more.")
    ] = None,
) -> JobPage:
    """Lists this key's jobs, the newest first, without their results."""
    records, following = await queue.ask(
        lambda store: store.page(owner, limit, cursor, status or (), kind or ())
    )
    return JobPage(items=[summary(record) for record in records], next_cursor=following)


@router.get("/v1/jobs/{id}", response_model=Job, responses=error_responses(*_JOB_ERRORS))
async def get_job(
    request: Request,
    queue: Queue,
    owner: Owner,
    job_id: JobId,
    wait: Annotated[
        float, Query(ge=0, le=300, description="Hold the answer until the job ends or these seconds pass.")
    ] = 0,
) -> Response:
    """Gives the job's progress and, once it has ended, its result or error."""
    return await job_response(queue, await queue.wait(request, owner, job_id, wait))


@router.get(
    "/v1/jobs/{id}/result.csv",
    response_class=Response,
    responses={200: {"description": "The result.", "content": {"text/csv": {"schema": {"type": "string"}}}}}
    | error_responses(*_JOB_ERRORS, "no_result"),
)
async def get_job_csv(queue: Queue, owner: Owner, job_id: JobId) -> Response:
    """Gives the result as a table: a row for each group, interval, item, study method, design or model."""
    return await csv_response(queue, await _succeeded(queue, owner, job_id))


@router.get(
    "/v1/jobs/{id}/result",
    response_model=CheckResult,
    responses=other_formats() | error_responses(*_JOB_ERRORS, "no_result", "too_expensive"),
)
async def get_job_result(
    inline: Inline, queue: Queue, owner: Owner, job_id: JobId, form: AskedFormat = None
) -> Response:
    """Gives the result of a check job alone, in any of the formats of `/v1/checks`."""
    record = await _succeeded(queue, owner, job_id)
    if record.kind != CHECK:
        raise InvalidRequest(f"Only a check has formats. GET /v1/jobs/{job_id} gives this job's result.")
    return await rendered(inline, await check_result(queue, record), wanted_format(inline.request, form))


async def _succeeded(queue: JobQueue, owner: str, job_id: str) -> Record:
    """Return the record of a job that has succeeded, or raise `NoResult` if it has any other status."""
    record = await queue.ask(lambda store: store.read(owner, job_id))
    if record.status != "succeeded":
        raise NoResult(
            f"The job's status is {record.status}, so it has no result. See GET /v1/jobs/{job_id}."
        )
    return record


@router.post("/v1/jobs/{id}/cancel", response_model=Job, responses=error_responses(*_JOB_ERRORS))
async def cancel_job(queue: Queue, owner: Owner, job_id: JobId) -> Response:
    """Stops the job for good. One that has ended already is left as it is."""
    return await job_response(queue, await queue.ask(lambda store: store.cancel(owner, job_id)))


@router.delete("/v1/jobs/{id}", status_code=204, responses=error_responses(*_JOB_ERRORS))
async def delete_job(queue: Queue, owner: Owner, job_id: JobId) -> None:
    """Stops the job if it is unfinished, and forgets it, its result and its idempotency key."""
    await queue.ask(lambda store: store.delete(owner, job_id))
