"""The one likelihood, for samples with test conditions: z = slope·u − offset − contrasts·coefficients.

It is as concave in the coefficients as in the offset. Eliminating them from the gradient and the information
leaves ordinary `Moments`, so Newton's method and the standard errors work as they do without conditions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ssr_engine.arrays import Floats, blocks
from ssr_engine.stats.likelihood import Moments, log_likelihood, moments, row_slopes, row_values, solve
from ssr_engine.stats.model.data import SampleBatch


@dataclass(frozen=True)
class Eliminated:
    """A sample's gradient and information with its regression coefficients eliminated.

    It also holds the matrices that recover the Newton step of those coefficients.
    """

    moments: Moments
    inverse: Floats
    """Replicates by coefficients by coefficients: the inverse of their own information."""
    responses: Floats
    """Replicates by coefficients by three: their Newton step with all else held, and how the best of them
    change with the offset and with the slope."""
    length: Floats
    """The squared length of that step, in standard errors."""


def eliminated(side: SampleBatch, columns: Floats, slope: Floats, offsets: Floats) -> Eliminated:
    """Return the gradient and information in (slope, offset), with the regression coefficients eliminated.

    The result also has the matrices that recover the coefficients' Newton step. `columns` is the design
    matrix, rows by coefficients. The log-likelihood is differentiated at `slope` and `offsets`, where
    `offsets` is rows by samples and includes the current effect of each row's test conditions.
    """
    score, curvature = (part[..., 0] for part in row_slopes(side, slope[:, None], offsets[..., None]))
    moved = curvature * side.u
    sums = np.stack([(part.T @ columns) for part in (-score, -curvature, moved)], axis=2)
    inverse = inverse_information(columns, curvature)
    responses = inverse @ sums
    shared = sums.swapaxes(1, 2) @ responses
    per_slope = side.failures / slope
    reduced = Moments(
        slope_score=(score * side.u).sum(axis=0) + per_slope + shared[:, 0, 2],
        offset_score=shared[:, 0, 1] - score.sum(axis=0),
        offset_offset=curvature.sum(axis=0) - shared[:, 1, 1],
        mixed=moved.sum(axis=0) + shared[:, 1, 2],
        slope_slope=(moved * side.u).sum(axis=0) + per_slope / slope - shared[:, 2, 2],
    )
    return Eliminated(reduced, inverse, responses, shared[:, 0, 0])


def inverse_information(columns: Floats, curvature: Floats) -> Floats:
    """Return the inverse of the regression coefficients' information matrix, Σ curvature·x·xᵀ over the rows.

    x is a row of the design matrix `columns`. The first axis of `curvature` runs over the rows, and the
    result has one matrix for each position along its remaining axes.
    """
    count = columns.shape[1]
    flat = curvature.reshape(len(columns), -1)
    total = np.zeros((flat.shape[1], count * count))
    for rows in blocks(len(columns), count * count):
        total += flat[rows].T @ (columns[rows, :, None] * columns[rows, None]).reshape(-1, count * count)
    # A singular matrix in one replicate would stop them all. This gives it a vast inverse instead.
    diagonal = total[:, :: count + 1]
    diagonal += 1e-14 * diagonal + 1e-200
    return np.linalg.inv(total.reshape(*curvature.shape[1:], count, count)).astype(float, copy=False)


def _row_offsets(sides: Sequence[SampleBatch], point: Floats) -> list[Floats]:
    """Return each side's offset, including the regression effect on each row if it has test conditions.

    `point` holds the parameters, with a column for each replicate. Its rows are the slope, each side's
    offset, and then each side's regression coefficients.
    """
    offsets, start = [], 1 + len(sides)
    for side, offset in zip(sides, point[1:], strict=False):
        if conditions := side.model.conditions:
            end = start + conditions.layout.count
            offset, start = offset + conditions.layout.contrasts @ point[start:end], end
        offsets.append(offset)
    return offsets


def regression_log_likelihood(sides: Sequence[SampleBatch], point: Floats) -> Floats:
    """Return the joint log-likelihood of samples that share a slope and may have test conditions.

    The rows of `point` are the slope, each side's offset, and then each side's regression coefficients.
    """
    slope, total = point[0], np.zeros(point.shape[1])
    for side, offset in zip(sides, _row_offsets(sides, point), strict=True):
        if side.model.conditions:
            values = row_values(side, slope[:, None], offset[..., None])
            total += side.failures * np.log(slope) + values.sum(axis=0)[:, 0]
        else:
            total += log_likelihood(side, slope, offset)
    return total


def regression_step(sides: Sequence[SampleBatch], point: Floats) -> tuple[Floats, Floats]:
    """Return the Newton step for a fit with test conditions, and its squared length in standard errors.

    The rows of `point`, and of the step, are the shared slope, each side's offset, and then each side's
    regression coefficients.
    """
    regressions: dict[int, Eliminated] = {}
    parts = []
    for position, (side, offset) in enumerate(zip(sides, _row_offsets(sides, point), strict=True)):
        if conditions := side.model.conditions:
            regressions[position] = eliminated(side, conditions.layout.contrasts, point[0], offset)
        parts.append(regressions[position].moments if conditions else moments(side, point[0], offset))
    gradient = [reduce(np.add, [part.slope_score for part in parts]), *[part.offset_score for part in parts]]
    slope, offsets = solve(parts, gradient[0], gradient[1:], free_slope=sides[0].model.family.free_slope)
    steps = [np.array([slope, *offsets])]
    length = np.add.reduce(steps[0] * gradient)
    for position, regression in regressions.items():
        held, by_offset, by_slope = regression.responses.T
        steps.append(held + by_offset * offsets[position] + by_slope * slope)
        length += regression.length
    return np.vstack(steps), length
