"""The distribution of the pivots, given the residuals of the ML fit.

Write the true z as stretch·ẑ − shift. For sides that share a slope and have d failures in all, the
stretch and the shifts have a density proportional to stretch^(d − 1 − sides) · exp(Σℓ) (Fisher's
conditional pivots). Given the stretch, the shifts are independent. All of it is smooth in the stretch,
so it is tabulated at a few Chebyshev nodes, with an even grid of shifts at each. The grids grow until
the density has died out at their ends and the Chebyshev series has converged.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ssr_engine.arrays import Floats, blocks
from ssr_engine.estimators.ml import events
from ssr_engine.likelihood import moments, summed_slopes, summed_values
from ssr_engine.model.data import Side
from ssr_engine.model.standards import EXTREME_VALUE

# Grids aim to end where the log-density has dropped by the first, and must reach the second.
_DROP, _LEAST_DROP = 22.0, 18.0
_SERIES_ERROR = 1e-5
_MOST_NODES = 100
# Nodes are spaced in ln(stretch + this): evenly near 0, and geometrically in the long upper tail.
_KNEE = 0.25
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class Shifts:
    """One side's shift, given the stretch at each node."""

    centre: Floats
    """Replicates by nodes."""
    grid: Floats
    """Evenly spaced distances from the centre."""
    log_density: Floats
    """Replicates by nodes by grid, normalised to sum to 1. One node stands for all if they are alike."""
    bandwidth: float
    """The frequency past which its characteristic function is negligible."""


@dataclass(frozen=True)
class Stretches:
    """The marginal distribution of the stretch. Arrays have the replicates first."""

    low: Floats
    high: Floats
    power: Floats
    series: Floats
    """Chebyshev coefficients of the log-density less power·ln(stretch). NaN if they did not converge."""

    @property
    def nodes(self) -> Floats:
        return _nodes(self.low, self.high, self.series.shape[1])

    def basis(self, stretch: Floats) -> Floats:
        """The Chebyshev polynomials at replicates by points."""
        low, high = np.log(self.low + _KNEE), np.log(self.high + _KNEE)
        return polynomials((2 * np.log(stretch + _KNEE) - low - high) / (high - low), self.series.shape[1])

    def log_density(self, stretch: Floats, basis: Floats) -> Floats:
        return self.power * np.log(stretch) + (basis @ self.series[..., None])[..., 0]

    def quadrature(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
        """Gauss-Legendre over each replicate's ranges, end to end: the points, their basis and masses."""
        starts, ends = starts[..., None], ends[..., None]
        half = np.log1p((ends - starts) / (starts + _KNEE)) / 2
        points = starts + (starts + _KNEE) * np.expm1(half * (1 + _GAUSS_NODES))
        widths = (np.abs(half) * _GAUSS_WEIGHTS * (points + _KNEE)).reshape(len(points), -1)
        points = points.reshape(widths.shape)
        basis = self.basis(points)
        return points, basis, widths * np.exp(self.log_density(points, basis))


@dataclass(frozen=True)
class PivotTable:
    stretches: Stretches | None
    """None if the slope is fixed; the shifts then have one node."""
    shifts: list[Shifts]


def fewest_failures(sides: Sequence[Side]) -> int:
    """Below this total the density cannot be normalised."""
    return len(sides) + sides[0].model.family.free_slope


def tabulate(sides: Sequence[Side]) -> PivotTable:
    """`sides` are residuals that share a slope, with at least `fewest_failures`."""
    size = sides[0].u.shape[1]
    parts = [moments(side, np.ones(size), np.zeros(size)) for side in sides]
    drifts = [part.drift[:, None] for part in parts]
    if not sides[0].model.family.free_slope:
        return PivotTable(None, _condition(sides, np.ones((size, 1)), drifts)[0])
    failures = np.sum([side.failures for side in sides], axis=0)[:, None]
    power = failures - 1 - len(sides)
    # Σℓ is concave and falls with slope d at the fit, so a gamma density bounds the profile everywhere.
    floor, ceiling = (
        tail(power + 1, 1e-11) / failures for tail in (special.gammaincinv, special.gammainccinv)
    )
    sd = np.sum([part.slope_information for part in parts], axis=0)[:, None] ** -0.5
    below, above = 7 * sd, 7 * sd + 14 * sd**2
    count = 0
    while True:
        low, high = np.maximum(floor, 1 - below), np.minimum(ceiling, 1 + above)
        count = max(count, math.ceil(8 + 5 * np.log((high + _KNEE) / (low + _KNEE)).max()))
        nodes = _nodes(low, high, count)
        shifts, smooth = _condition(sides, nodes, drifts)
        log_density = smooth + power * np.log(nodes)
        peak = log_density.max(axis=1, keepdims=True)
        cut_low = (log_density[:, :1] > peak - _LEAST_DROP) & (low > floor)
        cut_high = (log_density[:, -1:] > peak - _LEAST_DROP) & (high < ceiling)
        series = to_series((smooth - peak)[..., None])[..., 0]
        error = np.abs(series[:, -2:]).sum(axis=1)
        if cut_low.any() or cut_high.any():
            below, above = below * (1 + 0.6 * cut_low), above * (1 + 0.6 * cut_high)
        elif (error > _SERIES_ERROR).any() and count < _MOST_NODES:
            count += count // 2
        else:
            series[~(error < 100 * _SERIES_ERROR)] = np.nan
            return PivotTable(Stretches(low, high, power, series), shifts)


def _nodes(low: Floats, high: Floats, count: int) -> Floats:
    share = (1 + chebyshev.chebpts2(count)) / 2
    return low + (low + _KNEE) * np.expm1(share * np.log1p((high - low) / (low + _KNEE)))


def polynomials(x: Floats, count: int) -> Floats:
    """The first Chebyshev polynomials at x, along a new last axis."""
    return np.asarray(chebyshev.chebvander(x, count - 1), dtype=float)


def to_series(values: Floats) -> Floats:
    """Chebyshev coefficients from values at the nodes, which run along the last axis but one."""
    return _inverse_basis(values.shape[-2]) @ values


@cache
def _inverse_basis(count: int) -> Floats:
    nodes = chebyshev.chebpts2(count) if count > 1 else np.zeros(1)
    return np.linalg.inv(polynomials(nodes, count)).astype(float)


def _condition(
    sides: Sequence[Side], stretch: Floats, drifts: Sequence[Floats]
) -> tuple[list[Shifts], Floats]:
    """Each side's shifts at the given stretches, and the log of the likelihood integrated over them."""
    modes = [_mode(side, stretch, drift) for side, drift in zip(sides, drifts, strict=True)]
    widths = [
        # A log-gamma density's transform decays exponentially, not as a normal one's; hence the constant.
        math.sqrt(36 * np.nanmax(curvature, initial=1.0) + (144 if _skewed(side) else 36))
        for side, (_, curvature) in zip(sides, modes, strict=True)
    ]
    tables, total = [], np.zeros(stretch.shape)
    for side, (centre, curvature), width in zip(sides, modes, widths, strict=True):
        # An even grid folds frequency ω onto 2π/spacing − ω. The fold must die where the other side does not.
        fold = min(math.hypot(*widths) if len(sides) > 1 else math.inf, width + min(widths))
        grid, log_density = _spread(side, stretch, centre, curvature, 2 * math.pi / fold)
        peak = log_density.max(axis=2, keepdims=True)
        log_mass = peak + np.log(np.exp(log_density - peak).sum(axis=2, keepdims=True))
        tables.append(Shifts(centre, grid, log_density - log_mass, width))
        total += log_mass[..., 0]
        if _is_gamma(side):
            total += stretch * _event_sum(side)[:, None] - events(side)[:, None] * centre
    return tables, total


def _skewed(side: Side) -> bool:
    return side.model.family.standard is EXTREME_VALUE


def _is_gamma(side: Side) -> bool:
    """Whether each ℓ is c·z − e^z, so that Σe^z is exactly Gamma(Σc) at any stretch."""
    return _skewed(side) and not side.model.assumed.ranked


def _event_sum(side: Side) -> Floats:
    failures = side.u if side.censored is None else np.where(side.censored, 0.0, side.u)
    return side.model.assumed.ranks @ failures


def _log_totals(side: Side, stretch: Floats) -> Floats:
    top = side.u.max(axis=0)
    total = np.zeros(stretch.shape)
    for rows in blocks(len(side.u), stretch.size):
        total += np.exp((side.u[rows] - top)[..., None] * stretch).sum(axis=0)
    log_total: Floats = stretch * top[:, None] + np.log(total)
    return log_total


def _mode(side: Side, stretch: Floats, drift: Floats) -> tuple[Floats, Floats]:
    """The likeliest shift at each stretch, to a fraction of its spread, and the curvature there."""
    if _is_gamma(side):
        count = events(side)[:, None]
        return _log_totals(side, stretch) - np.log(count), count
    centre = (stretch - 1) * drift
    if _skewed(side):
        centre = _log_totals(side, stretch) - _log_totals(side, np.ones((len(stretch), 1)))
    for _ in range(60):
        score, curvature = summed_slopes(side, stretch, centre)
        step = -score / curvature
        centre += np.sign(step) * np.log1p(np.abs(step))  # damped, as e^z punishes an overshoot
        if not (step * step * curvature > 0.25).any():
            break
    return centre, curvature


def _spread(
    side: Side, stretch: Floats, centre: Floats, curvature: Floats, spacing: float
) -> tuple[Floats, Floats]:
    """A grid about the centre that reaches into both tails, and Σℓ on it (for a gamma side, its shape)."""

    def evaluate(steps: Floats) -> Floats:
        grid = spacing * steps
        if _is_gamma(side):
            return -curvature[..., None] * (grid + np.expm1(-grid))
        shifts = (centre[..., None] + grid).reshape(len(centre), -1)
        return summed_values(side, np.repeat(stretch, len(grid), axis=1), shifts).reshape(*centre.shape, -1)

    reach = _DROP / max(float(np.nanmin(curvature, initial=np.inf)), 0.5)
    left = right = math.sqrt(2 * reach)
    if _skewed(side):
        left, right = math.log1p(reach + left), right + 0.6 * reach
    steps = np.arange(-math.ceil(left / spacing) - 1.0, math.ceil(right / spacing) + 1)
    values = evaluate(steps)
    for _ in range(20):
        enough = values.max(axis=2) - _LEAST_DROP
        more = np.arange(1.0, 2 + len(steps) // 5)
        if (values[..., 0] > enough).any():
            added = steps[0] - more[::-1]
            steps, values = np.concatenate([added, steps]), np.concatenate([evaluate(added), values], axis=2)
        elif (values[..., -1] > enough).any():
            added = steps[-1] + more
            steps, values = np.concatenate([steps, added]), np.concatenate([values, evaluate(added)], axis=2)
        else:
            break
    else:
        values[np.maximum(values[..., 0], values[..., -1]) > values.max(axis=2) - _LEAST_DROP] = np.nan
    return spacing * steps, values
