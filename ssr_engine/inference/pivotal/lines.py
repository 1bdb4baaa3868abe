"""Quantiles of R when each side has its own pivots, by a fixed quadrature rule.

The pivots are mapped to independent normal scores. R changes mostly along one direction of that
space, so it is followed closely along lines in that direction, and the lines are placed by a
Gauss-Hermite rule in the other directions.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, hermite_e
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.inference.pivotal.table import PivotTable, Stretches, polynomials, tabulate, to_series
from ssr_engine.model.data import Fit
from ssr_engine.model.interference import logit_of_probit, logit_reliability, probit

_REACH = 5.6
_POINTS_ON_LINE = 15
_REFINEMENT = 6
_SCORE_NODES = 12
# Gauss-Hermite nodes in each direction across the lines, by the number of such directions.
_ACROSS = {1: 11, 2: 7, 3: 4}


@dataclass(frozen=True)
class _ScoreMap:
    """Turns one side's normal scores into its stretch and shift."""

    stretches: Stretches | None
    log_stretch: Floats
    stretch_logits: Floats
    shift_series: Floats
    """Replicates by Chebyshev terms in the stretch by Chebyshev terms in the score."""

    @staticmethod
    def of(table: PivotTable) -> "_ScoreMap":
        (shifts,) = table.shifts
        refine = _spline(len(shifts.grid))
        logits = _cumulative_logits(shifts.log_density @ refine)
        nodes = np.broadcast_to(_REACH * chebyshev.chebpts2(_SCORE_NODES), (*logits.shape[:2], _SCORE_NODES))
        quantiles = shifts.centre[..., None] + _invert(shifts.grid @ refine, logits, nodes)
        series = to_series(quantiles.swapaxes(1, 2)).swapaxes(1, 2)
        stretches = table.stretches
        if stretches is None:
            return _ScoreMap(None, np.zeros(0), np.zeros(0), series)
        grid = np.log(stretches.low) + np.linspace(0, 1, 500) * np.log(stretches.high / stretches.low)
        log_density = stretches.log_density(np.exp(grid), stretches.basis(np.exp(grid))) + grid
        return _ScoreMap(stretches, grid, _cumulative_logits(log_density), to_series(series))

    @property
    def dimensions(self) -> int:
        return 1 if self.stretches is None else 2

    def __call__(self, scores: Floats) -> tuple[Floats, Floats]:
        """`scores` is replicates by points by dimensions."""
        scores = np.clip(scores, -_REACH, _REACH)
        stretch, series = np.ones(scores.shape[:2]), self.shift_series
        if self.stretches is not None:
            stretch = np.exp(_invert(self.log_stretch, self.stretch_logits, scores[..., 1]))
            series = self.stretches.basis(stretch) @ series
        return stretch, (series * polynomials(scores[..., 0] / _REACH, _SCORE_NODES)).sum(axis=2)


def product_quantiles(fit: Fit, levels: Floats) -> Floats:
    """The logit of R at each replicate's levels."""
    maps = {role: _ScoreMap.of(tabulate([side])) for role, side in fit.residuals.items()}
    sizes = [score_map.dimensions for score_map in maps.values()]

    def height(scores: Floats) -> Floats:
        """R on a scale on which it is nearly linear in the scores, and never vast."""
        size, count = scores.shape[:2]
        owners = np.repeat(np.arange(size), count)
        curves = {}
        for role, own in zip(maps, np.split(scores, sizes[:-1], axis=2), strict=True):
            stretch, shift = maps[role](own)
            curves[role] = fit.curves[role].take(owners).moved(stretch.ravel(), shift.ravel())
        index = probit(logit_reliability(*Fit(fit.data, curves).distributions))
        return np.arcsinh(np.clip(index, -1e4, 1e4) / 3).reshape(size, count)

    size, total = fit.data.size, sum(sizes)
    probes = height(
        np.broadcast_to(np.concatenate([np.eye(total), -np.eye(total)]), (size, 2 * total, total))
    )
    frame = _frame(probes[:, :total] - probes[:, total:], sizes)
    points, masses = _rule(total)
    lines = height(points @ frame).reshape(size, -1, _POINTS_ON_LINE) @ _spline(_POINTS_ON_LINE)
    return logit_of_probit(3 * np.sinh(_segment_quantiles(lines, masses, levels)))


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
def _rule(dimensions: int) -> tuple[Floats, Floats]:
    """The points in the frame's coordinates, line by line; and the mass of each refined segment."""
    nodes, weights = hermite_e.hermegauss(_ACROSS[dimensions - 1])
    along = np.linspace(-5.25, 5.25, (_POINTS_ON_LINE - 1) * _REFINEMENT + 1)
    # Spreading a segment's mass evenly adds spacing² / 6 to the variance; this takes it back.
    coarse = along[::_REFINEMENT] * (1 - (along[1] - along[0]) ** 2 / 12)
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
    corners = np.concatenate([low, low + width], axis=1)
    order = np.argsort(corners, axis=1)
    corners = np.take_along_axis(corners, order, axis=1)
    bends = np.take_along_axis(np.concatenate([masses / width, -masses / width], axis=1), order, axis=1)
    density = np.cumsum(bends, axis=1)[:, :-1]
    reached = np.cumsum(density * np.diff(corners, axis=1), axis=1)
    cell = np.minimum((reached[:, None, :] < levels[..., None]).sum(axis=2), reached.shape[1] - 1)
    end, passed, rate = (
        np.take_along_axis(part, cell, axis=1) for part in (corners[:, 1:], reached, density)
    )
    return np.where(np.isfinite(reached[:, -1:]), end - (passed - levels) / rate, np.nan)


@cache
def _spline(count: int) -> Floats:
    """The matrix that refines an even grid of so many values by a cubic spline."""
    from scipy.interpolate import CubicSpline  # slow to import, and only this rule needs it

    fine = np.linspace(0, count - 1, (count - 1) * _REFINEMENT + 1)
    return np.asarray(CubicSpline(np.arange(count), np.eye(count))(fine).T, dtype=float)


def _cumulative_logits(log_density: Floats) -> Floats:
    """The logit of the distribution function on an even grid, summing each tail from its own end."""
    log_density = np.maximum(log_density - log_density.max(axis=-1, keepdims=True), -100.0)
    rise = np.abs(np.diff(log_density, axis=-1)) + 1e-12
    # Exact where the log-density is straight, as it is in long tails.
    cells = np.exp(np.maximum(log_density[..., 1:], log_density[..., :-1])) * -np.expm1(-rise) / rise
    end = np.full((*cells.shape[:-1], 1), 1e-50)
    below = np.cumsum(np.concatenate([end, cells], axis=-1), axis=-1)
    above = np.cumsum(np.concatenate([end, cells[..., ::-1]], axis=-1), axis=-1)[..., ::-1]
    logits: Floats = np.log(below / above)
    return logits


def _invert(grid: Floats, logits: Floats, scores: Floats) -> Floats:
    """Each row's quantiles at its normal scores. The rows are laid end to end for one interpolation."""
    apart = 300.0 * np.arange(logits[..., 0].size).reshape(*logits.shape[:-1], 1)
    known = (np.nan_to_num(logits) + apart).ravel()
    found = np.interp(logit_of_probit(scores) + apart, known, np.broadcast_to(grid, logits.shape).ravel())
    return np.where(np.isnan(logits[..., :1]), np.nan, found)
