"""The Mann-Whitney estimate with an interval that holds for any pair of distributions.

The interval is Clopper and Pearson's, on the number of independent trials that would give the
estimate's variance. That variance comes from the placements, within ranks.
It is unreliable when few values overlap, so it is shrunk toward its largest possible value,
R(1 − R) / min(n, m). With no overlap the lower bound is then α^(1 / min(n, m)), the best that can be
said without a model.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.estimators.mann_whitney import placements
from ssr_engine.inference.limits import Bounds
from ssr_engine.inference.strata import within_variance
from ssr_engine.model.data import Data


@dataclass(frozen=True)
class RankEstimate:
    logit: Floats
    standard_error: Floats
    effective_size: Floats

    def bounds(self, levels: Floats) -> Bounds:
        holds, fails = ((special.expit(sign * self.logit) * self.effective_size)[:, None] for sign in (1, -1))
        lower = np.where(holds > 0, special.betaincinv(holds, fails + 1, levels), 0.0)
        failure_lower = np.where(fails > 0, special.betaincinv(fails, holds + 1, 1 - levels), 0.0)
        return Bounds.from_logit(np.where(levels <= 0.5, special.logit(lower), -special.logit(failure_lower)))


def estimate_by_ranks(data: Data) -> RankEstimate:
    """Both sides' values must lie on one axis."""
    stress, strength = data.members([0, 1])
    n, m = len(stress.u), len(strength.u)
    weaker, lighter = placements(stress.u, strength.u)
    fails, holds = weaker.sum(axis=0) / (n * m), lighter.sum(axis=0) / (n * m)
    variance = (
        within_variance(weaker / m, stress.model.design)[0] / n
        + within_variance(lighter / n, strength.model.design)[0] / m
    )
    # The evidence on the variance is weighed by the values that overlap, against one for the worst case.
    smaller = min(n, m)
    evidence = smaller * np.minimum(holds, fails)
    weighed = np.where(evidence > 0, evidence * variance / (holds * fails), 0.0)
    size = (evidence + 1) / (weighed + 1 / smaller)
    return RankEstimate(np.log(holds) - np.log(fails), np.sqrt(variance), size)
