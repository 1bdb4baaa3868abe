"""Splits a sample at a threshold, into its peaks (the highest stresses or the lowest strengths) and its body.

Everything here lies on the outward axis, which rises toward failure. It is x for a stress and −ln y for a
strength, or −y if a strength may be zero or less.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask, Selection, pick
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import Constant

FEWEST_SPECIMENS = 20
"""No tail is fitted to a smaller sample."""
FEWEST_PEAKS, FEWEST_DISTINCT_PEAKS = 5, 3
# A specimen that may lie inward of its limit, such as a strength that did not break, is counted at that
# limit. That is safe, but says little of the tail if more than this share of the peaks are such.
_MOST_AT_LIMITS = 0.2
# The body's distribution is drawn through so many of its values.
_KNOTS = 12


@dataclass(frozen=True)
class Peaks:
    """One side's peaks and body. The replicates run along the last axis of each array."""

    role: int
    log: Mask
    """Whether the outward axis is logarithmic."""
    threshold: Floats
    """In the data's unit. The outward axis starts here."""
    excesses: Floats
    """How far each peak lies beyond the threshold."""
    weights: Floats
    """The specimens that each peak counts as. It is 0 in rows that only pad the array."""
    measured: Floats
    """The same, but 0 for a peak that is only known to lie beyond its limit."""
    sure: Floats
    """The same, but 0 for a peak that may lie inward of its limit."""
    knots: Floats
    """Values of the body on the outward axis, from the threshold inward."""
    knot_log_shares: Floats
    """ln of the share of the population beyond each knot."""
    specimens: Floats
    """The number of independent values that the sample is worth."""
    usable: Mask
    """False where censoring, ranges, ties or too few values leave no tail to fit."""

    def take(self, replicates: Selection) -> "Peaks":
        """Return the peaks of some of the replicates."""
        arrays = (pick(getattr(self, field.name), replicates) for field in fields(self)[1:])
        return Peaks(self.role, *arrays)

    @property
    def share(self) -> Floats:
        """The estimated share of the population that lies beyond the threshold."""
        share: Floats = np.exp(self.knot_log_shares[0])
        return share

    def outward(self, values: Floats) -> Floats:
        """Return how far values in the data's unit lie beyond the threshold, in the direction of failure.

        The distance is a difference of logarithms where `log` is set.
        """
        return _outward(self.role, self.log, self.threshold, values)

    def in_unit(self, places: Floats) -> Floats:
        """Convert distances beyond the threshold back to values in the data's unit, undoing `outward`."""
        places = -places if self.role else places
        return np.where(self.log, self.threshold * np.exp(places), self.threshold + places)


def peak_count(specimens: Floats) -> Floats:
    """Return how many of n specimens count as extreme: 2.5·√n, but never a larger share than at n = 20."""
    count: Floats = 2.5 * specimens / np.sqrt(np.maximum(specimens, FEWEST_SPECIMENS))
    return count


def find_peaks(data: Data, role: int) -> Peaks:
    """Split one side at a threshold into its peaks, the highest stresses or lowest strengths, and the rest.

    `role` is 0 for the stress and 1 for the strength, and `data` holds the values as measured. The result has
    the peaks' excesses, the empirical distribution of the rest, and whether a tail can be fitted.
    """
    raw, other = data.sampled[role], data.sides[1 - role]
    side = with_dependence_weights(raw)
    values, weights, beyond_limit, within_limit = _from_the_outside(side, role)
    reached, specimens = np.cumsum(weights, axis=0), side.specimens
    columns = np.arange(len(specimens))
    # The body starts at the first specimen that is not needed, and takes all that are tied with it.
    first = np.minimum((reached <= peak_count(specimens) + 1e-9).sum(axis=0), len(values) - 1)
    edge = values[first, columns]
    top = slice(max(int(first.max()), 1))
    is_peak = values[top] < edge if role else values[top] > edge
    rows = is_peak.sum(axis=0)
    # Halfway to the last peak, which for rounded values is the end of their range.
    threshold = edge / 2 + values[np.maximum(rows - 1, 0), columns] / 2
    log = np.full(len(columns), role == 1) & (values[0] > 0)
    if isinstance(other, Constant):
        log &= other.values > 0

    shares = (reached * _censoring_factors(reached, weights * beyond_limit) - weights / 2) / specimens
    last = np.maximum(rows - 1, 0), columns
    peak_weights = weights[top] * is_peak
    count = peak_weights.sum(axis=0)
    share = shares[last] + weights[last] / 2 / specimens
    share = (share * specimens + 0.5) / (specimens + 1)
    shares = np.maximum.accumulate(np.where(weights > 0, shares, 0.0), axis=0)
    knots, knot_shares = _body(values, shares, rows, share)

    measured, sure = peak_weights * ~beyond_limit[top], peak_weights * ~within_limit[top]
    exact = np.minimum(measured, sure)
    seen = np.where(exact > 0, values[top], np.nan)
    least, most = np.fmin.reduce(seen, axis=0), np.fmax.reduce(seen, axis=0)
    usable = (
        (raw.specimens > FEWEST_SPECIMENS - 1e-9)
        & (exact.sum(axis=0) * raw.specimens / specimens > FEWEST_PEAKS - 1e-9)
        & ((seen > least) & (seen < most)).any(axis=0)
        & (sure.sum(axis=0) >= (1 - _MOST_AT_LIMITS) * count)
    )
    return Peaks(
        role,
        log,
        threshold,
        np.where(is_peak, _outward(role, log, threshold, values[top]), 0.0),
        peak_weights,
        measured,
        sure,
        _outward(role, log, threshold, np.vstack([threshold, knots])),
        np.log(np.vstack([share, knot_shares])),
        specimens,
        usable,
    )


def _outward(role: int, log: Mask, threshold: Floats, values: Floats) -> Floats:
    """Return how far values lie beyond the threshold, in the direction of failure."""
    if role == 0:
        return values - threshold
    return -np.where(log, Axis(True, threshold).forward(values), values - threshold)


def _from_the_outside(side: SampleBatch, role: int) -> tuple[Floats, Floats, Mask, Mask]:
    """Sort a side's rows from the most extreme inward: the highest stress or the lowest strength comes first.

    The result is the values; the weights; a mask of the censored rows whose true value is more extreme than
    recorded; and a mask of those whose true value is less extreme. A range with two ends stands at its
    middle.
    """
    nowhere = np.broadcast_to(False, side.u.shape)
    step = 1 if role else -1
    if side.censored is None and side.weights is None:
        return np.sort(side.u, axis=0)[::step], np.broadcast_to(1.0, side.u.shape), nowhere, nowhere
    values, above, below = side.u, nowhere, nowhere
    if side.censored is not None:
        above, below = np.isposinf(side.highs), np.isneginf(side.lows)
        values = np.where(above | below, side.u, side.lows / 2 + side.highs / 2)
    weights = np.ones(side.u.shape) if side.weights is None else side.weights
    # A row that only pads a batch stands with the innermost value, so that it moves nothing.
    innermost = step * np.where(weights > 0, step * values, -np.inf).max(axis=0)
    values = np.where(weights > 0, values, innermost)
    order = np.argsort(np.where(weights > 0, step * values, np.inf), axis=0)
    values, weights, beyond, within = (
        np.take_along_axis(array, order, axis=0) for array in (values, weights, *(below, above)[::step])
    )
    return values, weights, beyond.astype(bool), within.astype(bool)


def _censoring_factors(reached: Floats, lost: Floats) -> Floats | float:
    """Return the Kaplan-Meier factor that corrects the count of specimens beyond each row for censoring.

    The rows run from the most extreme inward. `reached` is their cumulative weight, and `lost` is the weight
    of each row that is known only to lie beyond its value. The result is 1.0 if there is no such row.
    """
    if not lost.any():
        return 1.0
    factors = np.ones(reached.shape)
    steps = np.where(reached > lost, reached / (reached - lost), 1.0)
    factors[:-1] = np.cumprod(steps[:0:-1], axis=0)[::-1]
    return factors


def _body(values: Floats, shares: Floats, first: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Return knots of the empirical distribution inward of the threshold, and the tail probability at each.

    The knots are sample values whose normal scores are about evenly spaced. `values` runs from the most
    extreme inward, with tail probabilities `shares`. `first` is the first row that is not a peak, and `share`
    is the tail probability at the threshold.
    """
    start, end = special.ndtri(share), special.ndtri(np.minimum(shares[-1], 0.999))
    aims = special.ndtr(start + np.linspace(0, 1, _KNOTS + 1)[1:, None] * (end - start))
    rows = np.array([(shares < aim - 1e-12).sum(axis=0) for aim in aims])
    rows = np.minimum(np.maximum(rows, first), len(values) - 1).astype(np.intp)
    knots, beyond = (np.take_along_axis(array, rows, axis=0) for array in (values, shares))
    return knots, np.clip(beyond, share, 1.0)
