"""P-values by simulation, under the sample's own design and censoring rule."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import BLOCK, Floats, blocks
from ssr_engine.stats.diagnostics.ranking import ranking_correlation
from ssr_engine.stats.estimators.dependence import Lots, with_dependence_weights
from ssr_engine.stats.estimators.regression import effects_of, layout_of, moved_alone
from ssr_engine.stats.model.censoring import Complete, InRanges
from ssr_engine.stats.model.conditions import Conditions
from ssr_engine.stats.model.data import Data, Fit, SampleBatch
from ssr_engine.stats.model.dependence import Resemblance
from ssr_engine.stats.model.drawing import draw
from ssr_engine.stats.model.families import LocationScale


@dataclass(frozen=True)
class Outcome:
    statistic: float
    p_value: float


def simulated_test(
    statistic: Callable[[Data], Floats], null: Fit, simulations: int, rng: np.random.Generator
) -> Outcome | None:
    """Return a test statistic and its p-value, found by simulating samples from the null fit.

    Large values of the statistic count against that fit. The result is None if the observed statistic is not
    finite, or if over three quarters of the simulations give no statistic.
    """
    data = null.data
    seen = float(statistic(data)[0])
    if not np.isfinite(seen):
        return None
    correlations = {
        role: 1.0 if s.model.perfect else ranking_correlation(s) for role, s in data.sampled.items()
    }
    resemblances = {role: side.model.dependence.imitated(side) for role, side in data.sampled.items()}

    def simulate(size: int) -> Floats:
        def one(role: int, side: SampleBatch) -> SampleBatch:
            if side.model.conditions:
                return _drawn_with_conditions(side, null.fitted[role], size, rng, resemblances[role])
            return with_dependence_weights(
                draw(side.model, null.fitted[role], size, rng, correlations[role], resemblances[role])
            )

        return statistic(data.mapped(one))

    return _outcome(seen, simulate, simulations, data.n)


def _drawn_with_conditions(
    side: SampleBatch, truth: LocationScale, size: int, rng: np.random.Generator, resemblance: Resemblance
) -> SampleBatch:
    """Simulate `size` samples from `truth` under the test conditions and the censoring rule of `side`.

    Each is then treated as the real sample was: the effects of the conditions are refitted, and the values
    are adjusted to the service conditions and weighted for dependence.
    """
    model, layout = side.model, layout_of(side)
    in_service = draw(replace(model, rule=Complete()), truth, size, rng, resemblance=resemblance).u
    assert not isinstance(model.rule, InRanges)
    u, censored = model.rule.apply(in_service + layout.from_service @ effects_of(side) / model.axis.unit, rng)
    drawn = SampleBatch(replace(model, conditions=Conditions(layout, model.axis.backward(u))), u, censored)
    return with_dependence_weights(moved_alone(drawn).dependent_like([model]))


def lot_test(side: SampleBatch, lots: Lots, simulations: int, rng: np.random.Generator) -> Outcome | None:
    """Return the F ratio between the lots, and its p-value from a permutation test of whether they differ.

    The result is None if the ratio is undefined for the sample, or for over three quarters of the
    permutations.
    """
    seen = float(lots.shares(side).ratio[0])
    if np.isnan(seen):
        return None

    def simulate(size: int) -> Floats:
        order = rng.random((len(side.u), size)).argsort(axis=0)
        return lots.shares(side.rearranged(lambda array: array.take(order))).ratio

    return _outcome(min(seen, 1e300), simulate, simulations, len(side.u))


def _outcome(seen: float, simulate: Callable[[int], Floats], simulations: int, rows: int) -> Outcome | None:
    """Return the observed statistic `seen` and its Monte Carlo p-value, from the simulated ones as large.

    `simulate(size)` gives `size` simulated statistics, and is called in blocks sized for samples of `rows`
    rows. The result is None if over three quarters of the simulations give no statistic.
    """
    drawn = np.concatenate(
        [simulate(part.stop - part.start) for part in blocks(simulations, rows + 60, 2 * BLOCK)]
    )
    drawn = drawn[~np.isnan(drawn)]
    if 4 * len(drawn) < simulations:
        return None
    return Outcome(seen, float((1 + (drawn >= seen - 1e-9).sum()) / (1 + len(drawn))))
