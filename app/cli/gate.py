"""What `--allow` and `--strict` make of an answer."""

from collections.abc import Collection
from dataclasses import replace

from ssr_engine.analysis.verdict import allowing, any_serious, with_verdict
from ssr_engine.errors import Refusal
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.views.cases import Case

PASSED, NOT_SHOWN, NO_ANSWER = 0, 1, 2


def with_allowances(case: Case, allowed: Collection[str]) -> Case:
    """Return the case with the allowed warnings as notes, and its verdict decided again."""
    case, result = replace(case, file_warnings=allowing(case.file_warnings, allowed)), case.outcome
    if isinstance(result, Refusal) or not allowed:
        return case
    result = result.model_copy(update={"warnings": allowing(result.warnings, allowed)})
    return replace(case, outcome=with_verdict(result) if isinstance(result, IntervalResult) else result)


def status(case: Case, *, strict: bool) -> int:
    if isinstance(case.outcome, Refusal):
        return NO_ANSWER
    doubted = strict and any_serious(case.warnings)
    return NOT_SHOWN if doubted or case.verdict not in (None, "met") else PASSED
