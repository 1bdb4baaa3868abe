"""The fitted effects of test conditions, and the warnings about them, as a result reports them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ssr_engine.arrays import Mask
from ssr_engine.schemas.conditions import Effect
from ssr_engine.stats.diagnostics.conditions import spread_p_value, trend_p_value
from ssr_engine.stats.estimators.regression import effect_errors, effects_of, layout_of
from ssr_engine.stats.inference.information import observed
from ssr_engine.stats.model.conditions import Layout
from ssr_engine.stats.model.data import SIDE_NAMES, Fit


def describe_effects(fit: Fit, role: int) -> list[list[Effect] | None]:
    """Return the regression coefficients of one side's test conditions, with their standard errors.

    There is one list of effects for each sample in the batch. None takes its place if the side has no test
    conditions, or if a figure is not finite.
    """
    side = fit.data.sampled[role]
    if side.model.conditions is None:
        return [None] * fit.data.size
    layout, information = layout_of(side), observed(fit)
    (group,) = (group for group in fit.data.groups if role in group)
    on_slope = np.sum([information[member].slope_information for member in group], axis=0)
    errors = effect_errors(side, fit.fitted[role], on_slope if side.model.family.free_slope else np.inf)
    no_level: list[Any] = [None]
    names = [
        {"condition": factor.name, "level": level, "transform": factor.transform}
        for factor in layout.factors
        for level in [factor.levels[position] for position in factor.other_levels] or no_level
    ]
    figures = np.stack([layout.to_columns @ effects_of(side), errors], axis=2).swapaxes(0, 1)
    return [
        [
            Effect.model_validate(name | {"coefficient": coefficient, "standard_error": error})
            for name, (coefficient, error) in zip(names, replicate.tolist(), strict=True)
        ]
        if np.isfinite(replicate).all()
        else None
        for replicate in figures
    ]


def condition_doubts(fit: Fit, level: float) -> Iterator[tuple[str, Mask, str]]:
    """Yield the warnings about unequal spread, a misfitting trend and extrapolation of test conditions.

    Each is a tuple of the warning's code, a mask of the samples in the batch that get it, and its message.
    `level` is the significance level of the tests.
    """
    for role, side in fit.data.sampled.items():
        if side.model.conditions is None:
            continue
        name, residuals = SIDE_NAMES[role], fit.residuals[role]
        yield (
            "spread_differs",
            spread_p_value(residuals) < level,
            f"The {name} values scatter more under some test conditions than under others, and the fit "
            "gives them all one spread. Analyse only the specimens that were tested like the part in "
            "service. If the scatter grows with the values, a Weibull or lognormal family may suit them.",
        )
        yield (
            "trend_misfit",
            trend_p_value(residuals) < level,
            f"The {name} values do not follow the fitted effects of their conditions: a trend bends, or one "
            "condition changes the effect of another. Try a transform, give each combination of conditions "
            "as one named level, or leave out the specimens that were tested far from service.",
        )
        if untested := _untested(layout_of(side)):
            yield (
                "condition_extrapolated",
                np.ones(fit.data.size, dtype=bool),
                f"For the {name}, {untested}. The limits hold only if the fitted effects carry on there, "
                "which these data cannot show. Test at the service conditions, or rely on this result only "
                "if you know that from the physics.",
            )


def _untested(layout: Layout) -> str | None:
    """Return words for how the service conditions lie outside the tested ones, or None if they do not."""
    outside = [
        f'"{factor.name}"'
        for factor in layout.factors
        if not factor.tested.min() <= factor.service <= factor.tested.max()
    ]
    if outside:
        return f"the service value of {' and '.join(outside)} lies outside the tested range"
    if layout.influence @ layout.influence > layout.leverage.max() * (1 + 1e-9):
        return "each service condition was tested, but no combination like this one"
    return None
