"""Figures and verdicts in words. A limit or an allowable is always rounded toward safety."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from scipy import special

from ssr_engine.analysis.verdict import is_withheld
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import Decision, Interval, IntervalResult, LevelOptions

# The engine keeps its digits down to here.
_SMALLEST = 1e-300
_OPPOSITE = {ROUND_FLOOR: ROUND_CEILING, ROUND_CEILING: ROUND_FLOOR, ROUND_HALF_UP: ROUND_HALF_UP}

VERDICTS = {"met": "Requirement met", "not_met": "Requirement not met", "inconclusive": "Inconclusive"}
SEVERITIES = {"serious": "Serious warning", "note": "Note"}
ALLOWABLES = {"stress": "Allowable stress", "strength": "Strength needed", "load_factor": "Load factor"}

Requiring = LevelOptions | Decision | AllowableResult


def probability_text(value: float, complement: float, rounding: str = ROUND_HALF_UP) -> str:
    """Five decimals, or as many as show three digits of the smaller tail. Only an exact 1 is "1"."""
    if value == 0 or complement == 0:
        return "0" if value == 0 else "1"
    small = Decimal(repr(min(value, complement, 1.0)))
    direction = rounding if value <= complement else _OPPOSITE[rounding]
    if small < Decimal("1e-4" if value <= complement else "1e-6"):
        text = f"{Context(3, direction).plus(small):.2e}"
        return text if value <= complement else f"1 − {text}"
    rounded = small.quantize(Decimal(1).scaleb(min(-5, small.adjusted() - 2)), direction)
    return f"{rounded if value <= complement else 1 - rounded:f}"


def lower_text(value: float, complement: float) -> str:
    """A lower limit, rounded down, and never 1."""
    return probability_text(value, max(complement, _SMALLEST), ROUND_FLOOR)


def upper_text(value: float, complement: float) -> str:
    """An upper limit, rounded up, and never 0."""
    return probability_text(max(value, _SMALLEST), complement, ROUND_CEILING)


def estimate_text(result: EstimateResult, *, of_failure: bool = False) -> str:
    """With its sign of relation, as in "= 0.95000" or "> 1 − 1e-300"."""
    value, complement = result.reliability, result.failure_probability
    if of_failure:
        value, complement = complement, value
    if min(value, complement) > 0 or result.family == "constant":
        return f"= {probability_text(value, complement)}"
    if "nonparametric" in (result.family, result.stress.family, result.strength.family):
        return f"= {value:g} in these samples"
    return "< 1e-300" if value == 0 else "> 1 − 1e-300"


def percent_text(share: float) -> str:
    return f"{100 * share:.6g}%"


def limits_text(interval: Interval, *, of_failure: bool = False) -> str:
    lower, upper = (interval.lower, interval.failure_upper), (interval.upper, interval.failure_lower)
    if of_failure:
        lower, upper = upper[::-1], lower[::-1]
    if interval.side == "two_sided":
        return f"between {lower_text(*lower)} and {upper_text(*upper)}"
    if (interval.side == "lower") != of_failure:
        return f"at least {lower_text(*lower)}"
    return f"at most {upper_text(*upper)}"


def _rounded(value: float, digits: int, rounding: str) -> str:
    rounded = Context(digits, rounding).plus(Decimal(repr(value)))
    return f"{rounded:f}" if -5 <= rounded.adjusted() < 12 else f"{rounded:e}"


def index_text(result: EstimateResult) -> str:
    """The reliability index and its limits, less any that is infinite."""
    parts = [] if result.reliability_index is None else [f"{result.reliability_index:.3f}"]
    if isinstance(result, IntervalResult):
        lower, upper = result.interval.index_lower, result.interval.index_upper
        low = None if lower is None else _rounded(lower, 4, ROUND_FLOOR)
        high = None if upper is None else _rounded(upper, 4, ROUND_CEILING)
        if low or high:
            one_sided = f"at least {low}" if low else f"at most {high}"
            parts.append(f"between {low} and {high}" if low and high else one_sided)
    return "; ".join(parts)


def allowable_text(result: AllowableResult, value: float | None, *, bound: bool = True) -> str:
    """Five digits, or as many as show three of the gap between the allowable and its estimate."""
    if value is None:
        return "–"
    estimate = result.allowable if result.estimate is None else result.estimate
    gap = Decimal(estimate) - Decimal(result.allowable)
    digits = Decimal(value).adjusted() - gap.adjusted() + 3 if gap else 0
    safe = ROUND_CEILING if result.solves_for == "strength" else ROUND_FLOOR
    return _rounded(value, min(max(digits, 5), 15), safe if bound else ROUND_HALF_UP)


def required(asked: Requiring) -> tuple[float, float] | None:
    """The R that must be shown and 1 − R, whichever way the requirement was given."""
    if (index := asked.requirement_index) is not None:
        return float(special.ndtr(index)), float(special.ndtr(-index))
    return None if asked.requirement is None else (asked.requirement, 1 - asked.requirement)


def goal_text(asked: Requiring) -> str:
    if (index := asked.requirement_index) is not None:
        return f"β ≥ {index:.15g}"
    return f"R ≥ {Decimal(repr(asked.requirement)):f}"


def verdict_sentence(result: EstimateResult) -> str:
    if not isinstance(result, IntervalResult):
        return f"With both sides known, R {estimate_text(result)}, and there is no sampling error."
    interval, decision = result.interval, result.decision
    bounds = f"{percent_text(interval.confidence)} confidence, R is {limits_text(interval)}"
    if decision is None:
        return f"With {bounds}."
    if decision.requirement_index is not None and interval.index_lower is not None:
        bounds += f", and β at least {_rounded(interval.index_lower, 4, ROUND_FLOOR)}"
    goal = goal_text(decision)
    if is_withheld(result):
        reason = f"A serious warning keeps these data from showing that {goal}"
        return f"{reason}, though the bound would suffice: with {bounds}."
    opening = {
        "met": f"The requirement {goal} is met",
        "not_met": f"The requirement {goal} is not met",
        "inconclusive": f"These data do not show that {goal}, and this interval does not rule it out",
    }[decision.verdict]
    return f"{opening}: with {bounds}."


def allowable_sentence(result: AllowableResult) -> str:
    value = allowable_text(result, result.allowable)
    condition = {
        "stress": f"under any constant stress up to {value}",
        "strength": f"for any constant strength of {value} or more",
        "load_factor": f"with every stress multiplied by up to {value}",
    }[result.solves_for]
    level = f"With {percent_text(result.confidence)} confidence" if result.method else "With no side sampled"
    return f"{level}, {goal_text(result)} {condition}."


def method_text(result: IntervalResult | AllowableResult) -> str:
    made = result.interval if isinstance(result, IntervalResult) else result
    coverage = "exact under the model" if made.exact else "approximate"
    if made.method == "effective_size":
        coverage = "Clopper and Pearson's limits, with no family assumed"
    shared = ", common shape" if result.common_shape else ""
    return f"{made.method} ({coverage}); estimator {result.estimator}{shared}"


def has_no_estimate(result: EstimateResult | AllowableResult) -> bool:
    """A side with no failure has no ML estimate, and the 50% bound stands in its place."""
    return any(warning.code == "no_failures" for warning in result.warnings)


def reliability_rows(result: EstimateResult) -> Iterator[tuple[str, str]]:
    reliability = estimate_text(result).removeprefix("= ")
    failure = estimate_text(result, of_failure=True).removeprefix("= ")
    if has_no_estimate(result):
        reliability += " (the 50% bound, as a side has no failure)"
    if isinstance(result, IntervalResult):
        interval = result.interval
        reliability += f"; {limits_text(interval)} with {percent_text(interval.confidence)} confidence"
        failure += f"; {limits_text(interval, of_failure=True)}"
    yield "Reliability R", reliability
    yield "Failure probability", failure
    if index := index_text(result):
        yield "Reliability index β", index
