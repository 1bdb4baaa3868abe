"""Whether the specimens share one spread under all their conditions, and whether the fitted trend suits them.

Each test regresses a figure of the residuals on some columns, and takes the F ratio. So it needs no further
fit. Where two sets of columns are tried, the smaller p-value is doubled.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints
from ssr_engine.stats.estimators.dependence.between_groups import group_means
from ssr_engine.stats.estimators.regression import layout_of, variance_ratios
from ssr_engine.stats.likelihood import Terms
from ssr_engine.stats.model.conditions import Layout
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.standards import NORMAL

# A test tries at most this many further columns, which bounds its cost.
_MOST_COLUMNS = 60


def trend_p_value(residuals: SampleBatch) -> Floats:
    """Return the p-value of a lack-of-fit test of the linear regression on the test conditions.

    It tries two alternatives: quadratic terms and interactions, and a separate location for each set of
    conditions. For uncensored normal values, the test of separate locations is the usual lack-of-fit F test.
    The result is NaN if the layout leaves nothing to test, as with one categorical condition.
    """
    layout = layout_of(residuals)
    score, curvature = Terms.of(residuals).slopes(residuals.u)
    variances = None
    if residuals.censored is not None:
        # A score varies less where specimens seldom fail. Both means estimate that variance.
        means = (_cell_means(terms, layout.cells) for terms in (curvature + 1e-12, score**2))
        variances = np.maximum(*means)
    cells = int(layout.cells.max()) + 1
    choices = [_products(layout)]
    if layout.count + 1 < cells <= _MOST_COLUMNS:
        choices.append(np.eye(cells)[layout.cells])
    return _smallest_p_value(residuals, score, variances, layout.basis, choices)


def spread_p_value(residuals: SampleBatch) -> Floats:
    """Return the p-value of a test that the residuals have the same spread under all the test conditions.

    It tries two alternatives: the spread changes with the conditions, or it differs near the service
    conditions. This is Levene's test, on the normal scores of the residuals. A right-censored residual counts
    at its expected absolute size.
    """
    layout = layout_of(residuals)
    scores = np.clip(NORMAL.from_log_sf(residuals.model.family.standard.log_sf(residuals.u)), -6.0, 6.0)
    sizes = np.abs(scores)
    if residuals.censored is not None:
        density = np.exp(NORMAL.log_pdf(scores))
        beyond = np.where(scores > 0, density, np.sqrt(2 / np.pi) - density) / NORMAL.sf(scores)
        sizes = np.where(residuals.censored, beyond, sizes)
    # The fit passes close to a specimen that has few others like it, which then says little of the spread.
    room = np.maximum(1 - layout.leverage, 1e-9)[:, None]
    sizes, weights = sizes / np.sqrt(room), None
    if residuals.censored is not None or room.min() < 0.01:
        failed = np.ones(sizes.shape) if residuals.censored is None else (~residuals.censored).astype(float)
        weights = np.where(room < 0.01, 1e-12, np.maximum(_cell_means(failed, layout.cells), 0.25))
        sizes = sizes * weights
    choices = [layout.contrasts, layout.near_service[:, None].astype(float)]
    return _smallest_p_value(residuals, sizes, weights, layout.basis[:, :1], choices, used=layout.count)


def _cell_means(values: Floats, cells: Ints) -> Floats:
    """Return, for each row, the mean of the values that were measured under the same conditions."""
    return group_means(values, cells)[cells]


def _products(layout: Layout) -> Floats:
    """Return the squares and pairwise products of the design matrix's columns, to test a trend for curvature.

    If there would be more than `_MOST_COLUMNS`, it returns only the squares of the numeric conditions.
    """
    pairs = list(itertools.combinations_with_replacement(range(layout.count), 2))
    if len(pairs) > _MOST_COLUMNS:
        numeric = [factor.tested - factor.tested.mean() for factor in layout.factors if not factor.levels]
        return np.array([(values / values.std()) ** 2 for values in numeric]).reshape(-1, len(layout.cells)).T
    first, second = np.transpose(pairs)
    products: Floats = layout.contrasts[:, first] * layout.contrasts[:, second]
    return products


def _smallest_p_value(
    side: SampleBatch,
    score: Floats,
    variances: Floats | None,
    fitted: Floats,
    choices: Sequence[Floats],
    used: int = 0,
) -> Floats:
    """Return the smallest p-value of several score tests, multiplied by the number of tests (Bonferroni).

    Each test adds one matrix of `choices` to the regression columns `fitted`, and asks by an F ratio whether
    it explains more of `score`. `variances` are proportional to the variances of the scores, or None if those
    are equal. `used` counts the degrees of freedom that were spent elsewhere. The result is NaN if no test is
    possible.
    """
    base = _explained(score, variances, fitted)
    total, p_values = (score**2 if variances is None else score**2 / variances).sum(axis=0), []
    directions = [_new_directions(fitted, columns) for columns in choices]
    first, last = directions[0], directions[-1]
    if first.shape == last.shape and ((first.T @ last) ** 2).sum() > first.shape[1] - 1e-6:
        directions = [first]  # both choices make one test
    for added in directions:
        count = added.shape[1]
        left = len(score) - fitted.shape[1] - count - used
        if count and left > 0:
            explained = _explained(score, variances, np.hstack([fitted, added]))
            ratio = (explained - base) / count / (np.maximum(total - explained, 1e-300) / left)
            # Values that resemble each other differ between groups by chance.
            inflation = variance_ratios(side, added).mean(axis=0) * len(score) / side.specimens
            p_values.append(special.fdtrc(count, left, np.maximum(ratio, 0.0) / np.maximum(inflation, 1.0)))
    if not p_values:
        return np.full(score.shape[1], np.nan)
    smallest: Floats = np.minimum(len(p_values) * np.min(p_values, axis=0), 1.0)
    return smallest


def _new_directions(fitted: Floats, columns: Floats) -> Floats:
    """Return orthonormal columns for the part of `columns` that the orthogonal `fitted` ones do not span."""
    rest = columns - fitted @ (fitted.T @ columns) / len(fitted)
    squares, directions = np.linalg.eigh(rest.T @ rest)
    new = squares > 1e-9 * len(fitted)
    added: Floats = rest @ (directions[:, new] / np.sqrt(squares[new]))
    return added


def _explained(score: Floats, variances: Floats | None, columns: Floats) -> Floats:
    """Return the sum of squares that `columns` explain in a weighted regression of score / variances.

    The weights are `variances`. If that is None, `score` is regressed without weights, and the columns must
    be orthogonal.
    """
    if variances is None:
        unweighted: Floats = (score.T @ columns) ** 2 @ (1 / (columns**2).sum(axis=0))
        return unweighted
    sums = (score.T @ columns)[..., None]
    information = (variances.T[:, None] * columns.T) @ columns + 1e-20 * np.eye(columns.shape[1])
    explained: Floats = (sums * np.linalg.solve(information, sums)).sum(axis=(1, 2))
    return explained
