"""Finds both one-sided bounds of each case, and its verdict."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ssr_engine.analysis.verdict import Verdict, allowing, decide
from ssr_engine.errors import Refusal
from ssr_engine.operations.batch import Outcome, batch_work
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.work import Limits, Work


@dataclass(frozen=True)
class Finding:
    """The request, bounds, warnings and verdict behind one row of a check."""

    request: IntervalRequest
    result: IntervalResult
    """Its interval runs from the one-sided lower bound to the one-sided upper bound."""
    warnings: Sequence[Caution]
    """The table's and the engine's, with those that are allowed as notes."""
    verdict: Verdict


def bounds_work(requests: Sequence[IntervalRequest | Refusal], limits: Limits) -> Work[list[Outcome]]:
    """Return the work of finding both one-sided bounds for each request, at its confidence."""
    return batch_work([item if isinstance(item, Refusal) else _both_sides(item) for item in requests], limits)


def _both_sides(request: IntervalRequest) -> IntervalRequest:
    """Convert a one-sided request into the two-sided one whose ends are the two one-sided bounds.

    For example, one-sided bounds at 95% are the ends of a 90% interval.
    """
    # At 50% the two bounds meet, and the engine tells them apart only if their levels differ.
    return request.model_copy(
        update={"side": "two_sided", "confidence": max(2 * request.confidence - 1, 1e-9)}
    )


def decide_case(
    request: IntervalRequest,
    result: IntervalResult,
    table_warnings: Sequence[Caution],
    allow: Collection[str],
) -> Finding:
    """Decide the verdict of one row of a check, and return it with the request, result and warnings.

    Warnings whose codes are in `allow` become notes. Any other serious warning, of the table or of the
    result, turns `met` into `inconclusive`, whatever the family.
    """
    warnings = allowing([*table_warnings, *result.warnings], allow)
    return Finding(request, result, warnings, _verdict(result, warnings))


def bound_suffices(result: IntervalResult) -> bool:
    """Return whether the lower bound reaches the requirement, whatever the warnings."""
    return _verdict(result, ()) == "met"


def _verdict(result: IntervalResult, warnings: Sequence[Caution]) -> Verdict:
    """Return the verdict that a result's bounds and these warnings give."""
    assert result.decision is not None
    return decide(result.interval, result.decision.requirement, result.decision.requirement_index, warnings)
