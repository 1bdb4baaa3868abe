"""Batches of samples together with the model assumed for them, and batches of fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ssr_engine.arrays import Floats, Mask, Selection, pick
from ssr_engine.model import designs
from ssr_engine.model.censoring import Complete, Rule
from ssr_engine.model.designs import Design
from ssr_engine.model.families import Axis, Distribution, Family, LocationScale

ROLES: tuple[Literal["stress", "strength"], ...] = ("stress", "strength")


@dataclass(frozen=True, eq=False)
class SampleModel:
    """What all replicates of one side share: how they are sampled, and what is assumed of them."""

    family: Family
    axis: Axis
    design: Design
    rule: Rule = field(default_factory=Complete)
    perfect: bool = True

    @cached_property
    def assumed(self) -> Design:
        """The design that the likelihood uses. Balanced ranks that may be wrong are ignored."""
        return self.design if self.perfect else designs.simple(self.design.n)


@dataclass(frozen=True)
class Side:
    """A batch of samples of one side."""

    model: SampleModel
    u: Floats
    censored: Mask | None = None

    @cached_property
    def failures(self) -> Floats:
        n, size = self.u.shape
        if self.censored is None:
            return np.full(size, float(n))
        counts: Floats = n - self.censored.sum(axis=0, dtype=float)
        return counts

    def take(self, replicates: Selection) -> "Side":
        flags = None if self.censored is None else pick(self.censored, replicates)
        return Side(self.model, pick(self.u, replicates), flags)

    def with_values(self, u: Floats) -> "Side":
        return Side(self.model, u, self.censored)


@dataclass(frozen=True)
class Data:
    """The stress and the strength, each sampled or known. A side's role is its index, 0 or 1."""

    sides: tuple[Side | Distribution, Side | Distribution]
    common: bool
    """Both sides are sampled from one family, and share a slope."""
    parametric: bool = True
    """If false, both sides lie on one axis and their families play no part."""

    @cached_property
    def sampled(self) -> dict[int, Side]:
        return {role: side for role, side in enumerate(self.sides) if isinstance(side, Side)}

    @property
    def groups(self) -> list[list[int]]:
        """The sampled roles, grouped by the slope that they share. Groups are fitted apart."""
        return [[0, 1]] if self.common else [[role] for role in self.sampled]

    @property
    def size(self) -> int:
        return max((side.u.shape[1] for side in self.sampled.values()), default=1)

    @property
    def n(self) -> int:
        return sum(side.model.design.n for side in self.sampled.values())

    @property
    def perfect(self) -> bool:
        return all(side.model.perfect for side in self.sampled.values())

    def members(self, group: Sequence[int]) -> list[Side]:
        return [self.sampled[role] for role in group]

    def mapped(self, change: Callable[[int, Side], Side]) -> "Data":
        stress, strength = (
            change(role, side) if isinstance(side, Side) else side for role, side in enumerate(self.sides)
        )
        return replace(self, sides=(stress, strength))

    def take(self, replicates: Selection) -> "Data":
        return self.mapped(lambda _, side: side.take(replicates))


@dataclass(frozen=True)
class Fit:
    """A batch of data with a curve for each sampled side."""

    data: Data
    curves: dict[int, LocationScale]

    @property
    def distributions(self) -> tuple[Distribution, Distribution]:
        stress, strength = (
            self.curves[role] if isinstance(side, Side) else side for role, side in enumerate(self.data.sides)
        )
        return stress, strength

    @cached_property
    def residuals(self) -> dict[int, Side]:
        """The samples as z under the fit. In these terms the fit is stretch 1, shift 0."""
        return {
            role: side.with_values(self.curves[role].standardise(side.u))
            for role, side in self.data.sampled.items()
        }

    def moved(self, moves: dict[int, tuple[Floats | float, Floats | float]]) -> "Fit":
        """Stretch and shift the curves of the roles named."""
        return Fit(self.data, self.curves | {role: self.curves[role].moved(*moves[role]) for role in moves})

    def take(self, replicates: Selection) -> "Fit":
        return Fit(self.data.take(replicates), {role: c.take(replicates) for role, c in self.curves.items()})
