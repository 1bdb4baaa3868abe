"""Warns of a method that misses more often than it states."""

import numpy as np

from ssr_engine.analysis.warnings import BatchWarning
from ssr_engine.arrays import Floats, Ints, Mask, quiet
from ssr_engine.stats.estimators.ml import events
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.methods import IntervalSpec
from ssr_engine.stats.model.data import Data


@quiet()
def undercovers(data: Data, spec: IntervalSpec, logit: Floats) -> Mask:
    """True below the sizes at which a one-sided 95% bound held about 93% of the time in Weibull studies."""
    if spec.method is None and (safe := _default_is_safe(data)).all():
        return ~safe
    sides, margin = data.sampled.values(), np.abs(logit)
    capped = np.minimum(margin, 4)
    method = spec.method or "likelihood_ratio"
    # The failures needed on each side, and the values of each rank if ranks are resampled apart.
    needs = {
        "wald": (50 + 50 * margin * margin, 0),
        "likelihood_ratio": (15 + 20 * capped, 0),
        "bootstrap_percentile": (30 + 100 * capped, 15),
        "bootstrap_bca": (20 + 5 * capped, 10),
        "bootstrap_t": (0, 5),
        "bootstrap_t_nested": (0, 5),
    }
    failures, per_rank = needs.get(method, (0, 0))
    short = np.min([events(side) for side in sides], axis=0) < failures
    if spec.bootstrap is not None and spec.bootstrap.resampling == "within_rank":
        for side in sides:
            short |= (side.specimens if side.model.counted else side.model.design.smallest_stratum) < per_rank
    return np.asarray(short & ~safe if spec.method is None else short)


def _default_is_safe(data: Data) -> Mask:
    """With too few failures it uses the likelihood ratio, which only the rule for stops makes safe."""
    safe = np.ones(data.size, dtype=bool)
    for sides in map(data.members, data.groups):
        if not any(side.model.rule.name not in ("none", "type2") for side in sides):
            safe &= pivotal.enough(sides)
    return safe


def coverage_warning(rows: Ints, data: Data, spec: IntervalSpec, logit: Floats) -> BatchWarning:
    """`data` and `logit` are those of the replicates `rows`."""
    return BatchWarning(
        "method_undercovers",
        rows[undercovers(data, spec, logit)],
        f"At this sample size and R, {spec.method or 'likelihood_ratio'} limits can miss the truth more "
        'often than the confidence states. Use method "pivotal", which needs three failures in all, or two '
        "on a side with its own shape.",
    )
