"""Fits the candidate models to one pair of samples, and ranks them by AICc."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ssr_engine.checks.shapes import heights
from ssr_engine.errors import Refusal
from ssr_engine.estimators.table import estimate_batch
from ssr_engine.inference.methods import direct_bounds
from ssr_engine.model.data import ROLES, Data, Fit
from ssr_engine.model.families import FAMILIES
from ssr_engine.preparation.assembly import assemble
from ssr_engine.schemas.diagnostics import Candidate, DiagnosticsRequest
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.work import UNLIMITED


@dataclass(frozen=True)
class Tried:
    data: Data
    candidate: Candidate
    scores: dict[int, float]
    """Each sampled side's log-likelihood, less its parameters."""


def with_sides(
    request: DiagnosticsRequest, changes: dict[int, dict[str, Any]], **fields: Any
) -> DiagnosticsRequest:
    sides = {
        ROLES[role]: getattr(request, ROLES[role]).model_copy(update=change)
        for role, change in changes.items()
    }
    return request.model_copy(update=sides | fields)


def family_models(request: DiagnosticsRequest, data: Data) -> list[Data]:
    """Each family on every sampled side, with a common shape and without, where it can be fitted."""
    models = []
    for name, family in FAMILIES.items():
        for common in (True, False) if family.free_slope and len(data.sampled) == 2 else (False,):
            with suppress(Refusal):
                changes = {role: {"family": name} for role in data.sampled}
                models.append(assemble(with_sides(request, changes, common_shape=common), UNLIMITED))
    return models


def rank_candidates(request: DiagnosticsRequest, data: Data) -> list[Tried]:
    """Best first. Besides the family models: the one requested, and each side's own best family."""
    tried: dict[object, Tried | None] = {}

    def attempt(model: Data) -> None:
        if model.parametric and _identity(model) not in tried:
            tried[_identity(model)] = _try(
                request, model, data.parametric and _identity(model) == _identity(data)
            )

    for model in (data, *family_models(request, data)):
        attempt(model)
    apart = [each for each in tried.values() if each and not each.data.common]
    if apart:
        best = {
            role: max(apart, key=lambda each: each.scores[role]).data.sampled[role] for role in data.sampled
        }
        changes = {role: {"family": side.model.family.name} for role, side in best.items()}
        attempt(assemble(with_sides(request, changes, common_shape=False), UNLIMITED))
    ranked = sorted(filter(None, tried.values()), key=lambda each: _sort_key(each.candidate))
    return [_with_gap(each, ranked[0].candidate.aicc) for each in ranked]


def _identity(data: Data) -> object:
    return data.common, tuple(side.model.family.name for side in data.sampled.values())


def _sort_key(candidate: Candidate) -> tuple[float, int]:
    return math.inf if candidate.aicc is None else candidate.aicc, candidate.n_parameters


def _with_gap(tried: Tried, best: float | None) -> Tried:
    own = tried.candidate.aicc
    gap = None if own is None or best is None else own - best
    return Tried(tried.data, tried.candidate.model_copy(update={"delta_aicc": gap}), tried.scores)


def _try(request: DiagnosticsRequest, data: Data, requested: bool) -> Tried | None:
    found = estimate_batch("ml", data)
    logit = float(found.logit[0])
    own = _log_likelihoods(found.fit)
    height = sum(own.values())
    if math.isnan(logit) or not math.isfinite(height):
        return None
    lower = float(direct_bounds(None, found, np.array([1 - request.confidence])).logit[0, 0])
    if math.isnan(lower):
        return None
    slopes = {role: int(side.model.family.free_slope) for role, side in data.sampled.items()}
    count = len(own) + sum(slopes[group[0]] for group in data.groups)
    families = [
        sample.distribution.family if isinstance(sample, KnownSide) else data.sampled[role].model.family.name
        for role, sample in enumerate((request.stress, request.strength))
    ]
    candidate = Candidate(
        stress_family=families[0],
        strength_family=families[1],
        common_shape=data.common,
        requested=requested,
        n_parameters=count,
        log_likelihood=height,
        aicc=2 * count * data.n / (data.n - count - 1) - 2 * height if data.n > count + 1 else None,
        delta_aicc=None,
        reliability=float(special.expit(logit)),
        failure_probability=float(special.expit(-logit)),
        lower=float(special.expit(lower)),
        failure_upper=float(special.expit(-lower)),
    )
    return Tried(data, candidate, {role: own[role] - 1 - slopes[role] for role in own})


def _log_likelihoods(fit: Fit) -> dict[int, float]:
    """As densities in x, so that families on different axes compare."""
    result = {}
    for role, height in heights(fit).items():
        side = fit.data.sampled[role]
        axis, failures = side.model.axis, side.u if side.censored is None else side.u[~side.censored]
        stretch = (
            failures.sum() + failures.size * math.log(axis.origin)
            if axis.log
            else failures.size * math.log(axis.unit)
        )
        result[role] = float(height[0] - stretch)
    return result
