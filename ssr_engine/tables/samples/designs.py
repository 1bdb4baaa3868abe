"""Arranges one side's units in ranked sets: in the design that is stated, or that ranks and cycles show."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.schemas.base import LARGEST_SET, Caution
from ssr_engine.stats.model.designs import CYCLED, cycle_ranks
from ssr_engine.tables.errors import UnreadableFile, listed
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.samples.specimens import Observations
from ssr_engine.tables.values.cells import Positions


@dataclass(frozen=True)
class Units:
    """One side's units, one for each that a row counts."""

    source: Observations
    entries: Positions
    """Each unit's entry in `source`."""
    values: Floats
    censored: Mask
    ranks: list[int] | None
    cycles: list[Any] | None

    @property
    def side(self) -> SideName:
        return self.source.side

    @property
    def columns(self) -> dict[str, Column]:
        return self.source.columns

    def place(self, unit: int, role: str = "value") -> str:
        source, entry = self.source, int(self.entries[unit])
        if role == "value" or role not in self.columns:
            return source.place(entry)
        return self.columns[role].at(int(source.table.rows[source.entries.at[entry]]))


@dataclass(frozen=True)
class Arranged:
    sample: dict[str, Any]
    """The side of a request. Its `values` may be an array."""
    entries: Positions
    """The entry of each value, in the shape of the sample's `values` or `cycles`."""
    warnings: tuple[Caution, ...] = ()
    ranges: Positions | None = None
    """The entry of each of the sample's `ranges`."""


def check_design_options(options: FileOptions) -> None:
    if (options.design == "prss") != (options.percentile is not None):
        raise UnreadableFile("`design=prss` and `percentile` go together. Give both or neither.")
    if options.set_size and options.design in ("srs", "records"):
        raise UnreadableFile(f"`design={options.design}` has no sets. Leave out `set_size`.")


def arrange(units: Units, options: FileOptions) -> Arranged:
    if options.design == "records":
        return _records(units)
    if options.design == "ranked":
        return _ranked(units, options.set_size)
    if options.design in CYCLED:
        return _stated_cycles(units, options)
    if units.ranks:
        return _inferred(units, options.set_size)
    if units.cycles or options.set_size:
        clue = f"cycles, in {units.columns['cycle']}," if units.cycles else "a `set_size`"
        raise UnreadableFile(
            f"The {units.side} has {clue} but no ranks. Add a column of ranks; or, if each cycle's rows are "
            "in set order, state the `design`. `design=srs` reads a simple random sample."
        )
    return _flat(units, "srs")


def _flat(units: Units, design: str, **fields: Any) -> Arranged:
    flags = {"censored": units.censored.tolist()} if units.censored.any() else {}
    return Arranged(
        {"design": design, "values": np.ascontiguousarray(units.values), **fields, **flags}, units.entries
    )


def _cycled(units: Units, design: str, cycles: list[list[int]], **fields: Any) -> Arranged:
    at = np.array(cycles)
    flags = {"censored": units.censored[at].tolist()} if units.censored.any() else {}
    return Arranged(
        {"design": design, "cycles": units.values[at].tolist(), **fields, **flags}, units.entries[at]
    )


def _records(units: Units) -> Arranged:
    if units.censored.any():
        place = units.place(int(units.censored.argmax()))
        raise UnreadableFile(f"{place} is censored, which a record cannot be. Check the `design`.")
    if not units.ranks:
        _refuse_gaps(units)
        return _flat(units, "records")
    order = sorted(range(len(units.ranks)), key=units.ranks.__getitem__)
    for expected, at in enumerate(order, 1):
        if units.ranks[at] != expected:
            raise UnreadableFile(
                f"{units.place(at, 'rank')}: record {expected} was expected here. "
                "`design=records` takes one value for each of the records 1, 2, 3 and so on."
            )
    return Arranged({"design": "records", "values": units.values[order].tolist()}, units.entries[order])


def _refuse_gaps(units: Units) -> None:
    source = units.source
    if source.gaps.size and source.gaps[0] < source.entries.at[-1]:
        place = units.columns["value"].at(int(source.table.rows[source.gaps[0]]))
        raise UnreadableFile(
            f"{place} has no value, and in this `design` a value's place "
            "gives its rank. Fill it in, or add a column of ranks."
        )


def _ranked(units: Units, set_size: int | None) -> Arranged:
    if not units.ranks:
        raise UnreadableFile(
            f"`design=ranked` needs the rank of each {units.side} value. Name its column with `rank_column`."
        )
    if not set_size:
        raise UnreadableFile(
            f"The ranks of the {units.side}, in {units.columns['rank']}, do not make whole cycles that show "
            "how many units were in each set. Give `set_size`, or `design=srs` if there were no sets."
        )
    for at, rank in enumerate(units.ranks):
        if rank > set_size:
            raise UnreadableFile(
                f"{units.place(at, 'rank')}: the rank is above the `set_size` of {set_size}. "
                "Correct one of them."
            )
    return _flat(units, "ranked", set_size=set_size, ranks=units.ranks)


def _labelled_cycles(labels: list[Any]) -> list[list[int]]:
    cycles: dict[Any, list[int]] = {}
    for at, label in enumerate(labels):
        cycles.setdefault(label, []).append(at)
    return list(cycles.values())


def _dealt_cycles(ranks: list[int], pattern: list[int]) -> list[list[int]]:
    """Without a column of cycles, each cycle takes the next values of each rank."""
    share = Counter(pattern)
    seen: Counter[int] = Counter()
    labels = []
    for rank in ranks:
        labels.append(seen[rank] // max(share[rank], 1))
        seen[rank] += 1
    return _labelled_cycles(labels)


def _in_set_order(cycle: list[int], ranks: list[int] | None, pattern: list[int]) -> list[int] | None:
    """None if the cycle does not have the pattern's ranks."""
    if len(cycle) != len(pattern):
        return None
    if not ranks:
        return cycle
    ascending = sorted(cycle, key=ranks.__getitem__)
    if [ranks[at] for at in ascending] != sorted(pattern):
        return None
    places = sorted(range(len(pattern)), key=pattern.__getitem__)
    return [at for _, at in sorted(zip(places, ascending, strict=True))]


def _stated_cycles(units: Units, options: FileOptions) -> Arranged:
    labelled = _labelled_cycles(units.cycles) if units.cycles else []
    set_size = options.set_size or max(map(len, labelled), default=0)
    if not set_size and units.ranks and options.design in ("rss", "erss"):
        set_size = max(units.ranks)
    if not 0 < set_size <= LARGEST_SET:
        raise UnreadableFile(f"The file does not show the size of the {units.side}'s sets. Give `set_size`.")
    pattern = cycle_ranks(str(options.design), set_size, options.percentile)
    if not units.ranks:
        _refuse_gaps(units)
    if labelled:
        cycles = labelled
    elif units.ranks:
        cycles = _dealt_cycles(units.ranks, pattern)
    else:
        cycles = _labelled_cycles([at // set_size for at in range(len(units.values))])
    ordered = []
    for cycle in cycles:
        if (in_order := _in_set_order(cycle, units.ranks, pattern)) is None:
            raise UnreadableFile(
                f"{units.place(cycle[0])}: the {units.side}'s cycle that starts "
                f"here does not have one value for each of the ranks {listed(map(str, pattern))}. Correct "
                "it or `set_size`; with lost units, give a column of ranks and `design=ranked`."
            )
        ordered.append(in_order)
    fields = {"percentile": options.percentile} if options.percentile else {}
    return _cycled(units, str(options.design), ordered, **fields)


def _inferred(units: Units, stated_size: int | None) -> Arranged:
    ranks = units.ranks or []
    cycles = _labelled_cycles(units.cycles) if units.cycles else _dealt_cycles(ranks, [])
    set_size = stated_size or max(map(len, cycles))
    # One run of 1 to n is more often the order of a sorted sample than a cycle of n sets of n.
    if set_size > LARGEST_SET or not (stated_size or (len(cycles) > 1 and set_size > 1)):
        return _ranked(units, stated_size)
    for design in ("rss", "erss", "mrss") if units.cycles else ("rss",):
        pattern = cycle_ranks(design, set_size)
        ordered = [in_order for cycle in cycles if (in_order := _in_set_order(cycle, ranks, pattern))]
        if len(ordered) == len(cycles):
            return _cycled(units, design, ordered)
    whole = sum(bool(_in_set_order(cycle, ranks, list(range(1, set_size + 1)))) for cycle in cycles)
    if stated_size or not units.cycles or max(ranks) > set_size or 2 * whole < len(cycles):
        return _ranked(units, stated_size)
    lost = Caution(
        code="incomplete_cycles",
        message=f"Some cycles of the {units.side} lack a rank, so it has the design ranked. Its whole cycles "
        f"show sets of {set_size}; if that is wrong, give `set_size`.",
        severity="note",
    )
    return replace(_ranked(units, set_size), warnings=(lost,))
