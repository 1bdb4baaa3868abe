"""The numbers behind the plots of a sample with test conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssr_engine.arrays import Floats, quiet
from ssr_engine.errors import Refusal
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.operations.allowable import allowable
from ssr_engine.prepare.conditions import read_layout, transformed
from ssr_engine.schemas.estimates import SideResult
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.model.conditions import Factor
from ssr_engine.stats.model.families import FAMILIES, LocationScale

# The fit is drawn through so many points of a numeric condition, and the costlier bound through fewer.
_FIT_POINTS, _BOUND_POINTS = 60, 7

Places = Sequence[float] | Sequence[str]


@dataclass(frozen=True)
class ConditionCurves:
    """One sample against one of its conditions, with the other conditions held at their service values."""

    condition: str
    tested: Places
    """Each specimen's value of the condition: all numbers, or all text."""
    values: Floats
    """Each specimen's value, moved along the fit to the service values of the other conditions."""
    service: float | str
    fit_at: Places
    median: Floats
    """The fitted median at each of `fit_at`: a fine grid, or all the levels."""
    bound_at: Places
    bound: Floats
    """The tolerance bound for one specimen at each of `bound_at`, which includes the service value. It is
    a lower bound of a strength, an upper one of a stress, and NaN where there is none."""


def moved_values(sample: SimpleSample, fitted: SideResult, except_for: str | None = None) -> Floats:
    """Return the sample's values adjusted to the service conditions, using the effects in `fitted`.

    The values are not adjusted for the condition `except_for`. A sample without conditions keeps its values.
    """
    values, layout = np.array(sample.values), read_layout(sample, "")
    if layout is None or not fitted.effects:
        return values
    change = sum(
        (_change(factor, factor.tested, fitted) for factor in layout.factors if factor.name != except_for),
        np.zeros(len(values)),
    )
    return _moved(values, -change, fitted)


def condition_curves(
    sample: SimpleSample, side: str, fitted: SideResult, family: str, requirement: float, confidence: float
) -> list[ConditionCurves]:
    """Return, for each test condition of a sample, the fitted median and a tolerance bound along it.

    `side` is `stress` or `strength`, `fitted` is that side of the result, and `family` is the request's
    family. The bound is the allowable of this sample alone: at this confidence, a share `requirement` of
    specimens lie on its safe side. The list is empty if the sample has no fitted conditions.
    """
    layout = read_layout(sample, "")
    if layout is None or not (fitted.effects and sample.conditions and sample.at):
        return []
    in_service = LocationScale.stated(FAMILIES[fitted.family], fitted.parameters)
    median = in_service.axis.backward(in_service.locate(np.array([in_service.standard.median])))
    question = {"family": family, "requirement": requirement, "confidence": confidence}
    curves = []
    for factor in layout.factors:
        tested: Any = sample.conditions[factor.name]
        service = sample.at[factor.name]
        fit_at: Any = factor.levels
        bound_at, positions = fit_at, np.arange(len(factor.levels), dtype=float)
        if not isinstance(service, str):
            ends = min(*tested, service), max(*tested, service)
            fit_at = np.linspace(*ends, _FIT_POINTS).tolist()
            positions = transformed(np.array(fit_at), factor.transform)
            some = set(tested) if len(set(tested)) <= _BOUND_POINTS else set()
            bound_at = sorted({service, *some, *np.linspace(*ends, _BOUND_POINTS - len(some) // 2).tolist()})
        bounds = [
            _bound(question, side, sample.model_copy(update={"at": sample.at | {factor.name: place}}))
            for place in with_checkpoints(bound_at)
        ]
        curves.append(
            ConditionCurves(
                factor.name,
                tested,
                moved_values(sample, fitted, except_for=factor.name),
                service,
                fit_at,
                _moved(median, _change(factor, positions, fitted), fitted),
                bound_at,
                np.array(bounds),
            )
        )
    return curves


def _change(factor: Factor, positions: Floats, fitted: SideResult) -> Floats:
    """Return how far the fitted location at each value of one condition lies from the location in service.

    `positions` are the condition's values after any transform, or the indices of its named levels.
    """
    effects = [effect.coefficient for effect in fitted.effects or [] if effect.condition == factor.name]
    locations: Floats = factor.columns(positions) @ np.array(effects)
    return locations


def _moved(values: Floats, change: Floats, fitted: SideResult) -> Floats:
    """Return the values shifted by `change`: added to ln x for a logarithmic family, and otherwise to x."""
    with quiet():
        return values * np.exp(change) if FAMILIES[fitted.family].log else values + change


def _bound(question: dict[str, Any], side: str, sample: SimpleSample) -> float:
    """Return the allowable, a one-sided tolerance bound, of one sample, or NaN if it is refused.

    `question` holds the request's family, requirement and confidence.
    """
    try:
        return allowable(question | {side: sample}).allowable
    except Refusal:
        return float("nan")
