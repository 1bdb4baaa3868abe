"""The verdict: whether confidence limits and warnings show that a requirement is met.

Every route, command, check and study gets its verdict from this module, so that they cannot disagree.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.intervals import Decision, Interval, IntervalResult

Verdict = Literal["met", "not_met", "inconclusive"]


def decide(
    interval: Interval, requirement: float, index: float | None, warnings: Iterable[Caution] = ()
) -> Verdict:
    """Return the verdict of confidence limits on a requirement.

    It is `met` if the lower limit reaches the requirement and none of `warnings` is serious, `not_met` if the
    upper limit is below the requirement, and otherwise `inconclusive`. If the requirement was given as a
    reliability `index`, the limits of the index are compared instead, since R itself may round to 1.
    """
    lower, upper, goal = interval.lower, interval.upper, requirement
    if index is not None:
        lower, upper, goal = _index(interval.index_lower, lower), _index(interval.index_upper, upper), index
    if lower >= goal:
        return "inconclusive" if any_serious(warnings) else "met"
    return "not_met" if upper < goal else "inconclusive"


def _index(index: float | None, reliability: float) -> float:
    """Return a limit of the reliability index, with None replaced by the infinity that it stands for.

    The infinity is positive if `reliability`, the matching limit of R, is 0.5 or more.
    """
    return math.copysign(math.inf, reliability - 0.5) if index is None else index


def any_serious(warnings: Iterable[Caution]) -> bool:
    """Return whether any of the warnings is serious, and so would keep a verdict from being `met`."""
    return any(warning.severity == "serious" for warning in warnings)


def with_verdict(result: IntervalResult, other_warnings: Sequence[Caution] = ()) -> IntervalResult:
    """Return the result with its verdict decided again, given its own warnings and `other_warnings`.

    A request that names its family vouches for that model, so only under `auto` do warnings withhold `met`.
    """
    decision = result.decision
    if decision is None:
        return result
    warnings = [*result.warnings, *other_warnings] if result.family == "auto" else []
    verdict = decide(result.interval, decision.requirement, decision.requirement_index, warnings)
    if verdict == decision.verdict:
        return result
    return result.model_copy(update={"decision": Decision(**dict(decision) | {"verdict": verdict})})


def is_withheld(result: IntervalResult) -> bool:
    """Return whether the lower limit reaches the requirement, and only a serious warning prevents `met`."""
    decision = result.decision
    if decision is None or decision.verdict != "inconclusive":
        return False
    return decide(result.interval, decision.requirement, decision.requirement_index) == "met"


def allowing(warnings: Iterable[Caution], codes: Collection[str]) -> list[Caution]:
    """Return the warnings, with each serious one whose code the user allows turned into a note."""
    return [
        Caution(code=warning.code, message=f"{warning.message} This warning was allowed.", severity="note")
        if warning.code in codes and warning.severity == "serious"
        else warning
        for warning in warnings
    ]
