"""Estimates and limits that hold for any distributions.

The limits are Clopper and Pearson's. Against a constant, each specimen is one trial. For two samples the
estimate is Mann and Whitney's, and the trials are as many as would give its variance, which comes from the
placements, within ranks. That variance is unreliable when few values overlap, so it is shrunk toward its
largest possible value, R(1 − R) / min(n, m). With no overlap the lower bound is then α^(1 / min(n, m)), the
best that can be said without a model.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.mann_whitney import placements
from ssr_engine.stats.inference.limits import Bounds
from ssr_engine.stats.inference.strata import within_variance
from ssr_engine.stats.model.axes import RAW
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.model.standards import EXTREME_VALUE


@dataclass(frozen=True)
class RankEstimate:
    """An estimate of R that assumes no family, as effective numbers of trials that hold and that fail."""

    data: Data
    holds: Floats
    fails: Floats
    undecided: Floats
    """The effective trials of each outcome. The undecided count against each limit."""
    variance: Floats
    """Of the share that holds."""
    power: float = 1.0
    """R in service is that share to this power."""

    @property
    def logit(self) -> Floats:
        """The logit of the estimate of R in service."""
        return self._in_service(np.log(self.holds) - np.log(self.fails))

    @property
    def standard_error(self) -> Floats:
        """The standard error of the estimate of R in service."""
        share = self.holds / (self.holds + self.fails)
        return np.where(self.variance == 0, 0.0, self.power * share ** (self.power - 1) * self.variance**0.5)

    def under(self, service: Service) -> "RankEstimate":
        """Return the estimate from the same data for another service, such as another number of loads."""
        return (
            self if service == self.data.service else estimate_by_ranks(replace(self.data, service=service))
        )

    def bounds(self, levels: Floats) -> Bounds:
        """Return Clopper and Pearson's limits at these tail levels."""
        holds, fails, undecided = (each[:, None] for each in (self.holds, self.fails, self.undecided))
        lower = _lower_logit(holds, fails + undecided, levels)
        upper = -_lower_logit(fails, holds + undecided, 1 - levels)
        return Bounds.from_logit(self._in_service(np.where(levels <= 0.5, lower, upper)))

    def _in_service(self, logit: Floats) -> Floats:
        """Convert the logit of R for one specimen under one load into that for the part in service."""
        if self.power == 1:
            return logit
        log_share = self.power * special.log_expit(logit)
        return log_share - EXTREME_VALUE.log_cdf(np.log(-log_share))


def _lower_logit(successes: Floats, others: Floats, levels: Floats) -> Floats:
    """Return the logit of the Clopper-Pearson lower limit on the proportion of successes, at each tail level.

    `others` counts the remaining trials. The limit and its complement are computed separately, so that a
    billion trials lose no digits.
    """
    share, rest = (
        special.betaincinv(successes, others + 1, levels),
        special.betainccinv(others + 1, successes, levels),
    )
    return np.where(successes > 0, np.log(share) - np.log(rest), -np.inf)


def estimate_by_ranks(data: Data) -> RankEstimate:
    """Estimate R with no family, by counting which values exceed which. Two samples must lie on one axis."""
    return _two_samples(data) if len(data.sampled) == 2 else _against_constant(data)


def _against_constant(data: Data) -> RankEstimate:
    """Estimate R as the share of a sample's specimens that are on the safe side of a constant."""
    ((role, side),) = data.sampled.items()
    constant, factors = data.sides[1 - role], data.service.factors
    assert isinstance(constant, Constant)
    at = constant.values * factors[1 - role] / factors[role]
    at = at if side.model.axis is RAW else side.model.axis.forward(at)
    worst, best = (side.lows, side.highs) if role else (-side.highs, -side.lows)
    at = at if role else -at
    # A specimen that fails exactly at the constant has failed. One that is censored there has outlasted it.
    safe = worst > at if side.censored is None else np.where(side.censored, worst >= at, worst > at)
    lost = best <= at
    holds, fails = side.total(safe), side.total(lost)
    variance = holds * fails / (holds + fails) ** 3
    return RankEstimate(data, holds, fails, side.total(~safe & ~lost), variance, data.service.powers[role])


def _two_samples(data: Data) -> RankEstimate:
    """Estimate R as the share of stress-strength pairs in which the strength is greater (Mann and Whitney).

    The result also holds the effective number of binomial trials that matches the estimate's variance.
    """
    stress, strength = sides = data.members([0, 1])
    n, m = stress.specimens, strength.specimens
    weights = None
    if stress.weights is not None or strength.weights is not None:
        weights = np.vstack(
            [np.ones_like(each.u) if each.weights is None else each.weights for each in sides]
        )
    weaker, lighter = placements(stress.u * data.service.factors[0], strength.u, weights)
    fails, holds = stress.total(weaker) / (n * m), strength.total(lighter) / (n * m)
    variance = _variance(weaker / m, stress) / n + _variance(lighter / n, strength) / m
    # The evidence on the variance is weighed by the values that overlap, against one for the worst case.
    smaller = np.minimum(n, m)
    evidence = smaller * np.minimum(holds, fails)
    observed = np.where(evidence > 0, evidence * variance / (holds * fails), 0.0)
    size = (evidence + 1) / (observed + 1 / smaller)
    return RankEstimate(data, size * holds, size * fails, np.zeros(len(size)), variance)


def _variance(values: Floats, side: SampleBatch) -> Floats:
    """Return the sample variance of `values`, which has one number for each row of `side`.

    It is weighted if the rows have weights, and otherwise pooled within any ranks.
    """
    if side.weights is None:
        return within_variance(values, side.model.design)[0]
    return side.total((values - side.total(values) / side.specimens) ** 2) / (side.specimens - 1)
