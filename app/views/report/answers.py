"""The answer that the command prints and the report records."""

from collections.abc import Sequence

from app.views.cases import Case
from ssr_engine.operations.batches import batch_work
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


def answer_all(cases: Sequence[Case], limits: Limits) -> list[Case]:
    """The cases with their requests seeded and answered afresh. `limits` hold for all of them together."""
    asked = [case.request.seeded() for case in cases if isinstance(case.request, IntervalRequest)]
    work = batch_work(asked, limits)
    limits.afford(work.seconds)
    answered = zip(asked, work.result(), strict=True)
    return [Case(*next(answered), case.file_warnings, case.name) if case.request else case for case in cases]
