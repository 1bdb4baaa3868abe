"""Estimators and interval methods by name: the one entry for requests and studies alike."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.estimators.ml import fit_ml
from ssr_engine.estimators.table import Estimate, estimate_batch
from ssr_engine.inference import pivotal
from ssr_engine.inference.bootstrap import Recipe
from ssr_engine.inference.information import sensitivity, standard_error
from ssr_engine.inference.likelihood_ratio import likelihood_ratio_logits
from ssr_engine.inference.limits import Bounds
from ssr_engine.inference.nonparametric import RankEstimate, estimate_by_ranks
from ssr_engine.inference.strata import stratified_gain
from ssr_engine.model.data import Data, Fit


@dataclass(frozen=True)
class Procedure:
    """An interval with every option settled."""

    estimator: str
    method: str | None
    """None is `pivotal` where a replicate has failures enough, and otherwise `likelihood_ratio`."""
    recipe: Recipe | None
    """Set for the bootstrap methods."""


def estimate_any(estimator: str, data: Data) -> Estimate | RankEstimate:
    return estimate_batch(estimator, data) if data.parametric else estimate_by_ranks(data)


def direct_bounds(method: str | None, estimate: Estimate | RankEstimate, levels: Floats) -> Bounds:
    """Limits by a method that needs no resampling."""
    if isinstance(estimate, RankEstimate):
        return estimate.bounds(levels)
    fit = estimate.fit
    if not fit.data.perfect:
        levels = stratified_gain(fit, sensitivity(fit)).levels(levels)
    levels = np.broadcast_to(levels, (fit.data.size, levels.shape[-1]))
    if method == "wald":
        error = standard_error(estimate.logit, sensitivity(fit).variance)[:, None]
        # An error that has underflowed would give an interval of no width.
        error = np.where(error > 0, error, np.nan)
        return Bounds.from_shift(estimate.logit[:, None], special.ndtri(levels) * error)
    return Bounds.from_logit(
        _FROM_ML[method](fit_ml(fit.data) if estimate.estimator == "mml" else fit, levels)
    )


def _best_logits(fit: Fit, levels: Floats) -> Floats:
    logits = pivotal.pivotal_logits(fit, levels)
    sparse = np.flatnonzero(~pivotal.applies(fit.data))
    if sparse.size:
        logits[sparse] = likelihood_ratio_logits(fit.take(sparse), levels[sparse])
    return logits


_FROM_ML: dict[str | None, Callable[[Fit, Floats], Floats]] = {
    None: _best_logits,
    "pivotal": pivotal.pivotal_logits,
    "likelihood_ratio": likelihood_ratio_logits,
}
