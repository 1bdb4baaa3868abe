"""Allowables: the stress, strength or load factor at which the lower bound of R equals a requirement.

An absent side is replaced by a constant of 1, so the unknown is always a factor on one side. The search
varies that factor in one request for an interval, and builds the interval's tables only once.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ssr_engine.analysis.point_estimate import PointAnalysis
from ssr_engine.errors import InvalidRequest
from ssr_engine.operations.allowable.request import as_interval, separated
from ssr_engine.operations.allowable.search import AllowableSearch, Unknown
from ssr_engine.prepare.problem import prepare
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.parsing import as_request
from ssr_engine.stats.inference import cost
from ssr_engine.stats.inference.methods import estimate_any
from ssr_engine.work import UNLIMITED, Limits, Work


def allowable(request: AllowableRequest | Mapping[str, Any]) -> AllowableResult:
    """Find the largest stress, the least strength or a load factor. Raises a `Refusal` with its cause.

    Strengths alone give the largest constant stress. A requirement of 0.9 makes it the B-basis value:

    >>> import ssr_engine
    >>> strength = {"values": [412, 398, 441, 376, 405, 420]}
    >>> round(ssr_engine.allowable({"strength": strength, "family": "normal", "requirement": 0.9}).allowable)
    343
    """
    return allowable_work(as_request(AllowableRequest, request)).result()


def allowable_work(request: AllowableRequest, limits: Limits = UNLIMITED) -> Work[AllowableResult]:
    """Check a request for an allowable, and return the work of solving for it."""
    required = requirement_of(request)
    if required is None:
        raise InvalidRequest(
            "An allowable needs the R to be shown: 0.90 for a B-basis value, 0.99 for an A-basis. Add "
            "requirement or requirement_index.",
            "/requirement",
        )
    unknown: Unknown = "load_factor"
    if request.stress is None or request.strength is None:
        unknown = "stress" if request.stress is None else "strength"
    asked = as_interval(request)
    both_known = asked.stress.design == asked.strength.design == "known"
    problem = prepare(asked, limits, None if both_known else np.empty(0))
    problem = replace(problem, raw=separated(problem.raw))
    raw, data, spec = problem.raw, problem.scaled, problem.spec
    seconds = 3 * (cost.interval(data, spec) + cost.overhead(data)) if data.sampled else 0.01

    def compute() -> AllowableResult:
        point = PointAnalysis(raw, estimate_any(request.estimator, data))
        return AllowableSearch(asked, unknown, required, spec, point).result()

    return Work.whole(limits.afford(seconds), compute)
