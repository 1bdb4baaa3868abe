"""A result in words, for the command, the report and the plots. `page/wording.js` follows the same rules."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from ssr_engine.model.families import in_prose
from ssr_engine.schemas.estimates import EstimateResult, SideResult
from ssr_engine.schemas.intervals import Interval, IntervalResult
from ssr_engine.schemas.samples import Cycled, RankedSample, Sample

# The engine keeps its digits down to here.
_SMALLEST = 1e-300
_OPPOSITE = {ROUND_FLOOR: ROUND_CEILING, ROUND_CEILING: ROUND_FLOOR, ROUND_HALF_UP: ROUND_HALF_UP}

VERDICTS = {"met": "Requirement met", "not_met": "Requirement not met", "inconclusive": "Inconclusive"}

_DESIGNS = {
    "srs": "simple random sample",
    "rss": "ranked set sample",
    "erss": "extreme ranked set sample",
    "mrss": "median ranked set sample",
    "prss": "percentile ranked set sample",
    "ranked": "unbalanced ranked set sample",
    "records": "record ranked set sample",
}
_CENSORING = {"type1": "Type I", "type2": "Type II", "random": "random"}


def probability_text(value: float, complement: float, rounding: str = ROUND_HALF_UP) -> str:
    """Five decimals, or as many as show three digits of the smaller tail. Only an exact 1 is "1"."""
    if value == 0 or complement == 0:
        return "0" if value == 0 else "1"
    small = Decimal(repr(min(value, complement)))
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
    if result.family == "nonparametric":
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


def verdict_sentence(result: EstimateResult) -> str:
    if not isinstance(result, IntervalResult):
        return f"With both sides known, R {estimate_text(result)}, and there is no sampling error."
    interval, decision = result.interval, result.decision
    bounds = f"{percent_text(interval.confidence)} confidence, R is {limits_text(interval)}."
    if decision is None:
        return f"With {bounds}"
    goal = f"R ≥ {Decimal(repr(decision.requirement)):f}"
    opening = {
        "met": f"The requirement {goal} is met",
        "not_met": f"The requirement {goal} is not met",
        "inconclusive": f"These data do not show that {goal}, and this interval does not rule it out",
    }[decision.verdict]
    return f"{opening}: with {bounds}"


def summary_rows(stress: Sample, strength: Sample, result: EstimateResult) -> list[tuple[str, str]]:
    """The figures below the verdict, each with its label."""
    reliability = estimate_text(result).removeprefix("= ")
    failure = estimate_text(result, of_failure=True).removeprefix("= ")
    rows = []
    if isinstance(result, IntervalResult):
        interval = result.interval
        level = f"with {percent_text(interval.confidence)} confidence"
        reliability += f"; {limits_text(interval)} {level}"
        failure += f"; {limits_text(interval, of_failure=True)}"
        coverage = "exact under the model" if interval.exact else "approximate"
        shared = ", common shape" if result.common_shape else ""
        rows.append(("Method", f"{interval.method} ({coverage}); estimator {result.estimator}{shared}"))
        if drawn := result.bootstrap:
            resamples = f"{drawn.resamples:,} resamples, {drawn.resampling}; {drawn.failed:,} failed"
            rows.append(("Bootstrap", f"{resamples}; seed {drawn.seed}"))
    return [
        ("Reliability R", reliability),
        ("Failure probability", failure),
        *rows,
        ("Stress", _side_text(stress, result.stress)),
        ("Strength", _side_text(strength, result.strength)),
    ]


def _side_text(sample: Sample, side: SideResult) -> str:
    parameters = ", ".join(f"{name} {value:.6g}" for name, value in side.parameters.items())
    model = in_prose(side.family) + (f" ({parameters})" if parameters else "")
    if sample.design == "known":
        return f"{model}; known"
    parts = [f"{side.n:,} values", _DESIGNS[sample.design]]
    if isinstance(sample, Cycled | RankedSample):
        set_size = sample.set_size if isinstance(sample, RankedSample) else len(sample.cycles[0])
        parts.append(f"sets of {set_size}, {sample.ranking} ranking")
    if side.n_censored:
        parts.append(f"{side.n_censored:,} censored ({_CENSORING[side.censoring]})")
    return f"{model}; {', '.join(parts)}"
