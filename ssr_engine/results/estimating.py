"""The estimate of R, and the fields that every result on data shares."""

import math
from typing import Any

from scipy import special

from ssr_engine.advice.cautions import estimate_cautions
from ssr_engine.errors import NotEstimable
from ssr_engine.estimators.ml import events
from ssr_engine.estimators.table import Estimate
from ssr_engine.inference import cost
from ssr_engine.inference.bootstrap import wald_error
from ssr_engine.inference.methods import estimate_any
from ssr_engine.inference.nonparametric import RankEstimate
from ssr_engine.model.data import Data
from ssr_engine.preparation.assembly import assemble
from ssr_engine.preparation.combinations import check_estimator
from ssr_engine.schemas.estimates import EstimateRequest, SideResult
from ssr_engine.schemas.samples import KnownSide, Sample
from ssr_engine.version import __version__
from ssr_engine.work import Limits


def checked_data(request: EstimateRequest, limits: Limits) -> Data:
    data = assemble(request, limits)
    check_estimator(request.estimator, data, "/estimator")
    if request.estimator == "umvue" and sum(events(side)[0] for side in data.sampled.values()) < 3:
        raise NotEstimable(
            'With one failure a side no unbiased estimate exists. Use estimator "ml".', "/estimator"
        )
    return data


def estimate_seconds(data: Data, estimator: str) -> float:
    """With the standard error and the warnings."""
    ranks = sum(
        s.u.size * (100 + 5 * s.model.design.set_size)
        for s in data.sampled.values()
        if s.model.assumed.ranked
    )
    fits = cost.fitting(data, estimator) + cost.fitting(data) * (estimator == "mml")
    calls = 1e-3 + 1e-4 * sum(side.model.design.set_size for side in data.sampled.values())
    return calls + fits + 2 * cost.evaluation(data) + 1e-9 * ranks


def fit_one(estimator: str, data: Data) -> Estimate | RankEstimate:
    found = estimate_any(estimator, data)
    if math.isnan(found.logit[0]):
        raise out_of_range()
    return found


def out_of_range() -> NotEstimable:
    return NotEstimable(
        "The fit is beyond the range of floating-point numbers. Look for a mistyped value, or try "
        "another family."
    )


def estimate_fields(request: EstimateRequest, data: Data, found: Estimate | RankEstimate) -> dict[str, Any]:
    error = float((found.standard_error if isinstance(found, RankEstimate) else wald_error(found))[0])
    if not math.isfinite(error):
        raise out_of_range()
    sides = [
        _describe(sample, role, data, found) for role, sample in enumerate((request.stress, request.strength))
    ]
    families = {side.family for side in sides if side.n or not data.sampled}
    return {
        "reliability": float(special.expit(found.logit[0])),
        "failure_probability": float(special.expit(-found.logit[0])),
        "standard_error": error,
        "family": families.pop() if len(families) == 1 else "mixed",
        "common_shape": data.common,
        "estimator": request.estimator,
        "stress": sides[0],
        "strength": sides[1],
        "warnings": list(estimate_cautions(data, found, error)),
        "engine_version": __version__,
    }


def _describe(sample: Sample, role: int, data: Data, found: Estimate | RankEstimate) -> SideResult:
    if isinstance(sample, KnownSide):
        stated = sample.distribution.model_dump()
        return SideResult(family=stated.pop("family"), parameters=stated, n=0, n_censored=0, censoring="none")
    side = data.sampled[role]
    parameters = found.fit.curves[role].parameters() if isinstance(found, Estimate) else {}
    if not all(map(math.isfinite, parameters.values())):
        raise out_of_range()
    return SideResult(
        family=side.model.family.name if data.parametric else "nonparametric",
        parameters=parameters,
        n=side.model.design.n,
        n_censored=side.model.design.n - int(side.failures[0]),
        censoring=side.model.rule.name,
    )
