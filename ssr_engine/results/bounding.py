"""Confidence limits for one request at any tail levels, as work that splits by resamples."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar, cast

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.errors import NotEstimable
from ssr_engine.estimators.table import Estimate
from ssr_engine.inference import cost, pivotal
from ssr_engine.inference.bootstrap import Replicates, bootstrap_bounds, replicate
from ssr_engine.inference.limits import Bounds
from ssr_engine.inference.methods import Procedure, direct_bounds
from ssr_engine.inference.nonparametric import RankEstimate
from ssr_engine.model.data import Data
from ssr_engine.model.drawing import stream
from ssr_engine.preparation.combinations import choose_procedure
from ssr_engine.results.estimating import checked_data, estimate_seconds, fit_one
from ssr_engine.schemas.base import MethodName, SideName
from ssr_engine.schemas.intervals import Interval, IntervalRequest
from ssr_engine.work import CHUNK_SECONDS, Limits, Part, Work

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Bounded:
    data: Data
    procedure: Procedure
    estimate: Estimate | RankEstimate
    bounds: Bounds
    drawn: Replicates | None = None
    seed: int = 0

    def interval(self, columns: slice, confidence: float, side: SideName) -> Interval | None:
        """The interval made of these levels; None if the method could not reach one."""
        logit = (
            Bounds(self.bounds.logit[:, columns], self.bounds.unclipped[:, columns]).interval(side).logit[0]
        )
        if np.isnan(logit).any():
            return None
        (lower, upper), (failure_upper, failure_lower) = special.expit([logit, -logit]).tolist()
        return Interval(
            method=cast(MethodName, self.procedure.method),
            confidence=confidence,
            side=side,
            exact=self.procedure.method == "pivotal" and pivotal.is_exact(self.data),
            lower=lower,
            upper=upper,
            failure_lower=failure_lower,
            failure_upper=failure_upper,
        )


def bounding_work(
    request: IntervalRequest,
    levels: Floats,
    limits: Limits,
    finish: Callable[[Bounded], _Result],
    needed: Floats | None = None,
) -> Work[_Result]:
    """`needed` are the levels that the resamples must be able to reach; by default, all."""
    data = checked_data(request, limits)
    procedure = _settle(
        choose_procedure(request, request.estimator, data, levels if needed is None else needed, ""), data
    )
    fitted = cache(lambda: fit_one(request.estimator, data))
    resampling = cost.limits(data, procedure)
    seconds = limits.afford(
        estimate_seconds(data, request.estimator) + resampling + cost.overhead(data, procedure)
    )
    recipe = procedure.recipe
    if recipe is None:
        return Work.whole(
            seconds,
            lambda: finish(
                Bounded(data, procedure, fitted(), direct_bounds(procedure.method, fitted(), levels))
            ),
        )
    seed = cast(int, request.seeded().seed)
    chunks = min(recipe.resamples, math.ceil(resampling / CHUNK_SECONDS))

    def run(chunk: int) -> Part:
        count = recipe.resamples * (chunk + 1) // chunks - recipe.resamples * chunk // chunks
        drawn = replicate(cast(Estimate, fitted()), recipe, count, stream(seed, chunk))
        return {"logit": drawn.logit, "extra": drawn.extra}

    def combine(parts: Iterable[Part]) -> _Result:
        every = list(parts)
        drawn = Replicates(
            *(np.concatenate([part[name] for part in every], axis=1) for name in ("logit", "extra"))
        )
        bounds = bootstrap_bounds(cast(Estimate, fitted()), recipe, drawn, levels)
        return finish(Bounded(data, procedure, fitted(), bounds, drawn, seed))

    return Work(seconds, chunks, run, combine)


def _settle(procedure: Procedure, data: Data) -> Procedure:
    if procedure.method not in (None, "pivotal"):
        return procedure
    if pivotal.applies(data)[0]:
        return replace(procedure, method="pivotal")
    if procedure.method is None:
        return replace(procedure, method="likelihood_ratio")
    raise NotEstimable(
        "pivotal needs three failures in all with a common shape, or two on each side that has its own. "
        "Test more units to failure, or remove method for an approximate interval.",
        "/method",
    )
