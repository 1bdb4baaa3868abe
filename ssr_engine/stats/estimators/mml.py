"""Tiku's modified maximum likelihood, for Weibull with a common shape (Akgül and Şenoğlu).

Each observation's score, the derivative of its log-likelihood term in the standardised value z, is replaced
by its tangent α − β·z at the z expected of that position. This leaves a quadratic in 1 / shape.
"""

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.ml import has_maximum
from ssr_engine.stats.likelihood import Terms
from ssr_engine.stats.model.data import Data, Fit, SampleBatch
from ssr_engine.stats.model.families import LocationScale


def fit_mml(data: Data) -> Fit:
    """Fit two Weibull samples with one shape by modified maximum likelihood, which has a closed form."""
    sides = data.members([0, 1])
    linear, square = np.zeros(data.size), np.zeros(data.size)
    lines = []
    for side in map(_sorted_by_cycle, sides):
        alpha, beta = _tangents(side)
        weight = beta.sum(axis=0)
        centre = (beta * side.u).sum(axis=0) / weight
        gaps = side.u - centre
        linear += (alpha * gaps).sum(axis=0)
        square += (beta * gaps * gaps).sum(axis=0)
        lines.append((centre, alpha.sum(axis=0) / weight))
    failures = sides[0].failures + sides[1].failures
    slope = 2 * failures / (np.sqrt(linear**2 + 4 * failures * square) - linear)
    slope[~has_maximum(sides)] = np.nan
    return Fit(
        data,
        {
            role: LocationScale(side.model.family, side.model.axis, slope, slope * centre - lift)
            for role, (side, (centre, lift)) in enumerate(zip(sides, lines, strict=True))
        },
    )


def _sorted_by_cycle(side: SampleBatch) -> SampleBatch:
    """Return the side with each cycle in ascending order, and failures first among ties.

    The papers' tables of modified maximum likelihood need this sort.
    """
    design = side.model.assumed
    cycles = side.u.reshape(design.n_cycles if design.ranked else 1, -1, side.u.shape[1])
    if side.censored is None:
        return SampleBatch(side.model, np.sort(cycles, axis=1).reshape(side.u.shape))
    flags = side.censored.reshape(cycles.shape)
    order = np.lexsort((flags, cycles), axis=1)
    u, censored = np.take_along_axis(cycles, order, axis=1), np.take_along_axis(flags, order, axis=1)
    return SampleBatch(side.model, u.reshape(side.u.shape), censored.reshape(side.u.shape))


def _tangents(side: SampleBatch) -> tuple[Floats, Floats]:
    """Return α and β of the tangent line α − β·z that approximates each observation's score.

    The score is the derivative of the log-likelihood term in the standardised value z. The tangent is taken
    at the z expected of the observation's rank, or of its position in the sorted sample.
    """
    design = side.model.assumed
    if design.ranked:
        share = design.ranks[:, None] / (design.set_size + 1)
    else:
        failures = design.n if side.censored is None else side.failures
        share = np.minimum(np.arange(1, design.n + 1)[:, None], failures) / (design.n + 1)
    expected = np.log(-np.log1p(-share))
    if side.censored is not None:
        expected = np.broadcast_to(expected, side.u.shape).copy()
    score, beta = Terms.of(side).slopes(expected)
    return score + beta * expected, beta
