"""Moves raw values to the conditions in service, so that whatever reads them sees one sample.

Tests of time order, fits to a tail and plots all read raw values. Each family still makes its own move, from
the values as they were measured, when `scale_sample` puts them on its axis.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.estimators.regression import effects_of, moments_in_service, variance_ratios
from ssr_engine.stats.estimators.scaling import scale_sample
from ssr_engine.stats.likelihood import moments_at_fit, raw_log_likelihood
from ssr_engine.stats.model.conditions import Conditions, Layout, MoveError
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.families import Family, LocationScale


def moved_to_service(raw: SampleBatch, layout: Layout, families: Sequence[Family]) -> SampleBatch:
    """Return the raw sample with its values adjusted by regression from the test conditions to service.

    `layout` gives each specimen's test conditions. Each of `families` is fitted, and the one with the highest
    likelihood makes the adjustment. The returned model keeps the measured values and the fitted effects.
    """
    conditions = Conditions(layout, raw.u)
    given = replace(raw, model=replace(raw.model, conditions=conditions))
    sides = [scale_sample(given, family) for family in families]
    best, error = np.zeros(raw.u.shape[1], dtype=np.intp), None
    if len(sides) > 1:
        fits = [(side, fit_alone(side)) for side in sides]
        best = np.nan_to_num([raw_log_likelihood(*fit) for fit in fits], nan=-np.inf).argmax(axis=0)
        variances = np.zeros((2, len(best)))
        for position in np.unique(best):
            variances = np.where(best == position, _location_variances(*fits[position]), variances)
        error = MoveError(np.array([family.log for family in families])[best], *variances)
    values = np.choose(best, [side.model.axis.backward(side.u) for side in sides])
    effects = {side.model.family: effects_of(side) for side in sides}
    return replace(
        raw, model=replace(raw.model, conditions=Conditions(layout, raw.u, effects, error)), u=values
    )


def _location_variances(side: SampleBatch, fitted: LocationScale) -> Floats:
    """Return two rows of variances of the fitted location at the service conditions, in x or ln x.

    The first row allows for estimating the effects of the test conditions. The second treats the effects as
    known.
    """
    residuals = side.transformed(fitted.standardise)
    information = [moments(residuals).offset_offset for moments in (moments_in_service, moments_at_fit)]
    variances: Floats = (fitted.axis.unit / fitted.slope) ** 2 / np.array(information)
    return variances


def moving_error(raw: SampleBatch, value: Floats) -> Floats | None:
    """Return the standard error that adjusting a sample to the service conditions adds to `value`.

    `value` has one number for each replicate, and the error is in the same unit. A fit to a tail of the
    adjusted values must allow for this error. The result is None if the sample has no test conditions, or if
    no error was recorded because only one family was tried.
    """
    conditions = raw.model.conditions
    if conditions is None or conditions.error is None:
        return None
    weighted, error = with_dependence_weights(raw), conditions.error
    ratio = variance_ratios(weighted, conditions.layout.influence[:, None])[0]
    variance = np.maximum(ratio * error.in_service - error.pooled, 0.0) * len(raw.u) / weighted.specimens
    in_unit: Floats = np.sqrt(variance) * np.where(error.logarithmic, np.abs(value), 1.0)
    return in_unit
