"""Values that resemble each other, and so are worth fewer independent ones.

Whatever its cause, the remedy is the same: each value gets a weight below 1 in the likelihood. A cause is a
`DependenceKind`, and a sample's model holds all of its causes in one `Dependence`. The kinds themselves,
lots and time order, are in `stats.estimators.dependence`.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, Self, TypeVar

from ssr_engine.arrays import Floats, Ints, Mask, Selection, pick

if TYPE_CHECKING:
    from ssr_engine.stats.model.data import SampleBatch


@dataclass(frozen=True)
class Resemblance:
    """How the normal scores of simulated values resemble each other. The default is not at all."""

    lots: Ints | None = None
    """Each value's lot, numbered from 0."""
    between_share: float = 0.0
    """The share of the variance that lies between lots."""
    neighbours: float = 0.0
    """Within the rest of the variance, the correlation of each value with the next."""


@dataclass(frozen=True)
class DependenceWarning:
    """A warning about dependence, and the replicates that get it."""

    code: str
    where: Mask
    message: str | Callable[[int], str]
    serious: bool = True


class DependenceKind(Protocol):
    """One cause of dependence among the values of a batch of samples."""

    @property
    def matters(self) -> bool:
        """Whether the fit allows for this cause of dependence in any sample of the batch."""

    @property
    def obstacle(self) -> str | None:
        """A phrase for an error message, such as "values in lots", or None if no dependence is stated.

        If the request says that the values are dependent, resampling and any estimator but maximum likelihood
        are refused with this phrase, because they need independent values.
        """

    @property
    def likeness(self) -> Hashable:
        """A key that must be equal for samples to be stacked into one batch."""

    def weight(self, side: "SampleBatch") -> Floats:
        """Return, for each sample, the likelihood weight (at most 1) that discounts its dependent values.

        Call it only if this cause of dependence `matters`.
        """

    def warnings(self, side: "SampleBatch", name: str) -> Iterator[DependenceWarning]:
        """Yield the warnings about this sample, which is the stress or the strength as `name` says."""

    def imitated(self, side: "SampleBatch", so_far: Resemblance) -> Resemblance:
        """Return the simulation settings `so_far`, with this cause of dependence added.

        The dependence is as strong as the fit of the single sample `side` assumes.
        """

    def take(self, replicates: Selection) -> Self:
        """Return this cause of dependence for the selected replicates (samples of the batch) only."""

    def stacked(self, alike: Sequence[Self], batch: "SampleBatch") -> Self:
        """Return this cause of dependence for `batch`, which was made by stacking or simulating samples.

        `alike` holds the cause for each sample of the batch, or a single one that applies to them all.
        """

    def under_auto(self) -> Self:
        """Return this cause of dependence as it would be treated if the request's family were `auto`."""


_Kind = TypeVar("_Kind")


@dataclass(frozen=True, eq=False)
class Dependence:
    """All the causes of dependence in one batch of samples."""

    kinds: tuple[DependenceKind, ...] = ()
    applied: Floats | None = None
    """The weight by which each replicate's rows have been multiplied. None until that is done."""

    @property
    def matters(self) -> bool:
        """Whether the fit allows for dependence in any replicate."""
        return any(kind.matters for kind in self.kinds)

    @property
    def obstacle(self) -> str | None:
        """A phrase for an error message, such as "values in lots", or None if no dependence is stated.

        A phrase means that resampling is not valid for these values.
        """
        return next((kind.obstacle for kind in self.kinds if kind.obstacle), None)

    @property
    def likeness(self) -> Hashable:
        """A key that must be equal for samples to be stacked into one batch."""
        return tuple(kind.likeness for kind in self.kinds)

    def find(self, wanted: type[_Kind]) -> _Kind | None:
        """Return the cause of dependence that is an instance of the class `wanted`, or None if none is."""
        return next((kind for kind in self.kinds if isinstance(kind, wanted)), None)

    def imitated(self, side: "SampleBatch") -> Resemblance:
        """Return how to simulate values that are as dependent as the fit of this one sample assumes."""
        resemblance = Resemblance()
        for kind in self.kinds:
            resemblance = kind.imitated(side, resemblance) if kind.matters else resemblance
        return resemblance

    def take(self, replicates: Selection) -> "Dependence":
        """Return the dependence of the selected replicates (samples of the batch) only.

        If the weights were applied to a single sample, the dependence is returned unchanged, because it holds
        for every copy of that sample.
        """
        if not self.kinds or (self.applied is not None and len(self.applied) == 1):
            return self
        applied = None if self.applied is None else pick(self.applied, replicates)
        return Dependence(tuple(kind.take(replicates) for kind in self.kinds), applied)

    @staticmethod
    def stacked(alike: Sequence["Dependence"], batch: "SampleBatch") -> "Dependence":
        """Return the dependence of `batch`, which was made by stacking or simulating samples.

        `alike` holds the dependence of each sample of the batch, or a single one that applies to them all.
        """
        by_kind = zip(*(dependence.kinds for dependence in alike), strict=True)
        return Dependence(tuple(kinds[0].stacked(kinds, batch) for kinds in by_kind))

    def under_auto(self) -> "Dependence":
        """Return the dependence as it would be treated if the request's family were `auto`."""
        return Dependence(tuple(kind.under_auto() for kind in self.kinds))


INDEPENDENT = Dependence()
