"""The pivotal interval: quantiles of R under the conditional distribution of the pivots."""

import numpy as np

from ssr_engine.arrays import Floats, Mask, blocks
from ssr_engine.inference.pivotal.index import IndexDistribution
from ssr_engine.inference.pivotal.lines import product_quantiles
from ssr_engine.inference.pivotal.table import fewest_failures, tabulate
from ssr_engine.model.data import Data, Fit
from ssr_engine.model.families import Constant
from ssr_engine.model.interference import logit_reliability, standardise_constant

# A higher shift moves a side up, which raises R for the strength and lowers it for the stress.
_SIGNS = (-1, 1)


def applies(data: Data) -> Mask:
    """Whether each replicate has failures enough."""
    enough = np.ones(data.size, dtype=bool)
    for sides in map(data.members, data.groups):
        enough &= sum(side.failures for side in sides) >= fewest_failures(sides)
    return enough


def has_index(data: Data) -> bool:
    """Whether R depends on the pivots through one linear index, which makes the limits pivots too."""
    if len(data.sampled) == 2:
        return data.common
    (side,) = data.sampled.values()
    return not side.model.family.free_slope or any(isinstance(known, Constant) for known in data.sides)


def is_exact(data: Data) -> bool:
    rules = {side.model.rule.name for side in data.sampled.values()}
    return has_index(data) and data.perfect and rules <= {"none", "type2"}


def pivotal_logits(fit: Fit, levels: Floats) -> Floats:
    """`fit` is by ML, and `levels` is replicates by levels."""
    logits = np.full(levels.shape, np.nan)
    fitted = np.logical_and.reduce([np.isfinite(curve.offset) for curve in fit.curves.values()])
    usable = np.flatnonzero(fitted & applies(fit.data))
    if usable.size:
        quantiles, width = (_index_quantiles, 500) if has_index(fit.data) else (product_quantiles, 2000)
        for part in blocks(len(usable), width):
            logits[usable[part]] = quantiles(fit.take(usable[part]), levels[usable[part]])
    return logits


def index_distribution(fit: Fit) -> IndexDistribution:
    return IndexDistribution(tabulate(list(fit.residuals.values())), [_SIGNS[role] for role in fit.residuals])


def _index_quantiles(fit: Fit, levels: Floats) -> Floats:
    margin = _margin(fit)[:, None]
    moves = index_distribution(fit).quantiles(margin, levels) - margin
    # Any pivots with that index give the same R, so move one side only.
    role = max(fit.curves)
    owners = np.repeat(np.arange(len(levels)), levels.shape[1])
    repeated = Fit(fit.data, {each: curve.take(owners) for each, curve in fit.curves.items()})
    return logit_reliability(
        *repeated.moved({role: (1.0, _SIGNS[role] * moves.ravel())}).distributions
    ).reshape(levels.shape)


def _margin(fit: Fit) -> Floats:
    """The index at the fit: how far the strength lies above the stress, in units of z."""
    role = min(fit.curves)
    curve, other = fit.curves[role], fit.distributions[1 - role]
    if not curve.family.free_slope:
        return np.zeros(fit.data.size)  # with no stretch, any constant serves
    if isinstance(other, Constant):
        return -_SIGNS[role] * standardise_constant(curve, other)
    return curve.standardise(curve.axis.convert(other.locate(np.zeros(1)), other.axis))
