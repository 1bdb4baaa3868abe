"""Test conditions: where each specimen was tested, and where the part will serve.

The conditions act linearly on the family's location, and all specimens share one spread. A sample with
conditions holds its values as if they had all been measured in service, so the rest of the engine can read
it as one sample. `Conditions` keeps what is needed to allow for the error of that move.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask, Selection, pick
from ssr_engine.caching import cached_property
from ssr_engine.stats.model.families import Family

FEWEST_NEAR_SERVICE = 3
"""The fewest specimens that can speak for the service conditions by themselves."""


@dataclass(frozen=True, eq=False)
class Factor:
    """One condition, such as a temperature or an environment."""

    name: str
    tested: Floats
    """Each specimen's value: a number after its transform, or the position of its level in `levels`."""
    service: float
    """The value in service, in the same form."""
    levels: tuple[str, ...] = ()
    """The names of the levels. A numeric condition has none."""
    transform: str | None = None

    @property
    def other_levels(self) -> list[int]:
        """The positions of the levels that are not the one in service."""
        return [position for position in range(len(self.levels)) if position != self.service]

    def columns(self, values: Floats) -> Floats:
        """Return this condition's columns of the regression's design matrix, for these values of it.

        A numeric condition has one column, the value minus the service value. A categorical one has an
        indicator column for each level other than the one in service. So all columns are 0 in service.
        """
        if self.levels:
            return np.equal(values[:, None], self.other_levels).astype(float)
        return values[:, None] - self.service


@dataclass(frozen=True, eq=False)
class Layout:
    """The conditions of a sample's specimens. All the replicates of a batch have the same layout.

    The regression is computed on `contrasts`, which are better conditioned than the factors' own columns.
    """

    factors: Sequence[Factor]

    @cached_property
    def columns(self) -> Floats:
        """The design matrix, specimens by coefficients: the columns of all the factors, side by side."""
        return np.hstack([factor.columns(factor.tested) for factor in self.factors])

    @cached_property
    def to_columns(self) -> Floats:
        """The matrix that turns regression coefficients of `contrasts` into coefficients of `columns`."""
        centred = self.columns - self.columns.mean(axis=0)
        sizes = np.abs(centred).max(axis=0)
        triangle = np.linalg.qr(centred / sizes, mode="r") / np.sqrt(len(centred))
        matrix: Floats = np.linalg.inv(triangle) / sizes[:, None]
        return matrix

    @cached_property
    def contrasts(self) -> Floats:
        """The design matrix, linearly recombined into uncorrelated columns with mean 0 and variance 1."""
        contrasts: Floats = (self.columns - self.columns.mean(axis=0)) @ self.to_columns
        return contrasts

    @cached_property
    def service(self) -> Floats:
        """The row of `contrasts` that a specimen tested at the service conditions would have."""
        service: Floats = -self.columns.mean(axis=0) @ self.to_columns
        return service

    @cached_property
    def from_service(self) -> Floats:
        """Each specimen's row of `contrasts`, minus the row for the service conditions."""
        return self.contrasts - self.service

    @cached_property
    def basis(self) -> Floats:
        """A column of ones, and then the contrasts."""
        return np.hstack([np.ones((len(self.contrasts), 1)), self.contrasts])

    @property
    def count(self) -> int:
        """The number of regression coefficients, not counting the intercept."""
        return sum(max(len(factor.levels) - 1, 1) for factor in self.factors)

    @cached_property
    def influence(self) -> Floats:
        """Each specimen's weight in the least-squares estimate of the location in service. They sum to 1."""
        return (1 + self.contrasts @ self.service) / len(self.contrasts)

    @cached_property
    def leverage(self) -> Floats:
        """Each specimen's weight in the least-squares fit at its own conditions."""
        leverage: Floats = (1 + (self.contrasts**2).sum(axis=1)) / len(self.contrasts)
        return leverage

    @cached_property
    def cells(self) -> Ints:
        """Each specimen's group number, from 0. Specimens tested under the same conditions share a group."""
        cells = np.zeros(len(self.columns), dtype=np.intp)
        for factor in self.factors:
            distinct, position = np.unique(factor.tested, return_inverse=True)
            cells = position if not cells.any() else np.unique_inverse(cells * len(distinct) + position)[1]
        return cells

    @cached_property
    def near_service(self) -> Mask:
        """A mask of the specimens tested at the service conditions or, if too few were, nearest to them.

        If there are on average fewer than three specimens for each distinct set of conditions, it marks at
        least the nearest third of all the specimens.
        """
        distance = np.zeros(len(self.columns))
        for factor in self.factors:
            gap = factor.tested - factor.service
            distance += 1e9 * (gap != 0) if factor.levels else np.abs(gap) / np.ptp(factor.tested)
        count = FEWEST_NEAR_SERVICE
        if len(distance) < FEWEST_NEAR_SERVICE * (int(self.cells.max()) + 1):
            count = max(count, len(distance) // 3)
        return np.asarray(distance <= np.sort(distance)[min(count, len(distance)) - 1] * (1 + 1e-12))


class MoveError(NamedTuple):
    """The uncertainty of adjusting each sample's raw values to the service conditions.

    The variances assume that the values are independent.
    """

    logarithmic: Mask
    """Whether they were moved in ln x. The variances are in ln x if so, and otherwise in x."""
    in_service: Floats
    """The variance of the fitted location in service."""
    pooled: Floats
    """What that variance would be if every specimen had been tested there."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """What a batch of samples keeps of its test conditions."""

    layout: Layout
    measured: Floats
    """The values as they were given, before they were moved to the service conditions."""
    effects: Mapping[Family, Floats] = field(default_factory=dict)
    """For each family fitted so far, the change in x or ln x for each contrast, by replicates."""
    error: MoveError | None = None

    def take(self, replicates: Selection) -> "Conditions":
        """Return the conditions of some of the replicates."""
        effects = {family: pick(fitted, replicates) for family, fitted in self.effects.items()}
        error = self.error and MoveError(*(pick(array, replicates) for array in self.error))
        return Conditions(self.layout, pick(self.measured, replicates), effects, error)
