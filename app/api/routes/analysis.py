"""The routes that answer at once: estimates, intervals, allowables and diagnostics."""

from fastapi import APIRouter, Response

from app.api import examples
from app.api.batches import BATCH_JOBS, INTERVAL_JOBS, BatchResult, answer_batch
from app.api.deadlines import JSON_SECONDS_PER_MB
from app.api.inline import BODY_ERRORS, INLINE_ERRORS, Inline, InlineRoute, json_response
from app.api.jobs import DIAGNOSTICS_JOBS
from app.api.openapi import json_body
from app.api.problems import error_responses
from ssr_engine.operations.allowable import allowable_work
from ssr_engine.operations.diagnose import diagnostics_work
from ssr_engine.operations.estimate import estimate_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.diagnostics import DiagnosticsRequest, DiagnosticsResult
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from workers.batches import BatchRequest

router = APIRouter(tags=["analysis"], route_class=InlineRoute)


@router.post(
    "/v1/estimates",
    response_model=EstimateResult,
    responses=error_responses(*INLINE_ERRORS),
    openapi_extra=json_body(EstimateRequest, examples.ESTIMATES),
)
async def create_estimate(inline: Inline) -> Response:
    """Estimates R = P(stress < strength)."""
    return await inline.work(EstimateRequest, estimate_work, job_route=INTERVAL_JOBS)


@router.post(
    "/v1/intervals",
    response_model=IntervalResult,
    responses=error_responses(*INLINE_ERRORS),
    openapi_extra=json_body(IntervalRequest, examples.INTERVALS),
)
async def create_interval(inline: Inline) -> Response:
    """Estimates R with a confidence interval and, given a `requirement`, a verdict."""
    return await inline.work(IntervalRequest, interval_work, job_route=INTERVAL_JOBS)


@router.post(
    "/v1/intervals/batch",
    response_model=BatchResult,
    responses=error_responses(*BODY_ERRORS, "invalid_request", "too_expensive"),
    openapi_extra=json_body(BatchRequest, examples.BATCHES),
)
async def create_interval_batch(inline: Inline) -> Response:
    """Answers many interval requests, in order. A refused item does not affect the others."""
    inline.refuse_fields_in_query(BatchRequest, IntervalRequest)
    result = await inline.raw(
        lambda body: answer_batch(body, inline.settings),
        job_route=BATCH_JOBS,
        seconds_per_mb=JSON_SECONDS_PER_MB,
    )
    return Response(result, media_type="application/json")


@router.post(
    "/v1/allowables",
    response_model=AllowableResult,
    responses=error_responses(*INLINE_ERRORS),
    openapi_extra=json_body(AllowableRequest, examples.ALLOWABLES),
)
async def create_allowable(inline: Inline) -> Response:
    """Finds the largest stress, the least strength or the largest load factor that meets a requirement."""
    return await inline.json(
        AllowableRequest, lambda request: json_response(allowable_work(request, inline.limits).result())
    )


@router.post(
    "/v1/diagnostics",
    response_model=DiagnosticsResult,
    responses=error_responses(*INLINE_ERRORS),
    openapi_extra=json_body(DiagnosticsRequest, examples.DIAGNOSTICS),
)
async def create_diagnostics(inline: Inline) -> Response:
    """Checks the model against the data, ranks the other models, and recommends one."""
    return await inline.json(
        DiagnosticsRequest,
        lambda request: json_response(diagnostics_work(request, inline.limits).result()),
        job_route=DIAGNOSTICS_JOBS,
    )
