"""The one likelihood, and its sums over a sample.

Each row adds its term times its weight. Counts, lots, summaries and the padding of a batch are all weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from weakref import WeakKeyDictionary

import numpy as np

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.likelihood.ranges import RangeSlopes, range_slopes, range_values
from ssr_engine.stats.likelihood.terms import Terms as Terms
from ssr_engine.stats.likelihood.terms import by_cell
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.families import LocationScale


@dataclass(slots=True)
class Moments:
    """One sample's contribution to the log-likelihood's gradient and observed information in (slope, offset).

    The slope and the offset standardise a value u as z = slope·u − offset. The information matrix is
    [[slope_slope, −mixed], [−mixed, offset_offset]].
    """

    slope_score: Floats
    offset_score: Floats
    offset_offset: Floats
    mixed: Floats
    slope_slope: Floats

    @property
    def drift(self) -> Floats:
        """The change in the maximum-likelihood offset for each unit of change in the slope."""
        return self.mixed / self.offset_offset

    @property
    def slope_information(self) -> Floats:
        """The information on the slope when the offset is unknown."""
        return self.slope_slope - self.mixed * self.drift


def log_likelihood(side: SampleBatch, slope: Floats, offset: Floats) -> Floats:
    """Return each sample's log-likelihood when its values u are standardised as z = slope·u − offset.

    It uses the density of the scaled values u. `raw_log_likelihood` uses the density of the raw values.
    """
    return side.failures * np.log(slope) + summed_values(side, slope, offset)


def raw_log_likelihood(side: SampleBatch, fitted: LocationScale) -> Floats:
    """Return the log-likelihood as a density of the raw values, so that unlike families can be compared."""
    axis = side.model.axis
    jacobian = side.failures * np.log(axis.unit)
    if axis.log:
        conditions = side.model.conditions
        u = side.u if conditions is None else axis.forward(conditions.measured)
        failures = u if side.censored is None else np.where(side.censored, 0.0, u)
        jacobian += side.total(failures) * axis.unit + side.failures * np.log(axis.origin)
    total: Floats = log_likelihood(side, fitted.slope, fitted.offset) - jacobian
    return total


class _Rows:
    """A block of one side's rows, at a slope and an offset that may have a grid axis after the replicates."""

    def __init__(self, side: SampleBatch, rows: slice, slope: Floats, offset: Floats) -> None:
        self.terms, self.u = Terms.of(side, rows), side.u[rows]
        self.z = _z(self.u, slope, offset)
        self.far = None if side.far is None else side.far[rows]
        self.weights = None if side.weights is None else side.weights[rows]
        if self.far is not None:
            self.ranged: Ints = np.flatnonzero(self.far < np.inf)
            self.ends = by_cell(self.z)[self.ranged], by_cell(_z(self.far, slope, offset))[self.ranged]

    def weighted(self, terms: Floats) -> Floats:
        """Multiply each row's terms by its weight, in place, and return them."""
        if self.weights is not None:
            terms *= self.weights if terms.ndim == 2 else self.weights[..., None]
        return terms

    def values(self) -> Floats:
        """Return each row's term of the log-likelihood times its weight, leaving out ln(slope)."""
        values = self.terms.values(self.z)
        if self.far is not None:
            by_cell(values)[self.ranged] = range_values(self.terms.standard, *self.ends)
        return self.weighted(values)

    def slopes(self) -> tuple[Floats, Floats, RangeSlopes | None]:
        """Return each row's weighted score, its weighted curvature, and the derivatives for any ranges.

        The score is the first derivative of the row's log-likelihood term in the standardised value z, and
        the curvature is minus the second. The third result is unweighted, and is None if the sample has no
        ranges (interval-censored or left-censored rows).
        """
        score, curvature = self.terms.slopes(self.z)
        ranges = None
        if self.far is not None:
            ranges = range_slopes(self.terms.standard, *self.ends)
            by_cell(score)[self.ranged], by_cell(curvature)[self.ranged] = ranges.both, ranges.both_both
        return self.weighted(score), self.weighted(curvature), ranges

    def moments(self) -> list[Floats]:
        """Return the five sums over these rows that give the log-likelihood's gradient and information.

        In order, they are Σ score·u, Σ score, Σ curvature, Σ curvature·u and Σ curvature·u², corrected for
        the widths of any ranges. `slopes` defines the score and the curvature, and u is the row's value.
        """
        score, curvature, ranges = self.slopes()
        return _sums(self.u, score, curvature, None if ranges is None else self._widening(ranges))

    def _widening(self, ranges: RangeSlopes) -> Floats:
        """Return the corrections to the sums of `moments` for rows that are ranges rather than single values.

        A change of slope moves the two ends of a range by different amounts. The three rows of the result are
        added to Σ score·u, Σ curvature·u and Σ curvature·u².
        """
        assert self.far is not None
        near = self.u.take(self.ranged)
        width = np.nan_to_num(self.far.take(self.ranged) - near, neginf=0.0)
        mixed = width * ranges.both_far
        parts = np.array([width * ranges.far, mixed, 2 * near * mixed + width * width * ranges.far_far])
        if self.weights is not None:
            parts *= self.weights.take(self.ranged)
        size = self.u.shape[1]
        return np.array([np.bincount(self.ranged % size, part, size) for part in parts])


def _sums(u: Floats, score: Floats, curvature: Floats, widening: Floats | None = None) -> list[Floats]:
    """Return Σ score·u, Σ score, Σ curvature, Σ curvature·u and Σ curvature·u², summed down each column.

    `widening`, if given, is added to the three sums that contain u. The arrays `score` and `curvature` are
    overwritten.
    """
    ones = _ones(len(u))  # a matrix product is the fastest sum down columns
    scores, curvatures = ones @ score, ones @ curvature
    sums = [ones @ np.multiply(terms, u, out=terms) for terms in (score, curvature, curvature)]
    if widening is not None:
        sums = list(sums + widening)
    return [sums[0], scores, curvatures, sums[1], sums[2]]


@lru_cache(maxsize=16)
def _ones(count: int) -> Floats:
    """Return a cached array of `count` ones."""
    return np.ones(count)


def _blocks(side: SampleBatch, slope: Floats, offset: Floats) -> Iterator[_Rows]:
    """Yield the side's rows in blocks that fit the processor's cache."""
    return (_Rows(side, rows, slope, offset) for rows in blocks(len(side.u), offset.size))


def summed_values(side: SampleBatch, slope: Floats, offset: Floats) -> Floats:
    """Return the weighted sum of the rows' log-likelihood terms for each sample, leaving out ln(slope).

    `slope` and `offset` have one element for each sample, and may have a second axis for a grid of trial
    values. The result has the shape of `offset`.
    """
    total = np.zeros(offset.shape)
    for rows in _blocks(side, slope, offset):
        total += rows.values().sum(axis=0)
    return total


def summed_slopes(side: SampleBatch, slope: Floats, offset: Floats) -> tuple[Floats, Floats]:
    """Return the first derivative of `summed_values`, and minus the second, as all standardised values rise.

    Each is a weighted sum over the rows of the derivative of a log-likelihood term in z = slope·u − offset,
    and has the shape of `offset`.
    """
    scores, curvatures = np.zeros(offset.shape), np.zeros(offset.shape)
    for rows in _blocks(side, slope, offset):
        score, curvature, _ = rows.slopes()
        scores += score.sum(axis=0)
        curvatures += curvature.sum(axis=0)
    return scores, curvatures


def row_values(side: SampleBatch, slope: Floats, offsets: Floats) -> Floats:
    """Return each row's weighted log-likelihood term, without ln(slope), when each row has its own offset.

    `slope` has the shape (samples, grid points). `offsets` and the result have the shape (rows, samples, grid
    points).
    """
    return _Rows(side, slice(None), slope, offsets).values()


def row_slopes(side: SampleBatch, slope: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Return the first derivative, and minus the second, of each row's weighted log-likelihood term.

    The derivatives are in the standardised value z = slope·u − offset. The shapes are as in `row_values`.
    """
    return _Rows(side, slice(None), slope, offsets).slopes()[:2]


def moments(side: SampleBatch, slope: Floats, offset: Floats) -> Moments:
    """Return the gradient and the observed information of each sample's log-likelihood in (slope, offset)."""
    return _added(side, slope, [rows.moments() for rows in _blocks(side, slope, offset)])


def looked_up_moments(side: SampleBatch, slope: Floats, table: tuple[Floats, Floats], cells: Ints) -> Moments:
    """Return the log-likelihood's gradient and information for resamples, using precomputed derivatives.

    `table` holds the first derivatives of the log-likelihood terms in the standardised value, and minus the
    second derivatives. `cells` gives each resampled value's flat index in those two arrays. The side must
    have no weights or ranges.
    """
    parts = [
        _sums(side.u[rows], table[0].take(cells[rows], mode="clip"), table[1].take(cells[rows], mode="clip"))
        for rows in blocks(len(side.u), len(slope))
    ]
    return _added(side, slope, parts)


def _added(side: SampleBatch, slope: Floats, parts: list[list[Floats]]) -> Moments:
    """Return the log-likelihood's gradient and information, from the `_sums` of each block of rows.

    It also adds the derivatives of the ln(slope) that each exact value contributes.
    """
    by_slope, by_offset, offset_offset, mixed, slope_slope = np.sum(parts, axis=0) if parts[1:] else parts[0]
    per_slope = side.failures / slope
    return Moments(by_slope + per_slope, -by_offset, offset_offset, mixed, slope_slope + per_slope / slope)


_AT_FIT: WeakKeyDictionary[SampleBatch, Moments] = WeakKeyDictionary()


def moments_at_fit(residuals: SampleBatch) -> Moments:
    """Return the log-likelihood's gradient and information for standardised residuals, at slope 1, offset 0.

    That point is the fit which gave the residuals. The result is cached, because the pivots, the standard
    error and the warnings all need it.
    """
    if (found := _AT_FIT.get(residuals)) is None:
        size = residuals.u.shape[1]
        found = _AT_FIT[residuals] = moments(residuals, np.ones(size), np.zeros(size))
    return found


def _z(u: Floats, slope: Floats, offset: Floats) -> Floats:
    """Return the standardised values slope·u − offset."""
    z = np.multiply(u if offset.ndim == 1 else u[..., None], slope, order="C")
    z -= offset
    return z


def solve(
    sides: Sequence[Moments], by_slope: Floats, by_offsets: Sequence[Floats], *, free_slope: bool
) -> tuple[Floats, list[Floats]]:
    """Solve information·x = vector for samples that share a slope, and return x as (slope, list of offsets).

    The vector is `by_slope` followed by `by_offsets`, which has one array for each side. If it is the
    gradient, x is the Newton step. Without `free_slope`, the slope's part of x is 0.

    The information is an arrowhead matrix: eliminating the offsets leaves one equation in the slope.
    """
    pairs = list(zip(sides, by_offsets, strict=True))
    if not free_slope:
        return np.zeros_like(by_offsets[0]), [part / side.offset_offset for side, part in pairs]
    pull, informations = by_slope, []
    for side, part in pairs:
        drift = side.drift
        pull = pull + drift * part
        informations.append(side.slope_slope - side.mixed * drift)
    slope = pull / reduce(np.add, informations)
    return slope, [(part + side.mixed * slope) / side.offset_offset for side, part in pairs]
