"""Quantiles of R when each side has its own pivots, by a fixed quadrature rule.

The pivots are mapped to independent normal scores. R changes mostly along one direction of that
space, so it is followed closely along lines in that direction, and the lines are placed by a
Gauss-Hermite rule in the other directions. This is the line sampling of structural reliability
(Koutsourelakis, Pradlwarter and Schuëller, 2004), with a fixed rule in place of random lines.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from ssr_engine.arrays import Floats, Mask, blocks, clipped
from ssr_engine.stats.inference.pivotal.score_maps import REFINEMENT, ScoreMap, refined
from ssr_engine.stats.inference.roots import find_roots
from ssr_engine.stats.model.data import Data, Fit
from ssr_engine.stats.model.interference import logit_of_probit, probit
from ssr_engine.stats.model.trapezoid import quick_logit


@dataclass(frozen=True)
class LineRule:
    """A quadrature rule for line sampling: how many parallel lines there are, and the points along each."""

    across: tuple[int, int, int]
    """The Gauss-Hermite nodes in each direction across the lines, for one, two and three such directions."""
    along: int
    """The points on each line."""
    end: float
    """The normal score at which the lines end."""


FULL_RULE = LineRule((11, 7, 4), 15, 5.25)
"""It is good to 3% of a tail area on the smallest samples, and far better on others."""
SHORT_RULE = LineRule((7, 5, 3), 8, 4.0)
"""A quarter of the points. It is as good, for the samples and the levels that `suits_short_rule` names."""


def suits_short_rule(data: Data, levels: Floats) -> Mask:
    """Return a mask of the samples for which the cheaper quadrature rule, `SHORT_RULE`, is accurate enough.

    They have 20 failures or more on each sampled side, and all their tail levels lie from 2.5% to 97.5%.
    """
    failures = np.min([side.located for side in data.sampled.values()], axis=0)
    return np.asarray((failures >= 20) & (np.abs(levels - 0.5) <= 0.475 + 1e-9).all(axis=1))


def straightened(logit: Floats) -> Floats:
    """Convert the logit of R to asinh(β / 3), where β = Φ⁻¹(R) is the reliability index.

    That scale is nearly linear in the pivots' normal scores, and is never very large.
    """
    return np.arcsinh(clipped(probit(logit), -1e4, 1e4) / 3)


def unstraightened(value: Floats) -> Floats:
    """Convert a value of `straightened` back to the logit of R."""
    return logit_of_probit(3 * np.sinh(value))


def product_quantiles(
    fit: Fit, maps: dict[int, ScoreMap], levels: Floats, rule: LineRule = FULL_RULE
) -> Floats:
    """Return the quantiles of the logit of R at each sample's levels, when the sides' pivots are independent.

    They are found by line sampling with the quadrature `rule`. Of `fit`, only the distributions are used.
    """
    sizes = [score_map.dimensions for score_map in maps.values()]
    size, total = len(levels), sum(sizes)

    def evaluate(rows: slice, scores: Floats) -> Floats:
        repeated = fit.take_distributions(np.repeat(np.arange(size)[rows], scores.shape[1]))
        moves = {}
        for role, own in zip(maps, (scores[..., : sizes[0]], scores[..., sizes[0] :]), strict=False):
            stretch, shift = maps[role].take(rows)(own)
            moves[role] = stretch.ravel(), shift.ravel()
        return straightened(quick_logit(*repeated.moved(moves).distributions)).reshape(scores.shape[:2])

    steps = np.concatenate([np.eye(total), -np.eye(total)])
    probes = evaluate(slice(None), np.broadcast_to(steps, (size, 2 * total, total)))
    frame = _frame(probes[:, :total] - probes[:, total:], sizes)
    points, weights = _points(total, rule)
    quantiles = _segment_quantiles if rule is FULL_RULE else _crossing_quantiles
    found = np.empty(levels.shape)
    for rows in blocks(size, len(points), 6000):
        lines = evaluate(rows, points @ frame[rows]).reshape(-1, len(weights), rule.along)
        found[rows] = quantiles(refined(lines), weights, rule, levels[rows])
    return unstraightened(found)


def _frame(gradient: Floats, sizes: list[int]) -> Floats:
    """Return an orthonormal basis for each sample, as rows, whose first direction lies along the gradient.

    `sizes` says how many of the coordinates belong to each side. The directions do not depend on the order of
    the sides.
    """
    gradient = np.where(gradient == 0, 1e-100, gradient)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    parts = [np.where(owner == side, gradient, 0.0) for side in range(len(sizes))]
    rows = [gradient]
    if len(parts) == 2:
        first, second = ((part**2).sum(axis=1, keepdims=True) ** 0.5 for part in parts)
        rows.append(parts[0] / first * second - parts[1] / second * first)
    for side in np.flatnonzero(np.array(sizes) == 2):
        one, other = np.flatnonzero(owner == side)
        turned = np.zeros_like(gradient)
        turned[:, one], turned[:, other] = -gradient[:, other], gradient[:, one]
        rows.append(turned)
    frame = np.stack(rows, axis=1)
    unit_rows: Floats = frame / (frame**2).sum(axis=2, keepdims=True) ** 0.5
    return unit_rows


@cache
def _points(dimensions: int, rule: LineRule) -> tuple[Floats, Floats]:
    """Return the quadrature points of all the sampling lines, one line after another, and each line's weight.

    A point's first coordinate runs along its line, and the others are Gauss-Hermite nodes across the lines.
    """
    nodes, weights = hermite_e.hermegauss(rule.across[dimensions - 2])
    along = np.linspace(-rule.end, rule.end, rule.along)
    if rule is FULL_RULE:
        # Spreading a segment's mass evenly adds spacing² / 6 to the variance; this takes it back.
        along *= 1 - ((along[1] - along[0]) / REFINEMENT) ** 2 / 12
    points = np.roll(list(itertools.product(*[nodes] * (dimensions - 1), along)), 1, axis=1)
    across = np.prod(list(itertools.product(weights, repeat=dimensions - 1)), axis=1)
    return points, across / across.sum()


def _segment_quantiles(lines: Floats, weights: Floats, rule: LineRule, levels: Floats) -> Floats:
    """Return the quantiles of a function of normal scores, from its values along parallel sampling lines.

    `lines` holds the values, as samples by lines by points, and `weights` each line's probability. The
    probability of each segment of a line is spread evenly between the values at its two ends.
    """
    steps = np.diff(special.ndtr(np.linspace(-rule.end, rule.end, lines.shape[2])))
    masses = np.outer(weights, steps / steps.sum()).ravel()

    def below(shares: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        return shares @ masses, slopes @ masses

    return _quantiles(lines, masses, below, levels)


def _crossing_quantiles(lines: Floats, weights: Floats, rule: LineRule, levels: Floats) -> Floats:
    """Return the quantiles of a function of normal scores, from where sampling lines cross a trial value.

    `lines` holds the function's values, as samples by lines by points, and `weights` each line's probability.
    The values must rise or fall throughout each line, and in return the result is accurate with long
    segments.
    """
    steps = np.diff(special.ndtr(np.linspace(-rule.end, rule.end, lines.shape[2])))
    lengths = np.full(len(steps), 2 * rule.end / len(steps))

    def below(shares: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        by_line = (*shares.shape[:2], len(weights), -1)
        crossing = shares.reshape(by_line) @ lengths - rule.end
        density = np.exp(-(crossing**2) / 2) / math.sqrt(2 * math.pi) * (slopes.reshape(by_line) @ lengths)
        return special.ndtr(crossing) @ weights, density @ weights

    return _quantiles(lines, np.outer(weights, steps).ravel(), below, levels)


def _quantiles(
    lines: Floats, masses: Floats, below: Callable[[Floats, Floats], tuple[Floats, Floats]], levels: Floats
) -> Floats:
    """Solve for the quantiles at `levels` of a quantity that is tabulated along sampling lines.

    `masses` has the probability of each segment between two points of a line. `below` takes the fraction of
    each segment that lies below a trial value, and that fraction's derivative. It returns the distribution
    function and the density at the trial value.
    """
    size = len(lines)
    low = np.minimum(lines[..., 1:], lines[..., :-1]).reshape(size, -1)
    width = np.abs(np.diff(lines, axis=2)).reshape(size, -1)
    width = np.maximum(width, 1e-6 * width.max(axis=1, keepdims=True) + 1e-12)
    low, steepness = low[:, None], 1 / width[:, None]
    scores = special.ndtri(levels)

    def miss(value: Floats) -> tuple[Floats, Floats]:
        # On the normal-score scale the function is nearly straight.
        shares = (value[..., None] - low) * steepness
        held = np.clip(shares, 0.0, 1.0)
        probability, density = below(held, (held == shares) * steepness)
        reached = special.ndtri(clipped(probability, 1e-12, 1 - 1e-12))
        return reached - scores, density * math.sqrt(2 * math.pi) * np.exp(reached**2 / 2)

    middles = low[:, 0] + width / 2
    mean = (middles @ masses)[:, None]
    start = mean + scores * np.sqrt((middles - mean) ** 2 @ masses)[:, None]
    least, most = low.min(axis=2), (middles + width).max(axis=1, keepdims=True)
    return find_roots(miss, np.clip(start, least, most), least, most, 1e-6, jumps=True)
