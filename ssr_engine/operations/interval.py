"""The confidence interval for R, with its verdict."""

from ssr_engine.analysis.interval_results import interval_results, no_limits
from ssr_engine.analysis.limits import IntervalAnalysis, limits_work
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.stats.inference.limits import tail_levels
from ssr_engine.work import UNLIMITED, Limits, Work


def interval(request: IntervalRequest) -> IntervalResult:
    """Estimate R with confidence limits. Raises a `Refusal` that names its cause."""
    return interval_work(request).result()


def interval_work(request: IntervalRequest, limits: Limits = UNLIMITED) -> Work[IntervalResult]:
    def finish(analysis: IntervalAnalysis) -> IntervalResult:
        (result,) = interval_results([request], analysis)
        if result is None:
            raise no_limits(analysis)
        return result

    return limits_work(request, tail_levels(request.confidence, request.side), limits, finish)
