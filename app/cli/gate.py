"""What `--allow` and `--strict` make of an answer."""

from collections.abc import Collection
from dataclasses import replace

from ssr_engine.errors import Refusal
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.views import figures
from ssr_engine.views.cases import Case

PASSED, NOT_SHOWN, NO_ANSWER = 0, 1, 2


def excused(warning: Caution, allowed: Collection[str]) -> Caution:
    if warning.code not in allowed or warning.severity == "note":
        return warning
    return Caution(code=warning.code, message=f"{warning.message} This warning was allowed.", severity="note")


def with_allowances(case: Case, allowed: Collection[str]) -> Case:
    """An allowed warning counts as a note, so a `met` that `auto` withheld for it alone is given."""
    case, result = (
        replace(case, file_warnings=[excused(each, allowed) for each in case.file_warnings]),
        case.outcome,
    )
    if isinstance(result, Refusal) or not allowed:
        return case
    warnings = [excused(warning, allowed) for warning in result.warnings]
    changes: dict[str, object] = {"warnings": warnings}
    if isinstance(result, IntervalResult) and result.decision and figures.withheld(result):
        verdict = "met" if all(warning.severity == "note" for warning in warnings) else "inconclusive"
        changes["decision"] = result.decision.model_copy(update={"verdict": verdict})
    return replace(case, outcome=result.model_copy(update=changes))


def status(case: Case, *, strict: bool) -> int:
    if isinstance(case.outcome, Refusal):
        return NO_ANSWER
    doubted = strict and any(warning.severity == "serious" for warning in case.warnings)
    return NOT_SHOWN if doubted or case.verdict not in (None, "met") else PASSED
