"""What would turn a row into `met`: a lower load, or more data."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssr_engine.errors import Refusal
from ssr_engine.operations.allowable import allowable_work
from ssr_engine.operations.check.bounds import Finding, bound_suffices
from ssr_engine.operations.check.further_values import further_values_needed
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.intervals import IntervalRequest


@dataclass(frozen=True)
class Advice:
    """The fields of a row that say what to do next."""

    load_factor: float | None = None
    more_stress: int | None = None
    more_strength: int | None = None


def advise(findings: Sequence[Finding | Refusal]) -> list[Advice]:
    """Return advice on how each row could meet its requirement: a load factor, and how many more to test.

    Only an inconclusive row gets numbers to test. The advice has no fields set for a refusal, or for a row
    whose lower bound already reaches the requirement.
    """
    short = {
        position: finding
        for position, finding in enumerate(findings)
        if isinstance(finding, Finding) and not bound_suffices(finding.result)
    }
    undecided = {
        position: finding for position, finding in short.items() if finding.verdict == "inconclusive"
    }
    more = dict(zip(undecided, further_values_needed(list(undecided.values())), strict=True))
    return [
        Advice(_load_factor(short[position].request), *more.get(position, ()))
        if position in short
        else Advice()
        for position in range(len(findings))
    ]


def _load_factor(request: IntervalRequest) -> float | None:
    """Return the factor on every stress at which the lower bound of R would equal the requirement.

    Return None if the search for that factor is refused.
    """
    given = request.model_fields_set & AllowableRequest.model_fields.keys()
    asked = AllowableRequest.model_construct(**{name: getattr(request, name) for name in given})
    try:
        return allowable_work(asked).result().allowable
    except Refusal:
        return None
