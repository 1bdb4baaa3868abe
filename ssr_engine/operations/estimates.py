"""The estimate of R."""

from ssr_engine.results.estimating import checked_data, estimate_fields, estimate_seconds, fit_one
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult
from ssr_engine.work import UNLIMITED, Limits, Work


def estimate(request: EstimateRequest) -> EstimateResult:
    """Estimate R = P(stress < strength). Raises a `Refusal` that names its cause."""
    return estimate_work(request).result()


def estimate_work(request: EstimateRequest, limits: Limits = UNLIMITED) -> Work[EstimateResult]:
    data = checked_data(request, limits)
    return Work.whole(
        limits.afford(estimate_seconds(data, request.estimator)),
        lambda: EstimateResult(**estimate_fields(request, data, fit_one(request.estimator, data))),
    )
