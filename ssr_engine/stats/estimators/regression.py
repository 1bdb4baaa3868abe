"""Fits the effects of test conditions, moves the values to service along them, and measures their errors."""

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
    """Return the layout of a sample that is known to have conditions."""
    assert side.model.conditions is not None
    return side.model.conditions.layout


def effects_of(side: SampleBatch) -> Floats:
    """Return the change in x or ln x for each contrast, by which a scaled sample has been moved."""
    assert side.model.conditions is not None
    return side.model.conditions.effects[side.model.family]


def moved_alone(side: SampleBatch) -> SampleBatch:
    """Return a sample that is on its family's axis, with its values moved to the service conditions."""
    conditions = side.model.conditions
    if conditions is None:
        return side
    known = conditions.effects.get(side.model.family)
    change = _fitted_changes([side])[0] if known is None else known / side.model.axis.unit
    return _moved(side, change, 0.0)


def moved_together(data: Data) -> Data:
    """Return the data with their values moved along the joint fit, if the sides share a slope."""
    if not (data.common and data.has_conditions):
        return data
    changes = _fitted_changes(data.members([0, 1]))
    return data.mapped(
        lambda role, side: _moved(side, changes[role], effects_of(side)) if role in changes else side
    )


def _fitted_changes(sides: Sequence[SampleBatch]) -> dict[int, Floats]:
    """Return the ML change in u for each contrast, by the position of each side that has conditions."""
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
    """Return the sample moved to service by this change in u for each contrast, after `earlier` effects."""
    model, conditions = side.model, side.model.conditions
    assert conditions is not None
    effects = {**conditions.effects, model.family: earlier + change * model.axis.unit}
    model = replace(model, conditions=replace(conditions, effects=effects))
    return replace(side, model=model, u=side.u - conditions.layout.from_service @ change)


_IN_SERVICE: WeakKeyDictionary[SampleBatch, Moments] = WeakKeyDictionary()


def moments_in_service(residuals: SampleBatch) -> Moments:
    """Return the information on the stretch and on the shift in service, with the effects unknown."""
    if (found := _IN_SERVICE.get(residuals)) is None:
        found = _IN_SERVICE[residuals] = _moments_in_service(residuals)
    return found


def _moments_in_service(residuals: SampleBatch) -> Moments:
    """Return the information about the slope and the location in service, allowing for the fitted effects."""
    layout, ones = layout_of(residuals), np.ones(residuals.u.shape[1])
    found = eliminated(residuals, layout.from_service, ones, np.zeros(residuals.u.shape)).moments
    ratio = variance_ratios(residuals, layout.influence[:, None])[0]
    on_shift, mixed = found.offset_offset / ratio, found.mixed / ratio
    on_stretch = found.slope_information + mixed * found.drift
    return Moments(found.slope_score, found.offset_score, on_shift, mixed, on_stretch)


def effect_errors(side: SampleBatch, fitted: LocationScale, slope_information: Floats | float) -> Floats:
    """Return the standard error of each column's coefficient, in x or ln x, by replicates.

    `slope_information` is that of all the sides that share the slope, and is infinite for a fixed spread.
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
    """Return the true variance of each weighted sum of the values, over that which the rows' weights imply.

    The weights for lots suit the mean. A comparison within lots is more precise than they say, and one
    between a few large lots is less so. `combinations` is rows by sums, and the result sums by replicates.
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
    """Return the degrees of freedom that the effects take from the spread, counted in weighted values.

    However much the values resemble each other, the spread keeps the one degree of freedom of two values.
    """
    used: Floats = variance_ratios(side, layout_of(side).contrasts).sum(axis=0)
    return np.minimum(used, np.maximum(side.located - 2, 0.0))
