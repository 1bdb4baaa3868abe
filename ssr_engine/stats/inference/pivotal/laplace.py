"""The shift of a sample that was moved to the service conditions, given the stretch.

The effects of the conditions are pivots too. At each stretch they are integrated out by Laplace's method
(Tierney and Kadane, 1986), and the shift in service is given the log-gamma distribution that has the right
mode, curvature and skew. That is exact for complete normal values, and for Weibull or Gumbel values at the
levels of one named condition.
"""

import math
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.interrupts import checkpoint
from ssr_engine.stats.estimators.regression import variance_ratios
from ssr_engine.stats.likelihood import row_slopes, row_values
from ssr_engine.stats.likelihood.regression import inverse_information
from ssr_engine.stats.model.data import SampleBatch

# The step in z over which the curvature is differenced.
_STEP = 1e-5
# The mode is found to within the root of this, in standard errors.
_TOLERANCE = 1e-10
_MOST_STEPS = 100
# A grid ends where the log-density has dropped by this, and has at most so many points.
_DROP, _MOST_POINTS = 22.0, 4000


@dataclass(frozen=True)
class LogGamma:
    """The log-gamma distribution of a location pivot (the shift), at each tabulated scale pivot (a node).

    At a distance t from the centre, the log-density is −(e^(−skew·t) − 1 + skew·t) / (variance·skew²). The
    arrays are samples by nodes. With no skew the distribution is normal.
    """

    centre: Floats
    variance: Floats
    skew: Floats
    log_likelihood: Floats
    """The likelihood integrated over the shift and the effects, up to a constant."""

    @property
    def bandwidth(self) -> float:
        """The frequency past which the characteristic function is negligible."""
        return math.sqrt(np.fmax.reduce(36 / self.variance + 144 * self.skew**2, axis=None, initial=1e-200))

    def integrated(self, log_mass: Floats) -> Floats:
        """Return the log-likelihood integrated over the location pivot, or NaN where `log_mass` is NaN.

        `log_mass` is the log of the sum of the tabulated density.
        """
        return self.log_likelihood + 0 * log_mass

    def tabulated(self, spacing: float) -> tuple[Floats, Floats]:
        """Return an even grid of distances from the centre, and the log-density on that grid.

        The log-density is NaN if the grid would need too many points.
        """
        long = np.sqrt(2 * _DROP * self.variance) + _DROP * self.variance * np.abs(self.skew)
        short = np.log1p(long * np.abs(self.skew)) / np.abs(self.skew)
        left, right = (
            np.fmax.reduce(np.where(sign * self.skew > 0, long, short), axis=None, initial=spacing) / spacing
            for sign in (-1, 1)
        )
        if not left + right < _MOST_POINTS:
            return spacing * np.arange(-2.0, 3.0), np.full((*self.centre.shape, 5), np.nan)
        grid = spacing * np.arange(-math.ceil(left) - 1.0, math.ceil(right) + 2)
        bent = np.maximum(self.skew[..., None] * grid, -50.0)
        return grid, -(np.expm1(-bent) + bent) / (self.variance * self.skew**2)[..., None]


def laplace_shifts(side: SampleBatch, stretch: Floats) -> LogGamma:
    """Approximate the distribution of the location pivot at the service conditions, by Laplace's method.

    There is one log-gamma distribution for each value of the scale pivot in `stretch`. `side` holds the fit's
    residuals.
    """
    conditions = side.model.conditions
    basis, service = np.ones((len(side.u), 1)), np.ones(1)
    if conditions:
        basis, service = conditions.layout.basis, np.append(1.0, conditions.layout.service)
    stretch = np.hstack([stretch, np.ones((len(stretch), 1))])  # the fit itself, for the ceiling below
    mode, offsets, curvature, inverse = _mode(side, basis, stretch)
    rise = (row_slopes(side, stretch, offsets - _STEP)[1] - curvature) / _STEP
    direction = inverse @ service
    variance, pulls = direction @ service, _at_rows(basis, direction)
    leverage = np.zeros(offsets.shape)
    for column, row in zip(basis.T, np.moveaxis(inverse, 2, 0), strict=True):
        leverage += column[:, None, None] * _at_rows(basis, row)
    third = (rise * pulls**3).sum(axis=0)
    lean = ((rise * pulls * leverage).sum(axis=0) - third / variance) / 2
    # Skews that cancel, as in the difference of two levels, still leave their heavier tails.
    heavier = (rise**2 / np.maximum(curvature, 1e-300) * pulls**2 * leverage).sum(axis=0)
    variance = variance + (heavier - (third / variance) ** 2) / 2
    # At a far stretch the likelihood has a flat top, which only widens in proportion to the stretch. Its
    # curvature says far more, so the variance is held smoothly under a ceiling.
    kept = (1 + (variance / (variance[:, -1:] * (2 + stretch**2))) ** 16) ** (-1 / 16)
    variance, third, lean = variance * kept, third * kept**2, lean * kept
    if conditions:
        ratio = variance_ratios(side, conditions.layout.influence[:, None]).T
        variance, third, lean = variance * ratio, third * ratio**2, lean * ratio
    if side.model.location_variance is not None:
        variance = variance + side.model.location_variance[:, None] * stretch**2
    skew = third / variance**2
    log_likelihood = row_values(side, stretch, offsets).sum(axis=0) + np.linalg.slogdet(inverse)[1] / 2
    least = 1e-5 / np.sqrt(variance)  # so that one formula serves for a normal shift too
    figures = mode @ service + lean, variance, np.where(abs(skew) < least, least, skew), log_likelihood
    return LogGamma(*(figure[:, :-1] for figure in figures))


def _mode(side: SampleBatch, basis: Floats, stretch: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Maximise the likelihood over the regression coefficients, at each scale pivot in `stretch`.

    The result is the coefficients of the design matrix `basis`, which are NaN if Newton's method does not
    converge; each row's linear predictor; each row's negated second derivative of the log-likelihood; and the
    inverse of the coefficients' information matrix.
    """
    mode = np.zeros((*stretch.shape, basis.shape[1]))
    if steep := side.model.family.standard.steep:
        # This shift keeps Σe^z as it is at the fit, which is the last node.
        top = (steep * side.u).max(axis=0)[:, None]
        terms = np.exp((steep * side.u[..., None] - top) * stretch)
        totals = (terms if side.weights is None else terms * side.weights[..., None]).sum(axis=0)
        mode[..., 0] = steep * ((stretch - 1) * top + np.log(totals / totals[:, -1:]))
    for _ in range(_MOST_STEPS):
        checkpoint()
        offsets = _at_rows(basis, mode)
        score, curvature = row_slopes(side, stretch, offsets)
        inverse = inverse_information(basis, curvature)
        gradient = -(score.reshape(len(basis), -1).T @ basis).reshape(mode.shape)
        step = (inverse @ gradient[..., None])[..., 0]
        unsettled = (step * gradient).sum(axis=2) > _TOLERANCE
        if not unsettled.any():
            break
        # The step is damped, as e^z and straight tails punish an overshoot.
        reach = np.abs(_at_rows(basis, step)).max(axis=0)[..., None]
        mode = mode + step * np.where(reach > 1, (1 + np.log(reach)) / reach, 1.0)
    mode[unsettled] = np.nan
    return mode, offsets, curvature, inverse


def _at_rows(basis: Floats, coefficients: Floats) -> Floats:
    """Return each row's linear predictor: the design matrix `basis` times the coefficients.

    The coefficients are samples by nodes by columns, and the result is rows by samples by nodes.
    """
    return (basis @ coefficients.reshape(-1, basis.shape[1]).T).reshape(len(basis), *coefficients.shape[:2])
