"""Draws samples under a design from a distribution."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.model.censoring import InRanges
from ssr_engine.stats.model.data import SampleBatch, SampleModel
from ssr_engine.stats.model.dependence import Resemblance
from ssr_engine.stats.model.designs import Design, simple
from ssr_engine.stats.model.families import LocationScale


def stream(seed: int, *key: int) -> np.random.Generator:
    """Return an independent random generator that depends only on the seed and the key."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def draw(
    model: SampleModel,
    truth: LocationScale,
    size: int,
    rng: np.random.Generator,
    correlation: float = 1.0,
    resemblance: Resemblance | None = None,
) -> SampleBatch:
    """Simulate `size` samples from `truth`, with the model's design and censoring rule.

    `truth` has one distribution, or one for each sample. `correlation` below 1 makes errors in ranking, and
    `resemblance` makes the values dependent.
    """
    if n := model.design.summarised:
        z = rng.standard_normal(size) + np.array([[-1], [1]]) * np.sqrt(rng.chisquare(n - 1, size))
        u = model.axis.convert(truth.locate(z / math.sqrt(n)), truth.axis)
        return SampleBatch(model, u, weights=np.full(u.shape, n / 2))
    hazard = _cumulative_hazards(model.design, size, rng)
    if correlation < 1:
        # The specimen is chosen by a normal score that has this correlation with its value's normal score.
        hazard = _blended(hazard, correlation, rng.standard_normal(hazard.shape))
    if resemblance and resemblance.neighbours:
        hazard = -special.log_ndtr(autoregressive(special.ndtri_exp(-hazard), resemblance.neighbours))
    if resemblance and resemblance.lots is not None:
        effects = rng.standard_normal((int(resemblance.lots.max()) + 1, size))
        hazard = _blended(hazard, math.sqrt(1 - resemblance.between_share), effects[resemblance.lots])
    u = model.axis.convert(truth.locate(truth.family.standard.from_log_sf(-hazard)), truth.axis)
    if isinstance(model.rule, InRanges):
        return _inspected(model, u, model.rule.points)
    return SampleBatch(model, *model.rule.apply(u, rng)).dependent_like([model])


def autoregressive(noise: Floats, correlation: float) -> Floats:
    """Turn independent standard normal noise into a stationary AR(1) series down each column.

    Each row has this correlation with the next, and the variance stays 1.
    """
    scores = noise * math.sqrt(1 - correlation**2)
    scores[0] = noise[0]
    # Each pass doubles the number of earlier rows that a row has taken in.
    for doubling in range((len(scores) - 1).bit_length()):
        lag = 2**doubling
        scores[lag:] += correlation**lag * scores[:-lag]
    return scores


def _blended(hazard: Floats, correlation: float, noise: Floats) -> Floats:
    """Return values with standard normal `noise` mixed into their normal scores, keeping their distribution.

    The new scores have this `correlation` with the old ones. The values are given and returned as cumulative
    hazards, −ln(survival probability).
    """
    scores = correlation * special.ndtri_exp(-hazard) + math.sqrt(1 - correlation**2) * noise
    blended: Floats = -special.log_ndtr(scores)
    return blended


def _inspected(model: SampleModel, u: Floats, points: Floats | None) -> SampleBatch:
    """Return simulated values `u` as interval-censored samples, grouped between the inspection `points`.

    There is one row for each range, including the two open-ended ones. Its weight is the count of values in
    it.
    """
    assert points is not None
    size, rows = u.shape[1], len(points) + 1
    counts = np.bincount((np.searchsorted(points, u) * size + np.arange(size)).ravel(), None, rows * size)
    near, far = np.append(points[0], points), np.array([-np.inf, *points[1:], np.inf])
    ranges = SampleBatch(
        replace(model, design=simple(rows)), near[:, None], np.ones((rows, 1), dtype=bool), far[:, None]
    )
    return ranges.reweighted(counts.reshape(rows, size).astype(float))


def _cumulative_hazards(design: Design, size: int, rng: np.random.Generator) -> Floats:
    """Simulate `size` samples under the design, giving each value as its cumulative hazard.

    The cumulative hazard, −ln(survival probability), has the same distribution in every family, so no family
    is needed. The result has one column for each sample.
    """
    shape = (design.n, size)
    ranks = design.ranks[:, None].astype(float)
    if design.records:
        return rng.standard_gamma(ranks, shape)
    if not design.ranked:
        return rng.standard_exponential(shape)
    # F of rank k in m is Beta(k, m − k + 1), so its odds are a ratio of gamma variables.
    return np.log1p(rng.standard_gamma(ranks, shape) / rng.standard_gamma(design.set_size + 1 - ranks, shape))
