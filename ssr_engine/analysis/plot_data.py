"""The numbers behind the plots."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.analysis.limits import IntervalAnalysis, limits_work
from ssr_engine.arrays import Floats, quiet
from ssr_engine.schemas.estimates import TailFit
from ssr_engine.schemas.intervals import Interval, IntervalRequest
from ssr_engine.schemas.samples import Cycled, MeasuredSample, RankedSample, SimpleSample
from ssr_engine.stats.estimators.empirical import (
    Empirical,
    empirical_distribution,
    ranged_distribution,
    spread_out,
)
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.families import FAMILIES, LocationScale
from ssr_engine.work import UNLIMITED, Limits, Work

__all__ = ["Empirical", "confidence_curve_work", "empirical", "spread_out", "tail_share"]


def empirical(sample: MeasuredSample) -> Empirical:
    """Return the sample's estimate of the population's distribution function, with no family assumed.

    The sample must have passed the engine's checks.
    """
    values = np.ravel(sample.cycles if isinstance(sample, Cycled) else sample.values)
    censored = np.ravel(getattr(sample, "censored", None) or np.zeros(len(values), dtype=bool))
    with quiet():
        if not (isinstance(sample, SimpleSample) and sample.ranges):
            return empirical_distribution(values, censored, _design(sample, len(values)))
        rows = np.array([(each.low, each.high, each.count) for each in sample.ranges], dtype=float)
        return ranged_distribution(
            np.append(values, np.nan_to_num(rows[:, 0], nan=-np.inf)),
            np.append(np.where(censored, np.inf, values), np.nan_to_num(rows[:, 1], nan=np.inf)),
            np.append(np.ones(len(values)), rows[:, 2]),
        )


def _design(sample: MeasuredSample, n: int) -> designs.Design:
    """Return the sampling design to plot a sample by. Ranks that may be wrong are not used."""
    if sample.design == "records":
        return designs.records(n)
    if isinstance(sample, RankedSample):
        return designs.Design("ranked", sample.set_size, np.array(sample.ranks, dtype=np.intp))
    if isinstance(sample, Cycled) and sample.ranking == "perfect":
        percentile = getattr(sample, "percentile", None)
        return designs.cycled(sample.design, len(sample.cycles[0]), len(sample.cycles), percentile)
    return designs.simple(n)


def tail_share(fit: TailFit, values: Floats) -> Floats:
    """Return the probability, under a tail fit, that one load or specimen is more extreme than each value.

    More extreme means higher for a stress, and lower for a strength. The probability is NaN for a value on
    the central side of the fit's threshold, where the fit does not apply.
    """
    strength, parameters = fit.side == "strength", fit.parameters
    with quiet():
        excess = fit.threshold - values if strength else values - fit.threshold
        if fit.family in FAMILIES:
            fitted = LocationScale.stated(FAMILIES[fit.family], parameters)
            z = fitted.standardise(fitted.axis.forward(values))
            shares = fitted.standard.cdf(z) if strength else fitted.standard.sf(z)
        else:
            if fit.family == "log_pareto":
                excess = np.log(fit.threshold / np.maximum(values, 0.0))
            fall = np.log1p(parameters["shape"] * excess / parameters["scale"]) / parameters["shape"]
            shares = parameters["share"] * np.exp(-fall)
    return np.where(excess >= 0, shares, np.nan)


def confidence_curve_work(
    request: IntervalRequest, confidences: Sequence[float], limits: Limits = UNLIMITED
) -> Work[list[Interval]]:
    """Return the work of finding the lower bound of R at each of several confidence levels.

    A level at which the method finds no bound is left out of the resulting list.
    """

    def finish(analysis: IntervalAnalysis) -> list[Interval]:
        found = (analysis.interval(slice(at, at + 1), level, "lower") for at, level in enumerate(confidences))
        return [bound for bound in found if bound is not None]

    return limits_work(request, 1 - np.array(confidences, dtype=float), limits, finish, np.array([0.5]))
