"""Finds confidence limits at any tail probabilities. A bootstrap is split into chunks of resamples."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar, cast

import numpy as np
from scipy import special

from ssr_engine.analysis.point_estimate import PointAnalysis, finite, no_estimate
from ssr_engine.arrays import Floats
from ssr_engine.caching import cached_property
from ssr_engine.prepare.problem import prepare
from ssr_engine.schemas.base import IntervalKind, MethodName
from ssr_engine.schemas.intervals import Interval, IntervalRequest
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference import cost, pivotal
from ssr_engine.stats.inference.bootstrap import Replicates, bootstrap_bounds, replicate
from ssr_engine.stats.inference.limits import Bounds
from ssr_engine.stats.inference.methods import IntervalSpec, direct_bounds, estimate_any
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.model.interference import probit
from ssr_engine.work import CHUNK_SECONDS, Limits, Part, Work

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class IntervalAnalysis:
    """An estimate with its confidence limits for each replicate, before they are put into results."""

    point: PointAnalysis
    spec: IntervalSpec
    bounds: Bounds
    drawn: Replicates | None = None
    seed: int = 0

    @cached_property
    def methods(self) -> list[MethodName]:
        """The name of the interval method that was actually used for each sample in the batch."""
        names = np.full(len(self.bounds.logit), self.spec.method or "effective_size", dtype=object)
        for rows, part in self.point.parts:
            if self.spec.method is None and isinstance(part, Estimate):
                names[rows] = np.where(pivotal.applies(part.data), "pivotal", "likelihood_ratio")
        return list(names)

    def ends(self, columns: slice, side: IntervalKind) -> Floats:
        """Return the logits of the interval's lower and upper end, in one row for each sample in the batch.

        `bounds` has a column of limits for each tail probability, and `columns` selects the ones to use.
        """
        return Bounds(self.bounds.logit[:, columns], self.bounds.unclipped[:, columns]).interval(side).logit

    def intervals(self, ends: Floats, confidence: float, side: IntervalKind) -> list[Interval | None]:
        """Return an `Interval` for each sample in the batch, or None where the method found no limit.

        `ends` has a row for each sample, with the logits of its lower and upper limit of R.
        """
        exact = pivotal.is_exact(self.point.estimate.data)
        figures = np.hstack([special.expit(ends), special.expit(-ends), probit(ends)]).tolist()
        return [
            None
            if math.isnan(lower + upper)
            else Interval(
                method=method,
                confidence=confidence,
                side=side,
                exact=exact and method == "pivotal",
                lower=lower,
                upper=upper,
                failure_lower=failure_lower,
                failure_upper=failure_upper,
                index_lower=finite(index_lower),
                index_upper=finite(index_upper),
                sequential=self.point.raw.sequential,
            )
            for method, (lower, upper, failure_upper, failure_lower, index_lower, index_upper) in zip(
                self.methods, figures, strict=True
            )
        ]

    def interval(self, columns: slice, confidence: float, side: IntervalKind) -> Interval | None:
        """Return the `Interval` of a batch of one request, or None if the method found no limit.

        `bounds` has a column of limits for each tail probability, and `columns` selects the ones to use.
        """
        return self.intervals(self.ends(columns, side), confidence, side)[0]


def limits_work(
    request: IntervalRequest,
    levels: Floats,
    limits: Limits,
    finish: Callable[[IntervalAnalysis], _Result],
    needed: Floats | None = None,
) -> Work[_Result]:
    """Check a request, and return the work of finding its confidence limits at tail probabilities `levels`.

    `finish` turns the limits into the result. A bootstrap is refused if it has too few resamples for the tail
    probabilities `needed`, which default to `levels`.
    """
    problem = prepare(request, limits, levels if needed is None else needed)
    raw, data, spec = problem.raw, problem.scaled, problem.spec

    @cache
    def point() -> PointAnalysis:
        found = PointAnalysis(raw, estimate_any(request.estimator, data))
        if math.isnan(found.logit[0]):
            raise no_estimate(found)
        return found

    seconds = limits.afford(cost.interval(data, spec) + cost.overhead(data))
    bootstrap = spec.bootstrap
    if bootstrap is None:
        return Work.whole(
            seconds,
            lambda: finish(
                IntervalAnalysis(point(), spec, direct_bounds(spec.method, point().estimate, levels))
            ),
        )
    seed = cast(int, request.seeded().seed)
    chunks = min(bootstrap.resamples, math.ceil(cost.limits(data, spec) / CHUNK_SECONDS))

    def run(chunk: int) -> Part:
        count = bootstrap.resamples * (chunk + 1) // chunks - bootstrap.resamples * chunk // chunks
        drawn = replicate(cast(Estimate, point().estimate), bootstrap, count, stream(seed, chunk))
        return {"logit": drawn.logit, "extra": drawn.extra}

    def combine(parts: Iterable[Part]) -> _Result:
        every = list(parts)
        drawn = Replicates(
            *(np.concatenate([part[name] for part in every], axis=1) for name in ("logit", "extra"))
        )
        bounds = bootstrap_bounds(cast(Estimate, point().estimate), bootstrap, drawn, levels)
        return finish(IntervalAnalysis(point(), spec, bounds, drawn, seed))

    return Work(seconds, chunks, run, combine)
