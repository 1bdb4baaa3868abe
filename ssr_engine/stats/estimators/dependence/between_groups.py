"""The analysis of variance behind the weights: how much groups of values differ, and what that costs.

The groups are named lots, or runs of consecutive values.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, clipped

# Few values estimate dependence badly, and an underestimate costs far more than an overestimate. So the
# weights allow for its upper limit at this confidence.
CONFIDENCE = 0.8


@dataclass(frozen=True)
class GroupShares:
    """The share of the variance that lies between groups, for each replicate."""

    ratio: Floats
    """The F ratio of a one-way analysis of variance. NaN where the values show no variance at all."""
    estimate: Floats
    assumed: Floats
    """The upper confidence limit of the share. It is 1 where the ratio is NaN."""
    inflation: Floats
    """Kish's design effect at that limit: the factor by which the groups raise the variance of a mean."""


@dataclass(frozen=True)
class Freedom:
    """The degrees of freedom of an analysis of variance."""

    between: Floats | float
    within: Floats | float
    typical_size: Floats | float
    """The expected F ratio is 1 plus this times the variance between groups over that within them."""


def group_shares(
    ratio: Floats,
    n: Floats | float,
    groups: Floats | float,
    squares: Floats | float,
    freedom: Freedom | None = None,
) -> GroupShares:
    """Return the share of variance between groups, its upper limit and the design effect, from an F ratio.

    `ratio` comes from an analysis of variance of n values in `groups` groups, and `squares` is the sum of the
    squared group sizes. `freedom` is needed if the analysis was not one-way.
    """
    mean_size = squares / n
    freedom = freedom or Freedom(groups - 1, n - groups, (n - mean_size) / (groups - 1))
    typical_size = freedom.typical_size

    def share(f: Floats) -> Floats:
        return clipped(1 - typical_size / (f - 1 + typical_size), 0.0, 1.0)

    least = special.fdtri(freedom.between, freedom.within, 1 - CONFIDENCE)
    assumed = np.nan_to_num(share(ratio / least), nan=1.0)
    return GroupShares(ratio, share(ratio), assumed, 1 + (mean_size - 1) * assumed)


def shares_between(values: Floats, labels: Ints) -> GroupShares:
    """Return the share of variance between groups (the intraclass correlation) in each column of `values`.

    It comes from a one-way analysis of variance, in which `labels` gives each row's group.
    """
    sizes = np.bincount(labels).astype(float)
    values = values / np.abs(values).max(axis=0)  # so that no square overflows
    means = group_means(values, labels)
    between = sizes @ (means - values.mean(axis=0)) ** 2 / (len(sizes) - 1)
    within = ((values - means[labels]) ** 2).sum(axis=0) / (len(labels) - len(sizes))
    return group_shares(between / within, len(labels), len(sizes), float(sizes @ sizes))


def group_means(values: Floats, labels: Ints) -> Floats:
    """Return the mean of each labelled group of rows."""
    totals = np.zeros((int(labels.max()) + 1, values.shape[1]))
    np.add.at(totals, labels, values)
    return totals / np.bincount(labels)[:, None]


def shares_beyond_trend(values: Floats, labels: Ints, basis: Floats) -> GroupShares:
    """Return the shares of variance between groups, once a regression on `basis` is allowed for.

    The columns of the basis are orthogonal, each with a mean square of 1, and the first is constant.
    """
    sizes, freedom = np.bincount(labels).astype(float), freedom_of_groups(labels, basis)
    values = values / np.abs(values).max(axis=0)
    total = ((values - basis @ (basis.T @ values) / len(basis)) ** 2).sum(axis=0)
    inside, values = _within_groups(labels, basis), values - group_means(values, labels)[labels]
    within = ((values - inside @ (inside.T @ values)) ** 2).sum(axis=0)
    ratio = np.maximum(total - within, 0.0) / freedom.between / (within / (freedom.within or np.nan))
    return group_shares(ratio, len(labels), len(sizes), float(sizes @ sizes), freedom)


def freedom_of_groups(labels: Ints, basis: Floats) -> Freedom:
    """Return the degrees of freedom between and within groups that a regression on `basis` leaves."""
    sizes, inside = np.bincount(labels), _within_groups(labels, basis).shape[1]
    between = len(sizes) + inside - basis.shape[1]
    absorbed = float(((group_means(basis, labels) * sizes[:, None]) ** 2).sum()) / len(labels)
    return Freedom(between, len(labels) - len(sizes) - inside, (len(labels) - absorbed) / max(between, 1))


def _within_groups(labels: Ints, basis: Floats) -> Floats:
    """Return orthonormal columns for the part of the basis that varies within the groups."""
    directions, sizes, _ = np.linalg.svd(basis - group_means(basis, labels)[labels], full_matrices=False)
    inside: Floats = directions[:, sizes > 1e-7 * np.sqrt(len(basis))]
    return inside
