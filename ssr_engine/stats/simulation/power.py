"""The chance that the pivotal lower bound meets a requirement, and the smallest test that makes it likely.

Residuals have one distribution whatever R is, so one simulated set of fits serves every R at a given
size. Given its residuals, a test meets the requirement exactly when the estimated index passes a
threshold, and the pivots' distribution gives the chance of that. Only the slight dependence on the
residuals is left to Monte-Carlo error, so a few hundred fits do the work of many thousand.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, blocks
from ssr_engine.interrupts import checkpoint
from ssr_engine.stats.estimators.ml import fit_ml
from ssr_engine.stats.inference.pivotal import index_distribution
from ssr_engine.stats.inference.roots import find_roots
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.data import Data, Fit, SampleModel
from ssr_engine.stats.model.designs import Design
from ssr_engine.stats.model.drawing import draw
from ssr_engine.stats.model.families import Family, LocationScale
from ssr_engine.stats.model.standards import NORMAL


@dataclass(frozen=True)
class Aim:
    """What a test plan is to achieve: the chance of showing a requirement, if R is as believed."""

    family: Family
    reliability: float
    requirement: float
    confidence: float
    power: float

    def index(self, reliability: float) -> float:
        """Return the gap between the two sides' locations, over their common scale, that gives this R."""
        if self.family.standard is NORMAL:
            return math.sqrt(2) * float(special.ndtri(reliability))
        return float(special.logit(reliability))


@dataclass(frozen=True)
class Power:
    """A sample size with its chance of a `met` verdict, and the standard error of that chance."""

    size: int
    value: float
    error: float


def fits_at(design: Design) -> int:
    """Return how many simulated fits are used to estimate this design's power. Larger samples need fewer."""
    return int(np.clip(20_000 / (design.n * math.sqrt(design.set_size)), 20, 600))


def power_at(aim: Aim, design: Design, rng: np.random.Generator) -> tuple[float, float]:
    """Return the chance of a `met` verdict with this design on both sides, and its standard error.

    Both are Monte-Carlo estimates.
    """
    model = SampleModel(aim.family, Axis(aim.family.log, 1.0), design)
    standard = LocationScale(model.family, model.axis, np.ones(1), np.zeros(1))
    chances = []
    for part in blocks(fits_at(design), max(500, design.n)):
        stress, strength = (draw(model, standard, part.stop - part.start, rng) for _ in range(2))
        chances.append(_conditional_power(aim, fit_ml(Data((stress, strength), common=True))))
    every = np.concatenate(chances)
    every = every[~np.isnan(every)]
    return float(every.mean()), float(every.std(ddof=1) / math.sqrt(len(every)))


def _conditional_power(aim: Aim, fit: Fit) -> Floats:
    """Return the chance of a `met` verdict given each simulated fit's residuals."""
    pivots = index_distribution(fit)
    required = np.full((fit.data.size, 2), aim.index(aim.requirement))
    step = 1e-5

    def miss(squashed: Floats) -> tuple[Floats, Floats]:
        # Tiny samples need vast thresholds, so the search is in asinh of the threshold.
        below = pivots.distribution(np.sinh(squashed + np.array([0, step])), required)[0]
        scores = -special.ndtri(np.clip(below, 1e-12, 1 - 1e-12))
        return scores[:, :1] - special.ndtri(aim.confidence), np.diff(scores, axis=1) / step

    start = np.arcsinh(required[:, :1])
    threshold = np.sinh(find_roots(miss, start, start - 20, start + 20, 1e-4))
    believed = np.full(threshold.shape, aim.index(aim.reliability))
    return np.clip(pivots.distribution(threshold, believed)[0][:, 0], 0.0, 1.0)


def smallest_size(aim: Aim, power: Callable[[int], tuple[float, float]], least: int, most: int) -> Power:
    """Return the smallest sample size from `least` to `most` that reaches `aim.power`, with its power.

    `power` gives a size's power and that power's standard error. If no size is enough, the result is for
    `most`.
    """
    short, enough = least - 1, None
    size = min(most, max(least, 8))
    for attempt in range(10_000):
        checkpoint()
        found = Power(size, *power(size))
        if found.value >= aim.power:
            enough = found
        elif size == most:
            return found
        else:
            short = size
        ceiling = most if enough is None else enough.size - 1
        if enough is not None and ceiling == short:
            return enough
        # The normal score of the power, counted from that of the error rate, grows as the root of the size.
        wanted, reached = special.ndtri([aim.power, min(found.value, 1 - 1e-9)]) + special.ndtri(
            aim.confidence
        )
        guess = size * min((wanted / max(reached, 1e-3)) ** 2, 10.0)
        if attempt > 4:
            guess = 2 * size if enough is None else (short + ceiling + 1) / 2
        size = int(np.clip(round(guess), short + 1, ceiling))
    raise AssertionError("each attempt narrows the range")
