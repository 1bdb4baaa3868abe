"""One side's pivots as functions of independent normal scores (Rosenblatt's transformation)."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Selection
from ssr_engine.stats.inference.pivotal.table import (
    Stretches,
    chebyshev_nodes,
    polynomials,
    tabulate,
    to_series,
)
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.axes import RAW
from ssr_engine.stats.model.data import SampleBatch, SampleModel
from ssr_engine.stats.model.families import FAMILIES
from ssr_engine.stats.model.standards import NORMAL

# Scores are held within this, where the tables end: a tail of 1e-8.
_REACH = 5.6
# A shift is nearly linear in its score, so this many Chebyshev terms give it to about 1e-4.
_SCORE_NODES = 12
# Grids are refined this many times by a spline, so that straight lines serve between their points.
REFINEMENT = 6
# A matrix refines faster, but its size is the square of the grid's, and it is kept.
_LONGEST_MATRIX = 128
_STRETCH_GRID = np.linspace(0, 1, 500)


@dataclass(frozen=True)
class ScoreMap:
    """Turns independent normal scores into one side's scale pivot (stretch) and location pivot (shift)."""

    stretches: Stretches | None
    log_stretch: Floats
    stretch_logits: Floats
    shift_series: Floats
    """Replicates by Chebyshev terms in the stretch by Chebyshev terms in the score."""

    @staticmethod
    def of(residuals: SampleBatch) -> "ScoreMap":
        """Return the map from normal scores to the pivots, given a sample's residuals.

        Uncensored normal samples of the same size share a cached map.
        """
        model, specimens = residuals.model, residuals.specimens
        plain = residuals.censored is None and not (model.assumed.ranked or model.assumed.records)
        if plain and model.family.standard is NORMAL and model.family.free_slope and not model.moved:
            # A complete normal sample's residuals have mean 0 and variance 1, so only its size matters.
            sizes, which = np.unique(specimens, return_inverse=True)
            return _of_normal_samples(tuple(sizes.tolist())).take(which)
        return ScoreMap.tabulated(residuals)

    @staticmethod
    def tabulated(residuals: SampleBatch) -> "ScoreMap":
        """Tabulate the pivots' distribution given the residuals, and return their `ScoreMap`."""
        table = tabulate([residuals])
        (shifts,) = table.shifts
        logits = _cumulative_logits(refined(shifts.log_density))
        nodes = _REACH * chebyshev_nodes(_SCORE_NODES)
        quantiles = shifts.centre[..., None] + _invert(refined(shifts.grid), logits, nodes)
        series = to_series(quantiles.swapaxes(1, 2)).swapaxes(1, 2)
        stretches = table.stretches
        if stretches is None:
            return ScoreMap(None, np.zeros(0), np.zeros(0), series)
        grid = np.log(stretches.low) + _STRETCH_GRID * np.log(stretches.high / stretches.low)
        log_density = stretches.log_density(np.exp(grid), stretches.basis(np.exp(grid))) + grid
        return ScoreMap(stretches, grid, _cumulative_logits(log_density), to_series(series))

    def take(self, replicates: Selection) -> "ScoreMap":
        """Return the map of the selected replicates only."""
        series = self.shift_series[replicates]
        if self.stretches is None:
            return ScoreMap(None, self.log_stretch, self.stretch_logits, series)
        logs, logits = self.log_stretch[replicates], self.stretch_logits[replicates]
        return ScoreMap(self.stretches.take(replicates), logs, logits, series)

    @property
    def dimensions(self) -> int:
        """The number of pivots: the shift, and the stretch unless the spread is fixed."""
        return 1 if self.stretches is None else 2

    def __call__(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the scale pivot (stretch) and the location pivot (shift) at these standard normal scores.

        `scores` is samples by points by dimensions: the location's score and then, if it is estimated, the
        scale's.
        """
        scores = np.clip(scores, -_REACH, _REACH)
        stretch, series = np.ones(scores.shape[:2]), self.shift_series
        if self.stretches is not None:
            stretch = np.exp(_invert(self.log_stretch, self.stretch_logits, scores[..., 1]))
            series = self.stretches.basis(stretch) @ series
        return stretch, (series * polynomials(scores[..., 0] / _REACH, _SCORE_NODES)).sum(axis=2)


@lru_cache(maxsize=32)
def _of_normal_samples(sizes: tuple[float, ...]) -> ScoreMap:
    """Return the map for complete normal samples of these sizes, which does not depend on their values."""
    model = SampleModel(FAMILIES["normal"], RAW, designs.simple(2))
    rows = np.array([[-1.0], [1.0]]) * np.ones(len(sizes))
    return ScoreMap.tabulated(SampleBatch(model, rows, weights=np.tile(sizes, (2, 1)) / 2))


def refined(values: Floats) -> Floats:
    """Interpolate values on an even grid, along the last axis, at `REFINEMENT` times as many points."""
    count = values.shape[-1]
    return values @ _spline_matrix(count) if count <= _LONGEST_MATRIX else _by_spline(values)


@cache
def _spline_matrix(count: int) -> Floats:
    """Return the matrix that interpolates `count` evenly spaced values onto a finer grid by a cubic spline.

    It gives the same result as `_by_spline`, without SciPy's slow import.
    """
    # The spline's second derivatives at the knots. Its third has no jump at the second knot from each end.
    knots = np.eye(count)
    system = 4 * knots + np.eye(count, k=1) + np.eye(count, k=-1)
    system[[0, -1]] = np.diff(knots, 2, axis=0)[[0, -1]]
    bends = np.linalg.solve(system, np.pad(6 * np.diff(knots, 2, axis=0), ((1, 1), (0, 0))))
    fine = np.linspace(0, count - 1, (count - 1) * REFINEMENT + 1)
    left = np.minimum(fine.astype(np.intp), count - 2)
    past = (fine - left)[:, None]
    from_left, from_right = (
        share * knots[knot] + (share**3 - share) / 6 * bends[knot]
        for knot, share in ((left, 1 - past), (left + 1, past))
    )
    return np.ascontiguousarray((from_left + from_right).T)


def _by_spline(values: Floats) -> Floats:
    """Return the values on a finer grid along their last axis, by a cubic spline."""
    from scipy.interpolate import CubicSpline  # slow to import, and only this rule needs it

    count, finite = values.shape[-1], np.isfinite(values).all(axis=-1, keepdims=True)
    fine = np.linspace(0, count - 1, (count - 1) * REFINEMENT + 1)
    spline = CubicSpline(np.arange(count), np.where(finite, values, 0.0), axis=-1)
    return np.where(finite, spline(fine), np.nan)


def _cumulative_logits(log_density: Floats) -> Floats:
    """Return the logit of the distribution function on an even grid, from the log-density there.

    Each tail is summed from its own end, so that both keep their digits.
    """
    log_density = np.maximum(log_density - log_density.max(axis=-1, keepdims=True), -100.0)
    density, rise = np.exp(log_density), np.diff(log_density)
    level = np.abs(rise) < 1e-8
    rise[level] = 1.0
    cells = np.full((*rise.shape[:-1], rise.shape[-1] + 2), 1e-50)
    # Exact where the log-density is straight, as it is in long tails.
    np.divide(np.diff(density), rise, out=cells[..., 1:-1])
    np.copyto(cells[..., 1:-1], density[..., 1:], where=level)
    odds: Floats = np.cumsum(cells[..., :-1], axis=-1)
    odds /= np.cumsum(cells[..., :0:-1], axis=-1)[..., ::-1]
    return np.log(odds, out=odds)


def _invert(grid: Floats, logits: Floats, scores: Floats) -> Floats:
    """Return each row's quantiles at the levels Φ(`scores`), by interpolating its distribution function.

    `logits` holds the logit of that function at the points `grid`. The rows are laid end to end, so that one
    interpolation serves for all.
    """
    apart = 300.0 * np.arange(logits[..., 0].size).reshape(*logits.shape[:-1], 1)
    failed = np.isnan(logits[..., :1])
    known = (np.where(failed, 0.0, logits) + apart).ravel()
    tail = special.ndtr(-np.abs(scores))
    wanted = np.copysign(np.log((1 - tail) / tail), scores)
    found = np.interp(wanted + apart, known, np.broadcast_to(grid, logits.shape).ravel())
    return np.where(failed, np.nan, found)
