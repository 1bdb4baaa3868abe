"""The numbers behind the plots."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import quiet
from ssr_engine.estimators.empirical import Empirical, empirical_distribution
from ssr_engine.model import designs
from ssr_engine.preparation.samples import observe
from ssr_engine.results.bounding import Bounded, bounding_work
from ssr_engine.schemas.intervals import Interval, IntervalRequest
from ssr_engine.schemas.samples import MeasuredSample
from ssr_engine.work import UNLIMITED, Limits, Work

__all__ = ["Empirical", "confidence_curve_work", "empirical"]


def empirical(sample: MeasuredSample) -> Empirical:
    """The sample's estimate of the population's distribution function, with no family assumed."""
    seen = observe(sample, "", UNLIMITED)
    design = seen.design if sample.ranking == "perfect" else designs.simple(seen.design.n)
    censored = np.zeros(design.n, dtype=bool) if seen.censored is None else seen.censored
    with quiet():
        return empirical_distribution(seen.values, censored, design)


def confidence_curve_work(
    request: IntervalRequest, confidences: Sequence[float], limits: Limits = UNLIMITED
) -> Work[list[Interval]]:
    """The lower bound at each confidence that the request's method can reach."""

    def finish(bounded: Bounded) -> list[Interval]:
        found = (bounded.interval(slice(at, at + 1), level, "lower") for at, level in enumerate(confidences))
        return [bound for bound in found if bound is not None]

    return bounding_work(request, 1 - np.array(confidences, dtype=float), limits, finish, np.array([0.5]))
