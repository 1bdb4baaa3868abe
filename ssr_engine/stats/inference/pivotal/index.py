"""The exact distribution of an index margin·stretch ± shifts, when R is a function of that alone.

Given the stretch, the sum of shifts has a distribution function that follows from its characteristic
function by Fourier inversion (Gil-Pelaez, 1951, summed at half-integer frequencies as by Davies, 1973).
When the samples are far apart, that function is a sharp step in the stretch,
which a fixed grid would miss; so the quadrature is laid over the step anew for each argument.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ssr_engine.arrays import Floats, clipped
from ssr_engine.stats.inference.pivotal.shifts import Shifts
from ssr_engine.stats.inference.pivotal.table import PivotTable, Stretches, to_series
from ssr_engine.stats.inference.roots import find_roots


@dataclass(frozen=True)
class _Scatter:
    """The distribution of the signed sum of the sides' location pivots, at each tabulated scale pivot.

    It is held as a mean, and a characteristic function about that mean.
    """

    mean: Floats
    variance: Floats
    low: float
    high: float
    transform: NDArray[np.complex128]
    """The characteristic function at frequencies (k + ½)·2π / (high − low)."""

    @staticmethod
    def of(shifts: Sequence[Shifts], signs: Sequence[int]) -> "_Scatter":
        """Return the distribution of the sum of these sides' shifts, each taken with its sign."""
        grids = [sign * side.grid for side, sign in zip(shifts, signs, strict=True)]
        low, high = -math.hypot(*(grid.min() for grid in grids)), math.hypot(*(grid.max() for grid in grids))
        bandwidth = 1 / math.hypot(*(1 / side.bandwidth for side in shifts))
        spacing = 2 * math.pi / (high - low)
        frequencies = spacing * (np.arange(math.ceil(bandwidth / spacing) + 2) + 0.5)
        transform = np.ones((1, 1, 1), dtype=complex)
        centre = lean = variance = np.zeros((1, 1))
        for side, sign, grid in zip(shifts, signs, grids, strict=True):
            density = np.exp(side.log_density)
            waves = np.exp(1j * grid[:, None] * frequencies)
            transform = transform * (density @ waves.view(float)).view(complex)
            first = density @ grid
            centre, lean = centre + sign * side.centre, lean + first
            variance = variance + density @ grid**2 - first**2
        # The grids' centres are rough; the means are smooth in the stretch, and so can be interpolated.
        return _Scatter(
            centre + lean, variance, low, high, transform * np.exp(-1j * lean[..., None] * frequencies)
        )

    def distribution(self, transform: NDArray[np.complex128], gap: Floats) -> tuple[Floats, Floats]:
        """Return the distribution function and density of the summed location pivots, at `gap` from the mean.

        They are found by Fourier inversion of the characteristic function `transform`.
        """
        period = self.high - self.low
        count = transform.shape[-1]
        half_turn = np.exp(-1j * math.pi / period * clipped(gap, self.low, self.high))
        terms = np.empty((*gap.shape, count), dtype=complex)
        terms[...] = (half_turn * half_turn)[..., None]
        terms[..., 0] = half_turn
        np.cumprod(terms, axis=-1, out=terms)
        terms *= transform
        weights = np.zeros((2 * count, 2))
        weights[1::2, 0], weights[::2, 1] = -1 / (math.pi * (np.arange(count) + 0.5)), 2 / period
        sums = terms.view(float) @ weights
        return 0.5 + sums[..., 0], sums[..., 1]


class IndexDistribution:
    """The distribution of the index, margin·stretch ± shifts: the true standardised gap that decides R.

    The margin is the fitted gap between the strength and the stress, the stretch is the scale pivot, and the
    shifts are the location pivots. Methods take and return arrays of samples by arguments.
    """

    def __init__(self, table: PivotTable, signs: Sequence[int]) -> None:
        self._stretches = stretches = table.stretches
        self._scatter = scatter = _Scatter.of(table.shifts, signs)
        if stretches is None:
            return
        self._mean_series = to_series(scatter.mean[..., None])
        self._transform_series = to_series(scatter.transform.view(float))
        self._points, basis, weights = stretches.quadrature(stretches.low, stretches.high)
        self._total = weights.sum(axis=1, keepdims=True)
        self._weights = weights / self._total
        self._means = (basis @ self._mean_series)[..., 0]
        # The mean shift is a line in the stretch, give or take a bend.
        self._tilt = (scatter.mean[:, -1:] - scatter.mean[:, :1]) / (stretches.high - stretches.low)
        bend = self._means - self._tilt * self._points
        self._bend = bend.min(axis=1, keepdims=True), bend.max(axis=1, keepdims=True)

    def distribution(self, margin: Floats, index: Floats) -> tuple[Floats, Floats]:
        """Return the distribution function and the density of the true stress-strength gap, at `index`.

        The distribution function is P(margin·stretch ± shifts ≤ index), where `margin` is the fitted gap, the
        stretch is the scale pivot, and the shifts are the location pivots.
        """
        if self._stretches is None:
            return self._scatter.distribution(self._scatter.transform, index - margin - self._scatter.mean)
        return self._integrate(self._stretches, margin, index)

    def _integrate(self, stretches: Stretches, margin: Floats, index: Floats) -> tuple[Floats, Floats]:
        """Return P(margin·stretch ± shifts ≤ index) and the density there, by integrating over the stretch.

        The stretch is the scale pivot, whose distribution is `stretches`, and the shifts are the location
        pivots.
        """
        scatter = self._scatter
        size, count = index.shape
        # Outside the step the conditional probability is 1 on one side, and 0 on the other.
        pace = margin + self._tilt
        pace = np.where(pace == 0, 1e-300, pace)
        sure = clipped((index - self._bend[1] - scatter.high) / pace, stretches.low, stretches.high)
        never = clipped((index - self._bend[0] - scatter.low) / pace, stretches.low, stretches.high)
        end = np.where(pace > 0, stretches.low, stretches.high) * np.ones(count)
        points, basis, weights = stretches.quadrature(
            np.concatenate([sure, end], axis=1), np.concatenate([never, sure], axis=1)
        )
        weights = weights.reshape(size, 2, count, -1)
        in_step = points.shape[1] // 2
        basis = basis[:, :in_step]
        gap = (index[..., None] - margin[..., None] * points[:, :in_step].reshape(size, count, -1)).reshape(
            size, -1
        )
        gap -= (basis @ self._mean_series)[..., 0]
        transform = scatter.transform
        if transform.shape[1] > 1:
            transform = (basis @ self._transform_series).view(complex)
        below, density = (
            (weights[:, 0] * part.reshape(size, count, -1)).sum(axis=2)
            for part in scatter.distribution(transform, gap)
        )
        return (below + weights[:, 1].sum(axis=2)) / self._total, density / self._total

    def quantiles(self, margin: Floats, levels: Floats) -> Floats:
        """Return the quantiles of the true standardised stress-strength gap, at each sample's levels.

        `margin` is the fitted gap, as one column.
        """
        scatter = self._scatter
        if self._stretches is None:
            centres, weights = margin + scatter.mean, np.ones((1, 1))
            ends = centres
        else:
            centres, weights = margin * self._points + self._means, self._weights
            ends = margin * self._stretches.nodes + scatter.mean
        mean = (weights * centres).sum(axis=1, keepdims=True)
        second, third = ((weights * (centres - mean) ** power).sum(axis=1, keepdims=True) for power in (2, 3))
        variance = second + scatter.variance.mean(axis=1, keepdims=True)
        scores = special.ndtri(levels)
        low, high = (
            ends.min(axis=1, keepdims=True) + scatter.low,
            ends.max(axis=1, keepdims=True) + scatter.high,
        )
        start = mean + scores * np.sqrt(variance) + (scores**2 - 1) * third / (6 * variance)  # Cornish-Fisher

        def miss(index: Floats) -> tuple[Floats, Floats]:
            # On the normal-score scale the function is nearly straight.
            below, density = self.distribution(margin, index)
            reached = special.ndtri(clipped(below, 1e-12, 1 - 1e-12))
            return reached - scores, density * math.sqrt(2 * math.pi) * np.exp(reached**2 / 2)

        # One more Newton step follows the tolerance, and leaves an error of about its square.
        return find_roots(miss, clipped(start, low, high), low, high, 1e-3)
