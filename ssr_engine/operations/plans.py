"""Test plans."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from ssr_engine.errors import InvalidRequest
from ssr_engine.model import designs
from ssr_engine.model.designs import Design
from ssr_engine.model.drawing import stream
from ssr_engine.model.families import FAMILIES
from ssr_engine.model.standards import NORMAL
from ssr_engine.preparation.samples import check_size
from ssr_engine.preparation.scenarios import require_design_fields
from ssr_engine.schemas.plans import PlannedDesign, PlanRequest, PlanResult, SizedDesign
from ssr_engine.simulation.power import Aim, Power, power_at, smallest_size
from ssr_engine.version import __version__
from ssr_engine.work import UNLIMITED, Limits, Part, Work


def plan(request: PlanRequest) -> PlanResult:
    """Find the smallest test of each design. Raises a `Refusal` that names its cause."""
    return plan_work(request).result()


def plan_work(request: PlanRequest, limits: Limits = UNLIMITED) -> Work[PlanResult]:
    if request.reliability <= request.requirement:
        raise InvalidRequest(
            "No test can be expected to show a requirement that the true R does not exceed. "
            "Raise reliability, or lower requirement.",
            "/reliability",
        )
    aim = Aim(
        FAMILIES[request.family], request.reliability, request.requirement, request.confidence, request.power
    )
    for position, planned in enumerate(request.designs):
        require_design_fields(planned, planned.design, f"/designs/{position}")
        check_size(1, planned.set_size or 1, f"/designs/{position}/set_size", limits)
        if (planned.set_size or 1) > request.max_n:
            raise InvalidRequest(
                "One cycle would exceed max_n. Raise max_n.", f"/designs/{position}/set_size"
            )
    seed = cast(int, request.seeded().seed)

    def run(chunk: int) -> Part:
        planned = request.designs[chunk]
        cycle = planned.set_size or 1
        least = 2 if cycle == 1 and aim.family.free_slope else 1
        found = smallest_size(
            aim,
            lambda size: power_at(aim, _design(planned, size), stream(seed, chunk, size)),
            least,
            request.max_n // cycle,
        )
        return {"found": np.array([found.size, found.value, found.error])}

    def combine(parts: Iterable[Part]) -> PlanResult:
        found = (Power(int(part["found"][0]), *part["found"][1:].tolist()) for part in parts)
        sized = [
            _describe(request, planned, power) for planned, power in zip(request.designs, found, strict=True)
        ]
        return PlanResult(seed=seed, designs=sized, engine_version=__version__)

    each = 3.0 if aim.family.standard is NORMAL else 1.0
    return Work(limits.afford(each * len(request.designs)), len(request.designs), run, combine)


def _design(planned: PlannedDesign, size: int) -> Design:
    if planned.set_size:
        return designs.cycled(planned.design, planned.set_size, size, planned.percentile)
    return designs.records(size) if planned.design == "records" else designs.simple(size)


def _describe(request: PlanRequest, planned: PlannedDesign, found: Power) -> SizedDesign:
    set_size, feasible = planned.set_size, found.value >= request.power
    n = found.size * (set_size or 1)
    chance = (
        f"If R is {request.reliability}, that shows R ≥ {request.requirement} {found.value:.1%} of the time."
    )
    if not feasible:
        message = (
            f"Even {n} values a side, the most allowed, are too few. {chance} "
            "Raise max_n, or lower the requirement, the confidence or the power."
        )
    elif set_size:
        message = f"Rank {n * set_size} units a side in sets of {set_size} and measure {n} of them. {chance}"
    else:
        message = f"Measure {n} {'records' if planned.design == 'records' else 'units'} a side. {chance}"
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
