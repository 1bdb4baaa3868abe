"""The answers that the command prints and the report records."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.operations.allowable import allowable_work
from ssr_engine.operations.batch import batch_work
from ssr_engine.operations.estimate import estimate_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.views.cases import Case, Request
from ssr_engine.views.provenance import with_fixed_seed
from ssr_engine.work import Limits, Work

_Given = TypeVar("_Given")
_Made = TypeVar("_Made")


def answer(request: IntervalRequest, limits: Limits) -> EstimateResult:
    """Compute a request's confidence interval, or only the estimate of R if both distributions are known.

    Two known sides leave nothing uncertain. But a requirement is never passed over: with one, the interval is
    always asked for, and the engine's result or refusal stands.
    """
    known = request.stress.design == request.strength.design == "known"
    build = estimate_work if known and requirement_of(request) is None else interval_work
    return build(request, limits).result()


def answer_all(cases: Sequence[Case], limits: Limits) -> list[Case]:
    """Compute each case's request again, and return the cases with the new results or refusals.

    A case with no request is unchanged. `limits` hold for all the cases together.
    """
    intervals = [with_fixed_seed(case.request) for case in cases if isinstance(case.request, IntervalRequest)]
    allowables = [case.request for case in cases if isinstance(case.request, AllowableRequest)]
    work = allowables_work(allowables, limits) if allowables else batch_work(intervals, limits)
    if work.seconds > limits.seconds:
        raise TooExpensive(
            "This report needs more CPU time than a request may use. Make it with the command's `--report`."
        )
    asked: Sequence[Request] = allowables or intervals
    answered = zip(asked, work.result(), strict=True)
    return [Case(*next(answered), case.file_warnings, case.name) if case.request else case for case in cases]


def allowables_work(
    requests: Sequence[AllowableRequest | Refusal], limits: Limits
) -> Work[list[AllowableResult | Refusal]]:
    """Return the `Work` that computes each request's allowable, giving a result or a `Refusal` for each.

    An entry of `requests` that is already a refusal is passed through, and no refusal affects another
    request.
    """

    def attempt(step: Callable[[_Given], _Made], given: _Given | Refusal) -> _Made | Refusal:
        try:
            return given if isinstance(given, Refusal) else step(given)
        except Refusal as refusal:
            return refusal

    checked = [attempt(partial(allowable_work, limits=limits), request) for request in requests]
    seconds = sum(work.seconds for work in checked if isinstance(work, Work))
    return Work.whole(seconds, lambda: [attempt(Work.result, work) for work in checked])
