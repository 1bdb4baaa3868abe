"""Builds the fields, messages and warnings of a test plan's result."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Decimal

from scipy import special

from ssr_engine.prepare.requirements import Requirement
from ssr_engine.prepare.samples import stated_distribution
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.distributions import StatedDistribution
from ssr_engine.schemas.plans import PlannedDesign, PlanRequest, SizedDesign
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.data import SIDE_NAMES, Data
from ssr_engine.stats.model.families import Constant, Family, in_prose
from ssr_engine.stats.simulation.power import Power

# Spreads that differ by less than this share count as one.
_SAME_SPREAD = 0.01
# A power with a larger standard error than this is said to be rough.
_ROUGH = 0.02


def goal(required: Requirement) -> str:
    """Return the requirement as text, such as "R ≥ 0.99" or "β ≥ 3"."""
    return f"R ≥ {required.reliability}" if required.index is None else f"β ≥ {required.index:g}"


def believed_fields(logit: float) -> dict[str, float]:
    """Return the result's fields for the believed reliability and failure probability."""
    return {
        "believed_reliability": float(special.expit(logit)),
        "believed_failure_probability": float(special.expit(-logit)),
    }


def sized_design(
    request: PlanRequest, planned: PlannedDesign, required: Requirement, found: Power
) -> SizedDesign:
    """Return one design's entry in a plan: its size, its power, and a sentence that says what to test."""
    set_size, feasible = planned.set_size, found.value >= request.power
    n = found.size * (set_size or 1)
    if request.reliability is None:
        chance = f"If the beliefs are right, that shows {goal(required)} {how_often(found.value)}."
    else:
        chance = f"If R is {request.reliability}, that shows {goal(required)} {found.value:.1%} of the time."
    if found.error > _ROUGH:
        chance += f" This design is slow to simulate, so that chance may be off by {2 * found.error:.2f}."
    sampled = [name for name in SIDE_NAMES if not getattr(getattr(request, name), "design", None)]
    where = "a side" if len(sampled) == 2 else f"for the {sampled[0]}"
    if not feasible:
        message = (
            f"No test of up to {request.max_n} values {where}, the most allowed, is enough. The largest "
            f"has {n}. {chance} Raise max_n, or lower the requirement, the confidence or the power."
        )
    elif set_size:
        message = (
            f"Rank {n * set_size} specimens {where} in sets of {set_size} and measure {n} of them. {chance}"
        )
    else:
        message = (
            f"Measure {counted(n, 'record' if planned.design == 'records' else 'specimen')} {where}. {chance}"
        )
    return SizedDesign(
        design=planned.design,
        set_size=set_size,
        percentile=planned.percentile,
        feasible=feasible,
        n=n if feasible else None,
        n_cycles=found.size if feasible and set_size else None,
        units_ranked=n * (set_size or 1) if feasible and planned.design != "records" else None,
        ranks=designs.cycle_ranks(planned.design, set_size, planned.percentile) if set_size else None,
        power=found.value,
        power_se=found.error,
        message=message,
    )


def how_often(chance: float) -> str:
    """Return a probability in words, such as "about 80% of the time"."""
    share = "over 99%" if chance > 0.995 else "under 1%" if chance < 0.005 else f"about {chance:.0%}"
    return f"{share} of the time"


def counted(n: int, noun: str) -> str:
    """Return a number with its noun, such as "1 specimen" or "3 specimens"."""
    return f"{n} {noun}" + "s" * (n != 1)


def rounded_up(load: float, spread: float) -> str:
    """Return a load as text, rounded up at the third significant digit of the smaller of it and `spread`."""
    exponent = math.floor(math.log10(min(abs(load) or spread, spread) or 1.0)) - 2
    steps = Decimal(repr(load)).scaleb(-exponent).to_integral_value(ROUND_CEILING)
    return f"{float(steps.scaleb(exponent)):.15g}"


def common_shape_assumptions(request: PlanRequest) -> list[str]:
    """Return the sentences that state what a plan made from R alone assumes."""
    family = in_prose(request.family)
    told = ", with common_shape set" * (request.family in ("normal", "lognormal"))
    return [
        f"Stress and strength are both {family} and share one shape, and the analysis assumes so{told}. "
        "Under auto, or with separate shapes, a test of this size is more often inconclusive. To plan for "
        "those, give the believed stress and strength in place of reliability.",
        *_testing(request),
    ]


def simulated_assumptions(request: PlanRequest, data: Data, logit: float) -> list[str]:
    """Return the sentences that state what a plan made from believed distributions assumes."""
    if data.auto:
        model = "The analysis is auto, and a serious warning counts as not showing the requirement."
    elif not data.parametric:
        model = (
            "The analysis is nonparametric. Its chance moves in steps, so a few more specimens can lower it."
        )
    else:
        fits = [
            f"the {SIDE_NAMES[role]} as {side.model.family}"
            + " of a stated spread"
            * (side.model.family.spread_name is not None)
            * (not side.model.family.free_slope)
            for role, side in data.sampled.items()
        ]
        shapes = (", with one shape" if data.common else ", each with its own shape") * (len(fits) == 2)
        model = (
            f"The analysis fits {' and '.join(fits)}{shapes}. Under auto the test may need more specimens."
        )
    known = [f"The {SIDE_NAMES[role]} is known, and not measured." for role in {0, 1} - data.sampled.keys()]
    return [belief(logit), model, *known, *in_service(request), *_testing(request)]


def belief(logit: float) -> str:
    """Return a sentence that states the failure probability that the plan assumes, given the logit of R."""
    return (
        "The chance holds only if the stress and strength are as believed. They give a failure probability "
        f"of {special.expit(-logit):.3g}."
    )


def in_service(request: PlanRequest) -> Iterator[str]:
    """Yield a sentence for the number of loads, and one for the size ratio, unless they are 1."""
    if request.loads != 1:
        yield f"The part meets the largest of {request.loads:,.15g} independent loads."
    if request.size_ratio != 1:
        yield f"The part is as weak as the weakest of {request.size_ratio:,.15g} specimens."


def one_sided(request: PlanRequest) -> str:
    """Return the sentence that says at what confidence the verdict will be judged."""
    looks = ", which holds at all sample sizes at once" if request.sequential else ""
    return (
        f"The verdict rests on a one-sided lower bound at {100 * request.confidence:.6g}% confidence{looks}."
    )


def _testing(request: PlanRequest) -> Iterator[str]:
    """Yield the sentences that state how the planned specimens are taken, tested and judged."""
    yield "The specimens are independent, not grouped in lots, and each is tested to failure."
    if correlations := {planned.ranking_correlation for planned in request.designs if planned.set_size}:
        yield f"Sets are ranked {'without error' if correlations == {1} else 'as well as is believed'}."
    yield one_sided(request)


def model_cautions(request: PlanRequest, data: Data) -> list[Caution]:
    """Return a warning if the believed distributions or ranking contradict the planned analysis."""
    reasons: list[str] = []
    spreads = []
    for role, side in data.sampled.items():
        believed = getattr(request, SIDE_NAMES[role]).distribution
        spreads.append(_spread(side.model.family, believed))
        if data.parametric and not side.model.auto:
            reasons += misfits(role, believed, side.model.family, side.model.spread)
    if data.common and not reasons and not math.isclose(spreads[0], spreads[1], rel_tol=_SAME_SPREAD):
        reasons.append("The sides are believed to differ in shape, and would be fitted with one.")
    trusted = data.parametric and (request.ranking == "perfect")
    for planned in request.designs:
        doubted = data.auto and planned.design == "rss" and "ranking" not in request.model_fields_set
        if planned.ranking_correlation < 1 and trusted and not doubted:
            reasons.append("The ranks are believed to have errors, and would be taken as right.")
    return contradiction(reasons)


def misfits(role: int, believed: StatedDistribution, fitted: Family, spread: float) -> Iterator[str]:
    """Yield a sentence if a side's believed distribution differs from the model that would be fitted.

    It differs if it is not of the family `fitted`, or if that family's fixed `spread` is not its own.
    """
    own = _spread(fitted, believed)
    if math.isnan(own):
        yield f"The {SIDE_NAMES[role]} is believed {in_prose(believed.family)}, and analysed as {fitted}."
    elif not (fitted.free_slope or math.isclose(own, spread, rel_tol=_SAME_SPREAD)):
        yield f"The {SIDE_NAMES[role]} is believed to have another spread than the analysis would be told."


def _spread(fitted: Family, believed: StatedDistribution) -> float:
    """Return the believed distribution's scale parameter, on the x or ln x axis of its family.

    Return NaN for a constant, or if `fitted` has another axis or another standard distribution.
    """
    stated = stated_distribution(believed)
    if isinstance(stated, Constant) or (stated.standard, stated.family.log) != (fitted.standard, fitted.log):
        return math.nan
    return float((stated.axis.unit / stated.slope)[0])


def contradiction(reasons: list[str]) -> list[Caution]:
    """Return the warning `belief_contradicts_model` with these reasons, or no warning if there are none."""
    if not reasons:
        return []
    message = (
        f"{' '.join(dict.fromkeys(reasons))} The bound may then be too high, so passing would not show the "
        "requirement. Plan for an analysis that agrees with the beliefs."
    )
    return [Caution(code="belief_contradicts_model", message=message)]
