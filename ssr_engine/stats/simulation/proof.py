"""The test in which every specimen must survive one load.

If n specimens survive a load, the lower bound on the share that would is (1 − confidence)^(1/n). A stated
spread turns that one quantile into a whole distribution of strength, whose R is the lower bound of R
(Weibayes).
"""

import math
from dataclasses import dataclass

import numpy as np

from ssr_engine.stats.inference.solving import Scale, solve
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.families import Constant, Distribution, Family, LocationScale
from ssr_engine.stats.model.interference import logit_reliability, standardise_constant
from ssr_engine.stats.model.service import Service


@dataclass(frozen=True)
class Proof:
    stress: Distribution
    family: Family
    spread: float
    service: Service
    confidence: float

    def lower_logit(self, n: float, load: float) -> float:
        """Return the logit of the lower bound on R that is shown if n specimens all survive this load."""
        z = self.family.standard.from_log_sf(np.array([math.log1p(-self.confidence) / n]))
        strength = LocationScale(self.family, Axis(self.family.log, load, self.spread), np.ones(1), -z)
        return float(logit_reliability(*map(self.service.apply, (0, 1), (self.stress, strength)))[0])

    def specimens(self, load: float, required: float) -> float:
        """Return how many specimens must survive `load` for the lower bound on logit R to reach `required`.

        The number is not rounded up. It is infinite if no number is enough.
        """
        if self.lower_logit(1, load) >= required:
            return 1.0
        scale = Scale(1.0, 1.0, log=True)
        found = solve(lambda n: self.lower_logit(n, load), required, scale)
        return math.inf if found is None else scale.value(found)

    def load(self, n: int, required: float) -> float | None:
        """Return the load that n specimens must survive for the lower bound on logit R to reach `required`.

        It is None if no load is enough, or if every load is.
        """
        centre, step = _high_stress(self.service.apply(0, self.stress))
        if self.family.log:
            scale = Scale(centre if centre > 0 else step, self.spread, log=True)
        else:
            scale = Scale(centre, math.hypot(self.spread, step), log=False)
        found = solve(lambda load: self.lower_logit(n, load), required, scale)
        return None if found is None else scale.value(found)


def _high_stress(stress: Distribution) -> tuple[float, float]:
    """Return the stress's ninth decile, and how far that lies above its median."""
    if isinstance(stress, Constant):
        return float(stress.values[0]), 0.0
    high, median = stress.axis.backward(stress.locate(stress.standard.from_log_sf(np.log([0.1, 0.5]))))
    return float(high), float(high - median)


def counted_units(log_reliability: float, size_ratio: float, confidence: float) -> float:
    """Return how many specimens must survive the service load to show a required R, with no family assumed.

    `log_reliability` is ln of the required R, and `size_ratio` is the part's size over a specimen's. The
    number is not rounded up, and is infinite if R is 1.
    """
    return size_ratio * math.log1p(-confidence) / log_reliability if log_reliability else math.inf


def chance_of_no_failure(strength: Distribution, n: int, load: float) -> float:
    """Return the probability that n specimens of this strength all survive the load."""
    if isinstance(strength, Constant):
        return float(strength.values[0] > load)
    return float(np.exp(n * strength.standard.log_sf(standardise_constant(strength, Constant(load))))[0])
