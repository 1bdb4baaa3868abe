"""The estimate of R."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ssr_engine.analysis.auto_models import model_fields
from ssr_engine.analysis.point_estimate import PointAnalysis, no_estimate
from ssr_engine.analysis.warnings import warnings_by_replicate
from ssr_engine.prepare.problem import prepare
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult
from ssr_engine.schemas.parsing import as_request
from ssr_engine.stats.inference import cost
from ssr_engine.stats.inference.methods import direct_bounds, estimate_any
from ssr_engine.work import UNLIMITED, Limits, Work


def estimate(request: EstimateRequest | Mapping[str, Any]) -> EstimateResult:
    """Estimate R = P(stress < strength), with no limits. Raises a `Refusal` that names its cause.

    >>> import ssr_engine
    >>> sides = {"stress": {"values": [21, 25, 30, 24, 27]}, "strength": {"values": [33, 41, 29, 38, 36]}}
    >>> round(ssr_engine.estimate(sides | {"family": "normal"}).reliability, 3)
    0.975
    """
    return estimate_work(as_request(EstimateRequest, request)).result()


def estimate_work(request: EstimateRequest, limits: Limits = UNLIMITED) -> Work[EstimateResult]:
    """Check a request, and return the work of estimating R with no interval."""
    problem = prepare(request, limits)
    raw, data = problem.raw, problem.scaled

    def compute() -> EstimateResult:
        point = PointAnalysis(raw, estimate_any(request.estimator, data))
        (fields,) = point.fields([request])
        if fields is None:
            raise no_estimate(point)
        if data.auto and (kept := direct_bounds(None, point.estimate, np.empty(0)).models):
            fields |= model_fields(kept[0], None, fields)
        return EstimateResult(**fields, warnings=warnings_by_replicate(point.warnings(), 1)[0])

    return Work.whole(
        limits.afford(cost.estimate(data, request.estimator) + cost.overhead(data) / 3), compute
    )
