"""The pivotal interval: quantiles of R under the conditional distribution of the pivots.

`table` and `shifts` tabulate that distribution. Where R depends on the pivots through one index, `index`
gives exact quantiles; otherwise `score_maps` and `lines` give approximate ones.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.inference.pivotal.index import IndexDistribution
from ssr_engine.stats.inference.pivotal.table import tabulate
from ssr_engine.stats.model.data import Data, Fit, SampleBatch
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.interference import logit_reliability, standardise_constant, transfer
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.model.standards import NORMAL

# A higher shift moves a side up, which raises R for the strength and lowers it for the stress.
SIGNS = (-1, 1)


def enough(sides: Sequence[SampleBatch]) -> Mask:
    """Return a mask of the samples with enough failures for the pivotal method. `sides` share a scale.

    An estimated scale needs one more failure than there are sides, and a stated scale needs none. A value
    known to lie between two finite ends counts as a failure.
    """
    located = sum(side.located for side in sides)
    needed = len(sides) + 1 if sides[0].model.family.free_slope else 0
    return np.asarray(located > needed - 1e-9)


def applies(data: Data) -> Mask:
    """Return which replicates have failures enough for the pivotal method on every sampled side."""
    return reduce(np.logical_and, map(enough, map(data.members, data.groups)))


def has_index(data: Data) -> bool:
    """Return whether R depends on the pivots only through one linear combination, which allows exact limits.

    That combination is called the index.
    """
    if len(data.sampled) == 2:
        return data.common
    (side,) = data.sampled.values()
    return not side.model.family.free_slope or data.has_constant


def is_exact(data: Data) -> bool:
    """Return whether the pivotal limits have exactly their stated coverage, if the model is right."""
    if data.auto or data.sequential:
        return False
    models = [side.model for side in data.sampled.values()]
    regular = all(model.rule.name in ("none", "type2") and not model.dependence.matters for model in models)
    regular &= all(
        model.family.standard is NORMAL and model.rule.name == "none" for model in models if model.conditions
    )
    return regular and has_index(data) and data.perfect


def index_distribution(fit: Fit) -> IndexDistribution:
    """Return the distribution, given the residuals, of the linear combination of pivots that decides R."""
    return IndexDistribution(tabulate(list(fit.residuals.values())), [SIGNS[role] for role in fit.residuals])


def index_quantiles(fit: Fit, pivots: IndexDistribution, levels: Floats) -> Floats:
    """Return the logits of the pivotal confidence limits on R, at each sample's tail levels.

    R must depend on the pivots through one linear combination, whose distribution is `pivots`. `fit` is by
    maximum likelihood.
    """
    margin = _margin(fit)[:, None]
    moves = pivots.quantiles(margin, levels) - margin
    # Any pivots with that index give the same R, so move one side only.
    role = max(fit.fitted)
    repeated = fit.take_distributions(np.repeat(np.arange(len(levels)), levels.shape[1]))
    logits = logit_reliability(*repeated.moved({role: (1.0, SIGNS[role] * moves.ravel())}).distributions)
    # A constant that lies beyond the family's range settles R.
    return np.where(np.isinf(margin), margin, logits.reshape(levels.shape))


def _margin(fit: Fit) -> Floats:
    """Return how far the fitted strength lies above the fitted stress, in units of the scale parameter.

    This is for one specimen under one load. It is 0 where the scale is stated, since the limits then do not
    depend on it.
    """
    role = min(fit.fitted)
    sides = fit.under(Service(factors=fit.data.service.factors)).distributions
    own, other = sides[role], sides[1 - role]
    if isinstance(own, Constant) or not own.family.free_slope:
        return np.zeros(len(fit.fitted[role].offset))  # with no stretch, any constant serves
    if isinstance(other, Constant):
        return -SIGNS[role] * standardise_constant(own, other)
    return transfer(other, own, np.zeros(1))
