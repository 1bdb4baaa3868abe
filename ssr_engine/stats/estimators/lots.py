"""Lots, as a weight on each value: Kish's design effect, at an upper limit of the share between lots."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.likelihood import Terms
from ssr_engine.stats.model.data import SampleBatch

# A few lots estimate the share badly, and an underestimate costs far more than an overestimate. This is
# the confidence of the share's upper limit; docs/validation.md gives the coverage that it leads to.
_CONFIDENCE = 0.8


@dataclass(frozen=True)
class LotShares:
    ratio: Floats
    """The F ratio of a one-way analysis of variance. NaN where the values show no variance at all."""
    estimate: Floats
    """The share of variance between lots."""
    assumed: Floats
    weight: Floats


def lot_shares(side: SampleBatch) -> LotShares:
    """For a side whose lots can differ."""
    lots = side.model.lots
    assert lots is not None
    sizes = np.bincount(lots).astype(float)
    n, count = len(lots), len(sizes)
    ratio = _f_ratio(_responses(replace(side, weights=None)), lots, sizes)
    mean_size = float(sizes @ sizes) / n
    typical = (n - mean_size) / (count - 1)

    def share(f: Floats) -> Floats:
        return np.clip(1 - typical / (f - 1 + typical), 0.0, 1.0)

    assumed = np.nan_to_num(share(ratio / special.fdtri(count - 1, n - count, 1 - _CONFIDENCE)), nan=1.0)
    # Two lots are worth two values, however unequal they are.
    return LotShares(ratio, share(ratio), assumed, np.maximum(1 / (1 + (mean_size - 1) * assumed), 2 / n))


def with_dependence_weights(side: SampleBatch) -> SampleBatch:
    if not side.model.clustered:
        return side
    return replace(side, weights=np.tile(lot_shares(side).weight, (len(side.u), 1)))


def _responses(side: SampleBatch) -> Floats:
    """The values or, since a censored value is not the specimen's own, their scores under the pooled fit."""
    if side.censored is None:
        return side.u
    residuals = side.transformed(fit_alone(side).standardise)
    return np.where(side.censored.any(axis=0), Terms.of(residuals).slopes(residuals.u)[0], side.u)


def _f_ratio(values: Floats, lots: Ints, sizes: Floats) -> Floats:
    values = values / np.abs(values).max(axis=0)  # so that no square overflows
    means = np.zeros((len(sizes), values.shape[1]))
    np.add.at(means, lots, values)
    means /= sizes[:, None]
    between = sizes @ (means - values.mean(axis=0)) ** 2 / (len(sizes) - 1)
    ratio: Floats = between / (((values - means[lots]) ** 2).sum(axis=0) / (len(lots) - len(sizes)))
    return ratio
