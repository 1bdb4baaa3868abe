"""Warns of a method that misses more often than it states."""

import numpy as np

from ssr_engine.analysis.warnings import BatchWarning
from ssr_engine.arrays import Floats, Ints, Mask, quiet
from ssr_engine.stats.estimators.ml import events
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.methods import METHODS, IntervalSpec
from ssr_engine.stats.model.data import Data


@quiet()
def undercovers(data: Data, spec: IntervalSpec, logit: Floats) -> Mask:
    """Return a mask of the samples in the batch that are too small for the method's stated confidence.

    A sample is too small if it has too few failures for its estimate of R, given as `logit`, or too few
    values of each rank for a bootstrap within ranks.
    """
    if spec.method is None and (safe := _default_is_safe(data)).all():
        return ~safe
    sides, method = data.sampled.values(), METHODS[spec.method or "likelihood_ratio"]
    short = np.min([events(side) for side in sides], axis=0) < method.safe_failures(np.abs(logit))
    if spec.bootstrap is not None and spec.bootstrap.resampling == "within_rank":
        for side in sides:
            per_rank = side.specimens if side.model.counted else side.model.design.smallest_stratum
            short |= per_rank < method.safe_per_rank
    return np.asarray(short & ~safe if spec.method is None else short)


def _default_is_safe(data: Data) -> Mask:
    """Return a mask of the samples in the batch for which the default method keeps its confidence.

    With too few failures for the pivotal method, the default is the likelihood ratio. That counts as unsafe
    if the samples are complete or Type-II censored, and as safe under any other censoring.
    """
    safe = np.ones(data.size, dtype=bool)
    for sides in map(data.members, data.groups):
        if not any(side.model.rule.name not in ("none", "type2") for side in sides):
            safe &= pivotal.enough(sides)
    return safe


def coverage_warning(rows: Ints, data: Data, spec: IntervalSpec, logit: Floats) -> BatchWarning:
    """Return the warning `method_undercovers`, aimed at the samples too small for the interval method.

    `rows` gives the position in the whole batch of each sample in `data`.
    """
    return BatchWarning(
        "method_undercovers",
        rows[undercovers(data, spec, logit)],
        f"At this sample size and R, {spec.method or 'likelihood_ratio'} limits can miss the truth more "
        'often than the confidence states. Use method "pivotal", which needs three failures in all, or two '
        "on a side with its own shape.",
    )
