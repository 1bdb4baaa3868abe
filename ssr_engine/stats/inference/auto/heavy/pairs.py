"""Quantiles of R from the draws of a heavy tail and those of the other side."""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.inference.auto.heavy.draws import ALL, POINTS, Draws, weighted_quantiles
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.model.standards import EXTREME_VALUE

Pair = tuple[Draws | Constant, Draws | Constant]
"""The stress and the strength."""

# The integral's cells end where each side has these normal scores, which rise toward failure.
_SCORES = np.concatenate([[-4.0, -3.0], np.arange(-2.2, 5.0, 0.5), [5.4, 6.2, 7.2, 8.5, 10, 12, 15, 20, 30]])
_LOG_SHARES = special.log_ndtr(-_SCORES)


def pair_quantiles(pair: Pair, rows: Ints, levels: Floats, service: Service, points: slice = ALL) -> Floats:
    """Return quantiles of the logit of R in service, over weighted draws of the stress and strength models.

    They are for the samples `rows`, and `levels` has a row for each of those samples. `points` selects the
    draws to use.
    """
    constant = any(isinstance(side, Constant) for side in pair)
    width = len(range(POINTS)[points]) * (levels.shape[1] if constant else 2 * len(_SCORES))
    found = np.empty(levels.shape)
    for part in blocks(len(rows), width, 60_000):
        stress, strength = (_taken(side, rows[part], points) for side in pair)
        log_failure = np.minimum(_log_failure(stress, strength, service), -1e-16)
        weights = _weights(stress) * _weights(strength)
        found[part] = weighted_quantiles(np.log(-np.expm1(log_failure)) - log_failure, weights, levels[part])
    return found


def _taken(side: Draws | Constant, rows: Ints, points: slice) -> Draws | Constant:
    """Return one side's draws for some replicates and points. A constant is repeated for each replicate."""
    if isinstance(side, Constant):
        return Constant(
            np.broadcast_to(side.values[rows] if len(side.values) > 1 else side.values, len(rows))
        )
    return side.take(rows, points)


def _weights(side: Draws | Constant) -> Floats:
    """Return the weight of each of a side's draws. A constant is one draw of weight 1."""
    return np.ones((1, 1)) if isinstance(side, Constant) else side.weights


def _log_failure(stress: Draws | Constant, strength: Draws | Constant, service: Service) -> Floats:
    """Return ln of the failure probability of the part in service, as replicates by points."""
    if isinstance(strength, Constant):
        assert not isinstance(stress, Constant)
        return _log_beyond(stress, 0, strength.values[None] * service.factors[1], service)[0, :]
    if isinstance(stress, Constant):
        return _log_beyond(strength, 1, stress.values[None] * service.factors[0], service)[0, :]
    edges = np.concatenate([_edges(stress, 0, service), _edges(strength, 1, service)])
    edges = np.sort(np.clip(edges, -1e306, 1e306), axis=0)
    above, below = _log_beyond(stress, 0, edges, service), _log_beyond(strength, 1, edges, service)
    # This is ∫ S dF, where S is the stress's share above and F the strength's below. In each cell both
    # logarithms are taken to be straight, as they nearly are in a tail, and then the integral is exact.
    log_product = above + below
    product = np.exp(log_product)
    rise = np.diff(log_product, axis=0)
    level = np.abs(rise) < 1e-6
    means = np.where(level, product[1:], np.diff(product, axis=0) / rise)
    means *= np.diff(below, axis=0)
    ends = product[0] - np.exp(above[-1]) * np.expm1(below[-1])
    log_failure: Floats = np.log(np.maximum(means.sum(axis=0) + ends, 1e-300))
    return log_failure


def _log_beyond(side: Draws, role: int, values: Floats, service: Service) -> Floats:
    """Return the log-probability that the largest load is above, or the part's strength below, each value.

    `role` is 0 for the load and 1 for the strength. The array is values by samples by draws.
    """
    return _of_any(side.log_beyond(values / service.factors[role]), service.powers[role])


def _edges(side: Draws, role: int, service: Service) -> Floats:
    """Return quantiles that span one side's distribution in service, as edges for the failure integral."""
    return side.values_at(_of_any(_LOG_SHARES, 1 / service.powers[role])) * service.factors[role]


def _of_any(log_chance: Floats, count: float) -> Floats:
    """Return ln(1 − (1 − p)^count) from ln p: the log-chance of any of `count` independent events."""
    if count == 1:
        return log_chance
    return EXTREME_VALUE.log_cdf(EXTREME_VALUE.from_log_cdf(np.minimum(log_chance, -1e-15)) + np.log(count))
