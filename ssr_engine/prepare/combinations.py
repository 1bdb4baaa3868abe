"""Checks that the families, designs, estimator and interval method of a request can be used together.

Requests on data and simulated scenarios obey the same rules.
"""

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.errors import InvalidRequest, NotEstimable, UnsupportedCombination
from ssr_engine.schemas.intervals import MethodOptions
from ssr_engine.stats.estimators.ml import events, open_end
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.auto.choice import can_count
from ssr_engine.stats.inference.bootstrap import BootstrapSpec, fewest_resamples
from ssr_engine.stats.inference.methods import METHODS, IntervalSpec
from ssr_engine.stats.model.axes import RAW
from ssr_engine.stats.model.censoring import AtCount
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch, SampleModel
from ssr_engine.stats.model.families import Constant, Distribution, LocationScale


def check_sides(data: Data, at: str) -> None:
    """Raise a `Refusal` if the stress and the strength cannot be analysed under the requested model.

    The causes are a design or an option that does not suit the family or the ranking, a single value where a
    spread is needed, a constant of 0 or less against a family of positive values, and numbers too extreme for
    floating point. `at` is the JSON pointer to the object that holds the two sides.
    """
    if not data.parametric and len(data.sampled) == 2 and data.service.powers != (1, 1):
        raise UnsupportedCombination(
            "Two samples alone say nothing of the largest of many loads, or of a part of another size. "
            'Set family to "auto".',
            "/loads" if data.service.loads != 1 else "/size_ratio",
        )
    for role, side in enumerate(data.sides):
        pointer = f"{at}/{SIDE_NAMES[role]}"
        if isinstance(side, SampleBatch):
            _check_sample(side, data, pointer)
        other = data.sides[1 - role]
        if (
            isinstance(side, Constant)
            and side.value <= 0
            and isinstance(other, SampleBatch)
            and other.model.family.log
        ):
            raise InvalidRequest(
                f"Every {other.model.family} value exceeds this constant, so R would not depend on the "
                'data. Give a positive value, or set family to "auto" or "normal".',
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
        if data.parametric and _may_meet_logs(side, other) and not _within_floats(side):
            raise InvalidRequest(
                "These numbers are too near the largest or the smallest that can be computed with, for "
                "sides of unlike families. Give both sides in another unit.",
                pointer,
            )


def _may_meet_logs(side: SampleBatch | Distribution, other: SampleBatch | Distribution) -> bool:
    """Return whether `side` may have a location-scale family in x while `other` has one in ln x.

    R must then be integrated through the raw values x, which can overflow.
    """

    def may_be(each: SampleBatch | Distribution, *, log: bool) -> bool:
        if isinstance(each, SampleBatch):
            return each.model.auto or each.model.family.log == log
        return isinstance(each, LocationScale) and each.family.log == log

    return may_be(side, log=False) and may_be(other, log=True)


def _within_floats(side: SampleBatch | Distribution) -> bool:
    """Return whether floats can resolve the side's spread, and reach hundreds of spreads from its centre."""
    assert not isinstance(side, Constant)
    axis = side.model.axis if isinstance(side, SampleBatch) else side.axis
    if isinstance(side, SampleBatch) and axis is RAW:
        low, high = float(side.u.min()), float(side.u.max())
        spread, size = high - low, max(high, -low)
    else:
        spread, size = float(axis.unit), abs(float(axis.origin))
    return not 0 < spread < 1e-305 and max(spread, size) < 1e305


def _check_sample(side: SampleBatch, data: Data, pointer: str) -> None:
    """Refuse a sample that cannot be analysed as requested.

    Its design may rule out imperfect ranking or a nonparametric analysis, or it may have only one value where
    a spread must be estimated.
    """
    model = side.model
    if not model.perfect and (obstacle := imperfect_obstacle(model)):
        raise UnsupportedCombination(
            f"{obstacle} Remove ranking, or change the design.", f"{pointer}/ranking"
        )
    if not data.parametric and (obstacle := nonparametric_obstacle(data, model)):
        raise UnsupportedCombination(f'{obstacle} Set family to "auto".', pointer)
    if (
        model.design.n < 2
        and side.specimens[0] < 2
        and model.family.free_slope
        and not (can_count(data) and (data.auto or not data.parametric))
    ):
        raise NotEstimable(
            "One value cannot show a spread. Give at least two or, for a fixed value, use design "
            '"known" with a constant.',
            pointer,
        )


def imperfect_obstacle(model: SampleModel) -> str | None:
    """Return the reason why this sample cannot allow for ranking errors, or None if it can."""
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


def nonparametric_obstacle(data: Data, model: SampleModel) -> str | None:
    """Return the reason why this sample cannot be analysed with no family, or None if it can."""
    if model.conditions:
        return "nonparametric cannot move values from one test condition to another: that takes a family."
    if not model.representative:
        return (
            f'nonparametric needs "srs" or "rss": the values of "{model.design.name}" do not '
            "follow the population."
        )
    if model.rule.name != "none" and len(data.sampled) == 2:
        return (
            "nonparametric needs complete samples, unless the other side is a constant: with no family, "
            "nothing is known beyond a censored value."
        )
    return None


def check_estimator(estimator: str, data: Data, pointer: str) -> None:
    """Refuse an estimator that is not defined for this family, design or censoring."""
    models = [side.model for side in data.sampled.values()]
    if estimator == "ml":
        return
    family = models[0].family.name if data.common else None
    problem = None
    if data.auto:
        problem = f"auto compares the families by their likelihood, which {estimator} does not maximise."
    elif dependent := _dependent_values(data):
        problem = f"{estimator} is not defined for {dependent}."
    elif data.has_conditions:
        problem = f"{estimator} is not defined for test conditions."
    elif any(model.rule.name == "interval" for model in models):
        problem = f"{estimator} is not defined for ranges."
    elif estimator == "mml":
        if family != "weibull" or not models[0].family.free_slope:
            problem = "mml is defined for Weibull samples with a common shape that is not fixed."
        elif any(model.counted for model in models):
            problem = "mml needs each specimen as a value of its own, not as a count."
        elif any(model.design.name in ("ranked", "records") for model in models):
            problem = "mml is defined for the designs srs, rss, erss, mrss and prss."
    elif estimator == "umvue":
        if family != "exponential":
            problem = "umvue exists only for two exponential samples."
        elif any(s.design.ranked or s.rule.name not in ("none", "type2") for s in models):
            problem = "umvue needs records, or simple random samples that are complete or Type-II censored."
        elif data.service.powers != (1, 1):
            problem = "umvue is unbiased only for one load on one specimen."
    if problem:
        raise UnsupportedCombination(f'{problem} Use estimator "ml".', pointer)


def check_sample_estimator(estimator: str, data: Data) -> None:
    """Refuse an estimator that does not suit the model, or that needs more failures than these data have."""
    check_estimator(estimator, data, "/estimator")
    if estimator == "umvue" and sum(events(side)[0] for side in data.sampled.values()) < 3:
        raise NotEstimable(
            'With one failure a side no unbiased estimate exists. Use estimator "ml".', "/estimator"
        )


def check_sample_method(spec: IntervalSpec, data: Data) -> None:
    """Refuse an interval method that needs more failures than these data have."""
    if not data.parametric or spec.method is None:
        return
    if spec.method != "pivotal":
        if any(open_end(side)[0] for side in data.sampled.values()):
            raise NotEstimable(
                f"With no failure there is no fit for {spec.method} to start from. Remove method.",
                "/method",
            )
    elif not pivotal.applies(data)[0]:
        raise NotEstimable(
            "pivotal needs three failures in all with a common shape, or two on each side that has its own. "
            "Test more specimens to failure, or remove method for an approximate interval.",
            "/method",
        )


def choose_interval_spec(
    options: MethodOptions, estimator: str, data: Data, levels: Floats, at: str
) -> IntervalSpec:
    """Return the interval method with its defaults filled in, or refuse one that does not suit the data.

    `levels` are the tail probabilities of the limits to be found, and `at` is the JSON pointer to `options`.
    """
    if not data.sampled:
        raise UnsupportedCombination(
            "Both sides are known, so R has no sampling error and no interval. Ask for an estimate.", at
        )
    if data.has_conditions and options.method not in (None, "pivotal"):
        raise UnsupportedCombination(
            f"{options.method} does not allow for the error in the effects of conditions. Remove method.",
            f"{at}/method",
        )
    if data.auto:
        if options.method not in (None, "pivotal"):
            raise UnsupportedCombination(
                f"auto takes the default method only, and {options.method} needs one model. Remove method, "
                "or name a family.",
                f"{at}/method",
            )
        return IntervalSpec(estimator, None, None)
    method = options.method if data.parametric else options.method or "effective_size"
    if method is not None and METHODS[method].parametric != data.parametric:
        raise UnsupportedCombination(
            "effective_size is the interval of the nonparametric family, and its only one: the others need a "
            "model, or collapse to a point when the samples do not overlap. Remove method.",
            f"{at}/method",
        )
    if estimator == "umvue" and method is not None and METHODS[method].needs_standard_error:
        raise UnsupportedCombination(
            f"{method} needs a standard error at the estimate, and umvue estimates no parameters. "
            'Use method "pivotal", or estimator "ml".',
            f"{at}/method",
        )
    if options.resampling and (obstacle := _resampling_obstacle(options.resampling, data)):
        raise UnsupportedCombination(obstacle, f"{at}/resampling")
    if method is None or not METHODS[method].resamples:
        return IntervalSpec(estimator, method, None)
    if dependent := _dependent_values(data):
        raise UnsupportedCombination(
            f"{method} would resample values as if they were independent, and {dependent} are not. "
            "Remove method.",
            f"{at}/method",
        )
    if data.sequential:
        raise UnsupportedCombination(
            f"sequential needs limits far out in the tail, where {method} is not reliable. Remove method.",
            f"{at}/method",
        )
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
    return IntervalSpec(
        estimator, method, BootstrapSpec(method, resampling, options.resamples, options.inner_resamples)
    )


def _dependent_values(data: Data) -> str | None:
    """Return a phrase such as "values in lots" if a side's values are stated to be dependent, else None."""
    return next(filter(None, (side.model.dependence.obstacle for side in data.sampled.values())), None)


def _resampling_obstacle(resampling: str, data: Data) -> str | None:
    """Return the reason why these data cannot be resampled in this way, or None if they can."""
    models = [side.model for side in data.sampled.values()]
    names = {model.design.name for model in models}
    if resampling == "parametric":
        if any(model.counted for model in models):
            return (
                "parametric resampling must repeat how each specimen was observed, which ranges and counts "
                "do "
                'not say. Use resampling "within_rank", or remove method.'
            )
    elif "summary" in names:
        return (
            f'{resampling} resampling needs the values, and a summary has none. Use resampling "parametric".'
        )
    if resampling == "within_rank":
        if any(model.design.smallest_stratum < 2 and not model.counted for model in models):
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
