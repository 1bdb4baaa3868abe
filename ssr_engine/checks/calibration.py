"""P-values by simulation, under the sample's own design and censoring rule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import BLOCK, Floats, blocks
from ssr_engine.checks.ranking import ranking_correlation
from ssr_engine.model.data import Data, Fit
from ssr_engine.model.drawing import draw


@dataclass(frozen=True)
class Outcome:
    statistic: float
    p_value: float


def simulated_test(
    statistic: Callable[[Data], Floats], null: Fit, simulations: int, rng: np.random.Generator
) -> Outcome | None:
    """Large values of the statistic count against the null fit. None if the statistic seldom exists."""
    data = null.data
    seen = float(statistic(data)[0])
    if not np.isfinite(seen):
        return None
    correlations = {
        role: 1.0 if s.model.perfect else ranking_correlation(s) for role, s in data.sampled.items()
    }

    def simulate(size: int) -> Floats:
        return statistic(
            data.mapped(lambda role, side: draw(side.model, null.curves[role], size, rng, correlations[role]))
        )

    drawn = np.concatenate(
        [simulate(part.stop - part.start) for part in blocks(simulations, data.n + 60, 2 * BLOCK)]
    )
    drawn = drawn[~np.isnan(drawn)]
    if 4 * len(drawn) < simulations:
        return None
    return Outcome(seen, float((1 + (drawn >= seen - 1e-9).sum()) / (1 + len(drawn))))
