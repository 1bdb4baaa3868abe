"""Draws samples under a design from a distribution."""

import math

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.model.data import SampleModel, Side
from ssr_engine.model.designs import Design
from ssr_engine.model.families import LocationScale


def stream(seed: int, *key: int) -> np.random.Generator:
    """An independent generator that depends only on the seed and the key."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def draw(
    model: SampleModel, truth: LocationScale, size: int, rng: np.random.Generator, correlation: float = 1.0
) -> Side:
    """`size` samples, censored by the model's rule. `truth` has one curve, or one for each sample."""
    hazard = _cumulative_hazards(model.design, size, rng)
    if correlation < 1:
        # The unit is chosen by a normal score that has this correlation with its value's normal score.
        noise = math.sqrt(1 - correlation**2) * rng.standard_normal(hazard.shape)
        hazard = -special.log_ndtr(correlation * special.ndtri_exp(-hazard) + noise)
    u = truth.locate(truth.family.standard.from_log_sf(-hazard))
    if truth.axis != model.axis:
        u = model.axis.convert(u, truth.axis)
    return Side(model, *model.rule.apply(u, rng))


def _cumulative_hazards(design: Design, size: int, rng: np.random.Generator) -> Floats:
    """−ln S of each value, whose distribution is the same in every family."""
    shape = (design.n, size)
    ranks = design.ranks[:, None].astype(float)
    if design.records:
        return rng.standard_gamma(ranks, shape)
    if not design.ranked:
        return rng.standard_exponential(shape)
    # F of rank k in m is Beta(k, m − k + 1), so its odds are a ratio of gamma variables.
    return np.log1p(rng.standard_gamma(ranks, shape) / rng.standard_gamma(design.set_size + 1 - ranks, shape))
