"""Whether more stresses exceed strengths in the data than a lower limit of R allows."""

from dataclasses import replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.inference.nonparametric import RankEstimate, estimate_by_ranks
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import LocationScale


def contradicted(raw: Data, lower: Floats, level: float) -> Mask:
    """Return a mask of the replicates whose data contradict their lower confidence limit on R.

    They do where the nonparametric upper limit of R lies below `lower`, which is a logit: more stresses
    exceed strengths than that limit allows. `level` is the significance level. The mask is false where the
    data cannot show this, as when the design does not represent the population.
    """
    sides = raw.sampled
    found = np.zeros(raw.size, dtype=bool)
    # One specimen under one load is all that the data show, and a smaller part may do better than that.
    if not all(side.model.representative for side in sides.values()) or (
        raw.service.size_ratio < 1 and not raw.has_constant
    ):
        return found
    if len(sides) == 2 and min(side.specimens.max() for side in sides.values()) < 2:
        return found
    if len(sides) == 2 and raw.size == 1 and _share_exceeding(raw) <= special.expit(-lower[0]):
        return found
    data = raw.mapped(lambda _, side: with_dependence_weights(side))
    if data.has_constant:
        counted = estimate_by_ranks(data)
    elif len(sides) == 2:
        # Each censored specimen is given the benefit of the doubt.
        counted = estimate_by_ranks(data.mapped(lambda role, s: replace(s, u=s.highs if role else s.lows)))
    else:
        counted = _against_distribution(data)
    return np.asarray(counted.bounds(np.array([1 - level])).logit[:, 0] < lower)


def _share_exceeding(raw: Data) -> float:
    """Return a quick upper bound on the share of pairs in which the stress exceeds the strength.

    `raw` must hold a single pair of samples. The bound is 1 if either sample has weights.
    """
    stress, strength = raw.members([0, 1])
    if stress.weights is not None or strength.weights is not None:
        return 1.0
    loads, strengths = stress.lows[:, 0] * raw.service.factors[0], strength.highs[:, 0]
    # Only the overlap counts, and there each run of sorted loads is taken at its largest.
    loads, strengths = np.sort(loads[loads >= strengths.min()]), np.sort(strengths[strengths <= loads.max()])
    run = len(loads) // 4000 + 1
    below = np.searchsorted(strengths, loads[::-run], side="right")
    return run * float(below.sum()) / (len(stress.u) * len(strength.u))


def _against_distribution(data: Data) -> RankEstimate:
    """Estimate R with no family assumed for the sample, when the other side is a known distribution.

    Each specimen's probability of failure under the known distribution counts as a fraction of a failure.
    That varies less than a pass-or-fail trial with the same mean, so binomial limits are conservative.
    """
    ((role, side),) = data.sampled.items()
    known = data.sides[1 - role]
    assert not isinstance(known, SampleBatch)
    known = data.service.apply(1 - role, known)
    assert isinstance(known, LocationScale)
    z = known.standardise(
        known.axis.forward((side.highs if role else side.lows) * data.service.factors[role])
    )
    fails = side.total(known.standard.sf(z) if role else known.standard.cdf(z))
    return RankEstimate(data, side.specimens - fails, fails, np.zeros(data.size), np.zeros(data.size))
