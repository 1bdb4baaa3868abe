"""The confidence interval for R, with its verdict."""

from collections.abc import Iterator
from typing import Literal, cast

import numpy as np
from scipy import special

from ssr_engine.advice.cautions import coverage_cautions
from ssr_engine.errors import NotEstimable
from ssr_engine.inference.bootstrap import spread
from ssr_engine.inference.limits import tail_levels
from ssr_engine.results.bounding import Bounded, bounding_work
from ssr_engine.results.estimating import estimate_fields
from ssr_engine.schemas.base import Caution, ResamplingName
from ssr_engine.schemas.intervals import (
    Bootstrap,
    Decision,
    Histogram,
    Interval,
    IntervalRequest,
    IntervalResult,
)
from ssr_engine.work import UNLIMITED, Limits, Work

_BINS = 40


def interval(request: IntervalRequest) -> IntervalResult:
    """Estimate R with confidence limits. Raises a `Refusal` that names its cause."""
    return interval_work(request).result()


def interval_work(request: IntervalRequest, limits: Limits = UNLIMITED) -> Work[IntervalResult]:
    levels = tail_levels(request.confidence, request.side)
    return bounding_work(request, levels, limits, lambda bounded: _result(request, bounded))


def _result(request: IntervalRequest, bounded: Bounded) -> IntervalResult:
    found = bounded.interval(slice(None), request.confidence, request.side)
    if found is None or _has_no_width(bounded):
        raise _no_limits(bounded)
    fields = estimate_fields(request, bounded.data, bounded.estimate)
    fields["warnings"] += _cautions(request, bounded)
    return IntervalResult(
        **fields,
        interval=found,
        bootstrap=_bootstrap(bounded),
        decision=_decision(found, request.requirement),
    )


def _has_no_width(bounded: Bounded) -> bool:
    """Resamples that all agree say nothing of the uncertainty."""
    if bounded.drawn is None:
        return False
    logits = bounded.drawn.logit[~np.isnan(bounded.drawn.logit)]
    return not logits.max() > logits.min() + 1e-9


def _no_limits(bounded: Bounded) -> NotEstimable:
    method, drawn = bounded.procedure.method, bounded.drawn
    remedy = "Look for a mistyped value." if method == "pivotal" else 'Use method "pivotal".'
    if drawn is not None and (failed := int(drawn.failed[0])):
        return NotEstimable(
            f"{failed} of the {drawn.logit.size} resamples had no finite estimate, which leaves too few for "
            f"these limits. {remedy}",
            "/method",
        )
    return NotEstimable(
        f"{method} cannot place limits on these data: R is too near 0 or 1 for it, or the resamples do not "
        f"vary about the estimate. {remedy}",
        "/method",
    )


def _cautions(request: IntervalRequest, bounded: Bounded) -> Iterator[Caution]:
    yield from coverage_cautions(bounded.data, bounded.procedure, float(bounded.estimate.logit[0]))
    if bounded.drawn is None:
        if request.resampling:
            yield Caution(
                code="option_ignored",
                message=f"resampling has no effect on {bounded.procedure.method}. To resample, "
                "set method to one of the bootstrap methods.",
            )
    elif failed := int(bounded.drawn.failed[0]):
        yield Caution(
            code="resamples_failed",
            message=f"{failed} of the {request.resamples} resamples had no finite estimate. The limits "
            'rest on the others, and may be too narrow. Use method "pivotal".',
        )


def _bootstrap(bounded: Bounded) -> Bootstrap | None:
    recipe, drawn = bounded.procedure.recipe, bounded.drawn
    if recipe is None or drawn is None:
        return None
    values = special.expit(drawn.logit[~np.isnan(drawn.logit)])
    # Where R rounds to 1, the bins are widened until their edges differ.
    low = max(min(float(values.min()), float(values.max()) - 1e-12), 0.0)
    counts, edges = np.histogram(values, _BINS, (low, max(float(values.max()), 1e-12)))
    return Bootstrap(
        resampling=cast(ResamplingName, recipe.resampling),
        resamples=recipe.resamples,
        failed=int(drawn.failed[0]),
        seed=bounded.seed,
        mean=float(values.mean()),
        standard_error=float(spread(drawn.logit, bounded.estimate.logit)[0]),
        histogram=Histogram(edges=edges.tolist(), counts=counts.tolist()),
    )


def _decision(found: Interval, requirement: float | None) -> Decision | None:
    if requirement is None:
        return None
    verdict: Literal["met", "not_met", "inconclusive"] = "inconclusive"
    if found.lower >= requirement:
        verdict = "met"
    elif found.upper < requirement:
        verdict = "not_met"
    return Decision(requirement=requirement, verdict=verdict)
