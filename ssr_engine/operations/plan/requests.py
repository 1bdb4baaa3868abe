"""Checks a plan's request, and turns a design at a size into the experiment that a study would run."""

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from scipy import special

from ssr_engine.errors import InvalidRequest, Refusal, UnsupportedCombination
from ssr_engine.prepare.requirements import Requirement, requirement_of
from ssr_engine.prepare.samples import check_size, stated_distribution
from ssr_engine.prepare.scenarios import experiment, require_design_fields
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.distributions import StatedDistribution
from ssr_engine.schemas.plans import PlannedDesign, PlannedSide, PlanRequest
from ssr_engine.schemas.studies import StudyRequest
from ssr_engine.stats.model.data import SIDE_NAMES
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.simulation.runs import Experiment
from ssr_engine.work import UNLIMITED, Limits

_NEEDS_DISTRIBUTIONS = "Give the believed stress and strength in place of reliability."
_SHARED_WITH_STUDIES = {
    "family",
    "common_shape",
    "tails",
    "loads",
    "size_ratio",
    "ranking",
    "confidence",
    "requirement",
    "requirement_index",
    "sequential",
}


def required_of(request: PlanRequest) -> Requirement:
    """Return the plan's requirement, or refuse a plan that has none."""
    required = requirement_of(request)
    if required is None:
        raise InvalidRequest("A plan needs a requirement, or a requirement_index. Add one.", "/requirement")
    return required


def refuse_fields(holder: Schema, names: Iterable[str], why: str, at: str = "") -> None:
    """Raise a `Refusal` if any of the fields `names` of `holder` differs from its default.

    `why` is the message, in which {name} stands for the field. `at` is the JSON pointer to `holder`.
    """
    for name in names:
        if getattr(holder, name) != type(holder).model_fields[name].default:
            raise UnsupportedCombination(why.format(name=name), f"{at}/{name}")


def check_designs(request: PlanRequest, limits: Limits) -> None:
    """Refuse a planned design that lacks a field, has a needless one, or is too large."""
    for position, planned in enumerate(request.designs):
        at = f"/designs/{position}"
        require_design_fields(planned, planned.design, at)
        check_size(1, planned.set_size or 1, f"{at}/set_size", limits)
        if (planned.set_size or 1) > request.max_n:
            raise InvalidRequest("One cycle would exceed max_n. Raise max_n.", f"{at}/set_size")
        if not planned.set_size:
            refuse_fields(planned, ["ranking_correlation"], "This design ranks nothing. Remove {name}.", at)


def check_reliability_alone(request: PlanRequest, required: Requirement) -> float:
    """Return the believed R of a plan that gives no distributions, after checking its other fields.

    R determines the power only where the sides differ in nothing but their location, so options that need
    distributions are refused. So is a believed R that is absent, or does not exceed the requirement.
    """
    if request.reliability is None:
        raise InvalidRequest(
            "A plan needs a belief. Give the believed stress and strength, or reliability.", "/reliability"
        )
    why = "R alone does not settle the power with this {name}. " + _NEEDS_DISTRIBUTIONS
    if request.family not in ("weibull", "exponential", "lognormal", "normal"):
        refuse_fields(request, ["family"], why)
    if request.common_shape is False:
        refuse_fields(request, ["common_shape"], why)
    refuse_fields(request, ["loads", "size_ratio", "ranking", "sequential", "tails"], why)
    for position, planned in enumerate(request.designs):
        refuse_fields(planned, ["ranking_correlation"], why, f"/designs/{position}")
    if request.reliability <= required.reliability:
        raise InvalidRequest(
            "No test can be expected to show a requirement that the true R does not exceed. "
            "Raise reliability, or lower requirement.",
            "/reliability",
        )
    return request.reliability


def check_side(request: PlanRequest, role: int) -> StatedDistribution:
    """Return one side's believed distribution, or refuse a plan that lacks it."""
    name = SIDE_NAMES[role]
    side: PlannedSide | None = getattr(request, name)
    if request.reliability is not None:
        raise InvalidRequest(
            "reliability stands in for the believed stress and strength, and this plan has distributions or "
            "needs them. Remove reliability.",
            "/reliability",
        )
    if side is None or side.distribution is None:
        raise InvalidRequest(
            f"This plan needs the believed distribution of the {name}. Add it.",
            f"/{name}/distribution" if side else f"/{name}",
        )
    if side.design == "known":
        refuse_fields(
            side, ["family", "fixed", "tails"], "A known side is not fitted. Remove {name}.", f"/{name}"
        )
    return side.distribution


def believed_logit(request: PlanRequest, required: Requirement) -> float:
    """Return the logit of the believed R in service, or refuse one that does not exceed the requirement."""
    truths = (stated_distribution(check_side(request, role)) for role in (0, 1))
    service = Service(request.loads, request.size_ratio)
    logit = float(logit_reliability(*map(service.apply, (0, 1), truths))[0])
    if np.isnan(logit):
        raise InvalidRequest(
            "These parameters are beyond the range of floating-point numbers. Check them.", "/strength"
        )
    if logit <= required.logit:
        believed, allowed = special.expit([-logit, -required.logit])
        raise InvalidRequest(
            "No test can be expected to show a requirement that the true R does not exceed. The believed "
            f"stress and strength give a failure probability of {believed:.3g}, and the requirement allows "
            f"{allowed:.3g}. Check the distributions, or lower the requirement.",
            "/strength/distribution",
        )
    return logit


def planned_experiment(request: PlanRequest, planned: PlannedDesign, size: int) -> Experiment:
    """Return the study scenario that simulates the planned test at one size.

    `size` counts cycles for a ranked design, and otherwise values.
    """
    sampling = planned.model_dump() | {"n_cycles" if planned.set_size else "n": size}
    if planned.design == "srs":
        sampling["order"] = "none"  # a plan assumes independent specimens
    scenario: dict[str, Any] = {"name": "plan"}
    for name in SIDE_NAMES:
        side = cast(PlannedSide, getattr(request, name))
        scenario[name] = side.model_dump() | ({} if side.design else sampling)
    fields = request.model_dump(include=_SHARED_WITH_STUDIES, exclude_unset=True)
    fields |= {"side": "lower", "estimators": [], "intervals": [{}], "scenarios": [scenario]}
    try:
        return experiment(StudyRequest.model_validate(fields), 0, UNLIMITED)
    except Refusal as refusal:
        pointer = refusal.faults[0].pointer.removeprefix("/scenarios/0")
        raise type(refusal)(
            refusal.message.removeprefix('In scenario "plan": '),
            "/ranking" if pointer.endswith("/ranking") else pointer,
        ) from None
