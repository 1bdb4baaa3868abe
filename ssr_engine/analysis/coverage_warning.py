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
    """Return which replicates have too few failures for the method to keep its stated confidence."""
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
    """Return for which replicates the default method keeps its confidence.

    With too few failures it uses the likelihood ratio, which is safe only for a test that was stopped.
    """
    safe = np.ones(data.size, dtype=bool)
    for sides in map(data.members, data.groups):
        if not any(side.model.rule.name not in ("none", "type2") for side in sides):
            safe &= pivotal.enough(sides)
    return safe


def coverage_warning(rows: Ints, data: Data, spec: IntervalSpec, logit: Floats) -> BatchWarning:
    """Return the warning `method_undercovers`, for those of the replicates `rows` that need it."""
    return BatchWarning(
        "method_undercovers",
        rows[undercovers(data, spec, logit)],
        f"At this sample size and R, {spec.method or 'likelihood_ratio'} limits can miss the truth more "
        'often than the confidence states. Use method "pivotal", which needs three failures in all, or two '
        "on a side with its own shape.",
    )
