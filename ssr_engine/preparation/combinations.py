"""What combines with what. Requests on data and simulated scenarios obey the same rules."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.errors import InvalidRequest, NotEstimable, UnsupportedCombination
from ssr_engine.inference.bootstrap import Recipe, fewest_resamples
from ssr_engine.inference.methods import Procedure
from ssr_engine.model.censoring import AtCount
from ssr_engine.model.data import ROLES, Data, SampleModel, Side
from ssr_engine.model.families import FAMILIES, Constant, Family, LocationScale
from ssr_engine.schemas.base import FamilyName
from ssr_engine.schemas.intervals import MethodOptions


def family_of(name: FamilyName) -> Family:
    """Nonparametric data take the normal family's axis, which allows any value."""
    return FAMILIES["normal" if name == "nonparametric" else name]


def choose_model(
    families: Sequence[FamilyName | None], common_shape: bool | None, at: str
) -> tuple[bool, bool]:
    """`Data.common` and `Data.parametric`. A known side has no family; `at` points to the sides' parent."""
    parametric = "nonparametric" not in families
    alike = families[0] == families[1] and families[0] is not None
    if not parametric and not alike:
        raise UnsupportedCombination(
            "nonparametric compares two samples directly. Use it on both sides, and sample both.",
            f"{at}/{ROLES[families[0] == 'nonparametric']}",
        )
    if common_shape and not (alike and parametric):
        raise UnsupportedCombination(
            "A common shape needs two sampled sides of one parametric family. Remove common_shape.",
            "/common_shape",
        )
    common = families[0] == "weibull" if common_shape is None else common_shape
    return alike and parametric and (common or families[0] == "exponential"), parametric


def check_sides(data: Data, at: str) -> None:
    for role, side in enumerate(data.sides):
        pointer = f"{at}/{ROLES[role]}"
        if isinstance(side, Side):
            _check_model(side.model, data.parametric, pointer)
        other = data.sides[1 - role]
        if (
            isinstance(side, Constant)
            and side.value <= 0
            and isinstance(other, Side)
            and other.model.family.log
        ):
            raise InvalidRequest(
                f"Every {other.model.family} value exceeds this constant, so R would not depend on the "
                'data. Give a positive value, or set family to "normal".',
                f"{pointer}/distribution/value",
            )
        if isinstance(side, LocationScale) and not np.isfinite(side.slope).all():
            raise InvalidRequest(
                "This spread is too small to compute with. Use a constant.", f"{pointer}/distribution"
            )
        # The far quantiles, hundreds of spreads out, would overflow.
        if isinstance(side, LocationScale) and (side.slope < 1e-304).any():
            raise InvalidRequest(
                "This spread is too large to compute with. Check the parameters.", f"{pointer}/distribution"
            )


def _check_model(model: SampleModel, parametric: bool, pointer: str) -> None:
    if not model.perfect and (obstacle := imperfect_obstacle(model)):
        raise UnsupportedCombination(
            f"{obstacle} Remove ranking, or change the design.", f"{pointer}/ranking"
        )
    if not parametric and (obstacle := nonparametric_obstacle(model)):
        raise UnsupportedCombination(f"{obstacle} Choose a parametric family.", pointer)
    if model.design.n < 2 and model.family.free_slope:
        raise NotEstimable(
            "One value cannot show a spread. Give at least two or, for a fixed value, use design "
            '"known" with a constant.',
            pointer,
        )


def imperfect_obstacle(model: SampleModel) -> str | None:
    if model.design.name != "rss":
        return (
            'Imperfect ranking can be allowed for only in the balanced design "rss", whose pooled values '
            f'follow the population whatever the errors. Those of "{model.design.name}" '
            + ("have no ranks to doubt." if model.design.name in ("srs", "records") else "need not.")
        )
    if isinstance(model.rule, AtCount) and len(model.rule.counts) > 1:
        return (
            "With imperfect ranking, censoring each cycle at one of its own failures biases the estimate by "
            "an amount that depends on the unknown ranking errors."
        )
    return None


def nonparametric_obstacle(model: SampleModel) -> str | None:
    if model.design.name not in ("srs", "rss"):
        return (
            f'nonparametric needs "srs" or "rss": the values of "{model.design.name}" do not '
            "follow the population."
        )
    if model.rule.name != "none":
        return (
            "nonparametric needs complete samples: with no family, nothing is known beyond a censored value."
        )
    return None


def check_estimator(estimator: str, data: Data, pointer: str) -> None:
    models = [side.model for side in data.sampled.values()]
    family = models[0].family.name if data.common else None
    problem = None
    if estimator == "mml":
        if family != "weibull":
            problem = "mml is defined for Weibull samples with a common shape."
        elif any(model.design.name in ("ranked", "records") for model in models):
            problem = "mml is defined for the designs srs, rss, erss, mrss and prss."
    elif estimator == "umvue":
        if family != "exponential":
            problem = "umvue exists only for two exponential samples."
        elif any(s.design.ranked or s.rule.name not in ("none", "type2") for s in models):
            problem = "umvue needs records, or simple random samples that are complete or Type-II censored."
    if problem:
        raise UnsupportedCombination(f'{problem} Use estimator "ml".', pointer)


def choose_procedure(
    options: MethodOptions, estimator: str, data: Data, levels: Floats, at: str
) -> Procedure:
    """Settle the defaults, and refuse what has no meaning. `at` points to the options."""
    if not data.sampled:
        raise UnsupportedCombination(
            "Both sides are known, so R has no sampling error and no interval. Ask for an estimate.", at
        )
    method = options.method if data.parametric else options.method or "effective_size"
    if (method == "effective_size") == data.parametric:
        raise UnsupportedCombination(
            "effective_size is the interval of the nonparametric family, and its only one: the others need a "
            "model, or collapse to a point when the samples do not overlap. Remove method.",
            f"{at}/method",
        )
    if estimator == "umvue" and method in ("wald", "bootstrap_t", "bootstrap_t_nested"):
        raise UnsupportedCombination(
            f"{method} needs a standard error at the estimate, and umvue estimates no parameters. "
            'Use method "pivotal", or estimator "ml".',
            f"{at}/method",
        )
    if options.resampling and (obstacle := _resampling_obstacle(options.resampling, data)):
        raise UnsupportedCombination(obstacle, f"{at}/resampling")
    if method is None or not method.startswith("bootstrap"):
        return Procedure(estimator, method, None)
    resampling = options.resampling or "within_rank"
    if _resampling_obstacle(resampling, data):
        resampling = "parametric"
        if obstacle := _resampling_obstacle(resampling, data):
            raise UnsupportedCombination(obstacle, f"{at}/method")
    fewest = max(int(fewest_resamples(levels).max()), 2)
    if options.resamples < fewest:
        raise InvalidRequest(
            f"At this confidence a limit would lie beyond all {options.resamples} resamples. "
            f"Ask for at least {fewest}, and better {25 * (fewest + 1)}.",
            f"{at}/resamples",
        )
    return Procedure(
        estimator, method, Recipe(method, resampling, options.resamples, options.inner_resamples)
    )


def _resampling_obstacle(resampling: str, data: Data) -> str | None:
    designs = [side.model.design for side in data.sampled.values()]
    names = {design.name for design in designs}
    if resampling == "within_rank":
        if min(design.smallest_stratum for design in designs) < 2:
            return (
                "within_rank needs at least two values of every rank, which one cycle or a set of records "
                'does not give. Use resampling "parametric".'
            )
    elif not data.perfect:
        return (
            f"{resampling} resampling assumes that the ranks are right. With imperfect ranking, use "
            'method "pivotal", or resampling "within_rank" on two cycles or more.'
        )
    elif resampling == "pooled" and names - {"srs"} != {"rss"}:
        return (
            'pooled resampling is valid only for the balanced design "rss", whose pooled values follow the '
            'population. Use resampling "within_rank" or "parametric".'
        )
    return None
