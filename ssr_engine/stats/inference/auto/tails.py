"""Fits to the tail that decides R: the lowest strengths as Weibull, and the highest stresses as Gumbel.

In a large sample the body picks the family, and may be wrong about the tail. These two are the limiting
distributions of such tails (Coles, An Introduction to Statistical Modeling of Extreme Values, 2001), and
the rest of the sample is censored, so that it says only how many specimens lie beyond.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.estimators.scaling import scale_sample
from ssr_engine.stats.inference.default_interval import SideFit
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.censoring import AtCount
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import FAMILIES, Constant
from ssr_engine.stats.model.interference import probit

# Below this many values the kept families are wide enough apart to cover the tail.
FEWEST_SPECIMENS = 50
# Above this failure probability it is the body that decides R.
_MOST_FAILURES = 0.1
_FEWEST_IN_TAIL = 10


def has_tail(side: SampleBatch) -> bool:
    return side.model.auto and side.model.representative


def tail_counts(data: Data, role: int, logit: Floats) -> Floats:
    """How many specimens the side's tail holds; 0 for no tail fit. `logit` is the best pair's estimate."""
    n = with_dependence_weights(data.sampled[role]).specimens
    count = np.maximum(_FEWEST_IN_TAIL, 1.5 * np.sqrt(n))
    # A fit to the far tail must not be stretched inward, so in a large sample the tail doubles until it
    # reaches the values that meet the other side: against a side of like scatter, those at β / √2.
    failure = special.expit(-logit)
    share = special.ndtr(-probit(logit) / np.sqrt(2))
    if isinstance(data.sides[1 - role], Constant):
        share = failure / data.service.powers[role]
    count *= 2 ** np.maximum(np.round(np.log2(n * np.minimum(share, 0.2) / count)), 0.0)
    return np.where((n >= FEWEST_SPECIMENS) & (failure < _MOST_FAILURES), np.floor(count), 0.0)


def tail_fit(raw: SampleBatch, role: int, counts: Floats) -> SideFit:
    side = with_dependence_weights(raw)
    weights = np.ones_like(side.u) if side.weights is None else side.weights
    # Measured outward from the tail: each specimen lies from `nearest` to `farthest`.
    sign, nearest, farthest = (1, side.lows, side.highs) if role else (-1, -side.highs, -side.lows)
    order = np.argsort(farthest, axis=0)
    reached = np.cumsum(np.take_along_axis(weights, order, axis=0), axis=0)
    last = np.take_along_axis(order, (reached < counts - 1e-9).sum(axis=0, keepdims=True), axis=0)
    cut = np.take_along_axis(farthest, last, axis=0)
    censored = np.zeros(side.u.shape, dtype=bool) if side.censored is None else side.censored
    beyond = np.where(censored, nearest >= cut, nearest > cut)
    rest = (weights * beyond).sum(axis=0)
    wanted = (counts > 0) & (rest > 0)

    far = np.full(side.u.shape, np.inf) if side.far is None else side.far
    inside = wanted & ~beyond
    rows = np.argsort(~inside, axis=0, kind="stable")[: inside.sum(axis=0).max()]
    own: tuple[Any, ...] = (side.u, censored, far, weights * inside)
    added: tuple[Any, ...] = (
        np.where(wanted, sign * cut[0], side.u[0]),
        True,
        sign * np.inf,
        np.where(wanted, rest, 1.0),
    )
    u, flags, far, weights = (
        np.vstack([np.take_along_axis(array, rows, axis=0), np.broadcast_to(row, rest.shape)])
        for array, row in zip(own, added, strict=True)
    )
    rule = AtCount(np.zeros(1, dtype=np.intp))
    model = replace(side.model, design=designs.simple(len(u)), rule=rule, perfect=True)
    tail = SampleBatch(model, u, flags, far if (far < np.inf).any() else None).reweighted(weights)
    tail = scale_sample(tail, FAMILIES["weibull" if role else "gumbel"])
    fitted = fit_alone(tail)
    return SideFit(tail, fitted, wanted & np.isfinite(fitted.offset) & (tail.located >= 2))
