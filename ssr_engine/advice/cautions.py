"""The cheap checks that go with every estimate. Tests fire at about the 1% level, so clean data seldom do."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.checks import ranking, shapes
from ssr_engine.estimators.ml import events, fit_ml
from ssr_engine.estimators.table import Estimate
from ssr_engine.inference.methods import Procedure
from ssr_engine.inference.nonparametric import RankEstimate
from ssr_engine.model.data import ROLES, Data, Side
from ssr_engine.model.families import Constant, Distribution
from ssr_engine.preparation.combinations import imperfect_obstacle
from ssr_engine.schemas.base import Caution

_LEVEL = 0.01


def estimate_cautions(data: Data, estimate: Estimate | RankEstimate, error: float) -> Iterator[Caution]:
    if isinstance(estimate, Estimate):
        yield from _model_cautions(estimate)
    if special.expit(estimate.logit[0]) + special.ndtri(1 - _LEVEL / 2) * error < 0.5:
        yield Caution(
            code="sides_may_be_swapped",
            message="The stress usually exceeds the strength. Check that the two sides are not swapped, "
            "and that they are in the same unit.",
        )
    (stress_low, stress_high), (strength_low, strength_high) = map(_extent, data.sides)
    if data.sampled and (stress_high < strength_low or strength_high < stress_low):
        yield Caution(
            code="no_overlap",
            message="The two sides do not overlap, so R is extrapolated from the tails of the model. Compare "
            "the candidate models in the diagnostics, and rely on the lowest plausible bound."
            if data.parametric
            else "The samples do not overlap, so the estimate is 0 or 1 and its standard error is 0. "
            "Rely on the interval.",
        )


def _model_cautions(estimate: Estimate) -> Iterator[Caution]:
    data = estimate.fit.data
    if data.common and data.sampled[0].model.family.free_slope:
        common = fit_ml(data, estimate.fit.curves) if estimate.estimator == "mml" else estimate.fit
        if shapes.quick_p_value(common, [0, 1]) < _LEVEL:
            yield Caution(
                code="shapes_differ",
                message="The two sides do not seem to share one shape, and R depends on it. "
                "Set common_shape to false.",
            )
    fixed = [role for role, side in data.sampled.items() if not side.model.family.free_slope]
    if fixed and shapes.quick_p_value(estimate.fit, fixed) < _LEVEL:
        yield Caution(
            code="not_exponential",
            message="The values scatter more, or less, than exponential ones would, and R depends on it. "
            'Set family to "weibull".',
        )
    for role, side in data.sampled.items():
        model, name = side.model, ROLES[role]
        if ranking.has_ranks_to_compare(model.assumed) and ranking.quick_p_value(side) < _LEVEL / 2:
            remedy = f'Set ranking to "imperfect" on the {name}.'
            if imperfect_obstacle(model):
                remedy = (
                    "This sample cannot be corrected for that; take a balanced rss or a simple random sample."
                )
            yield Caution(
                code="ranking_imperfect",
                message=f"The {name} values contradict their ranks too often, so the estimate is biased "
                f"and an interval is too sure. Check that each cycle is in set order. {remedy}",
            )
        if 2 * side.failures[0] < model.design.n:
            yield Caution(
                code="heavy_censoring",
                message=f"Only {side.failures[0]:.0f} of the {model.design.n} {name} values are failures, "
                "so the rest of its distribution is extrapolated. Test more units to failure.",
            )
    models = [side.model for side in data.sampled.values()]
    if estimate.estimator == "mml" and any(s.assumed.ranked or s.rule.name == "random" for s in models):
        yield Caution(
            code="mml_biased",
            message="On a ranked design, or under random censoring, mml keeps a bias however large the "
            'sample. Use estimator "ml".',
        )


def _extent(side: Side | Distribution) -> Floats:
    """The range of a sample, or the middle 99.8% of a known side."""
    if isinstance(side, Constant):
        return np.full(2, side.value)
    if isinstance(side, Side):
        return side.model.axis.backward(np.array([side.u.min(), side.u.max()]))
    standard, tail = side.family.standard, np.log([0.001])
    return side.axis.backward(side.locate(np.append(standard.from_log_cdf(tail), standard.from_log_sf(tail))))


def coverage_cautions(data: Data, procedure: Procedure, logit: float) -> Iterator[Caution]:
    """Fires below the sizes at which a one-sided 95% bound held about 93% of the time in Weibull studies."""
    sides, margin = data.sampled.values(), abs(logit)
    capped = min(margin, 4)
    # The failures needed on each side, and the values of each rank if ranks are resampled apart.
    needs = {
        "wald": (50 + 50 * margin * margin, 0),
        "likelihood_ratio": (15 + 20 * capped, 0),
        "bootstrap_percentile": (30 + 100 * capped, 15),
        "bootstrap_bca": (20 + 5 * capped, 10),
        "bootstrap_t": (0, 5),
        "bootstrap_t_nested": (0, 5),
    }
    failures, per_rank = needs.get(procedure.method or "", (0, 0))
    stratified = procedure.recipe is not None and procedure.recipe.resampling == "within_rank"
    if (failures and min(float(events(side)[0]) for side in sides) < failures) or (
        stratified and min(side.model.design.smallest_stratum for side in sides) < per_rank
    ):
        yield Caution(
            code="method_undercovers",
            message=f"At this sample size and R, {procedure.method} limits can miss the truth more often "
            'than the confidence states. Use method "pivotal", which needs three failures in all, or two '
            "on a side with its own shape.",
        )
