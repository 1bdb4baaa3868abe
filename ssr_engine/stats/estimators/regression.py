"""Fits the effects of test conditions and their errors, and adjusts values to the service conditions."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.dependence import Lots, TimeOrder
from ssr_engine.stats.estimators.dependence.between_groups import group_means
from ssr_engine.stats.estimators.ml import fit_coefficients
from ssr_engine.stats.likelihood import Moments
from ssr_engine.stats.likelihood.regression import eliminated
from ssr_engine.stats.model.conditions import Layout
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import LocationScale


def layout_of(side: SampleBatch) -> Layout:
    """Return the test conditions of a sample's specimens, with their design matrix.

    The sample must have test conditions.
    """
    assert side.model.conditions is not None
    return side.model.conditions.layout


def effects_of(side: SampleBatch) -> Floats:
    """Return the fitted regression coefficients by which a sample was adjusted to the service conditions.

    Each is the change in x, or in ln x for a log family, for each unit of a contrast (a column of the design
    matrix). The result is contrasts by replicates.
    """
    assert side.model.conditions is not None
    return side.model.conditions.effects[side.model.family]


def moved_alone(side: SampleBatch) -> SampleBatch:
    """Return the sample with its values adjusted to the service conditions, by a regression on it alone.

    The values must already be on their family's axis. Coefficients fitted earlier for this family are reused.
    A sample without test conditions is returned unchanged.
    """
    conditions = side.model.conditions
    if conditions is None:
        return side
    known = conditions.effects.get(side.model.family)
    change = _fitted_changes([side])[0] if known is None else known / side.model.axis.unit
    return _moved(side, change, 0.0)


def moved_together(data: Data) -> Data:
    """Return the data with their values readjusted to the service conditions, by a joint fit of both sides.

    The data are returned unchanged unless the sides share a slope and at least one has test conditions.
    """
    if not (data.common and data.has_conditions):
        return data
    changes = _fitted_changes(data.members([0, 1]))
    return data.mapped(
        lambda role, side: _moved(side, changes[role], effects_of(side)) if role in changes else side
    )


def _fitted_changes(sides: Sequence[SampleBatch]) -> dict[int, Floats]:
    """Return the ML regression coefficients of the test conditions, keyed by index in `sides`.

    A coefficient is the change in the scaled value u for each unit of a contrast (a column of the design
    matrix). Sides without test conditions have no key.
    """
    rough = {
        position: layout_of(side).contrasts.T @ side.u / len(side.u)
        for position, side in enumerate(sides)
        if side.model.conditions
    }
    # Starting from the least-squares residuals keeps the digits of values that the trend spreads widely.
    residuals = [
        replace(side, u=side.u - layout_of(side).contrasts @ rough[position]) if position in rough else side
        for position, side in enumerate(sides)
    ]
    sizes = [len(change) for change in rough.values()]
    rest = np.split(fit_coefficients(residuals, sum(sizes)), np.cumsum(sizes)[:-1])
    return {position: rough[position] + change for position, change in zip(rough, rest, strict=True)}


def _moved(side: SampleBatch, change: Floats, earlier: Floats | float) -> SampleBatch:
    """Return the sample with its values adjusted to the service conditions by the coefficients `change`.

    `change` is in scaled values u. `earlier` holds the coefficients that were already applied, in x or ln x,
    and the returned sample's model records the combined effect.
    """
    model, conditions = side.model, side.model.conditions
    assert conditions is not None
    effects = {**conditions.effects, model.family: earlier + change * model.axis.unit}
    model = replace(model, conditions=replace(conditions, effects=effects))
    return replace(side, model=model, u=side.u - conditions.layout.from_service @ change)


_IN_SERVICE: WeakKeyDictionary[SampleBatch, Moments] = WeakKeyDictionary()


def moments_in_service(residuals: SampleBatch) -> Moments:
    """Return the gradient and information for the slope and for the offset at the service conditions.

    They are evaluated at the fit that gave these standardised residuals, and allow for the estimated effects
    of the test conditions. The result is cached.
    """
    if (found := _IN_SERVICE.get(residuals)) is None:
        found = _IN_SERVICE[residuals] = _moments_in_service(residuals)
    return found


def _moments_in_service(residuals: SampleBatch) -> Moments:
    """Return the gradient and information for the slope and for the offset at the service conditions.

    This is the uncached computation of `moments_in_service`. It eliminates the regression coefficients of the
    test conditions, and corrects the information on the offset for dependence within lots.
    """
    layout, ones = layout_of(residuals), np.ones(residuals.u.shape[1])
    found = eliminated(residuals, layout.from_service, ones, np.zeros(residuals.u.shape)).moments
    ratio = variance_ratios(residuals, layout.influence[:, None])[0]
    on_shift, mixed = found.offset_offset / ratio, found.mixed / ratio
    on_stretch = found.slope_information + mixed * found.drift
    return Moments(found.slope_score, found.offset_score, on_shift, mixed, on_stretch)


def effect_errors(side: SampleBatch, fitted: LocationScale, slope_information: Floats | float) -> Floats:
    """Return the standard errors of the test conditions' regression coefficients, in units of x or ln x.

    The result has a row for each column of the design matrix, and a column for each replicate.
    `slope_information` is the information on the slope from all the sides that share it, and is infinite for
    a fixed spread.
    """
    layout, residuals = layout_of(side), side.transformed(fitted.standardise)
    found = eliminated(residuals, layout.contrasts, np.ones(side.u.shape[1]), np.zeros(side.u.shape))
    _, by_offset, by_slope = (layout.to_columns @ found.responses).T
    variance = ((layout.to_columns @ found.inverse) * layout.to_columns).sum(axis=2).T
    variance += by_offset**2 / found.moments.offset_offset
    variance += (by_slope + by_offset * found.moments.drift) ** 2 / slope_information
    variance *= variance_ratios(side, layout.contrasts @ layout.to_columns.T)
    errors: Floats = np.sqrt(variance) * fitted.axis.unit / fitted.slope
    return errors


def variance_ratios(side: SampleBatch, combinations: Floats) -> Floats:
    """Return factors that correct the variances of linear combinations of the values for dependence in lots.

    Each factor is the true variance divided by the variance that the rows' weights imply, and is 1 without
    lots. The weights for lots suit the mean: a comparison within lots is more precise than they imply, and
    one between a few large lots is less so. `combinations` is rows by combinations, and the result is
    combinations by replicates.
    """
    dependence = side.model.dependence
    lots, ratios = dependence.find(Lots), np.ones((combinations.shape[1], side.u.shape[1]))
    if lots is None or dependence.applied is None or not lots.matters:
        return ratios
    sizes, combinations = np.bincount(lots.labels), combinations / np.abs(combinations).max(axis=0)
    mean_size = sizes @ sizes / len(lots.labels)
    share = np.clip((1 / dependence.applied - 1) / (mean_size - 1), 0.0, 1.0)
    totals = group_means(combinations, lots.labels) * sizes[:, None]
    alignment = (totals**2).sum(axis=0) / (combinations**2).sum(axis=0)
    ratios *= (1 + (alignment[:, None] - 1) * share) / (1 + (mean_size - 1) * share)
    if (order := dependence.find(TimeOrder)) and order.matters:
        # Where the order in time sets the weight, no comparison is known to escape it.
        ratios = np.where(order.weight(side) <= dependence.applied, np.maximum(ratios, 1.0), ratios)
    return ratios


def freedom_used(side: SampleBatch) -> Floats:
    """Return the degrees of freedom that fitting the test conditions takes from the estimate of the spread.

    They are counted in values weighted for dependence. The count is capped so that, however dependent the
    values are, the spread keeps the one degree of freedom of two values.
    """
    used: Floats = variance_ratios(side, layout_of(side).contrasts).sum(axis=0)
    return np.minimum(used, np.maximum(side.located - 2, 0.0))
