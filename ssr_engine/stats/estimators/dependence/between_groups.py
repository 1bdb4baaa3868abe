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


def group_shares(
    ratio: Floats, n: Floats | float, groups: Floats | float, squares: Floats | float
) -> GroupShares:
    """Return the shares that an F ratio implies, for n values. `squares` sums the groups' sizes²."""
    mean_size = squares / n
    typical_size = (n - mean_size) / (groups - 1)

    def share(f: Floats) -> Floats:
        return clipped(1 - typical_size / (f - 1 + typical_size), 0.0, 1.0)

    assumed = np.nan_to_num(share(ratio / special.fdtri(groups - 1, n - groups, 1 - CONFIDENCE)), nan=1.0)
    return GroupShares(ratio, share(ratio), assumed, 1 + (mean_size - 1) * assumed)


def shares_between(values: Floats, labels: Ints) -> GroupShares:
    """Return the shares of variance between the labelled groups of rows, in each column of `values`."""
    sizes = np.bincount(labels).astype(float)
    values = values / np.abs(values).max(axis=0)  # so that no square overflows
    means = np.zeros((len(sizes), values.shape[1]))
    np.add.at(means, labels, values)
    means /= sizes[:, None]
    between = sizes @ (means - values.mean(axis=0)) ** 2 / (len(sizes) - 1)
    within = ((values - means[labels]) ** 2).sum(axis=0) / (len(labels) - len(sizes))
    return group_shares(between / within, len(labels), len(sizes), float(sizes @ sizes))
