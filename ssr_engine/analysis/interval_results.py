"""Intervals with their warnings and verdicts, for requests that share a model, a confidence and a side."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Context, Decimal

import numpy as np
from scipy import special

from ssr_engine.analysis.auto_models import model_fields
from ssr_engine.analysis.bootstrap_summary import describe_resamples, have_no_width, resampling_warnings
from ssr_engine.analysis.coverage_warning import coverage_warning
from ssr_engine.analysis.limits import IntervalAnalysis
from ssr_engine.analysis.point_estimate import PointAnalysis, out_of_range
from ssr_engine.analysis.verdict import Verdict, any_serious, decide, with_verdict
from ssr_engine.analysis.warnings import BatchWarning, limit_warnings, warnings_by_replicate
from ssr_engine.arrays import Floats, Mask
from ssr_engine.errors import NotEstimable
from ssr_engine.prepare.models import as_auto
from ssr_engine.prepare.requirements import Requirement, requirement_of
from ssr_engine.schemas.intervals import Decision, IntervalRequest, IntervalResult
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference.limits import tail_levels
from ssr_engine.stats.inference.methods import AnyEstimate, IntervalSpec, direct_bounds, estimate_any
from ssr_engine.stats.model.data import Data


def interval_results(
    requests: Sequence[IntervalRequest], analysis: IntervalAnalysis
) -> list[IntervalResult | None]:
    """Return each request's result, with its interval, warnings and verdict, or None if it has no answer."""
    first, point = requests[0], analysis.point
    raw, ends = point.raw, analysis.ends(slice(None), first.side)
    if have_no_width(analysis.drawn):
        return [None]
    intervals = analysis.intervals(ends, first.confidence, first.side)
    requirements = list(map(requirement_of, requests))
    verdicts = [
        decide(interval, required.reliability, required.index) if interval and required else None
        for interval, required in zip(intervals, requirements, strict=True)
    ]
    found = point.warnings() + method_warnings(point, analysis.spec, ends[:, 0])
    if not raw.auto and "met" in verdicts:
        found += _resting_on_model(raw, first, requirements, verdicts)
    results: list[IntervalResult | None] = []
    for row, (request, fields, warnings) in enumerate(
        zip(requests, point.fields(requests), warnings_by_replicate(found, len(requests)), strict=True)
    ):
        interval, requirement, verdict = intervals[row], requirements[row], verdicts[row]
        if fields is None or interval is None:
            results.append(None)
            continue
        warnings += resampling_warnings(request, interval.method, analysis.drawn)
        if analysis.bounds.models:
            fields |= model_fields(analysis.bounds.models[row], first.side, fields, met=verdict == "met")
        decision = None
        if requirement and verdict:
            decision = Decision(
                requirement=requirement.reliability, requirement_index=requirement.index, verdict=verdict
            )
        bootstrap = describe_resamples(analysis)
        result = IntervalResult(
            **fields, warnings=warnings, interval=interval, bootstrap=bootstrap, decision=decision
        )
        results.append(with_verdict(result))
    return results


def method_warnings(point: PointAnalysis, spec: IntervalSpec, lower: Floats) -> list[BatchWarning]:
    """Return the warnings that the interval method may undercover, or that the data contradict its limit.

    `lower` is the logit of the lower limit of R, for each sample in the batch.
    """
    warnings = [
        coverage_warning(rows, part.data, spec, part.logit)
        for rows, part in point.parts
        if isinstance(part, Estimate)
    ]
    return [*warnings, *limit_warnings(point.raw, lower)]


def withheld(estimate: AnyEstimate, spec: IntervalSpec, lower: Floats) -> Mask:
    """Return a mask of the samples in the batch that have a serious warning.

    Under `auto`, a serious warning keeps the verdict from being `met`.
    """
    point = PointAnalysis(estimate.data, estimate)
    warnings = point.warnings() + method_warnings(point, spec, lower)
    return np.array(list(map(any_serious, warnings_by_replicate(warnings, len(lower)))), dtype=bool)


def _resting_on_model(
    raw: Data,
    request: IntervalRequest,
    requirements: Sequence[Requirement | None],
    verdicts: Sequence[Verdict | None],
) -> Iterator[BatchWarning]:
    """Yield a warning for each `met` verdict under a named family that `auto` would not confirm."""
    rows = np.array([row for row, verdict in enumerate(verdicts) if verdict == "met"])
    data = as_auto(raw if len(rows) == raw.size else raw.take(rows))
    if data is None:
        return
    level = tail_levels(request.confidence, request.side)[:1]
    lowers = direct_bounds(None, estimate_any("ml", data), level).logit[:, 0].tolist()
    for row, lower in zip(rows.tolist(), lowers, strict=True):
        required = requirements[row]
        if required and not lower >= required.logit:
            yield BatchWarning(
                "verdict_rests_on_model",
                np.array([row]),
                f"The requirement is met only if this model is right. {_under_auto(lower)} Unless you know "
                'the families, set family to "auto" and rely on that verdict.',
            )


def _under_auto(lower: float) -> str:
    """Return a sentence that states the lower bound of R under `auto`, given as the logit `lower`."""
    if np.isnan(lower):
        return "Without it these data give no bound at all."
    # Rounded toward safety.
    failure = Context(3, ROUND_CEILING).create_decimal(repr(float(special.expit(-lower))))
    shown = f"{1 - max(failure, Decimal('1e-9')):f}"
    return f"Under auto, which allows for the other usual families, R is only shown to be at least {shown}."


def no_limits(analysis: IntervalAnalysis) -> NotEstimable:
    """Return the refusal that says why no confidence limits could be found for a single request."""
    method, drawn = analysis.methods[0], analysis.drawn
    if not (np.isnan(analysis.bounds.logit).any() or have_no_width(drawn)):
        return out_of_range()
    if method == "pivotal" or analysis.spec.method is None or analysis.point.raw.auto:
        return NotEstimable(
            f"{method} cannot place limits on these data: R is too near 0 or 1 for it, or the spread rests "
            "on a few specimens beside a vast number in one range. Look for a mistyped value or count.",
            "/method",
        )
    remedy = 'Use method "pivotal".'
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
