"""The table of interval methods, and the way from data to estimates and limits for requests and studies."""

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
from ssr_engine.stats.inference.sequential import levels_in_use
from ssr_engine.stats.inference.strata import stratified_gain
from ssr_engine.stats.model.data import Data, Fit
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.service import Service

AnyEstimate = Estimate | RankEstimate | FamilyChoice
Part = tuple[Ints, Estimate | RankEstimate]
"""Some replicates, and their estimate under one model."""
Limiter = Callable[[Floats, Floats, Service], Bounds]
"""Takes each replicate's levels, its `relaxed_levels`, and the service."""

# The replicates whose pivots are tabulated together: as many as keep the tables in the cache.
_WITH_INDEX, _WITHOUT = 48, 96


@dataclass(frozen=True)
class Method:
    """An interval method: how it finds its limits, what it costs, and what it needs. See `METHODS`."""

    label: str
    """Its name for people, as in a menu."""
    limiter: Callable[[Estimate], Limiter] | None
    """Prepares the limits of a parametric estimate. None for a bootstrap, and for the nonparametric
    method."""
    passes: Callable[[Data], tuple[float, float]] | None = None
    """Its cost, as passes over the likelihood and evaluations of R; for a bootstrap, on top of each refit."""
    resamples: bool = False
    parametric: bool = True
    needs_standard_error: bool = False
    safe_failures: Callable[[Floats], Floats | float] = lambda _: 0.0
    """The failures needed on each side, given |logit R|, for its 95% bound to hold about 93% of the time."""
    safe_per_rank: int = 0
    """The values of each rank needed for the same, when ranks are resampled apart."""


@dataclass(frozen=True)
class IntervalSpec:
    """The estimator and the interval method of a request, with every default filled in."""

    estimator: str
    method: str | None
    """None is `pivotal` where a replicate has failures enough, and otherwise `likelihood_ratio`."""
    bootstrap: BootstrapSpec | None
    """Set for the bootstrap methods."""


def estimate_any(estimator: str, data: Data) -> AnyEstimate:
    """Estimate R for each replicate, under `auto`, a named family or no family, as the data ask."""
    if data.auto:
        return choose(data)
    return estimate_batch(estimator, data) if data.parametric else estimate_by_ranks(data)


def parts_of(estimate: AnyEstimate) -> list[Part]:
    """Group a batch's samples by the model that estimates R, as pairs of sample indices and their estimate.

    Under `auto` there is a group for each best-fitting pair of families, and otherwise there is one group. A
    side with a stated spread and no failure has no fit, so it is placed at its 50% confidence bound.
    """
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
    """Return each sample's confidence limits at these tail levels, by a method that does not resample.

    The levels are first made stricter if the data are `sequential`.
    """
    return bounds_at(method, estimate, levels_in_use(estimate.data, levels))


def bounds_at(method: str | None, estimate: AnyEstimate, levels: Floats) -> Bounds:
    """Return confidence limits by a method that does not resample, with no allowance for repeated looks.

    `levels` has the tail levels, as samples by levels.
    """
    data, relaxed = estimate.data, relaxed_levels(estimate, levels)
    if data.size == 1 or isinstance(estimate, RankEstimate) or method not in (None, "pivotal"):
        return limiter(method, estimate)(levels, relaxed, data.service)
    # The likelihood-ratio search gains from a large batch, so its replicates go together.
    applies = pivotal.applies(data)
    most = _WITH_INDEX if pivotal.has_index(data) else _WITHOUT
    usable = np.flatnonzero(applies)
    parts = [usable[part] for part in blocks(len(usable), 1, most)] + [np.flatnonzero(~applies)]
    found = [
        limiter(method, estimate.take(rows))(levels[rows], relaxed[rows], data.service)
        for rows in parts
        if rows.size
    ]
    order = np.argsort(np.concatenate(parts))
    logit = np.concatenate([bounds.logit for bounds in found])[order]
    models = [own for bounds in found for own in bounds.models or []]
    return Bounds(logit, special.expit(logit), [models[row] for row in order] if models else None)


def relaxed_levels(estimate: AnyEstimate, levels: Floats) -> Floats:
    """Return the tail levels, moved toward one half where ranking adds precision that the fit leaves out.

    That happens where a balanced ranked sample is fitted as a simple one. Other samples keep `levels`. Both
    arrays are samples by levels.
    """
    relaxed = levels.copy()
    if not estimate.data.perfect and levels.size:
        for rows, part in parts_of(estimate):
            if isinstance(part, Estimate):
                relaxed[rows] = stratified_gain(part.fit, sensitivity(part.fit)).levels(levels[rows])
    return relaxed


def limiter(method: str | None, estimate: AnyEstimate) -> Limiter:
    """Return a function that gives the estimate's confidence limits at any tail levels and for any service.

    The function takes the levels, their `relaxed_levels` and a `Service`. It keeps whatever does not depend
    on its arguments, such as the tables of the pivots, so a search can call it often.
    """
    if isinstance(estimate, FamilyChoice):
        return Envelope(estimate).bounds
    if isinstance(estimate, RankEstimate):
        return lambda levels, _, service: estimate.under(service).bounds(levels)
    if method is None:
        return _pivotal_limiter(estimate, fallback=True)
    prepare = METHODS[method].limiter
    assert prepare is not None
    return prepare(estimate)


def _ml_fit(estimate: Estimate) -> Fit:
    """Return the maximum-likelihood fit of the estimate's data, whichever estimator was asked for."""
    return fit_ml(estimate.data) if estimate.estimator == "mml" else estimate.fit


def _pivotal_limiter(estimate: Estimate, *, fallback: bool = False) -> Limiter:
    """Return a function that gives this estimate's pivotal confidence limits for any part in service.

    A sample with too few failures gets likelihood-ratio limits if `fallback` is set, and otherwise NaN.
    """
    cases = cases_of(_ml_fit(estimate), fallback=fallback)
    return lambda _, levels, service: Bounds.from_logit(
        farthest([case.logits(levels, service) for case in cases], [case.wanted for case in cases], levels)
    )


def _likelihood_ratio_limiter(estimate: Estimate) -> Limiter:
    """Return a function that gives this fit's likelihood-ratio limits for any part in service."""
    fit = _ml_fit(estimate)
    return lambda _, levels, service: Bounds.from_logit(likelihood_ratio_logits(fit.under(service), levels))


def _likelihood_ratio_passes(data: Data) -> tuple[float, float]:
    """Return how many likelihood passes, and how many evaluations of R, the likelihood-ratio search takes.

    It takes more steps where the likelihood is far from quadratic.
    """
    steps = 70 if len(data.groups) == 1 else 400 + 20_000 / data.n
    return steps, steps


def _wald_limiter(estimate: Estimate) -> Limiter:
    """Return a function that gives this fit's Wald limits for any part in service."""
    return lambda _, levels, service: _wald_bounds(estimate.under(service), levels)


def _wald_bounds(estimate: Estimate, levels: Floats) -> Bounds:
    """Return the Wald limits: R plus the normal quantile of each tail level times the standard error of R.

    They are NaN where the standard error is 0.
    """
    error = standard_error(estimate.logit, sensitivity(estimate.fit).variance)[:, None]
    # An error that has underflowed would give an interval of no width.
    error = np.where(error > 0, error, np.nan)
    return Bounds.from_shift(estimate.logit[:, None], special.ndtri(levels) * error)


def _standard_error_passes(_: Data) -> tuple[float, float]:
    """Return the cost of one standard error: a pass over the likelihood, and eight values of R."""
    return 1, 8


METHODS = {
    "pivotal": Method("Pivotal", _pivotal_limiter),
    "wald": Method(
        "Wald",
        _wald_limiter,
        _standard_error_passes,
        needs_standard_error=True,
        safe_failures=lambda margin: 50 + 50 * margin * margin,
    ),
    "likelihood_ratio": Method(
        "Likelihood ratio",
        _likelihood_ratio_limiter,
        _likelihood_ratio_passes,
        safe_failures=lambda margin: 15 + 20 * np.minimum(margin, 4),
    ),
    "bootstrap_percentile": Method(
        "Bootstrap percentile",
        None,
        resamples=True,
        safe_failures=lambda margin: 30 + 100 * np.minimum(margin, 4),
        safe_per_rank=15,
    ),
    "bootstrap_t": Method(
        "Bootstrap t",
        None,
        _standard_error_passes,
        resamples=True,
        needs_standard_error=True,
        safe_per_rank=5,
    ),
    "bootstrap_t_nested": Method(
        "Nested bootstrap t", None, resamples=True, needs_standard_error=True, safe_per_rank=5
    ),
    "bootstrap_bca": Method(
        "Bootstrap BCa",
        None,
        resamples=True,
        safe_failures=lambda margin: 20 + 5 * np.minimum(margin, 4),
        safe_per_rank=10,
    ),
    "effective_size": Method("Effective size", None, _standard_error_passes, parametric=False),
}
"""The interval methods. The sizes at which each is safe come from studies of Weibull samples."""


def is_bootstrap(method: object) -> bool:
    """Return whether this is the name of a method that resamples. It may be any value from a request."""
    return isinstance(method, str) and method in METHODS and METHODS[method].resamples
