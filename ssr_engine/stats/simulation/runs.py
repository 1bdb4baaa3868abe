"""Simulates one scenario of a study, and keeps only running sums."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ssr_engine.arrays import BLOCK, Floats, Mask, blocks
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference import cost
from ssr_engine.stats.inference.bootstrap import bootstrap_bounds, replicate
from ssr_engine.stats.inference.limits import Bounds, excess
from ssr_engine.stats.inference.methods import AnyEstimate, IntervalSpec, direct_bounds, estimate_any
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.dependence import Resemblance
from ssr_engine.stats.model.drawing import draw
from ssr_engine.stats.model.families import Distribution, LocationScale
from ssr_engine.stats.model.interference import logit_reliability

Withheld = Callable[[AnyEstimate, IntervalSpec, Floats], Mask]
"""Given the logits of the lower limits, says where a serious warning would withhold a `met` verdict."""


class ErrorSum(IntEnum):
    """The columns of an estimator's sums: the count of runs, and its error to the powers 1, 2 and 4."""

    RUNS, FIRST, SECOND, FOURTH = range(4)


class IntervalSum(IntEnum):
    """The columns of an interval's sums."""

    RUNS, COVERED, MET, LENGTH, LENGTH_SQUARED, UNCLIPPED, UNCLIPPED_SQUARED, FAILED_RESAMPLES = range(8)


@dataclass(frozen=True)
class Experiment:
    """One scenario of a study: the true distributions, the model to fit, and the methods to measure."""

    template: Data
    """The model to fit. Its values are placeholders."""
    truths: tuple[Distribution, Distribution]
    correlations: tuple[float, float]
    resemblances: tuple[Resemblance, Resemblance]
    estimators: tuple[str, ...]
    specs: tuple[IntervalSpec, ...]
    levels: Floats
    side: str
    requirement: float | None
    """As a logit."""

    @cached_property
    def true_logit(self) -> Floats:
        """The logit of the true R in service."""
        return logit_reliability(*map(self.template.service.apply, (0, 1), self.truths))

    @property
    def _all_estimators(self) -> set[str]:
        """The estimators to be measured, and those that the intervals are built on."""
        return {*self.estimators, *(spec.estimator for spec in self.specs)}

    @property
    def seconds_per_run(self) -> float:
        """The estimated CPU seconds of one simulated run."""
        return self._per_run(cost.limits)

    def seconds(self, runs: int) -> float:
        """Return the estimated CPU seconds of so many runs."""
        return cost.overhead(self.template) + runs * self.seconds_per_run

    @property
    def pace_per_run(self) -> float:
        """The nominal seconds of one run, used to split a study into chunks. No release changes them."""
        return self._per_run(cost.pace)

    def _per_run(self, of_limits: Callable[[Data, IntervalSpec], float]) -> float:
        """Return the estimated seconds to draw one run's samples, fit them and find their confidence limits.

        `of_limits` gives the seconds for the limits of one interval method.
        """
        data = self.template
        return (
            cost.drawing(data) * (1 + (min(self.correlations) < 1))
            + sum(cost.fitting(data, estimator) for estimator in sorted(self._all_estimators))
            + sum(of_limits(data, spec) for spec in self.specs)
        )

    def simulate(
        self, runs: int, samples: np.random.Generator, resamples: np.random.Generator, withheld: Withheld
    ) -> tuple[Floats, Floats]:
        """Simulate `runs` data sets, and return sums of the estimators' errors and the intervals' results.

        The first array is estimators by `ErrorSum`, and the second is interval methods by `IntervalSum`.
        `samples` draws the data, and `resamples` the bootstrap resamples. `withheld` says in which runs of
        `auto` a serious warning would withhold a `met` verdict.
        """
        errors = np.zeros((len(self.estimators), len(ErrorSum)))
        intervals = np.zeros((len(self.specs), len(IntervalSum)))
        kept = max((spec.bootstrap.resamples for spec in self.specs if spec.bootstrap), default=0)
        for part in blocks(runs, max(self.template.n, kept // 8), 2 * BLOCK):
            data = self._draw(part.stop - part.start, samples)
            estimates = {estimator: estimate_any(estimator, data) for estimator in self._all_estimators}
            for row, estimator in enumerate(self.estimators):
                error = excess(estimates[estimator].logit, self.true_logit)
                error = error[~np.isnan(error)]
                errors[row] += [len(error), error.sum(), (error**2).sum(), (error**4).sum()]
            for row, spec in enumerate(self.specs):
                intervals[row] += self._score(spec, estimates[spec.estimator], resamples, withheld)
        return errors, intervals

    def _draw(self, size: int, rng: np.random.Generator) -> Data:
        """Simulate `size` pairs of samples from the true distributions."""

        def one_side(role: int, side: SampleBatch) -> SampleBatch:
            truth = self.truths[role]
            assert isinstance(truth, LocationScale)
            drawn = draw(side.model, truth, size, rng, self.correlations[role], self.resemblances[role])
            return drawn if self.template.auto else with_dependence_weights(drawn)

        return self.template.mapped(one_side)

    def _score(
        self, spec: IntervalSpec, estimate: AnyEstimate, rng: np.random.Generator, withheld: Withheld
    ) -> Floats:
        """Find one method's interval in each simulated run, and return counts and summed lengths.

        They are in the order of `IntervalSum`, and include how many intervals cover the true R and how many
        give a `met` verdict. A run that has no interval is left out.
        """
        failed_resamples = 0
        if spec.bootstrap is None or not isinstance(estimate, Estimate):
            bounds = direct_bounds(spec.method, estimate, self.levels)
        else:
            parents = estimate.take(np.flatnonzero(~np.isnan(estimate.logit)))
            if not parents.logit.size:
                return np.zeros(len(IntervalSum))
            drawn = replicate(parents, spec.bootstrap, spec.bootstrap.resamples, rng)
            bounds = bootstrap_bounds(parents, spec.bootstrap, drawn, self.levels)
            failed_resamples = int(drawn.failed.sum())
        vetoed = np.zeros(len(bounds.logit), dtype=bool)
        if self.template.auto and self.requirement is not None:
            vetoed = withheld(estimate, spec, bounds.interval(self.side).logit[:, 0])
        given = ~np.isnan(bounds.logit).any(axis=1)
        bounds = Bounds(bounds.logit[given], bounds.unclipped[given]).interval(self.side)
        lower, upper = bounds.logit.T
        length = excess(upper, lower)
        unclipped = bounds.unclipped[:, 1] - bounds.unclipped[:, 0]
        unclipped = np.where(np.isfinite(bounds.logit).all(axis=1), length, unclipped)
        met = (lower >= (np.inf if self.requirement is None else self.requirement)) & ~vetoed[given]
        covered = (lower <= self.true_logit) & (self.true_logit <= upper)
        sums = [part.sum() for part in (given, covered, met, length, length**2, unclipped, unclipped**2)]
        return np.array([*sums, failed_resamples])
