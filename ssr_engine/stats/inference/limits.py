"""Confidence limits as every method returns them.

A method is asked for tail levels: the limit at level α lies above the true R with probability α.
A two-sided 95% interval is the levels 0.025 and 0.975. Arrays are replicates by levels.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask


@dataclass(frozen=True)
class FittedTail:
    """One replicate's fit to a tail, in the data's unit."""

    family: Literal["gumbel", "weibull", "pareto", "log_pareto"]
    threshold: float
    count: float
    parameters: dict[str, float]


TailDescriber = Callable[[int], FittedTail]
"""Returns the fit to a tail in one replicate."""


@dataclass(frozen=True)
class ModelName:
    """Identifies one model of `auto`: each side's family, and which of its values were used."""

    families: Mapping[int, str]
    tails: Mapping[int, TailDescriber] = field(default_factory=dict)
    """The roles that were fitted in their tail alone."""
    heavy: tuple[int, ...] = ()
    """Those of them whose tail is a heavy one."""
    followed: Mask | None = None
    """The replicates whose estimate may follow this model in place of the best fit."""
    near_service: tuple[int, ...] = ()
    """The roles that were fitted only to their specimens nearest the service conditions."""


class ModelLimits(NamedTuple):
    """One replicate's estimate and limits under one of the models of `auto`."""

    name: ModelName
    replicate: int
    """Its number in the arrays behind `name`."""
    logit: float
    limits: list[float]


@dataclass(frozen=True)
class Bounds:
    """Confidence limits on R, as replicates by tail levels."""

    logit: Floats
    """The limits, clipped to [0, 1]."""
    unclipped: Floats
    """The limits as R, before clipping."""
    models: list[list[ModelLimits]] | None = None
    """Under `auto`, each replicate's models, best first."""

    @staticmethod
    def from_logit(logit: Floats) -> "Bounds":
        """Return the limits that have these logits."""
        return Bounds(logit, special.expit(logit))

    @staticmethod
    def from_shift(centre: Floats, shift: Floats) -> "Bounds":
        """Return the limits R + `shift`, where `centre` is the logit of R.

        R and 1 − R are shifted separately, so that neither loses digits when it is tiny.
        """
        holds, fails = special.expit(centre) + shift, special.expit(-centre) - shift
        return Bounds(np.log(np.maximum(holds, 0.0)) - np.log(np.maximum(fails, 0.0)), holds)

    def interval(self, side: str) -> "Bounds":
        """Return the limits as two columns, the lower and the upper end of an interval.

        `side` is "two_sided", "lower" or "upper". A one-sided interval has R = 0 or R = 1 at its other end.
        """
        if side == "two_sided":
            return self
        lower = side == "lower"
        logit = np.full((len(self.logit), 2), np.inf if lower else -np.inf)
        unclipped = np.full(logit.shape, float(lower))
        logit[:, int(not lower)], unclipped[:, int(not lower)] = self.logit[:, 0], self.unclipped[:, 0]
        return Bounds(logit, unclipped)


def tail_levels(confidence: float, side: str) -> Floats:
    """Return the tail probabilities of an interval's limits, such as 0.025 and 0.975 for two-sided 95%."""
    if side == "two_sided":
        return np.array([(1 - confidence) / 2, (1 + confidence) / 2])
    return np.array([1 - confidence if side == "lower" else confidence])


def excess(logit: Floats, over: Floats) -> Floats:
    """Return the R whose logit is `logit` minus the R whose logit is `over`, keeping digits near 0 and 1."""
    sign = np.where(over > 0, -1.0, 1.0)
    return sign * (special.expit(sign * logit) - special.expit(sign * over))
