"""Counts a file's warnings toward a result, as the engine counts its own."""

from collections.abc import Collection, Sequence
from typing import TypeVar

from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalResult

_Result = TypeVar("_Result", bound=EstimateResult | AllowableResult)


def with_file_warnings(result: _Result, warnings: Sequence[Caution], allow: Collection[str] = ()) -> _Result:
    """The result with the file's warnings before its own, and the verdict that `auto` gives on them all.

    A warning whose code is in `allow` becomes a note, so it no longer withholds a verdict.
    """
    every = [_excused(each) if each.code in allow else each for each in (*warnings, *result.warnings)]
    changes: dict[str, object] = {"warnings": every}
    if isinstance(result, IntervalResult) and result.decision and is_auto(result):
        decision, interval = result.decision, result.interval
        shown = decision.verdict == "met" or (
            interval.lower >= decision.requirement and interval.failure_upper <= 1 - decision.requirement
        )
        if shown:
            verdict = "inconclusive" if serious(every) else "met"
            changes["decision"] = decision.model_copy(update={"verdict": verdict})
    return result.model_copy(update=changes)  # type: ignore[return-value]


def is_auto(result: EstimateResult | AllowableResult) -> bool:
    return result.family == "auto" or result.models is not None


def serious(warnings: Sequence[Caution]) -> list[Caution]:
    return [warning for warning in warnings if warning.severity == "serious"]


def _excused(warning: Caution) -> Caution:
    if warning.severity == "note":
        return warning
    return Caution(code=warning.code, message=f"{warning.message} This warning was allowed.", severity="note")
