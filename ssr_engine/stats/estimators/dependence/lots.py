"""Dependence within lots: values from one lot, batch or heat resemble each other."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ssr_engine.arrays import Floats, Ints, Selection
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.dependence.between_groups import (
    GroupShares,
    shares_between,
    shares_beyond_trend,
)
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.likelihood import Terms
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.dependence import DependenceWarning, Resemblance


@dataclass(frozen=True, eq=False)
class Lots:
    """The lots of a sample, as a `DependenceKind`. All the replicates of a batch have the same lots."""

    labels: Ints
    """Each row's lot, numbered from 0."""

    @cached_property
    def count(self) -> int:
        """The number of lots."""
        return int(self.labels.max()) + 1

    @property
    def matters(self) -> bool:
        """Whether the fit allows for the lots: there are at least two, and some lot has several values."""
        return 1 < self.count < len(self.labels)

    @property
    def obstacle(self) -> str | None:
        """The phrase "values in lots" for refusing a method that needs independent values.

        It is None if there is only one lot, or only one value in each lot.
        """
        return "values in lots" if self.matters else None

    @property
    def likeness(self) -> Hashable:
        """A key of each row's lot, which must be equal for samples to be stacked into one batch."""
        return self.labels.tobytes()

    def shares(self, side: SampleBatch) -> GroupShares:
        """Estimate the share of each replicate's variance that comes from differences between lots.

        Any trend with test conditions is removed first. The result also has the F ratio, the share's upper
        confidence limit, and the factor by which that raises the variance of the mean.
        """
        responses, conditions = _responses(replace(side, weights=None)), side.model.conditions
        if conditions:
            return shares_beyond_trend(responses, self.labels, conditions.layout.basis)
        return shares_between(responses, self.labels)

    def weight(self, side: SampleBatch) -> Floats:
        """Return the likelihood weight of each sample's values: 1 over the design effect of the lots.

        The weight is never so low that the whole sample counts as fewer than two values, however unequal the
        lots.
        """
        return np.maximum(1 / self.shares(side).inflation, 2 / len(self.labels))

    def warnings(self, side: SampleBatch, name: str) -> Iterator[DependenceWarning]:
        """Yield `few_lots` if all the values come from one lot."""
        if self.count == 1:
            yield DependenceWarning(
                "few_lots",
                np.ones(side.u.shape[1], dtype=bool),
                f"All {name} values come from one lot, so the result holds for that lot alone. For a "
                "specimen from a new lot, test three lots or more.",
            )

    def imitated(self, side: SampleBatch, so_far: Resemblance) -> Resemblance:
        """Return the simulation settings `so_far`, with these lots and their assumed share of variance."""
        return replace(so_far, lots=self.labels, between_share=float(self.shares(side).assumed[0]))

    def take(self, replicates: Selection) -> Self:
        """Return these lots, which every replicate shares."""
        return self

    def stacked(self, alike: Sequence[Self], batch: SampleBatch) -> Self:
        """Return these lots, which every stacked sample shares."""
        return self

    def under_auto(self) -> Self:
        """Return these lots unchanged, since they are treated the same under `auto` and a named family."""
        return self


def _responses(side: SampleBatch) -> Floats:
    """Return the numbers on which the analysis of variance between lots is run, one for each row.

    They are the values themselves in an uncensored sample. A censored value is only a limit, so a sample with
    censoring uses each row's score instead: the derivative of its log-likelihood term at the sample's own
    fit.
    """
    if side.censored is None:
        return side.u
    residuals = side.transformed(fit_alone(side).standardise)
    return np.where(side.censored.any(axis=0), Terms.of(residuals).slopes(residuals.u)[0], side.u)
