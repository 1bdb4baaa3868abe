"""Estimators and interval methods by name: the one entry for requests and studies alike."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.estimators.ml import fit_alone, fit_ml
from ssr_engine.stats.estimators.parametric import Estimate, estimate_batch
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.auto.choice import FamilyChoice, choose
from ssr_engine.stats.inference.auto.envelope import Envelope
from ssr_engine.stats.inference.bootstrap import BootstrapSpec
from ssr_engine.stats.inference.default_interval import (
    SideFit,
    cases_of,
    central_fit,
    farthest,
    unbounded_logit,
)
from ssr_engine.stats.inference.information import sensitivity, standard_error
from ssr_engine.stats.inference.likelihood_ratio import likelihood_ratio_logits
from ssr_engine.stats.inference.limits import Bounds
from ssr_engine.stats.inference.nonparametric import RankEstimate, estimate_by_ranks
from ssr_engine.stats.inference.strata import stratified_gain
from ssr_engine.stats.model.data import Data, Fit
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.service import Service

AnyEstimate = Estimate | RankEstimate | FamilyChoice
Part = tuple[Ints, Estimate | RankEstimate]
"""Some replicates, and their estimate under one model."""
Limiter = Callable[[Floats, Floats, Service], Bounds]
"""Takes the levels, each replicate's `relaxed_levels`, and the service."""

# The replicates whose pivots are tabulated together: as many as keep the tables in the cache.
_WITH_INDEX, _WITHOUT = 48, 96


@dataclass(frozen=True)
class IntervalSpec:
    """An interval with every option settled."""

    estimator: str
    method: str | None
    """None is `pivotal` where a replicate has failures enough, and otherwise `likelihood_ratio`."""
    bootstrap: BootstrapSpec | None
    """Set for the bootstrap methods."""


def estimate_any(estimator: str, data: Data) -> AnyEstimate:
    if data.auto:
        return choose(data)
    return estimate_batch(estimator, data) if data.parametric else estimate_by_ranks(data)


def parts_of(estimate: AnyEstimate) -> list[Part]:
    """Under `auto`, by the best pair. A stated spread with no failure stands at its 50% bound."""
    if isinstance(estimate, FamilyChoice):
        return estimate.parts
    data, rows = estimate.data, np.arange(estimate.data.size)
    if (
        isinstance(estimate, Estimate)
        and data.sampled
        and np.isnan(estimate.logit).any()
        and np.isinf(unbounded_logit(data)).any()
    ):
        sides = {role: SideFit(side, fit_alone(side), rows >= 0) for role, side in data.sampled.items()}
        fit = central_fit(data, sides)
        estimate = Estimate("ml", fit, logit_reliability(*fit.distributions))
    return [(rows, estimate)]


def direct_bounds(method: str | None, estimate: AnyEstimate, levels: Floats) -> Bounds:
    """Limits by a method that needs no resampling."""
    data, relaxed = estimate.data, relaxed_levels(estimate, levels)
    if data.size == 1 or isinstance(estimate, RankEstimate) or method not in (None, "pivotal"):
        return limiter(method, estimate)(levels, relaxed, data.service)
    # The likelihood-ratio search gains from a large batch, so its replicates go together.
    applies = pivotal.applies(data)
    most = _WITH_INDEX if pivotal.has_index(data) else _WITHOUT
    usable = np.flatnonzero(applies)
    parts = [usable[part] for part in blocks(len(usable), 1, most)] + [np.flatnonzero(~applies)]
    found = [
        limiter(method, estimate.take(rows))(levels, relaxed[rows], data.service)
        for rows in parts
        if rows.size
    ]
    order = np.argsort(np.concatenate(parts))
    logit = np.concatenate([bounds.logit for bounds in found])[order]
    models = [own for bounds in found for own in bounds.models or []]
    return Bounds(logit, special.expit(logit), [models[row] for row in order] if models else None)


def relaxed_levels(estimate: AnyEstimate, levels: Floats) -> Floats:
    """Replicates by levels. They differ from `levels` where balanced ranks are fitted as a simple sample."""
    relaxed = np.tile(levels, (estimate.data.size, 1))
    if not estimate.data.perfect and levels.size:
        for rows, part in parts_of(estimate):
            if isinstance(part, Estimate):
                relaxed[rows] = stratified_gain(part.fit, sensitivity(part.fit)).levels(levels)
    return relaxed


def limiter(method: str | None, estimate: AnyEstimate) -> Limiter:
    """It keeps whatever does not depend on the service, such as the tables of the pivots."""
    if isinstance(estimate, FamilyChoice):
        return Envelope(estimate).bounds
    if isinstance(estimate, RankEstimate):
        return lambda levels, _, service: estimate.under(service).bounds(levels)
    if method == "wald":
        return lambda _, levels, service: _wald_bounds(estimate.under(service), levels)
    fit: Fit = fit_ml(estimate.data) if estimate.estimator == "mml" else estimate.fit
    if method == "likelihood_ratio":
        return lambda _, levels, service: Bounds.from_logit(
            likelihood_ratio_logits(fit.under(service), levels)
        )
    cases = cases_of(fit, fallback=method is None)
    return lambda _, levels, service: Bounds.from_logit(
        farthest([case.logits(levels, service) for case in cases], [case.wanted for case in cases], levels)
    )


def _wald_bounds(estimate: Estimate, levels: Floats) -> Bounds:
    error = standard_error(estimate.logit, sensitivity(estimate.fit).variance)[:, None]
    # An error that has underflowed would give an interval of no width.
    error = np.where(error > 0, error, np.nan)
    return Bounds.from_shift(estimate.logit[:, None], special.ndtri(levels) * error)
