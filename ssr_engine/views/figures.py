"""Figures and verdicts in words. A limit or an allowable is always rounded toward safety."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import Protocol

from scipy import special

from ssr_engine.analysis.chances import chance_text
from ssr_engine.analysis.verdict import is_withheld
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import Interval, IntervalResult, LevelOptions
from ssr_engine.views.probabilities import NEARLY_ONE, lower_text, percent_text, probability_text, upper_text

VERDICTS = {
    "met": "Requirement met",
    "not_met": "Requirement not met",
    "inconclusive": "Inconclusive",
    "error": "No answer",
}
SEVERITIES = {"serious": "Serious warning", "note": "Note"}
ALLOWABLES = {"stress": "Allowable stress", "strength": "Strength needed", "load_factor": "Load factor"}


class HasRequirement(Protocol):
    """A request or a result that may state a requirement, as R or as a reliability index."""

    @property
    def requirement(self) -> float | None:
        """The R that must be shown, if there is one."""

    @property
    def requirement_index(self) -> float | None:
        """The requirement as a reliability index, if it was given as one."""


def estimate_text(result: EstimateResult) -> str:
    """Return the estimate of R as text after "=", "<" or ">", as in "= 0.95000" or "> 0.999999999999"."""
    value, complement = result.reliability, result.failure_probability
    if min(value, complement) == 0 and result.family != "constant":
        if _counts_pairs(result):
            return f"= {value:g} in these samples"
        return "< 1e-300" if value == 0 else f"> {NEARLY_ONE}"
    text = probability_text(value, complement)
    return text if text.startswith(">") else f"= {text}"


def _counts_pairs(result: EstimateResult) -> bool:
    """Return whether R was estimated nonparametrically on either side, so that it can be exactly 0 or 1."""
    return "nonparametric" in (result.family, result.stress.family, result.strength.family)


def failure_text(result: EstimateResult) -> str:
    """Return the estimated failure probability in words and in digits, as in "1 in 500 (0.00200)"."""
    failure = result.failure_probability
    if min(failure, result.reliability) == 0 and (result.family == "constant" or _counts_pairs(result)):
        return f"{failure:g}" + ("" if result.family == "constant" else " in these samples")
    digits = probability_text(failure, result.reliability) if failure else "under 1e-300"
    return f"{chance_text(failure)} ({digits})"


def failure_limits_text(interval: Interval) -> str:
    """Return the confidence limits of the failure probability, as in "at most 1 in 200 (0.00500)"."""
    low = lower_text(interval.failure_lower, interval.upper)
    high = (
        f"{chance_text(interval.failure_upper, 'up')} ({upper_text(interval.failure_upper, interval.lower)})"
    )
    return {"lower": f"at most {high}", "upper": f"at least {low}", "two_sided": f"between {low} and {high}"}[
        interval.side
    ]


def limits_text(interval: Interval) -> str:
    """Return the confidence limits of R, as in "at least 0.99500" or "between 0.90000 and 0.99000"."""
    low = lower_text(interval.lower, interval.failure_upper)
    high = upper_text(interval.upper, interval.failure_lower)
    return {"lower": f"at least {low}", "upper": f"at most {high}", "two_sided": f"between {low} and {high}"}[
        interval.side
    ]


def with_unit(text: str, unit: str | None) -> str:
    """Return a number's text followed by its unit of measurement, if it has one."""
    return f"{text} {unit}" if unit else text


def rounded_text(value: float, digits: int, rounding: str) -> str:
    """Return a number with so many significant digits, rounded in the given direction."""
    rounded = Context(digits, rounding).plus(Decimal(repr(value)))
    return f"{rounded:f}" if -5 <= rounded.adjusted() < 12 else f"{rounded:e}"


def index_text(result: EstimateResult) -> str:
    """Return the reliability index and its confidence limits as text, leaving out any that is infinite."""
    parts = [] if result.reliability_index is None else [f"{result.reliability_index:.3f}"]
    if isinstance(result, IntervalResult):
        lower, upper = result.interval.index_lower, result.interval.index_upper
        low = None if lower is None else rounded_text(lower, 4, ROUND_FLOOR)
        high = None if upper is None else rounded_text(upper, 4, ROUND_CEILING)
        if low or high:
            one_sided = f"at least {low}" if low else f"at most {high}"
            parts.append(f"between {low} and {high}" if low and high else one_sided)
    return "; ".join(parts)


def allowable_text(result: AllowableResult, value: float | None, *, bound: bool = True) -> str:
    """Return `value`, an allowable or its estimate, as text. None gives a dash.

    It is rounded toward safety: up for a strength, and otherwise down. With `bound=False` it is rounded to
    nearest. It has five significant digits, or more if that is needed to show three digits of the gap between
    the allowable and its estimate.
    """
    if value is None:
        return "–"
    estimate = result.allowable if result.estimate is None else result.estimate
    gap = Decimal(estimate) - Decimal(result.allowable)
    digits = Decimal(value).adjusted() - gap.adjusted() + 3 if gap else 0
    safe = ROUND_CEILING if result.solves_for == "strength" else ROUND_FLOOR
    return rounded_text(value, min(max(digits, 5), 15), safe if bound else ROUND_HALF_UP)


def required(asked: HasRequirement) -> tuple[float, float] | None:
    """Return (the required R, the failure probability that it allows), or None if there is no requirement."""
    if (index := asked.requirement_index) is not None:
        return float(special.ndtr(index)), float(special.ndtr(-index))
    return (
        None
        if asked.requirement is None
        else (asked.requirement, float(1 - Decimal(repr(asked.requirement))))
    )


def one_sided_level(request: LevelOptions) -> float | None:
    """Return the one-sided confidence of the request's lower limit, or None if it asks only for an upper one.

    Two-sided 95% limits give 0.975.
    """
    levels = {"two_sided": 1 - (1 - request.confidence) / 2, "lower": request.confidence}
    return levels.get(request.side)


def goal_text(asked: HasRequirement) -> str:
    """Return the requirement as it was given, as in "R ≥ 0.999" or "β ≥ 3.8"."""
    if (index := asked.requirement_index) is not None:
        return f"β ≥ {index:.15g}"
    return f"R ≥ {Decimal(repr(asked.requirement)):f}"


def verdict_sentence(result: EstimateResult) -> str:
    """Return one sentence that gives the confidence limits of R, and the verdict if there is one."""
    if not isinstance(result, IntervalResult):
        return f"With both sides known, R {estimate_text(result)}, and there is no sampling error."
    interval, decision = result.interval, result.decision
    bounds = f"{percent_text(interval.confidence)} confidence, R is {limits_text(interval)}"
    if decision is None:
        return f"With {bounds}."
    if decision.requirement_index is not None and interval.index_lower is not None:
        bounds += f", and β at least {rounded_text(interval.index_lower, 4, ROUND_FLOOR)}"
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


def allowable_unit(result: AllowableResult, unit: str | None) -> str | None:
    """Return the unit of an allowable whose data are in `unit`. A load factor has none."""
    return None if result.solves_for == "load_factor" else unit


def allowable_sentence(result: AllowableResult, unit: str | None = None) -> str:
    """Return one sentence that says up to which stress, strength or factor the requirement is shown."""
    value = with_unit(allowable_text(result, result.allowable), allowable_unit(result, unit))
    condition = {
        "stress": f"under any constant stress up to {value}",
        "strength": f"for any constant strength of {value} or more",
        "load_factor": f"with every stress multiplied by up to {value}",
    }[result.solves_for]
    level = f"With {percent_text(result.confidence)} confidence" if result.method else "With no side sampled"
    return f"{level}, {goal_text(result)} {condition}."


def method_text(result: IntervalResult | AllowableResult) -> str:
    """Return the interval method, whether its coverage is exact, and the estimator, as one phrase."""
    limits = result.interval if isinstance(result, IntervalResult) else result
    coverage = "exact under the model" if limits.exact else "approximate"
    if limits.method == "effective_size":
        coverage = "Clopper and Pearson's limits, with no family assumed"
    shared = ", common shape" if result.common_shape else ""
    coverage += ", and valid at every further look" if limits.sequential else ""
    return f"{limits.method} ({coverage}); estimator {result.estimator}{shared}"


def has_no_estimate(result: EstimateResult | AllowableResult) -> bool:
    """Return whether a side has no failure, so that the 50% bound stands in for the estimate."""
    return any(warning.code == "no_failures" for warning in result.warnings)


def reliability_rows(result: EstimateResult) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for each of R, the failure probability and the reliability index."""
    reliability = estimate_text(result).removeprefix("= ")
    failure = failure_text(result)
    if has_no_estimate(result):
        reliability += " (the 50% bound, as a side has no failure)"
    if isinstance(result, IntervalResult):
        interval = result.interval
        reliability += f"; {limits_text(interval)} with {percent_text(interval.confidence)} confidence"
        failure += f"; {failure_limits_text(interval)}"
    yield "Reliability R", reliability
    yield "Failure probability", failure
    if index := index_text(result):
        yield "Reliability index β", index
