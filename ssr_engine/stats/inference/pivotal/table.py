"""The distribution of the pivots, given the residuals of the ML fit.

Write the true z as stretch·ẑ − shift. For sides that share a slope and have d failures in all, the
stretch and the shifts have a density proportional to stretch^(d − 1 − sides) · exp(Σℓ) (the conditional
method of Fisher, 1934, as in Lawless's Statistical Models and Methods for Lifetime Data). A range with two
ends counts among the d, since its probability is proportional to a small stretch.

Given the stretch, the shifts are independent. All of it is smooth in the stretch,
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

from ssr_engine.arrays import Floats, Selection, clipped
from ssr_engine.stats.estimators.regression import freedom_used
from ssr_engine.stats.inference.pivotal.condensing import condensed
from ssr_engine.stats.inference.pivotal.shifts import LEAST_DROP, Shifts, condition, is_gamma
from ssr_engine.stats.likelihood import moments_at_fit
from ssr_engine.stats.model.data import SampleBatch

# The series' last terms must be this small: an error in the log-density is a relative one in a tail area.
_SERIES_ERROR = 1e-5
# Two values a side need about 40 nodes. A series that needs more than this is given up.
_MOST_NODES = 100
# Nodes are spaced in ln(stretch + this): evenly near 0, and geometrically in the long upper tail.
_KNEE = 0.25
# Below this stretch a range is so narrow that its probability loses its digits. At most this mass is lost.
_LEAST_STRETCH = 1e-7
# A density that has not died out by this stretch never will, and its series is given up.
_MOST_STRETCH = 1e6
# These integrate a bell that spans 14 standard deviations to 1e-9.
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(48)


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
        """The values of the scale pivot (Chebyshev nodes) at which the location pivots are tabulated."""
        return _nodes(self.low, self.high, self.series.shape[1])

    def take(self, replicates: Selection) -> "Stretches":
        """Return the distribution of the selected replicates only."""
        return Stretches(*(array[replicates] for array in (self.low, self.high, self.power, self.series)))

    def basis(self, stretch: Floats) -> Floats:
        """Return the Chebyshev polynomials of the log-density's series, at these values of the scale pivot.

        `stretch` is samples by points, and the polynomials run along a new last axis.
        """
        low, high = np.log(self.low + _KNEE), np.log(self.high + _KNEE)
        return polynomials((2 * np.log(stretch + _KNEE) - low - high) / (high - low), self.series.shape[1])

    def log_density(self, stretch: Floats, basis: Floats) -> Floats:
        """Return the log-density of the scale pivot at the values `stretch`, up to a constant.

        `basis` holds the Chebyshev polynomials at those values.
        """
        return self.power * np.log(stretch) + (basis @ self.series[..., None])[..., 0]

    def quadrature(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
        """Return a Gauss-Legendre rule for integrating over the scale pivot, from `starts` to `ends`.

        The result is the points, the Chebyshev polynomials at the points, and each point's weight times the
        density, which is not normalised. A sample's ranges follow one another along the second axis.
        """
        starts, ends = starts[..., None], ends[..., None]
        half = np.log1p((ends - starts) / (starts + _KNEE)) / 2
        points = starts + (starts + _KNEE) * np.expm1(half * (1 + _GAUSS_NODES))
        widths = (np.abs(half) * _GAUSS_WEIGHTS * (points + _KNEE)).reshape(len(points), -1)
        points = points.reshape(widths.shape)
        basis = self.basis(points)
        return points, basis, widths * np.exp(self.log_density(points, basis))


@dataclass(frozen=True)
class PivotTable:
    """The joint distribution of the stretch and each side's shift, given a fit's residuals."""

    stretches: Stretches | None
    """None if the slope is fixed; the shifts then have one node."""
    shifts: list[Shifts]


def tabulate(sides: Sequence[SampleBatch]) -> PivotTable:
    """Tabulate the joint distribution of the scale pivot and each side's location pivot, given the residuals.

    `sides` holds the residuals of a maximum-likelihood fit. The sides must share a scale parameter, and have
    enough failures for the pivotal method.
    """
    sides = [side if is_gamma(side) or side.model.moved else condensed(side) for side in sides]
    size = sides[0].u.shape[1]
    parts = [moments_at_fit(side) for side in sides]
    drifts = [part.drift[:, None] for part in parts]
    if not sides[0].model.family.free_slope:
        return PivotTable(None, condition(sides, np.ones((size, 1)), drifts)[0])
    failures = np.sum([side.located for side in sides], axis=0)[:, None]
    ranges = failures - np.sum([side.failures for side in sides], axis=0)[:, None]
    power = np.maximum(failures - 1 - len(sides), 0.0)
    # Σℓ is concave and falls with slope d at the fit, so a gamma density bounds the profile everywhere.
    ceiling = special.gammainccinv(power + 1, 1e-11) / failures
    for side in sides:
        if side.model.conditions:
            power = np.maximum(power - freedom_used(side)[:, None], 0.0)
    floor = special.gammaincinv(power + 1, 1e-11) / failures
    sd = np.sum([part.slope_information for part in parts], axis=0)[:, None] ** -0.5
    floor = np.where(ranges > 0, np.maximum(floor, _LEAST_STRETCH), floor)
    # Seven standard errors are a drop of 24; the second term is for the gamma-like upper tail.
    below, above = 7 * sd, 7 * sd + 14 * sd**2
    count = 0
    while True:
        low, high = np.maximum(floor, 1 - below), np.minimum(ceiling, 1 + above)
        count = max(count, math.ceil(8 + 5 * np.log((high + _KNEE) / (low + _KNEE)).max()))
        nodes = _nodes(low, high, count)
        shifts, smooth = condition(sides, nodes, drifts)
        smooth -= ranges * np.log(nodes)
        log_density = smooth + power * np.log(nodes)
        peak = log_density.max(axis=1, keepdims=True)
        open_low, open_high = (end > peak - LEAST_DROP for end in (log_density[:, :1], log_density[:, -1:]))
        if ranges.any():
            # The terms of ranges level off, so their density may reach beyond those bounds.
            lowered = np.minimum(floor, np.maximum(floor / 30, _LEAST_STRETCH))
            floor = np.where(open_low & (low == floor) & (ranges > 0), lowered, floor)
            ceiling = np.where(open_high & (high == ceiling) & (ranges > 0), 2 * ceiling, ceiling)
        cut_low, cut_high = open_low & (low > floor), open_high & (high < ceiling) & (high < _MOST_STRETCH)
        series = to_series((smooth - peak)[..., None])[..., 0]
        error = np.abs(series[:, -2:]).sum(axis=1)
        if cut_low.any() or cut_high.any():
            below, above = below * (1 + 0.6 * cut_low), above * (1 + 0.6 * cut_high)
        elif (error > _SERIES_ERROR).any() and count < _MOST_NODES:
            count += count // 2
        else:
            series[~(error < 100 * _SERIES_ERROR) | (high[:, 0] >= _MOST_STRETCH)] = np.nan
            return PivotTable(Stretches(low, high, power, series), shifts)


def _nodes(low: Floats, high: Floats, count: int) -> Floats:
    """Return `count` Chebyshev nodes of the scale pivot from `low` to `high`, closer together near zero."""
    share = (1 + chebyshev_nodes(count)) / 2
    return low + (low + _KNEE) * np.expm1(share * np.log1p((high - low) / (low + _KNEE)))


@cache
def chebyshev_nodes(count: int) -> Floats:
    """Return `count` Chebyshev nodes from −1 to 1, with both ends."""
    return np.asarray(chebyshev.chebpts2(count), dtype=float)


def polynomials(x: Floats, count: int) -> Floats:
    """Return the first `count` Chebyshev polynomials at x, along a new last axis."""
    if x.size < 200:
        return np.cos(np.arccos(clipped(x, -1.0, 1.0))[..., None] * np.arange(count))  # fewer calls
    return np.asarray(chebyshev.chebvander(x, count - 1), dtype=float)


def to_series(values: Floats) -> Floats:
    """Convert values at the Chebyshev nodes, along the last axis but one, into Chebyshev coefficients."""
    return _inverse_basis(values.shape[-2]) @ values


@cache
def _inverse_basis(count: int) -> Floats:
    """Return the matrix that converts values at the Chebyshev nodes into coefficients."""
    nodes = chebyshev_nodes(count) if count > 1 else np.zeros(1)
    return np.linalg.inv(polynomials(nodes, count)).astype(float)
