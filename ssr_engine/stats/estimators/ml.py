"""Maximum likelihood, by Newton's method on a whole batch at once.

The log-likelihood is concave in the slope and the offsets, so a vanishing Newton step marks the one
maximum however it was reached. Plain steps are tried first, since they need no logarithms. The few
replicates that they do not settle start again with step halving.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.likelihood import Moments, log_likelihood, moments, solve
from ssr_engine.stats.likelihood.regression import regression_log_likelihood, regression_step
from ssr_engine.stats.model.data import Data, Fit, SampleBatch
from ssr_engine.stats.model.families import LocationScale

# Bounds on the squared length of the last step, in standard errors. That step is still taken, so
# the error left is about as large as the bound itself.
EXACT = 1e-11
FOR_RESAMPLES = 1e-3

_PLAIN_STEPS = 10
_HALVED_STEPS = 200

_Known = Sequence[Moments | None] | None


def fit_ml(
    data: Data,
    start: dict[int, LocationScale] | None = None,
    tolerance: float = EXACT,
    at_start: dict[int, Moments] | None = None,
) -> Fit:
    """Fit the sampled sides by maximum likelihood. A replicate with no finite maximum gets NaN.

    `start` has the fits to start from, and `at_start` the likelihood's derivatives there, if they are known.
    """
    fitted = {}
    for group in data.groups:
        first = None
        if start is not None:
            first = np.array([start[group[0]].slope, *(start[role].offset for role in group)])
        known = [at_start.get(role) for role in group] if at_start else None
        point = _maximise(data.members(group), first, tolerance, known)
        for role, offset in zip(group, point[1:], strict=True):
            model = data.sampled[role].model
            fitted[role] = LocationScale(model.family, model.axis, point[0], offset)
    return Fit(data, fitted)


def fit_alone(side: SampleBatch) -> LocationScale:
    """Fit one side by maximum likelihood, without regard to the other."""
    slope, offset = _maximise([side], None, EXACT)
    return LocationScale(side.model.family, side.model.axis, slope, offset)


def fit_coefficients(sides: Sequence[SampleBatch], count: int) -> Floats:
    """Fit the regression coefficients of the test conditions by ML, for sides that share a slope.

    The result has `count` rows, one for each of the sides' contrasts (columns of the design matrix), and a
    column for each replicate. A coefficient is the change in the scaled value u for each unit of its
    contrast. The other functions here need no regression, since they get values already adjusted by these
    coefficients.
    """
    start = _starting_point(sides)
    start = np.vstack([start, np.zeros((count, start.shape[1]))])
    possible = np.asarray(np.isfinite(start).all(axis=0))
    point = _iterate(sides, start, possible, EXACT, False)
    if (left := np.flatnonzero(possible & np.isnan(point[0]))).size:
        sides = [side.take(left) for side in sides]
        point[:, left] = _iterate(sides, start[:, left], possible[left], EXACT, True)
    changes: Floats = point[-count:] / point[0]
    return changes


def has_maximum(sides: Sequence[SampleBatch]) -> Mask:
    """Return which replicates have a finite maximum of the likelihood, for sides that share a slope.

    There is none if a side has an `open_end` or, with a free slope, if all the specimens could be equal.
    """
    found = np.ones(sides[0].u.shape[1], dtype=bool)
    if sides[0].model.family.free_slope:
        found = reduce(np.logical_or, map(_shows_spread, sides))
    for side in sides:
        if side.censored is not None:
            found &= open_end(side) == 0
    return found


def open_end(side: SampleBatch) -> Floats:
    """Return, for each sample, 1 if every value is right-censored, −1 if all are left-censored, and else 0.

    With 1 or −1 the data do not bound the distribution on one side, so it cannot be fitted.
    """
    if side.far is None:
        return np.where(side.failures == 0, 1.0, 0.0)
    return np.where(np.isneginf(side.lows).all(axis=0), -1.0, np.isposinf(side.highs).all(axis=0))


def _shows_spread(side: SampleBatch) -> Mask:
    """Return which replicates have specimens that are sure to differ, so that a spread can be estimated."""
    apart: Mask = side.lows.max(axis=0) > side.highs.min(axis=0)
    if side.far is None:
        return apart
    # In a pure pass-or-fail test, the slope is positive only if the failures were tested higher on average.
    failed = np.isneginf(side.far)
    rising = side.total(side.u * failed) * side.total(~failed) > side.total(side.u * ~failed) * side.total(
        failed
    )
    return apart & (rising | (side.located > 0))


def _maximise(
    sides: Sequence[SampleBatch], start: Floats | None, tolerance: float, known: _Known = None
) -> Floats:
    """Return the maximum-likelihood slope, and then each side's offset, as the rows of an array."""
    possible = has_maximum(sides)
    start = _starting_point(sides) if start is None else start
    found = _iterate(sides, start, possible, tolerance, False, known)
    left = (possible & np.isnan(found[0])).nonzero()[0]
    if left.size:
        # Centring each replicate on its own failures keeps nearly tied values apart.
        sides = [side.take(left) for side in sides]
        centres = np.array([_located_mean(*_at_midpoints(side)) for side in sides])
        sides = [
            side.transformed(partial(np.add, -centre)) for side, centre in zip(sides, centres, strict=True)
        ]
        point = _iterate(sides, _starting_point(sides), possible[left], tolerance, True)
        point[1:] += point[0] * centres
        found[:, left] = point
    return found


def _iterate(
    sides: Sequence[SampleBatch],
    point: Floats,
    active: Mask,
    tolerance: float,
    halving: bool,
    known: _Known = None,
) -> Floats:
    """Return the maximum-likelihood parameters, found by Newton steps from `point`.

    The rows of `point` and of the result are the slope, each side's offset, and any regression coefficients.
    A column (replicate) gets NaN if it is not `active` or does not converge. With `halving`, a step is
    shortened until the likelihood does not fall. `known` may hold each side's gradient and information at
    `point`.
    """
    found = np.full(point.shape, np.nan)
    replicates = np.arange(point.shape[1])
    for _ in range(_HALVED_STEPS if halving else _PLAIN_STEPS):
        step, length = _newton_step(sides, point, known)
        known = None
        point = _halve(sides, point, step) if halving else point + step
        active = active & (point[0] > 0)
        done = active & (length < tolerance) & (length >= 0)
        if done.any():
            settled = done.nonzero()[0]
            found[:, replicates[settled]] = point.take(settled, axis=1)
        active &= length >= tolerance
        keep = active.nonzero()[0]
        if not keep.size:
            break
        if keep.size < 0.7 * len(active):
            sides = [side.take(keep) for side in sides]
            point, active, replicates = point.take(keep, axis=1), active[keep], replicates[keep]
    return found


def _newton_step(sides: Sequence[SampleBatch], point: Floats, known: _Known) -> tuple[Floats, Floats]:
    """Return the Newton step from `point`, and its squared length in standard errors."""
    if len(point) > 1 + len(sides):
        return regression_step(sides, point)
    parts = [
        own or moments(side, point[0], offset)
        for side, offset, own in zip(sides, point[1:], known or [None] * len(sides), strict=True)
    ]
    gradient = [reduce(np.add, [part.slope_score for part in parts]), *[part.offset_score for part in parts]]
    slope, offsets = solve(parts, gradient[0], gradient[1:], free_slope=sides[0].model.family.free_slope)
    step = np.array([slope, *offsets])
    return step, np.add.reduce(step * gradient)


def _halve(sides: Sequence[SampleBatch], point: Floats, step: Floats) -> Floats:
    """Return the point after the step, halving the step until the likelihood does not fall."""

    def total(at: Floats) -> Floats:
        if len(at) > 1 + len(sides):
            return regression_log_likelihood(sides, at)
        moved: Floats = np.sum(
            [log_likelihood(side, at[0], at[row]) for row, side in enumerate(sides, 1)], axis=0
        )
        return moved

    floor = total(point)
    floor -= 1e-9 * (1 + np.abs(floor))  # rounding must not reject the last, tiny steps
    for _ in range(60):
        worse = ~(total(point + step) >= floor) & np.isfinite(floor + step.sum(axis=0))
        if not worse.any():
            break
        step = np.where(worse, step / 2, step)
    return point + step


def _at_midpoints(side: SampleBatch) -> tuple[SampleBatch, Floats | None]:
    """Return a rough copy of the sample with each range replaced by its midpoint, and censoring directions.

    The directions are 1 for a specimen that lies above its value, −1 for one below, and 0 for the rest. They
    are None if the sample has no censoring. In a pure pass-or-fail test no range has a midpoint, so every
    specimen is treated as failing at its one finite end.
    """
    if side.far is None or side.censored is None:
        return side, None if side.censored is None else side.censored.astype(float)
    closed = np.isfinite(side.far)
    flags = side.censored & ~closed & (side.located > 0)
    middle = np.where(closed, side.u / 2 + side.far / 2, side.u)
    return SampleBatch(side.model, middle, flags, None, side.weights), np.where(flags, np.sign(side.far), 0.0)


def _located_mean(side: SampleBatch, leads: Floats | None) -> Floats:
    """Return each sample's mean failure value, leaving out the censored rows, where `leads` is not 0."""
    return side.total(side.u if leads is None else np.where(leads, 0.0, side.u)) / side.failures


def _starting_point(sides: Sequence[SampleBatch]) -> Floats:
    """Return a rough slope and each side's offset, as the rows of an array, to start Newton's method from.

    The slope comes from the samples' pooled standard deviation. The offsets would be exact for that slope in
    an uncensored simple random sample.
    """
    family = sides[0].model.family
    rough = [_at_midpoints(side) for side in sides]
    centres = [_located_mean(*each) for each in rough]
    slope = np.ones(len(centres[0]))
    if family.free_slope:
        squares = np.zeros(len(slope))
        for (side, leads), centre in zip(rough, centres, strict=True):
            gaps = side.u - centre
            if leads is not None:
                gaps[leads * gaps < 0] = 0.0  # leaving early says nothing of the spread
            squares += side.total(gaps * gaps)
        slope = family.standard.sd / np.sqrt(squares / sum(side.failures for side, _ in rough))
    if not (steep := family.standard.steep):
        return np.array([slope, *(slope * centre for centre in centres)])
    offsets = []
    for side, leads in rough:
        if steep < 0:
            # In the Gumbel's mirror image, it is the survivors that add nothing to the total.
            side = replace(side, u=-side.u if leads is None else np.where(leads > 0, -np.inf, -side.u))
        offsets.append(steep * (log_total(side, slope) - np.log(events(side))))
    return np.array([slope, *offsets])


def events(side: SampleBatch) -> Floats:
    """Return the number of failures in each sample, counting a range with two ends as a failure.

    In a sample of record values, the k-th record counts as k failures.
    """
    design = side.model.assumed
    return np.full(side.u.shape[1], float(design.ranks.sum())) if design.records else side.located


def log_total(side: SampleBatch, slope: Floats | float) -> Floats:
    """Return ln Σ e^(slope·u) over each sample's scaled values u, with row weights and no overflow."""
    top = side.u.max(axis=0)
    total: Floats = slope * top + np.log(side.total(np.exp(slope * (side.u - top))))
    return total
