"""Each side's shift, given the stretch: its density on an even grid, and the likelihood summed over it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats, blocks
from ssr_engine.interrupts import checkpoint
from ssr_engine.stats.estimators.ml import events
from ssr_engine.stats.inference.pivotal.laplace import laplace_shifts
from ssr_engine.stats.likelihood import summed_slopes, summed_values
from ssr_engine.stats.model.data import SampleBatch

# Grids aim to end where the log-density has dropped by the first, and must reach the second. The mass
# left out is then near 1e-8, against 5e-5 in the farthest tail that a request can ask for.
_DROP, LEAST_DROP = 22.0, 18.0
# A grid has about 40 points. Millions of specimens in one range give a density with a flat top and sheer
# sides, which would take millions. Past this many, the table is given up.
_MOST_POINTS = 2000


@dataclass(frozen=True)
class Shifts:
    """The tabulated distribution of one side's location pivot (shift), given the scale pivot at each node."""

    centre: Floats
    """Replicates by nodes."""
    grid: Floats
    """Evenly spaced distances from the centre."""
    log_density: Floats
    """Replicates by nodes by grid, normalised to sum to 1. One node stands for all if they are alike."""
    bandwidth: float
    """The frequency past which its characteristic function is negligible."""


def condition(
    sides: Sequence[SampleBatch], stretch: Floats, drifts: Sequence[Floats]
) -> tuple[list[Shifts], Floats]:
    """Tabulate the distribution of each side's location pivot, given each scale pivot in `stretch`.

    The result is a table for each side, and the log-likelihood integrated over all the location pivots.
    `drifts` says how fast each side's likeliest location moves with the scale pivot, and gives starting
    values.
    """
    sources = [
        laplace_shifts(side, stretch)
        if side.model.moved
        else _FromLikelihood(side, stretch, *_mode(side, stretch, drift))
        for side, drift in zip(sides, drifts, strict=True)
    ]
    widths = [source.bandwidth for source in sources]
    tables, total = [], np.zeros(stretch.shape)
    for source, width in zip(sources, widths, strict=True):
        # An even grid folds frequency ω onto 2π/spacing − ω. The fold must die where the other side does not.
        fold = min(math.hypot(*widths) if len(sides) > 1 else math.inf, width + min(widths))
        grid, log_density = source.tabulated(2 * math.pi / fold)
        peak = log_density.max(axis=2, keepdims=True)
        log_mass = peak + np.log(np.exp(log_density - peak).sum(axis=2, keepdims=True))
        tables.append(Shifts(source.centre, grid, log_density - log_mass, width))
        total += source.integrated(log_mass[..., 0])
    return tables, total


@dataclass(frozen=True)
class _FromLikelihood:
    """The distribution of the location pivot of a sample without test conditions: the likelihood itself."""

    side: SampleBatch
    stretch: Floats
    centre: Floats
    curvature: Floats

    @property
    def bandwidth(self) -> float:
        """The frequency past which the characteristic function is negligible."""
        # A normal density's transform has dropped by 18 at six times the root of its curvature.
        # A log-gamma density's transform decays exponentially, not as a normal one's; hence the constant.
        most = np.fmax.reduce(self.curvature, axis=None, initial=1.0)
        return math.sqrt(36 * most + (144 if _steep(self.side) else 36))

    def tabulated(self, spacing: float) -> tuple[Floats, Floats]:
        """Return evenly spaced offsets from the location pivot's mode, and its log-density at each.

        The density is not normalised. It is NaN where too many points would be needed.
        """
        return _spread(self.side, self.stretch, self.centre, self.curvature, spacing)

    def integrated(self, log_mass: Floats) -> Floats:
        """Return the log-likelihood integrated over the location pivot, up to a constant.

        `log_mass` is the log of the sum of the tabulated density.
        """
        side = self.side
        if not is_gamma(side):
            return log_mass
        at_centre = self.stretch * _event_sum(side)[:, None] - events(side)[:, None] * self.centre
        return log_mass + _steep(side) * at_centre


def _steep(side: SampleBatch) -> int:
    """Return which tail of the side's family falls doubly exponentially: 1 upper, −1 lower or 0 neither."""
    return side.model.family.standard.steep


def is_gamma(side: SampleBatch) -> bool:
    """Return whether the side's location pivot has an exact log-gamma distribution, known in closed form.

    That is so if each row's log-likelihood is c·z − e^z, for its standardised value z and some constant c, or
    is the same in −z. Σe^z is then Gamma(Σc) at any value of the scale pivot.
    """
    design = side.model.assumed
    if design.ranked or not _steep(side):
        return False
    if _steep(side) > 0:
        return side.far is None
    if design.records or side.censored is None:
        return not design.records
    return side.far is not None and bool(np.isneginf(side.far[side.censored]).all())


def _event_sum(side: SampleBatch) -> Floats:
    """Return the sum of the failures' residuals, counting the k-th record value k times."""
    failures = side.u if side.censored is None else np.where(side.censored, 0.0, side.u)
    return side.model.assumed.ranks @ (failures if side.weights is None else failures * side.weights)


def _log_totals(side: SampleBatch, stretch: Floats) -> Floats:
    """Return ln Σe^z over the side's specimens, where z is the residual times each value in `stretch`.

    For a Gumbel side the result is −ln Σe^−z. The array is samples by values of `stretch`.
    """
    u = side.u if _steep(side) > 0 else -side.u
    top = u.max(axis=0)
    total = np.zeros(stretch.shape)
    for rows in blocks(len(u), stretch.size):
        # Replicates by nodes by rows, so that the inner loop is long when the sample is.
        terms = stretch[..., None] * np.ascontiguousarray((u[rows] - top).T)[:, None]
        weights = np.ones((terms.shape[2], 1)) if side.weights is None else side.weights[rows].T[..., None]
        total += (np.exp(terms, out=terms) @ weights)[..., 0]
    log_total: Floats = _steep(side) * (stretch * top[:, None] + np.log(total))
    return log_total


def _mode(side: SampleBatch, stretch: Floats, drift: Floats) -> tuple[Floats, Floats]:
    """Return the likeliest location pivot at each scale pivot in `stretch`, and the curvature there.

    The curvature is the negated second derivative of the log-likelihood. The mode is found only to within a
    fraction of its standard deviation.
    """
    if is_gamma(side):
        count = events(side)[:, None]
        return _log_totals(side, stretch) - _steep(side) * np.log(count), count
    centre = (stretch - 1) * drift
    if _steep(side) and side.far is None and (_steep(side) > 0 or side.censored is None):
        centre = _log_totals(side, stretch) - _log_totals(side, np.ones((len(stretch), 1)))
    for _ in range(60):
        checkpoint()
        score, curvature = summed_slopes(side, stretch, centre)
        step = -score / curvature
        if side.far is not None or _steep(side) < 0:
            # Between the ends of wide ranges, and along a straight tail, there is no curvature to go by.
            step = np.clip(np.nan_to_num(step), -20.0, 20.0)
        centre += np.sign(step) * np.log1p(np.abs(step))  # damped, as e^z punishes an overshoot
        if not (step * step * curvature > 0.25).any():
            break
    return centre, curvature


def _spread(
    side: SampleBatch, stretch: Floats, centre: Floats, curvature: Floats, spacing: float
) -> tuple[Floats, Floats]:
    """Return an even grid of the location pivot's distances from `centre`, and its log-density on that grid.

    The grid is widened until the density is negligible at both ends. The log-density is not normalised, and
    is NaN where the grid would need too many points.
    """

    def evaluate(steps: Floats) -> Floats:
        grid = spacing * steps
        if is_gamma(side):
            return -curvature[..., None] * (_steep(side) * grid + np.expm1(-_steep(side) * grid))
        shifts = (centre[..., None] + grid).reshape(len(centre), -1)
        return summed_values(side, np.repeat(stretch, len(grid), axis=1), shifts).reshape(*centre.shape, -1)

    reach = _DROP / max(float(np.fmin.reduce(curvature, axis=None, initial=np.inf)), 0.5)
    left = right = math.sqrt(2 * reach)
    if _steep(side):
        left, right = (math.log1p(reach + left), right + 0.6 * reach)[:: _steep(side)]
    if not left + right < _MOST_POINTS * spacing:
        return spacing * np.arange(-2.0, 3.0), np.full((*centre.shape, 5), np.nan)
    steps = np.arange(-math.ceil(left / spacing) - 1.0, math.ceil(right / spacing) + 1)
    values = evaluate(steps)
    for _ in range(20):
        checkpoint()
        enough = values.max(axis=2) - LEAST_DROP
        more = np.arange(1.0, 2 + len(steps) // 5)
        if len(steps) > _MOST_POINTS:
            break
        if (values[..., 0] > enough).any():
            added = steps[0] - more[::-1]
            steps, values = np.concatenate([added, steps]), np.concatenate([evaluate(added), values], axis=2)
        elif (values[..., -1] > enough).any():
            added = steps[-1] + more
            steps, values = np.concatenate([steps, added]), np.concatenate([values, evaluate(added)], axis=2)
        else:
            return spacing * steps, values
    values[np.maximum(values[..., 0], values[..., -1]) > values.max(axis=2) - LEAST_DROP] = np.nan
    return spacing * steps, values
