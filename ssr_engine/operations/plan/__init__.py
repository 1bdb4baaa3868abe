"""Test plans."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from ssr_engine.arrays import quiet
from ssr_engine.operations.interval import interval_work
from ssr_engine.operations.plan.answers import common_shape_assumptions, sized_design
from ssr_engine.operations.plan.no_failure import proof_work
from ssr_engine.operations.plan.requests import check_designs, check_reliability_alone, required_of
from ssr_engine.operations.plan.simulated import simulated_work
from ssr_engine.prepare.requirements import Requirement
from ssr_engine.schemas.parsing import as_request
from ssr_engine.schemas.plans import PlannedDesign, PlanRequest, PlanResult
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.designs import Design
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.model.families import FAMILIES
from ssr_engine.stats.model.standards import NORMAL
from ssr_engine.stats.simulation.power import Aim, Power, power_at, smallest_size
from ssr_engine.version import __version__
from ssr_engine.work import UNLIMITED, Limits, Part, Work


def plan(request: PlanRequest | Mapping[str, Any]) -> PlanResult:
    """Find the smallest test that shows a requirement. Raises a `Refusal` that names its cause.

    How many specimens must all survive the service load, to show R ≥ 0.95?

    >>> import ssr_engine
    >>> load = {"design": "known", "distribution": {"family": "constant", "value": 100}}
    >>> ssr_engine.plan({"stress": load, "requirement": 0.95, "no_failure": {}}).no_failure.n
    59
    """
    return plan_work(as_request(PlanRequest, request)).result()


@quiet()
def plan_work(request: PlanRequest, limits: Limits = UNLIMITED) -> Work[PlanResult]:
    """Check a request for a test plan, and return the work of making the kind of plan that it asks for."""
    required, seed = required_of(request), cast(int, request.seeded().seed)
    if request.no_failure:
        return proof_work(request, request.no_failure, required, seed, limits, interval_work)
    check_designs(request, limits)
    if request.stress or request.strength:
        return simulated_work(request, required, seed, limits)
    return _common_shape_work(request, required, seed, limits)


def _common_shape_work(
    request: PlanRequest, required: Requirement, seed: int, limits: Limits
) -> Work[PlanResult]:
    """Return the work of finding each design's sample size, given only a believed R and a common shape."""
    believed = check_reliability_alone(request, required)
    aim = Aim(FAMILIES[request.family], believed, required.reliability, request.confidence, request.power)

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
            sized_design(request, planned, required, power)
            for planned, power in zip(request.designs, found, strict=True)
        ]
        return PlanResult(
            seed=seed,
            designs=sized,
            believed_reliability=believed,
            believed_failure_probability=1 - believed,
            assumptions=common_shape_assumptions(request),
            engine_version=__version__,
        )

    each = 3.0 if aim.family.standard is NORMAL else 1.0
    return Work(limits.afford(each * len(request.designs)), len(request.designs), run, combine)


def _design(planned: PlannedDesign, size: int) -> Design:
    """Return the sampling design with `size` cycles if it is ranked, and otherwise with `size` values."""
    if planned.set_size:
        return designs.cycled(planned.design, planned.set_size, size, planned.percentile)
    return designs.records(size) if planned.design == "records" else designs.simple(size)
