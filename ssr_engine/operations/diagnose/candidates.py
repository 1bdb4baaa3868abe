"""Fits the candidate models to one pair of samples, and ranks them by AICc."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ssr_engine.errors import Refusal
from ssr_engine.prepare.combinations import check_sides
from ssr_engine.prepare.problem import scale_and_check
from ssr_engine.schemas.diagnostics import Candidate
from ssr_engine.stats.estimators.dependence import without_dependence_weights
from ssr_engine.stats.estimators.parametric import estimate_batch
from ssr_engine.stats.inference.methods import direct_bounds
from ssr_engine.stats.likelihood import raw_log_likelihood
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import FAMILIES, Constant, Family


@dataclass(frozen=True)
class Tried:
    data: Data
    candidate: Candidate
    scores: dict[int, float]
    """Each sampled side's log-likelihood, less its parameters."""


def with_families(raw: Data, families: Mapping[int, Family], *, common: bool = False) -> Data | None:
    """Return the data scaled for fitting `families` to the sides, or None if they cannot be fitted.

    A summary and a side with a fixed spread keep their own family.
    """

    def named(role: int, side: SampleBatch) -> SampleBatch:
        family = families[role] if side.model.may_change_family else side.model.family
        return replace(side, model=replace(side.model, family=family, auto=False))

    data = replace(raw.mapped(named), auto=False, parametric=True)
    models = [side.model for side in data.sampled.values()]
    alike = len(models) == 2 and (models[0].family, models[0].spread) == (models[1].family, models[1].spread)
    if any(side.model.family.log and not side.highs.min() > 0 for side in data.sampled.values()):
        return None
    try:
        check_sides(data, "")
        return scale_and_check(replace(data, common=alike and (common or not models[0].family.free_slope)))
    except Refusal:
        return None


def family_models(raw: Data) -> list[Data]:
    """Return the data under each family that can be fitted, with a common shape and without."""
    named = [side.model.family for side in raw.sampled.values()]
    models = (
        with_families(raw, {0: family, 1: family}, common=common)
        for family in FAMILIES.values()
        if family.compared or family in named
        for common in (True, False)
    )
    return list({_identity(model): model for model in models if model}.values())


def rank_candidates(raw: Data, confidence: float) -> list[Tried]:
    """Fit each candidate model, and return them from the best AICc to the worst.

    The candidates are each family on both sides, the requested model, and the pair of each side's best
    family.
    """
    tried: dict[object, Tried | None] = {}
    requested = scale_and_check(raw) if raw.parametric and not raw.auto else None

    def attempt(model: Data | None) -> None:
        if model and _identity(model) not in tried:
            tried[_identity(model)] = _try(model, confidence, model is requested)

    for model in (requested, *family_models(raw)):
        attempt(model)
    if apart := [each for each in tried.values() if each and not each.data.common]:
        best = {role: max(apart, key=lambda each: each.scores[role]).data for role in raw.sampled}
        attempt(with_families(raw, {role: data.sampled[role].model.family for role, data in best.items()}))
    ranked = sorted(filter(None, tried.values()), key=lambda each: _sort_key(each.candidate))
    return [_with_gap(each, ranked[0].candidate.aicc) for each in ranked]


def _identity(data: Data) -> object:
    """Return a key that is equal for two candidates with the same families and the same sharing of shape."""
    return data.common, tuple(side.model.family.name for side in data.sampled.values())


def _sort_key(candidate: Candidate) -> tuple[float, int]:
    """Return the key that orders candidates by AICc, and then by their number of parameters."""
    return math.inf if candidate.aicc is None else candidate.aicc, candidate.n_parameters


def _with_gap(tried: Tried, best: float | None) -> Tried:
    """Return the candidate with `delta_aicc` set to how far its AICc lies above the best."""
    own = tried.candidate.aicc
    gap = None if own is None or best is None else own - best
    return Tried(tried.data, tried.candidate.model_copy(update={"delta_aicc": gap}), tried.scores)


def _try(data: Data, confidence: float, requested: bool) -> Tried | None:
    """Fit one candidate model, and return it with its AICc, estimate of R and lower bound.

    Return None if it gives no estimate, no finite likelihood or no lower bound.
    """
    found = estimate_batch("ml", data)
    logit = float(found.logit[0])
    own, specimens = {}, 0.0
    for role, side in data.sampled.items():
        # Each family weighs lots on its own axis, so they are compared with no weights.
        side = without_dependence_weights(side)
        own[role] = float(raw_log_likelihood(side, found.fit.fitted[role])[0])
        specimens += float(side.specimens[0])
    total = sum(own.values())
    if math.isnan(logit) or not math.isfinite(total):
        return None
    lower = float(direct_bounds(None, found, np.array([1 - confidence])).logit[0, 0])
    if math.isnan(lower):
        return None
    slopes = {role: int(side.model.family.free_slope) for role, side in data.sampled.items()}
    count = len(own) + sum(slopes[group[0]] for group in data.groups)
    count += sum(
        side.model.conditions.layout.count for side in data.sampled.values() if side.model.conditions
    )
    stress, strength = (
        "constant" if isinstance(side, Constant) else side.family.name for side in found.fit.distributions
    )
    candidate = Candidate(
        stress_family=stress,
        strength_family=strength,
        common_shape=data.common,
        requested=requested,
        n_parameters=count,
        log_likelihood=total,
        aicc=2 * count * specimens / (specimens - count - 1) - 2 * total if specimens > count + 1 else None,
        delta_aicc=None,
        reliability=float(special.expit(logit)),
        failure_probability=float(special.expit(-logit)),
        lower=float(special.expit(lower)),
        failure_upper=float(special.expit(-lower)),
    )
    return Tried(data, candidate, {role: own[role] - 1 - slopes[role] for role in own})
