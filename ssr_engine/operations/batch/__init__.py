"""Many intervals at once. Requests with the same model and similar sizes are computed as one batch."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssr_engine.analysis.interval_results import interval_results
from ssr_engine.analysis.limits import IntervalAnalysis
from ssr_engine.analysis.point_estimate import PointAnalysis
from ssr_engine.arrays import BLOCK, blocks
from ssr_engine.errors import Refusal
from ssr_engine.operations.batch.stacking import likeness, stacked
from ssr_engine.operations.interval import interval_work
from ssr_engine.prepare.problem import prepare
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import as_request
from ssr_engine.stats.estimators.scaling import scale_data
from ssr_engine.stats.inference import cost
from ssr_engine.stats.inference.limits import tail_levels
from ssr_engine.stats.inference.methods import IntervalSpec, direct_bounds, estimate_any, is_bootstrap
from ssr_engine.stats.model.data import Data
from ssr_engine.work import UNLIMITED, Limits, Work

Outcome = IntervalResult | Refusal

# Only a bootstrap is checked against its levels.
_NO_LEVELS = np.empty(0)


@dataclass(frozen=True)
class _Item:
    position: int
    request: IntervalRequest
    raw: Data
    spec: IntervalSpec


def intervals(requests: Sequence[IntervalRequest | Mapping[str, Any]]) -> list[Outcome]:
    """Return what `interval` gives for each request, in order. A refusal is returned, not raised.

    >>> import ssr_engine
    >>> stress, strength = {"values": [21, 25, 30, 24, 27]}, {"values": [33, 41, 29, 38, 36]}
    >>> result, refusal = ssr_engine.intervals([{"stress": stress, "strength": strength}, {"stress": stress}])
    >>> round(result.reliability, 2), refusal.message
    (0.96, '/strength: This field is required. Add it.')
    """
    return batch_work(list(map(_parsed, requests))).result()


def _parsed(request: IntervalRequest | Mapping[str, Any]) -> IntervalRequest | Refusal:
    """Validate one item as an interval request, and return the request or the `Refusal` that it raised."""
    try:
        return request if isinstance(request, Refusal) else as_request(IntervalRequest, request)
    except Refusal as refusal:
        return refusal


def batch_work(items: Sequence[IntervalRequest | Refusal], limits: Limits = UNLIMITED) -> Work[list[Outcome]]:
    """Return the work of answering many interval requests, with compatible ones computed together.

    `limits` apply to each item, not to their sum. An item that is already a `Refusal` is passed through.
    """
    alike: dict[Hashable, list[_Item]] = defaultdict(list)
    alone: dict[int, Work[IntervalResult] | Refusal] = {}
    for position, request in enumerate(items):
        if isinstance(request, Refusal):
            alone[position] = request
        elif len(items) > 1 and (item := _stackable(position, request, limits)):
            key = likeness(item.raw, padded=request.estimator != "mml")
            alike[key, item.spec, request.confidence, request.side].append(item)
        else:
            alone[position] = _work(request, limits)
    seconds, stacks = 0.0, []
    for group in alike.values():
        largest = max(group, key=lambda item: item.raw.n)
        each, overhead = cost.interval(largest.raw, largest.spec), cost.overhead(largest.raw)
        if len(group) == 1 or each + overhead > limits.seconds:
            alone |= {item.position: _work(item.request, limits) for item in group}
        else:
            parts = [group[part] for part in blocks(len(group), largest.raw.n, 2 * BLOCK)]
            seconds += len(group) * each + len(parts) * overhead
            stacks += parts

    def compute() -> list[Outcome]:
        outcomes = {position: _outcome(work) for position, work in alone.items()}
        for stack in stacks:
            for item, result in zip(stack, _results(stack), strict=True):
                # Whatever the batch could not answer is tried alone, which also names the cause.
                outcomes[item.position] = result or _outcome(_work(item.request, limits))
        return [outcomes[position] for position in range(len(items))]

    return Work.whole(
        seconds + sum(work.seconds for work in alone.values() if isinstance(work, Work)), compute
    )


def _stackable(position: int, request: IntervalRequest, limits: Limits) -> _Item | None:
    """Check a request and return it with its data as arrays, ready to be batched with others.

    Return None if it must be answered alone, because it uses a bootstrap or is refused.
    """
    if is_bootstrap(request.method):
        return None
    try:
        problem = prepare(request, limits, _NO_LEVELS)
    except Refusal:
        return None
    return _Item(position, request, problem.raw, problem.spec)


def _results(stack: list[_Item]) -> list[IntervalResult | None]:
    """Compute the intervals of compatible requests as one batch, with None for any that has no answer."""
    first, spec = stack[0].request, stack[0].spec
    raw = stacked([item.raw for item in stack])
    estimate = estimate_any(first.estimator, scale_data(raw))
    bounds = direct_bounds(spec.method, estimate, tail_levels(first.confidence, first.side))
    return interval_results(
        [item.request for item in stack], IntervalAnalysis(PointAnalysis(raw, estimate), spec, bounds)
    )


def _work(request: IntervalRequest, limits: Limits) -> Work[IntervalResult] | Refusal:
    """Return the work of computing one request's interval by itself, or the `Refusal` of that request."""
    try:
        return interval_work(request, limits)
    except Refusal as refusal:
        return refusal


def _outcome(work: Work[IntervalResult] | Refusal) -> Outcome:
    """Run an item's work, and return its result or its refusal."""
    try:
        return work if isinstance(work, Refusal) else work.result()
    except Refusal as refusal:
        return refusal
