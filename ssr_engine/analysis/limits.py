"""Confidence limits at any tail levels, as work that splits by resamples."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar, cast

import numpy as np
from scipy import special

from ssr_engine.analysis.point_estimate import Estimated, checked_data, finite, no_estimate
from ssr_engine.arrays import Floats
from ssr_engine.caching import cached_property
from ssr_engine.prepare.assembly import fittable
from ssr_engine.prepare.combinations import check_sample_method, choose_procedure
from ssr_engine.prepare.models import as_auto
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.schemas.base import MethodName, SideName
from ssr_engine.schemas.intervals import Interval, IntervalRequest
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference import cost, pivotal
from ssr_engine.stats.inference.bootstrap import Replicates, bootstrap_bounds, replicate
from ssr_engine.stats.inference.limits import Bounds
from ssr_engine.stats.inference.methods import Procedure, direct_bounds, estimate_any
from ssr_engine.stats.model.data import Data
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.model.interference import probit
from ssr_engine.work import CHUNK_SECONDS, Limits, Part, Work

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Bounded:
    estimated: Estimated
    procedure: Procedure
    bounds: Bounds
    drawn: Replicates | None = None
    seed: int = 0

    @cached_property
    def methods(self) -> list[MethodName]:
        """What the default came to for each replicate."""
        names = np.full(len(self.bounds.logit), self.procedure.method or "effective_size", dtype=object)
        for rows, part in self.estimated.parts:
            if self.procedure.method is None and isinstance(part, Estimate):
                names[rows] = np.where(pivotal.applies(part.data), "pivotal", "likelihood_ratio")
        return list(names)

    def ends(self, columns: slice, side: SideName) -> Floats:
        """The logits of the lower and the upper limit that these levels make."""
        return Bounds(self.bounds.logit[:, columns], self.bounds.unclipped[:, columns]).interval(side).logit

    def intervals(self, ends: Floats, confidence: float, side: SideName) -> list[Interval | None]:
        """None where the method could not reach a limit."""
        exact = pivotal.is_exact(self.estimated.estimate.data)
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
            )
            for method, (lower, upper, failure_upper, failure_lower, index_lower, index_upper) in zip(
                self.methods, figures, strict=True
            )
        ]

    def interval(self, columns: slice, confidence: float, side: SideName) -> Interval | None:
        """For a single request."""
        return self.intervals(self.ends(columns, side), confidence, side)[0]


def with_check(seconds: float, measured: Data, *, alone: bool) -> float:
    """The seconds to count for an interval with a requirement, whose `met` verdict is checked under `auto`.

    The check may never run, and a request must not be refused for its usual few milliseconds. So it is
    counted only as far as keeps the whole within five times the limit.
    """
    data = None if measured.auto else as_auto(measured)
    if data is None:
        return seconds
    default = Procedure("ml", None, None)
    check = cost.interval(data, default) + (cost.overhead(data, default) if alone else 0.0)
    return max(seconds, (seconds + check) / 5)


def bounding_work(
    request: IntervalRequest,
    levels: Floats,
    limits: Limits,
    finish: Callable[[Bounded], _Result],
    needed: Floats | None = None,
) -> Work[_Result]:
    """`needed` are the levels that the resamples must be able to reach; by default, all."""
    measured = checked_data(request, limits)
    data = fittable(measured)
    procedure = choose_procedure(request, request.estimator, data, levels if needed is None else needed, "")
    check_sample_method(procedure, data)

    @cache
    def estimated() -> Estimated:
        found = Estimated(measured, estimate_any(request.estimator, data))
        if math.isnan(found.logit[0]):
            raise no_estimate(found)
        return found

    seconds = cost.interval(data, procedure) + cost.overhead(data, procedure)
    seconds = limits.afford(with_check(seconds, measured, alone=True) if requirement_of(request) else seconds)
    recipe = procedure.recipe
    if recipe is None:
        return Work.whole(
            seconds,
            lambda: finish(
                Bounded(estimated(), procedure, direct_bounds(procedure.method, estimated().estimate, levels))
            ),
        )
    seed = cast(int, request.seeded().seed)
    chunks = min(recipe.resamples, math.ceil(cost.limits(data, procedure) / CHUNK_SECONDS))

    def run(chunk: int) -> Part:
        count = recipe.resamples * (chunk + 1) // chunks - recipe.resamples * chunk // chunks
        drawn = replicate(cast(Estimate, estimated().estimate), recipe, count, stream(seed, chunk))
        return {"logit": drawn.logit, "extra": drawn.extra}

    def combine(parts: Iterable[Part]) -> _Result:
        every = list(parts)
        drawn = Replicates(
            *(np.concatenate([part[name] for part in every], axis=1) for name in ("logit", "extra"))
        )
        bounds = bootstrap_bounds(cast(Estimate, estimated().estimate), recipe, drawn, levels)
        return finish(Bounded(estimated(), procedure, bounds, drawn, seed))

    return Work(seconds, chunks, run, combine)
