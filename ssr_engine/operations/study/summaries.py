"""A study's measures and their Monte-Carlo standard errors, from its running sums."""

import math
from typing import Any

from ssr_engine.arrays import Floats
from ssr_engine.schemas.studies import EstimatorSummary, IntervalSummary
from ssr_engine.stats.estimators.ml import events
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.methods import IntervalSpec
from ssr_engine.stats.simulation.exact_records import exact_moments
from ssr_engine.stats.simulation.runs import ErrorSum, Experiment, IntervalSum


def summarise_estimator(
    experiment: Experiment, estimator: str, runs: int, sums: Floats, baseline: Floats | None
) -> EstimatorSummary:
    """Return an estimator's bias, mean squared error and relative efficiency, from its running sums.

    `baseline` is the baseline scenario's sums, which is `sums` itself if the scenario is its own baseline.
    """
    count = sums[ErrorSum.RUNS]
    mse = _mse(sums)
    efficiency = math.nan, math.nan
    if baseline is sums:
        efficiency = 1.0, 0.0
    elif baseline is not None:
        # Scenarios have independent random numbers, so the relative errors add in quadrature.
        other = _mse(baseline)
        if mse[0] > 0 and other[0] > 0:
            ratio = other[0] / mse[0]
            efficiency = ratio, ratio * math.hypot(mse[1] / mse[0], other[1] / other[0])
    exact = math.nan, math.nan
    sides = experiment.template.sampled.values()
    if _are_exponential_records(experiment):
        exact = exact_moments(
            estimator, float(experiment.true_logit[0]), *(float(events(side)[0]) for side in sides)
        )
    fields = _named(
        bias=_mean(count, sums[ErrorSum.FIRST], sums[ErrorSum.SECOND]),
        mse=mse,
        relative_efficiency=efficiency,
    )
    fields |= {"estimator": estimator, "exact_bias": _finite(exact[0]), "exact_mse": _finite(exact[1])}
    return EstimatorSummary(**fields, failed=runs - int(count))


def summarise_interval(
    experiment: Experiment, spec: IntervalSpec, runs: int, sums: Floats
) -> IntervalSummary:
    """Return an interval method's coverage, mean length and power, from its running sums."""
    count, covered, met = sums[IntervalSum.RUNS], sums[IntervalSum.COVERED], sums[IntervalSum.MET]
    fields = _named(
        coverage=_mean(count, covered, covered),
        mean_length=_mean(count, sums[IntervalSum.LENGTH], sums[IntervalSum.LENGTH_SQUARED]),
        mean_length_unclipped=_mean(count, sums[IntervalSum.UNCLIPPED], sums[IntervalSum.UNCLIPPED_SQUARED]),
        power=_mean(0 if experiment.requirement is None else count, met, met),
    )
    fields |= {
        "method": spec.method
        or ("pivotal" if pivotal.applies(experiment.template)[0] else "likelihood_ratio"),
        "estimator": spec.estimator,
        "resampling": spec.bootstrap and spec.bootstrap.resampling,
    }
    return IntervalSummary(
        **fields, failed=runs - int(count), failed_resamples=int(sums[IntervalSum.FAILED_RESAMPLES])
    )


def _are_exponential_records(experiment: Experiment) -> bool:
    """Return whether both sides are exponential record values, whose exact bias and MSE are known."""
    sides = experiment.template.sampled
    return (
        len(sides) == 2
        and experiment.template.service.powers == (1, 1)
        and all(
            side.model.design.records
            and side.model.family.name == "exponential"
            and getattr(truth, "family", None) is side.model.family
            for side, truth in zip(sides.values(), experiment.truths, strict=True)
        )
    )


def _mse(sums: Floats) -> tuple[float, float]:
    """Return an estimator's mean squared error and its standard error, from the running sums."""
    return _mean(sums[ErrorSum.RUNS], sums[ErrorSum.SECOND], sums[ErrorSum.FOURTH])


def _mean(count: float, total: float, squares: float) -> tuple[float, float]:
    """Return a mean and its standard error, from the count, the sum and the sum of squares."""
    if count < 2:
        return math.nan, math.nan
    mean = total / count
    return mean, math.sqrt(max(squares / count - mean**2, 0.0) / (count - 1))


def _named(**measures: tuple[float, float]) -> dict[str, Any]:
    """Turn each keyword `name=(value, standard error)` into the fields `name` and `name_se`.

    A figure that is not finite becomes None.
    """
    return {
        name + suffix: _finite(value)
        for name, pair in measures.items()
        for suffix, value in zip(("", "_se"), pair, strict=True)
    }


def _finite(value: float) -> float | None:
    """Return the number, or None if it is infinite or NaN."""
    return float(value) if math.isfinite(value) else None
