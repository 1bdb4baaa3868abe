"""A lower limit from the specimens that were tested at the service conditions, or nearest to them.

The fit to all specimens gives every condition one spread, and a test seldom shows that the spread in service
is half as large again. So `auto` also takes the limit that these specimens give by themselves. It does so at
twice the risk, which costs little when the spread is shared, and still bounds the misses when it is not.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.estimators.dependence import Lots, with_dependence, with_dependence_weights
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.estimators.regression import layout_of, variance_ratios
from ssr_engine.stats.estimators.scaling import scale_sample
from ssr_engine.stats.inference.auto.choice import FamilyChoice
from ssr_engine.stats.inference.default_interval import FittedCase, SideFit
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.conditions import FEWEST_NEAR_SERVICE
from ssr_engine.stats.model.data import SampleBatch


@dataclass(frozen=True)
class NearServiceModel:
    """A pair of families in which the sides `roles` have only their specimens near service."""

    roles: tuple[int, ...]
    cases: list[FittedCase]


def doubled_risk(levels: Floats) -> Floats:
    """Return the tail levels with those of lower limits doubled, up to one half."""
    return np.where(levels <= 0.5, np.minimum(2 * levels, 0.5), levels)


def near_service_models(choice: FamilyChoice) -> list[NearServiceModel]:
    """Return every pair of the kept families, refitted to only the specimens tested nearest to service.

    A side is refitted if it has test conditions, an estimated spread, and enough failures near the service
    conditions as well as specimens elsewhere. The list is empty if no side is.
    """
    fits = {role: [option.fit for option in options] for role, options in choice.options.items()}
    roles = []
    for role, raw in choice.data.sampled.items():
        if raw.model.conditions and raw.model.family.free_slope and not layout_of(raw).near_service.all():
            near = _near_service(raw)
            enough = near.failures >= FEWEST_NEAR_SERVICE
            if enough.any():
                fits[role] = [_refitted(near, fit, enough) for fit in fits[role] if fit.wanted.any()]
                roles.append(role)
    if not roles:
        return []
    pairs = (dict(zip(fits, pair, strict=True)) for pair in itertools.product(*fits.values()))
    return [
        NearServiceModel(tuple(roles), FittedCase.of(choice.data, pair, fallback=True).with_stops())
        for pair in pairs
        if np.logical_and.reduce([fit.wanted for fit in pair.values()]).any()
    ]


def _near_service(raw: SampleBatch) -> SampleBatch:
    """Return the specimens tested nearest to the service conditions, as a sample of their own.

    If their values were adjusted to the service conditions by regression, the sample's model carries the
    variance that the adjustment adds to their mean.
    """
    layout = layout_of(raw)
    rows, variance = layout.near_service, None
    count = int(rows.sum())
    if layout.columns[rows].any():
        # Their mean, once moved, is this weighted sum of all the values.
        weights = rows / count - layout.contrasts @ layout.from_service[rows].mean(axis=0) / len(rows)
        weighted = with_dependence_weights(raw)
        whole = weights @ weights * variance_ratios(weighted, weights[:, None])[0] * len(rows)
        variance = np.maximum(whole / weighted.failures - 1 / count, 0.0)
    model = replace(raw.model, design=designs.simple(count), conditions=None, location_variance=variance)
    near = raw.rearranged(lambda array: array[rows], model)
    lots = raw.model.dependence.find(Lots)
    labels = None if lots is None else np.unique_inverse(lots.labels[rows]).inverse_indices
    return with_dependence(near, labels, "none", auto=True)


def _refitted(near: SampleBatch, whole: SideFit, enough: Mask) -> SideFit:
    """Fit the family of the whole-sample fit `whole` to `near`, the specimens nearest the service conditions.

    The new fit counts only where `whole` counts, the mask `enough` is set, and a pivotal limit can be found.
    """
    side = scale_sample(near, whole.side.model.family)
    fit = SideFit(side, fit_alone(side), whole.wanted & enough)
    return replace(fit, wanted=fit.wanted & fit.enough & np.isfinite(fit.fitted.offset))
