"""A request with its answer, and what the file behind it adds to the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ssr_engine.analysis.verdict import with_verdict
from ssr_engine.errors import Refusal
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse

Request = IntervalRequest | AllowableRequest
Result = EstimateResult | AllowableResult


@dataclass(frozen=True)
class Case:
    request: Request | None
    """None if it could not be parsed."""
    outcome: Result | Refusal
    file_warnings: Sequence[Caution] = ()
    name: str | None = None
    """Set for one of several groups."""

    @cached_property
    def warnings(self) -> list[Caution]:
        """The table's warnings and the engine's, with the serious ones first."""
        own = [] if isinstance(self.outcome, Refusal) else self.outcome.warnings
        return serious_first([*self.file_warnings, *own])

    @cached_property
    def judged(self) -> Result | Refusal:
        """The result with its verdict decided again in view of the file's warnings, or the refusal.

        Under the family `auto`, a serious warning about the file prevents `met`, as the engine's own do.
        """
        result = self.outcome
        return with_verdict(result, self.file_warnings) if isinstance(result, IntervalResult) else result

    @property
    def verdict(self) -> str | None:
        """The verdict, or None if there is no requirement or no interval."""
        result = self.judged
        return result.decision.verdict if isinstance(result, IntervalResult) and result.decision else None


def serious_first(warnings: Sequence[Caution]) -> list[Caution]:
    """Return the warnings with the serious ones before the notes."""
    return sorted(warnings, key=lambda warning: warning.severity != "serious")


def sent_fields(request: Request) -> dict[str, Any]:
    """Return a dict of the request's fields that were explicitly set and are not None.

    Defaults stay out, since under `auto` it matters whether `ranking` was sent.
    """
    return request.model_dump(exclude_unset=True, exclude_none=True)


def comparison(request: Request, result: Result) -> IntervalRequest:
    """Return the interval request on which to base the plots and diagnostics of a result.

    An interval request is returned unchanged. An allowable request becomes a request for a lower bound, in
    which the side that was solved for, if any, is a constant equal to the allowable.
    """
    if isinstance(request, IntervalRequest):
        return request
    fields = sent_fields(request) | {"side": "lower"}
    if isinstance(result, AllowableResult) and result.solves_for != "load_factor":
        constant = {"family": "constant", "value": result.allowable}
        fields[result.solves_for] = {"design": "known", "distribution": constant}
    return parse(IntervalRequest, fields)
