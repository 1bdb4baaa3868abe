"""Checks one side of a request, and lays it out as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.errors import Fault, InvalidRequest, TooLarge
from ssr_engine.model import designs
from ssr_engine.model.designs import Design
from ssr_engine.model.families import FAMILIES, Constant, Distribution, LocationScale
from ssr_engine.schemas.distributions import StatedDistribution
from ssr_engine.schemas.parsing import MOST_FAULTS
from ssr_engine.schemas.samples import Cycled, MeasuredSample, PercentileSample, RankedSample, RecordSample
from ssr_engine.work import Limits


@dataclass(frozen=True)
class Observations:
    pointer: str
    values: Floats
    censored: Mask | None
    """None if no value is censored."""
    design: Design

    @property
    def values_pointer(self) -> str:
        return f"{self.pointer}/{'cycles' if self.design.name in designs.CYCLED else 'values'}"

    def require_positive(self, family: str) -> None:
        wrong = np.flatnonzero(self.values <= 0)[:MOST_FAULTS]
        if not wrong.size:
            return
        remedy = 'Correct it, or set family to "normal" if such values are real.'
        faults = []
        for position in wrong:
            steps = (
                divmod(position, self.design.set_size) if self.design.name in designs.CYCLED else (position,)
            )
            pointer = "/".join([self.values_pointer, *map(str, steps)])
            faults.append(
                Fault(
                    pointer,
                    f"{self.values[position]:g} is not positive, as {family} values must be. {remedy}",
                )
            )
        raise InvalidRequest(f"{faults[0].pointer}: {faults[0].message}", faults=faults)


def observe(sample: MeasuredSample, pointer: str, limits: Limits) -> Observations:
    if isinstance(sample, Cycled):
        set_size = len(sample.cycles[0])
        _require_rows(sample.cycles, set_size, f"{pointer}/cycles", "values")
        check_size(set_size * len(sample.cycles), set_size, f"{pointer}/cycles", limits)
        if sample.censored is not None:
            _require_length(
                sample.censored, len(sample.cycles), f"{pointer}/censored", "row of flags for each cycle"
            )
            _require_rows(sample.censored, set_size, f"{pointer}/censored", "flags")
        percentile = sample.percentile if isinstance(sample, PercentileSample) else None
        design = designs.cycled(sample.design, set_size, len(sample.cycles), percentile)
        return Observations(pointer, np.array(sample.cycles).ravel(), _flags(sample.censored), design)
    n = len(sample.values)
    check_size(n, 1, f"{pointer}/values", limits)
    if isinstance(sample, RecordSample):
        return Observations(pointer, np.array(sample.values), None, designs.records(n))
    if sample.censored is not None:
        _require_length(sample.censored, n, f"{pointer}/censored", "flag for each value")
    design = designs.simple(n)
    if isinstance(sample, RankedSample):
        check_size(n, sample.set_size, f"{pointer}/set_size", limits)
        _require_length(sample.ranks, n, f"{pointer}/ranks", "rank for each value")
        design = free_ranks(sample.ranks, sample.set_size, pointer)
    return Observations(pointer, np.array(sample.values), _flags(sample.censored), design)


def free_ranks(ranks: list[int], set_size: int, pointer: str, repeats: int = 1) -> Design:
    if max(ranks) > set_size:
        position = next(position for position, rank in enumerate(ranks) if rank > set_size)
        raise InvalidRequest(
            f"A rank must be from 1 to the set size, {set_size}. Correct the rank or set_size.",
            f"{pointer}/ranks/{position}",
        )
    return Design("ranked", set_size, np.tile(np.array(ranks, dtype=np.intp), repeats))


def check_size(n: int, set_size: int, pointer: str, limits: Limits) -> None:
    if n > limits.values:
        raise TooLarge(
            f"This side has {n:,} values, and the limit is {limits.values:,.0f}. Send fewer.", pointer
        )
    if set_size > limits.set_size:
        raise InvalidRequest(
            f"The set size is {set_size}, and the limit is {limits.set_size:.0f}. Use smaller sets. "
            "A row of cycles is one cycle, not one rank.",
            pointer,
        )


def stated_distribution(distribution: StatedDistribution) -> Distribution:
    if distribution.family == "constant":
        return Constant(distribution.value)
    return LocationScale.stated(FAMILIES[distribution.family], distribution.model_dump(exclude={"family"}))


def _flags(censored: list[bool] | list[list[bool]] | None) -> Mask | None:
    flags = np.array(censored or [], dtype=bool).ravel()
    return flags if flags.any() else None


def _require_length(items: Sequence[object], wanted: int, pointer: str, what: str) -> None:
    if len(items) != wanted:
        raise InvalidRequest(f"Give one {what}: there are {len(items)}, and {wanted} are needed.", pointer)


def _require_rows(rows: Sequence[Sequence[object]], set_size: int, pointer: str, what: str) -> None:
    for position, row in enumerate(rows):
        if len(row) != set_size:
            raise InvalidRequest(
                f"This cycle has {len(row)} {what}, and the first cycle has {set_size} values. "
                'Make them equal or, if units were lost, use design "ranked".',
                f"{pointer}/{position}",
            )
