"""The confidence interval for R, with its verdict."""

from collections.abc import Mapping
from typing import Any

from ssr_engine.analysis.interval_results import interval_results, no_limits
from ssr_engine.analysis.limits import IntervalAnalysis, limits_work
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import as_request
from ssr_engine.stats.inference.limits import tail_levels
from ssr_engine.work import UNLIMITED, Limits, Work


def interval(request: IntervalRequest | Mapping[str, Any]) -> IntervalResult:
    """Estimate R with confidence limits. Raises a `Refusal` that names its cause.

    >>> import ssr_engine
    >>> sides = {"stress": {"values": [21, 25, 30, 24, 27]}, "strength": {"values": [33, 41, 29, 38, 36]}}
    >>> result = ssr_engine.interval(sides | {"family": "normal", "side": "lower", "requirement": 0.5})
    >>> round(result.interval.lower, 2), result.decision.verdict
    (0.68, 'met')
    """
    return interval_work(as_request(IntervalRequest, request)).result()


def interval_work(request: IntervalRequest, limits: Limits = UNLIMITED) -> Work[IntervalResult]:
    """Check a request, and return the work of estimating R with its confidence interval."""

    def finish(analysis: IntervalAnalysis) -> IntervalResult:
        (result,) = interval_results([request], analysis)
        if result is None:
            raise no_limits(analysis)
        return result

    return limits_work(request, tail_levels(request.confidence, request.side), limits, finish)
