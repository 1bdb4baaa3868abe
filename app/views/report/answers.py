"""The answer that the command prints and the report records."""

from ssr_engine.operations.estimates import estimate_work
from ssr_engine.operations.intervals import interval_work
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.work import Limits


def answer(request: IntervalRequest, limits: Limits) -> EstimateResult:
    """An `IntervalResult`, except for two known sides, which leave nothing uncertain.

    A requirement is never passed over: with one, the engine's interval or its refusal stands.
    """
    known = request.stress.design == request.strength.design == "known"
    build = estimate_work if known and request.requirement is None else interval_work
    return build(request, limits).result()
