"""Batches of samples together with the model assumed for them, and batches of fits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ssr_engine.arrays import Floats, Mask, Selection, pick
from ssr_engine.caching import cached_property
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.censoring import Complete, Rule
from ssr_engine.stats.model.conditions import Conditions
from ssr_engine.stats.model.dependence import INDEPENDENT, Dependence
from ssr_engine.stats.model.designs import Design
from ssr_engine.stats.model.families import (
    FAMILIES,
    Constant,
    Distribution,
    Family,
    LocationScale,
    take_known,
)
from ssr_engine.stats.model.load_record import LoadRecord
from ssr_engine.stats.model.service import Service

SIDE_NAMES: tuple[Literal["stress", "strength"], ...] = ("stress", "strength")


@dataclass(frozen=True, eq=False)
class SampleModel:
    """What all replicates of one side share: how they are sampled, and what is assumed of them."""

    family: Family
    axis: Axis
    design: Design
    rule: Rule = field(default_factory=Complete)
    perfect: bool = True
    vouched: bool = False
    """The request itself said that the ranks are right."""
    auto: bool = False
    """The family is still to be chosen, and `family` is a placeholder."""
    heavy: bool = False
    """Under `auto`, the tail may be heavier than any usual family's, whether or not the data show it."""
    tail_only: bool = False
    """Under `auto`, only the most extreme values are fitted, since the others say little of them."""
    spread: float = 1.0
    """If the family has no free slope, the change in x or ln x per unit of z."""
    counted: bool = False
    """A row may stand for several specimens, so the design does not say how to simulate them."""
    dependence: Dependence = INDEPENDENT
    """Why the values may resemble each other: their lots, or their order in time."""
    conditions: Conditions | None = None
    """The test conditions. The sample's values have then been moved to those in service."""
    location_variance: Floats | None = None
    """For a part of such a sample: the variance in its fitted z that the move adds, for each replicate."""
    record: LoadRecord | None = None
    """The record of loads whose span maxima the values are."""

    @property
    def moved(self) -> bool:
        """Whether the values were moved to service, with an error that limits must allow for."""
        return self.conditions is not None or self.location_variance is not None

    @property
    def may_change_family(self) -> bool:
        """Whether another distribution family may be fitted to this sample.

        It may not for a summary (a mean and a standard deviation), which is taken as normal, nor if the
        spread is fixed, because the fixed value is a parameter of one family.
        """
        return not self.design.summarised and self.family is FAMILIES[self.family.name]

    @property
    def representative(self) -> bool:
        """Whether the pooled values follow the population: a simple random or balanced ranked set design."""
        return self.design.name in ("srs", "rss")

    @cached_property
    def assumed(self) -> Design:
        """The sampling design that the likelihood uses.

        It is the stated design if the ranking is trusted. Otherwise the ranks of the balanced sample are
        ignored, and it is a simple random sample.
        """
        return self.design if self.perfect else designs.simple(self.design.n)


@dataclass(frozen=True, eq=False)
class SampleBatch:
    """A batch of samples of one side. The arrays are rows by replicates."""

    model: SampleModel
    u: Floats
    censored: Mask | None = None
    """True where the specimen did not fail at u. It outlasted u, unless `far` says otherwise."""
    far: Floats | None = None
    """The other end of each specimen's range: finite, or −∞ if it lies below u. ∞ for all other specimens."""
    weights: Floats | None = None
    """The specimens that each row counts as. A row of weight 0 repeats a row that counts."""

    def total(self, values: Floats | Mask) -> Floats:
        """Return the sum of the values over each replicate's rows, counting each row by its weight."""
        sums: Floats = np.add.reduce(values if self.weights is None else values * self.weights, 0, float)
        return sums

    @cached_property
    def specimens(self) -> Floats:
        """The number of specimens in each replicate, counting each row by its weight."""
        n, size = self.u.shape
        return np.full(size, float(n)) if self.weights is None else self.weights.sum(axis=0)

    @cached_property
    def failures(self) -> Floats:
        """The weighted number of specimens with an exact (uncensored) value, in each sample."""
        return self.specimens if self.censored is None else self.total(~self.censored)

    @cached_property
    def located(self) -> Floats:
        """The weighted number of specimens with an exact value or a range with two ends, in each sample."""
        return self.failures if self.far is None else self.failures + self.total(np.isfinite(self.far))

    @property
    def lows(self) -> Floats:
        """The lower bound of each specimen's value: the value if exact, and −∞ if left-censored."""
        return self.u if self.far is None else np.minimum(self.u, self.far)

    @property
    def highs(self) -> Floats:
        """The upper bound of each specimen's value: the value if exact, and ∞ if right-censored."""
        if self.censored is None:
            return self.u
        return np.where(self.censored, np.inf if self.far is None else np.maximum(self.u, self.far), self.u)

    def take(self, replicates: Selection) -> "SampleBatch":
        """Return the selected replicates only."""
        model = self.model
        axis, dependence = model.axis.take(replicates), model.dependence.take(replicates)
        if axis is not model.axis or dependence is not model.dependence:
            model = replace(model, axis=axis, dependence=dependence)
        if model.conditions is not None:
            model = replace(model, conditions=model.conditions.take(replicates))
        if model.location_variance is not None:
            model = replace(model, location_variance=pick(model.location_variance, replicates))
        return self.rearranged(lambda array: pick(array, replicates), model)

    def rearranged(self, change: Callable[[Any], Any], model: SampleModel | None = None) -> "SampleBatch":
        """Return the batch with `change` applied to its values, censoring flags, range ends and weights.

        `change` selects or reorders rows or replicates. `model`, if given, replaces the batch's model.
        """
        others = (None if each is None else change(each) for each in (self.censored, self.far, self.weights))
        return SampleBatch(model or self.model, change(self.u), *others)

    def dependent_like(self, alike: Sequence[SampleModel]) -> "SampleBatch":
        """Return this batch with the causes of dependence (lots, time order) copied from the models `alike`.

        `alike` has one model for the whole batch, or one for each replicate.
        """
        if not alike[0].dependence.kinds:
            return self
        dependence = Dependence.stacked([model.dependence for model in alike], self)
        return replace(self, model=replace(self.model, dependence=dependence))

    def transformed(self, increasing: Callable[[Floats], Floats]) -> "SampleBatch":
        """Return the batch with an increasing function applied to its values and the ends of its ranges."""
        far = None if self.far is None else increasing(self.far)
        return SampleBatch(self.model, increasing(self.u), self.censored, far, self.weights)

    def reweighted(self, weights: Floats) -> "SampleBatch":
        """Return the batch with its row weights replaced by `weights`.

        Each row of weight 0 becomes a copy of the row with the largest weight, so that it cannot affect a
        sample's minimum or maximum.
        """
        rows = np.where(weights > 0, np.arange(len(weights))[:, None], weights.argmax(axis=0))
        filled = replace(self, weights=None).rearranged(
            lambda array: np.take_along_axis(np.broadcast_to(array, rows.shape), rows, axis=0)
        )
        return replace(filled, weights=weights)


@dataclass(frozen=True)
class Data:
    """The stress and the strength, each sampled or known. A side's role is its index, 0 or 1."""

    sides: tuple[SampleBatch | Distribution, SampleBatch | Distribution]
    common: bool
    """Both sides are sampled from one family, and share a slope."""
    parametric: bool = True
    """If false, both sides lie on one axis and their families play no part."""
    auto: bool = False
    """The request asked for `auto`. The values are then as measured, and the families are chosen later."""
    service: Service = field(default_factory=Service)
    sequential: bool = False
    """The data are looked at again as they grow, so limits must hold at all sample sizes at once."""

    @cached_property
    def sampled(self) -> dict[int, SampleBatch]:
        """The sides that are samples rather than known, keyed by 0 for the stress and 1 for the strength."""
        return {role: side for role, side in enumerate(self.sides) if isinstance(side, SampleBatch)}

    @cached_property
    def groups(self) -> list[list[int]]:
        """The indices of the sampled sides (0 stress, 1 strength), in groups that are each fitted jointly.

        Sides that share a slope (a common spread) form one group. Otherwise each side is its own group.
        """
        return [[0, 1]] if self.common else [[role] for role in self.sampled]

    @cached_property
    def size(self) -> int:
        """The number of replicates in the batch, such as requests, resamples or simulated runs."""
        return max((side.u.shape[1] for side in self.sampled.values()), default=1)

    @property
    def n(self) -> int:
        """The number of rows on all the sampled sides together."""
        return sum(side.model.design.n for side in self.sampled.values())

    @property
    def has_constant(self) -> bool:
        """Whether a side is a constant."""
        return any(isinstance(side, Constant) for side in self.sides)

    @property
    def has_conditions(self) -> bool:
        """Whether either sample has test conditions."""
        return any(side.model.conditions for side in self.sampled.values())

    @property
    def perfect(self) -> bool:
        """Whether the ranks of every ranked side are trusted."""
        return all(side.model.perfect for side in self.sampled.values())

    def members(self, group: Sequence[int]) -> list[SampleBatch]:
        """Return the samples of the sides in `group`, where 0 is the stress and 1 the strength."""
        return [self.sampled[role] for role in group]

    def mapped(self, change: Callable[[int, SampleBatch], SampleBatch]) -> "Data":
        """Return the data with each sampled side replaced by `change(role, side)`.

        `role` is 0 for the stress and 1 for the strength. A known side is unchanged.
        """
        stress, strength = (
            change(role, side) if isinstance(side, SampleBatch) else side
            for role, side in enumerate(self.sides)
        )
        return Data(
            (stress, strength), self.common, self.parametric, self.auto, self.service, self.sequential
        )

    def take(self, replicates: Selection) -> "Data":
        """Return the selected replicates of both sides."""
        return self.take_known(replicates).mapped(lambda _, side: side.take(replicates))

    def take_known(self, replicates: Selection) -> "Data":
        """Return the data with only the selected replicates of a known side. Samples are left whole."""
        if len(self.sampled) == 2:
            return self
        stress, strength = (
            side if isinstance(side, SampleBatch) else take_known(side, replicates) for side in self.sides
        )
        return replace(self, sides=(stress, strength))


@dataclass(frozen=True)
class Fit:
    """A batch of data with a fitted distribution for each sampled side."""

    data: Data
    fitted: dict[int, LocationScale]

    @property
    def distributions(self) -> tuple[Distribution, Distribution]:
        """The stress distribution and the strength distribution of the part in service, which give R."""
        stress, strength = (
            self.data.service.apply(role, self.fitted[role] if isinstance(side, SampleBatch) else side)
            for role, side in enumerate(self.data.sides)
        )
        return stress, strength

    @cached_property
    def residuals(self) -> dict[int, SampleBatch]:
        """Each sample standardised by its fitted distribution, keyed by 0 for stress and 1 for strength.

        For these standardised values, the fit has slope 1 and offset 0.
        """
        return {
            role: side.transformed(self.fitted[role].standardise) for role, side in self.data.sampled.items()
        }

    def moved(self, moves: Mapping[int, tuple[Floats | float, Floats | float]]) -> "Fit":
        """Return the fit with the spread and location of some of its fitted distributions changed.

        `moves` maps a side (0 stress, 1 strength) to a pair (stretch, shift). That side's standardised value
        z becomes stretch·z − shift.
        """
        return Fit(self.data, self.fitted | {role: self.fitted[role].moved(*moves[role]) for role in moves})

    def under(self, service: Service) -> "Fit":
        """Return the same fit for another service, such as another number of loads."""
        return self if service == self.data.service else Fit(replace(self.data, service=service), self.fitted)

    def take_distributions(self, replicates: Selection) -> "Fit":
        """Return the fit with only the selected replicates of its fitted and known distributions.

        The samples are left whole, so the result is only good for computing R.
        """
        taken = {role: own.take(replicates) for role, own in self.fitted.items()}
        return Fit(self.data.take_known(replicates), taken)

    def take(self, replicates: Selection) -> "Fit":
        """Return the samples and the fitted distributions of the selected replicates."""
        return Fit(self.data.take(replicates), {role: c.take(replicates) for role, c in self.fitted.items()})
