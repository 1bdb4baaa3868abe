"""Refitting resamples, and the four bootstrap intervals. Arrays are parents by resamples."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import BLOCK, Floats, Ints, blocks
from ssr_engine.stats.estimators.parametric import Estimate, estimate_batch
from ssr_engine.stats.inference.information import (
    Sensitivity,
    influence,
    observed,
    sensitivity,
    standard_error,
)
from ssr_engine.stats.inference.limits import Bounds, excess
from ssr_engine.stats.inference.resampling import resampler
from ssr_engine.stats.inference.strata import stratified_gain
from ssr_engine.stats.model.data import Fit


@dataclass(frozen=True)
class BootstrapSpec:
    """The options of a bootstrap: its method, how it resamples, and how many times."""

    method: str
    resampling: str
    resamples: int
    inner_resamples: int


@dataclass(frozen=True)
class Replicates:
    """The estimates of R from a bootstrap's resamples, as original samples by resamples."""

    logit: Floats
    """NaN where a resample has no estimate."""
    extra: Floats
    """For the t methods, each resample's standard error; for BCa, its score; otherwise empty."""

    @property
    def failed(self) -> Ints:
        """The number of resamples that gave no estimate, for each original sample."""
        counts: Ints = np.isnan(self.logit).sum(axis=1)
        return counts


def wald_error(estimate: Estimate) -> Floats:
    """Return the standard error of R by the delta method.

    Where a ranked sample was fitted as a simple one because its ranks may be wrong, the error is adjusted for
    the variance that stratifying by rank still saves.
    """
    fit = estimate.fit
    response = sensitivity(fit)
    variance = response.variance
    if not fit.data.perfect:
        variance = variance * stratified_gain(fit, response).ratio
    return standard_error(estimate.logit, variance)


def replicate(parent: Estimate, bootstrap: BootstrapSpec, count: int, rng: np.random.Generator) -> Replicates:
    """Draw `count` bootstrap resamples of each original sample in `parent`, and estimate R from each.

    For the t methods the result also holds each resample's standard error, and for BCa its score if needed.
    """
    size = parent.fit.data.size
    resample = resampler(bootstrap.resampling, parent.fit, 0 if parent.estimator == "mml" else count)
    counted = any(side.model.counted for side in parent.data.sampled.values())
    scored = bootstrap.method == "bootstrap_bca" and (counted or bootstrap.resampling != "within_rank")
    response = sensitivity(parent.fit) if scored else None
    logit = np.empty(size * count)
    studentised = bootstrap.method in ("bootstrap_t", "bootstrap_t_nested")
    extra = np.empty(size * count if scored or studentised else 0)
    for part in blocks(size * count, parent.fit.data.n, 2 * BLOCK):
        owners = np.arange(part.start, part.stop) // count
        drawn = resample(owners, rng)
        child = estimate_batch(parent.estimator, drawn.data, drawn.parents, drawn.at_parents)
        logit[part] = child.logit
        if response is not None:
            extra[part] = _total_score(Fit(drawn.data, drawn.parents), response, owners)
        elif bootstrap.method == "bootstrap_t":
            extra[part] = wald_error(child)
        elif bootstrap.method == "bootstrap_t_nested":
            inner = BootstrapSpec("bootstrap_percentile", bootstrap.resampling, bootstrap.inner_resamples, 0)
            extra[part] = spread(replicate(child, inner, inner.resamples, rng).logit, child.logit)
    if extra.size:
        logit[np.isnan(extra)] = np.nan
    return Replicates(logit.reshape(size, count), extra.reshape(size, -1))


def spread(logits: Floats, centre: Floats) -> Floats:
    """Return the standard deviation of R in each row of logits, leaving out NaN.

    `centre` has a logit near each row's values, and serves only to keep precision. A row with fewer than two
    values gives NaN.
    """
    gaps = excess(logits, centre[:, None])
    known = ~np.isnan(gaps)
    count = known.sum(axis=1)
    gaps[~known] = 0.0
    # Scaled, because the square of a failure probability below 1e-154 would underflow.
    scale = np.maximum(np.abs(gaps).max(axis=1), 1e-308)
    gaps /= scale[:, None]
    gaps -= (gaps.sum(axis=1) / count)[:, None]
    return np.where(count > 1, scale * np.sqrt((gaps * gaps * known).sum(axis=1) / (count - 1)), np.nan)


def fewest_resamples(levels: Floats) -> Floats:
    """Return the fewest resamples with which a limit at each level lies within the resampled values."""
    return np.ceil(1 / np.minimum(levels, 1 - levels) - 1 - 1e-6)


def bootstrap_bounds(parent: Estimate, bootstrap: BootstrapSpec, drawn: Replicates, levels: Floats) -> Bounds:
    """Return the bootstrap confidence limits at these tail levels, from the resampled estimates.

    They are NaN where most resamples failed, or where too few are left for a level.
    """
    usable = (drawn.logit.shape[1] - drawn.failed)[:, None]
    enough = (usable >= fewest_resamples(levels)) & (2 * usable >= drawn.logit.shape[1])
    levels = np.where(enough, levels, np.nan)
    centre = parent.logit[:, None]
    if bootstrap.method == "bootstrap_percentile":
        return Bounds.from_logit(_order_statistics(drawn.logit, levels))
    if bootstrap.method == "bootstrap_bca":
        # Efron's adjusted levels. Refits are rounded, so near ties count as ties.
        below = (drawn.logit < centre - 1e-9).sum(axis=1) + (drawn.logit <= centre + 1e-9).sum(axis=1)
        bias = special.ndtri(below[:, None] / (2 * usable))
        scores = bias + special.ndtri(levels)
        room = np.maximum(1 - _acceleration(parent.fit, drawn)[:, None] * scores, 1e-9)
        return Bounds.from_logit(_order_statistics(drawn.logit, special.ndtr(bias + scores / room)))
    # Salehi and Ahmadi, Algorithms 3.2 and 3.3.
    gaps = excess(drawn.logit, centre)
    studentised = np.where(gaps == 0, 0.0, gaps / drawn.extra)
    error = wald_error(parent)[:, None]
    return Bounds.from_shift(
        centre, -_order_statistics(studentised, 1 - levels) * np.where(error > 0, error, np.nan)
    )


def _order_statistics(values: Floats, levels: Floats) -> Floats:
    """Return each row's quantiles at these levels, as order statistics of its B values that are not NaN.

    The quantile is value number ⌊(B + 1)·α⌋ from the nearer end, where α is the smaller of the level and 1 −
    level. Counting from the nearer end makes swapping the stress and the strength mirror the limits.
    """
    count = (~np.isnan(values)).sum(axis=1, keepdims=True)
    depth = np.maximum(np.floor((count + 1) * np.nan_to_num(np.minimum(levels, 1 - levels)) + 1e-6), 1)
    position = np.maximum(np.where(levels < 0.5, depth - 1, count - depth), 0).astype(np.intp)
    return np.where(np.isnan(levels), np.nan, np.take_along_axis(np.sort(values, axis=1), position, axis=1))


def _total_score(at_parent: Fit, response: Sensitivity, owners: Ints) -> Floats:
    """Return each resample's likelihood score at the original fit, in the direction that most changes R.

    It is summed over the sides. `owners` has the index of each resample's original sample.
    """
    total = np.zeros(len(owners))
    for role, own in observed(at_parent).items():
        stretch, shift = (part.take(owners, mode="clip") for part in response.direction[role])
        total += own.slope_score * stretch + own.offset_score * shift
    return total


def _acceleration(fit: Fit, drawn: Replicates) -> Floats:
    """Return the acceleration of the BCa interval: a sixth of the skewness of the score under resampling.

    For resampling within ranks, the skewness follows exactly from the observations' influence values.
    Otherwise it is estimated from the scores of the resamples.
    """
    if drawn.extra.size:
        strata, draws = [np.nan_to_num(drawn.extra.T)], drawn.extra.shape[1]
    else:
        direction = sensitivity(fit).direction
        strata, draws = [], 1
        for role, side in fit.residuals.items():
            pulls = influence(side, *direction[role])
            strata += [pulls[stratum] for stratum in side.model.design.strata]
    centred = np.concatenate([stratum - stratum.mean(axis=0) for stratum in strata])
    skewness: Floats = ((centred**3).sum(axis=0) / draws) / ((centred**2).sum(axis=0) / draws) ** 1.5
    return skewness / 6
