"""Checks one side of a request, and lays it out as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.errors import Fault, InvalidRequest, TooLarge, UnsupportedCombination
from ssr_engine.prepare.ranges import Rows, with_ranges
from ssr_engine.schemas import distributions
from ssr_engine.schemas.distributions import StatedDistribution
from ssr_engine.schemas.parsing import MOST_FAULTS
from ssr_engine.schemas.samples import (
    Cycled,
    MeasuredSample,
    PercentileSample,
    RecordSample,
    SimpleSample,
    SummarySample,
)
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.designs import Design
from ssr_engine.stats.model.families import FAMILIES, Constant, Distribution, LocationScale
from ssr_engine.work import Limits

# A gauge at rest reads a little above zero: up to this share of the largest compressive load.
_ZERO_OFFSET = 0.05


def is_negative_throughout(least: Floats, largest: Floats) -> Mask:
    """Return whether a side with these extremes is negative, apart from values at or very near zero."""
    return (least < 0) & (largest <= -_ZERO_OFFSET * least)


@dataclass(frozen=True)
class Observations:
    pointer: str
    rows: Rows
    design: Design
    lots: Ints | None = None
    ranges: int = 0
    """How many of the rows, at the end, are ranges."""

    def require_positive(self, family: str) -> None:
        """Refuse values of 0 or less, which the named family cannot have.

        A range with two ends is judged by its upper end alone.
        """
        values, far = self.rows.values, self.rows.far
        tops = values if far is None else np.where(np.isfinite(far), far, values)
        if tops.min() > 0:
            return
        remedy = 'Correct it, or set family to "auto" or "normal" if such values are real.'
        if is_negative_throughout(tops.min(), tops.max()):
            remedy = (
                "If the sign only shows a direction, as for compression, give the values without it; for a "
                'table, magnitudes does that. If the signs are meant, set family to "auto" or "normal".'
            )
        faults = [
            Fault(self._place(row), f"{tops[row]:g} is not positive, as {family} values must be. {remedy}")
            for row in np.flatnonzero(tops <= 0)[:MOST_FAULTS]
        ]
        raise InvalidRequest(f"{faults[0].pointer}: {faults[0].message}", faults=faults)

    def _place(self, row: int) -> str:
        """Return the JSON pointer to the value or the range behind this row."""
        if self.design.name in designs.CYCLED:
            return "{}/cycles/{}/{}".format(self.pointer, *divmod(row, self.design.set_size))
        plain = self.design.n - self.ranges
        return f"{self.pointer}/values/{row}" if row < plain else f"{self.pointer}/ranges/{row - plain}"


def observe(sample: MeasuredSample | SummarySample, pointer: str, limits: Limits) -> Observations:
    """Check a sample of any design, and return its values as arrays with that design."""
    if isinstance(sample, SummarySample):
        return _summarised(sample, pointer)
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
        return Observations(pointer, Rows(np.array(sample.cycles).ravel(), _flags(sample.censored)), design)
    n = len(sample.values)
    check_size(n, 1, f"{pointer}/values", limits)
    if isinstance(sample, RecordSample):
        return Observations(pointer, Rows(np.array(sample.values), None), designs.records(n))
    if sample.censored is not None:
        _require_length(sample.censored, n, f"{pointer}/censored", "flag for each value")
    rows = Rows(np.array(sample.values), _flags(sample.censored))
    if isinstance(sample, SimpleSample):
        return _simple(sample, rows, pointer, limits)
    check_size(n, sample.set_size, f"{pointer}/set_size", limits)
    _require_length(sample.ranks, n, f"{pointer}/ranks", "rank for each value")
    return Observations(pointer, rows, free_ranks(sample.ranks, sample.set_size, pointer))


def _simple(sample: SimpleSample, rows: Rows, pointer: str, limits: Limits) -> Observations:
    """Check a simple random sample, and return its values with their ranges and lots."""
    n, lots = len(sample.values), None
    if not (n or sample.ranges):
        raise InvalidRequest("This sample is empty. Give values, ranges or both.", f"{pointer}/values")
    if sample.lots is not None:
        if sample.ranges:
            raise UnsupportedCombination(
                "lots names the lot of each value, and ranges have none. Give every specimen in values, or "
                "remove lots.",
                f"{pointer}/lots",
            )
        _require_length(sample.lots, n, f"{pointer}/lots", "lot for each value")
        numbers: dict[str, int] = {}
        lots = np.array([numbers.setdefault(str(lot), len(numbers)) for lot in sample.lots], dtype=np.intp)
    if sample.ranges:
        check_size(n + len(sample.ranges), 1, f"{pointer}/ranges", limits)
        rows = with_ranges(rows, sample.ranges, f"{pointer}/ranges")
    return Observations(pointer, rows, designs.simple(len(rows.values)), lots, len(rows.values) - n)


def _summarised(sample: SummarySample, pointer: str) -> Observations:
    """Convert a summary (n, mean and sd) into two weighted values that have the same normal likelihood."""
    spread = sample.sd * math.sqrt(1 - 1 / sample.n)
    low, high = sample.mean - spread, sample.mean + spread
    if not math.isclose(high / 2 - low / 2, spread, rel_tol=1e-6):
        raise InvalidRequest(
            "This is too small beside the mean, or too large, to compute with. Check both.", f"{pointer}/sd"
        )
    rows = Rows(np.array([low, high]), None, weights=np.full(2, sample.n / 2))
    return Observations(pointer, rows, designs.summary(sample.n))


def free_ranks(ranks: list[int], set_size: int, pointer: str, repeats: int = 1) -> Design:
    """Return the ranked-set design with the listed ranks, repeated `repeats` times.

    Refuse a rank that exceeds the set size.
    """
    if max(ranks) > set_size:
        position = next(position for position, rank in enumerate(ranks) if rank > set_size)
        raise InvalidRequest(
            f"A rank must be from 1 to the set size, {set_size}. Correct the rank or set_size.",
            f"{pointer}/ranks/{position}",
        )
    return Design("ranked", set_size, np.tile(np.array(ranks, dtype=np.intp), repeats))


def check_size(n: int, set_size: int, pointer: str, limits: Limits) -> None:
    """Refuse a sample with more values, or larger sets, than the limits allow."""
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
    """Convert a distribution as a request states it into the engine's own."""
    if isinstance(distribution, distributions.Constant):
        return Constant(distribution.value)
    return LocationScale.stated(FAMILIES[distribution.family], distribution.model_dump(exclude={"family"}))


def _flags(censored: list[bool] | list[list[bool]] | None) -> Mask | None:
    """Return the censoring flags as one flat array, or None if no value is censored."""
    if censored is None:
        return None
    flags = np.array(censored, dtype=bool).ravel()
    return flags if flags.any() else None


def _require_length(items: Sequence[object], wanted: int, pointer: str, what: str) -> None:
    """Refuse a list that does not have the number of items wanted."""
    if len(items) != wanted:
        raise InvalidRequest(f"Give one {what}: there are {len(items)}, and {wanted} are needed.", pointer)


def _require_rows(rows: Sequence[Sequence[object]], set_size: int, pointer: str, what: str) -> None:
    """Refuse cycles that do not all have as many entries as the set size."""
    for position, row in enumerate(rows):
        if len(row) != set_size:
            raise InvalidRequest(
                f"This cycle has {len(row)} {what}, and the first cycle has {set_size} values. "
                'Make them equal or, if specimens were lost, use design "ranked".',
                f"{pointer}/{position}",
            )
