"""Quantiles of R when each side has its own pivots, by a fixed quadrature rule.

The pivots are mapped to independent normal scores. R changes mostly along one direction of that
space, so it is followed closely along lines in that direction, and the lines are placed by a
Gauss-Hermite rule in the other directions. This is the line sampling of structural reliability
(Koutsourelakis, Pradlwarter and Schuëller, 2004), with a fixed rule in place of random lines.
"""

import itertools
import math
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from ssr_engine.arrays import Floats, blocks
from ssr_engine.stats.inference.pivotal.score_maps import REFINEMENT, ScoreMap, refined
from ssr_engine.stats.inference.roots import find_roots
from ssr_engine.stats.model.data import Fit
from ssr_engine.stats.model.interference import logit_of_probit, probit
from ssr_engine.stats.model.trapezoid import quick_logit

# The Gauss-Hermite nodes in each direction across the lines, by the number of such directions, and the
# points on each line. They are good to 3% of a tail area on the smallest samples, and far better on others.
_ACROSS, _ALONG = {1: 11, 2: 7, 3: 4}, 15
# The lines end at this score, beyond which lies 1e-7 of the mass.
_END = 5.25


def straightened(logit: Floats) -> Floats:
    """R on a scale on which it is nearly linear in the scores, and never vast."""
    return np.arcsinh(np.clip(probit(logit), -1e4, 1e4) / 3)


def unstraightened(value: Floats) -> Floats:
    return logit_of_probit(3 * np.sinh(value))


def product_quantiles(fit: Fit, maps: dict[int, ScoreMap], levels: Floats) -> Floats:
    """The logit of R at each replicate's levels. Of `fit`, only the distributions are used."""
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
    points, masses = _points(total)
    found = np.empty(levels.shape)
    for rows in blocks(size, len(points), 6000):
        lines = evaluate(rows, points @ frame[rows]).reshape(-1, len(points) // _ALONG, _ALONG)
        found[rows] = _segment_quantiles(refined(lines), masses, levels[rows])
    return unstraightened(found)


def _frame(gradient: Floats, sizes: list[int]) -> Floats:
    """Orthonormal rows, the first along the gradient. Swapping the sides swaps the frame with them."""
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
def _points(dimensions: int) -> tuple[Floats, Floats]:
    """The points in the frame's coordinates, line by line; and the mass of each refined segment."""
    nodes, weights = hermite_e.hermegauss(_ACROSS[dimensions - 1])
    along = np.linspace(-_END, _END, (_ALONG - 1) * REFINEMENT + 1)
    # Spreading a segment's mass evenly adds spacing² / 6 to the variance; this takes it back.
    coarse = along[::REFINEMENT] * (1 - (along[1] - along[0]) ** 2 / 12)
    points = np.roll(list(itertools.product(*[nodes] * (dimensions - 1), coarse)), 1, axis=1)
    across = np.prod(list(itertools.product(weights, repeat=dimensions - 1)), axis=1)
    masses = across[:, None] * np.diff(special.ndtr(along))
    return points, (masses / masses.sum()).ravel()


def _segment_quantiles(lines: Floats, masses: Floats, levels: Floats) -> Floats:
    """Each segment spreads its mass evenly between its ends, so the distribution is a sum of ramps."""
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
        reached = special.ndtri(np.clip(held @ masses, 1e-12, 1 - 1e-12))
        density = ((held == shares) * steepness) @ masses
        return reached - scores, density * math.sqrt(2 * math.pi) * np.exp(reached**2 / 2)

    middles = low[:, 0] + width / 2
    mean = (middles @ masses)[:, None]
    start = mean + scores * np.sqrt((middles - mean) ** 2 @ masses)[:, None]
    least, most = low.min(axis=2), (middles + width).max(axis=1, keepdims=True)
    return find_roots(miss, np.clip(start, least, most), least, most, 1e-6, jumps=True)
