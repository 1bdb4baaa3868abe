"""Puts measured values on the axis of the family that is to be fitted to them."""

from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.regression import moved_alone
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.censoring import rule_on
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import Family


def scale_data(raw: Data) -> Data:
    """Return the data with each side's raw values converted to the axis of its family.

    Under `auto` the values stay raw, because each family that is tried scales them for itself.
    """
    if raw.auto:
        return raw
    if not raw.parametric:
        return raw.mapped(lambda _, side: with_dependence_weights(side))
    sides = list(raw.sampled.values())
    # Sides that may share a slope need one unit.
    alike = (
        len(sides) == 2 and sides[0].model.family is sides[1].model.family and not sides[0].model.family.log
    )
    unit = np.maximum(*map(_half_range, sides)) if alike else None
    return raw.mapped(lambda _, side: scale_sample(side, side.model.family, unit))


def scale_sample(side: SampleBatch, family: Family, unit: Floats | None = None) -> SampleBatch:
    """Return a raw sample made ready for fitting this family: scaled, adjusted to service, and weighted.

    The values are converted to the family's axis (x or ln x, centred and scaled), adjusted for any test
    conditions, and weighted for dependence. `unit`, if given, is the scale of a linear axis with a free
    spread. A replicate with a value that the family cannot have gets NaN.
    """
    if side.model.conditions:
        side = replace(side, u=side.model.conditions.measured)  # each family moves them in its own way
    if family.log and side.far is not None:
        # A lower end at or below zero says nothing.
        below = (side.u <= 0) & np.isfinite(side.far)
        side = replace(side, u=np.where(below, side.far, side.u), far=np.where(below, -np.inf, side.far))
    origin, rule = _middle(side), side.model.rule
    if family.log:
        origin[side.u.min(axis=0) <= 0] = np.nan
    spread: Floats | float = side.model.spread
    if family.free_slope and not family.log:
        unit = _half_range(side) if unit is None else unit
        spread = np.where(unit > 0, unit, 1.0) if len(origin) > 1 else float(unit[0]) or 1.0
    axis = Axis(family.log, origin if len(origin) > 1 else float(origin[0]), spread)
    if len(origin) == 1:
        rule = rule_on(rule, axis.forward)
    model = replace(side.model, family=family, axis=axis, rule=rule, auto=False)
    far = None if side.far is None else axis.forward(side.far)
    scaled = SampleBatch(model, axis.forward(side.u), side.censored, far, side.weights)
    return with_dependence_weights(moved_alone(scaled))


def _middle(side: SampleBatch) -> Floats:
    """Return each sample's median uncensored value, or the median of all its values if all are censored.

    Censored values are left out because they may lie far from the failures. Of two middle values, it takes
    the upper one.
    """
    if side.censored is None:
        return np.array(np.partition(side.u, len(side.u) // 2, axis=0)[len(side.u) // 2])
    skipped = side.censored & ~side.censored.all(axis=0)
    ascending = np.sort(np.where(skipped, np.inf, side.u), axis=0)
    return np.take_along_axis(ascending, (~skipped).sum(axis=0, keepdims=True) // 2, axis=0).ravel()


def _half_range(side: SampleBatch) -> Floats:
    """Return half the distance from each replicate's least value to its largest."""
    half: Floats = side.u.max(axis=0) / 2 - side.u.min(axis=0) / 2
    return half
