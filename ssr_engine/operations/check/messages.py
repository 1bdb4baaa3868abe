"""Writes the message of each row of a check, and the message of the whole check."""

from collections import Counter
from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context, Decimal

from ssr_engine.analysis.chances import chance_text
from ssr_engine.operations.check.advice import Advice
from ssr_engine.operations.check.bounds import Finding, bound_suffices
from ssr_engine.schemas.checks import CheckRow
from ssr_engine.tables import quoted

_SHORTFALLS = {"error": "no answer", "not_met": "not met", "inconclusive": "inconclusive"}
_MOST_NAMED = 3


def row_message(finding: Finding, advice: Advice | None) -> str:
    """Return a sentence that gives a row's verdict, the bound that decides it, and what to do next.

    `advice` is None if the check was run without advice.
    """
    request, interval = finding.request, finding.result.interval
    goal = f"R ≥ {Decimal(repr(request.requirement)):f}" if request.requirement else ""
    goal = goal or f"β ≥ {request.requirement_index:.15g}"
    chance = f"with {100 * request.confidence:.6g}% confidence the chance of failure"
    at_most = chance_text(interval.failure_upper, "up")
    if finding.verdict == "met":
        return f"The requirement {goal} is met: {chance} is at most {at_most}."
    codes = list(dict.fromkeys(warning.code for warning in finding.warnings if warning.severity == "serious"))
    warned = f"the serious warning{'s' * (len(codes) > 1)} {' and '.join(codes)}"
    if bound_suffices(finding.result):
        return f"The bound would meet {goal}, but cannot be relied on until you resolve or allow {warned}."
    steps = _next_steps(finding, advice)
    steps = f"resolve {warned} first, and then {steps}" if codes else steps
    if finding.verdict == "not_met":
        at_least = chance_text(interval.failure_lower, "down")
        return f"The requirement {goal} is not met: {chance} is at least {at_least}, so {steps}."
    return f"These data neither show nor rule out {goal}: {chance} may be as high as {at_most}, so {steps}."


def _next_steps(finding: Finding, advice: Advice | None) -> str:
    """Return what to do about a lower bound that falls short, as a clause."""
    lighten = "lower the stresses"
    if advice and advice.load_factor:
        factor = Context(3, ROUND_FLOOR).multiply(Decimal(repr(advice.load_factor)), 100)
        lighten = f"lower every stress to {factor.normalize():f}% of its value"
    if finding.verdict == "not_met":
        return f"{lighten} or strengthen the part"
    if advice is None:
        return f"test more or {lighten}"
    if finding.request.life is not None and not advice.more_strength:
        return f"{lighten} or strengthen the part, unless a longer record of loads narrows the bound"
    tests = [
        f"{count:,} more {one if count == 1 else several}"
        for count, one, several in (
            (advice.more_stress, "stress", "stresses"),
            (advice.more_strength, "strength", "strengths"),
        )
        if count
    ]
    if not tests:
        return f"{lighten} or strengthen the part, as more data are unlikely to help"
    again = "" if finding.request.sequential else " (set `sequential` to check repeatedly as they come in)"
    return f"{lighten}, or measure {' and '.join(tests)} for about an even chance of meeting it{again}"


def overall_message(rows: Sequence[CheckRow]) -> str:
    """Return a sentence that says how many groups meet the requirement, and names some that do not.

    With only one row, return that row's own message.
    """
    if len(rows) == 1:
        return rows[0].message
    counts = Counter(row.verdict for row in rows)
    if counts["met"] == len(rows):
        return f"The requirement is met in {'both' if len(rows) == 2 else f'all {len(rows):,}'} groups."
    parts = []
    for verdict, words in _SHORTFALLS.items():
        if names := [quoted(row.group) for row in rows if row.verdict == verdict]:
            more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
            parts.append(f"{words}: {', '.join(names[:_MOST_NAMED])}{more}")
    return f"The requirement is met in {counts['met']:,} of {len(rows):,} groups ({'; '.join(parts)})."
