"""Arranges a side's specimens in a sampling design: the stated one, or the one that their ranks show."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.schemas.base import LARGEST_SET
from ssr_engine.stats.model.designs import CYCLED, cycle_ranks
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.errors import UnreadableFile, listed
from ssr_engine.tables.layout.column_roles import SideColumns
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.samples.specimens import Specimens


@dataclass(frozen=True)
class RankedSpecimens:
    """One side's specimens with any ranks and cycles. A row with a count of k appears k times."""

    source: Specimens
    entries: Positions
    """Each specimen's entry in `source`."""
    values: Floats
    censored: Mask
    ranks: list[int] | None
    cycles: list[Any] | None

    @property
    def side(self) -> SideName:
        """Whether these are stresses or strengths."""
        return self.source.side

    @property
    def columns(self) -> SideColumns:
        """The side's columns, by role."""
        return self.source.columns

    def place(self, index: int, role: str = "value") -> str:
        """Return, as text, the row and column of a specimen's value, or of its cell with another role."""
        source, entry = self.source, int(self.entries[index])
        if role == "value" or role not in self.columns:
            return source.place(entry)
        return source.table.place(self.columns[role], source.entries.positions[entry])


@dataclass(frozen=True)
class Arranged:
    """One side of a request, with the index in `Specimens.entries` that each of its values came from."""

    sample: dict[str, Any]
    """The side of a request. Its `values` may be an array."""
    entries: Positions
    """The entry of each value, in the shape of the sample's `values` or `cycles`."""
    ranges: Positions | None = None
    """The entry of each of the sample's `ranges`."""


def arrange(specimens: RankedSpecimens, ledger: Ledger) -> Arranged:
    """Return the specimens as one side of a request, laid out for their sampling design.

    The design is that of the option `design`, or else the one that the ranks show. With neither, the side is
    a simple random sample. Refuse specimens that do not fit the design.
    """
    options = specimens.source.table.options
    if options.design == "records":
        return _records(specimens)
    if options.design == "ranked":
        return _ranked(specimens, options.set_size)
    if options.design in CYCLED:
        arranged = _stated_cycles(specimens, options)
        if specimens.source.table.roles.matrix and options.design == "rss":
            _warn_if_turned(specimens.side, np.array(arranged.sample["cycles"]), ledger)
        return arranged
    if specimens.ranks:
        return _inferred(specimens, options.set_size, ledger)
    if specimens.cycles or options.set_size:
        clue = f"cycles, in {specimens.columns['cycle']}," if specimens.cycles else "a `set_size`"
        raise UnreadableFile(
            f"The {specimens.side} has {clue} but no ranks. Add a column of ranks; or, if each cycle's rows "
            "are in set order, state the `design`. `design=srs` reads a simple random sample."
        )
    return _flat(specimens, "srs")


def _flat(specimens: RankedSpecimens, design: str, **fields: Any) -> Arranged:
    """Return the request's side with this design, the values as one flat array, and any censoring flags.

    `fields` are added to the side.
    """
    flags = {"censored": specimens.censored.tolist()} if specimens.censored.any() else {}
    return Arranged(
        {"design": design, "values": np.ascontiguousarray(specimens.values), **fields, **flags},
        specimens.entries,
    )


def _cycled(specimens: RankedSpecimens, design: str, cycles: list[list[int]], **fields: Any) -> Arranged:
    """Return the request's side with this design, and the values and any censoring flags listed by cycle.

    `cycles` has the indices of each ranked-set cycle's specimens. `fields` are added to the side.
    """
    indices = np.array(cycles)
    flags = {"censored": specimens.censored[indices].tolist()} if specimens.censored.any() else {}
    return Arranged(
        {"design": design, "cycles": specimens.values[indices].tolist(), **fields, **flags},
        specimens.entries[indices],
    )


def _records(specimens: RankedSpecimens) -> Arranged:
    """Return the request's side with the design `records`: record values, in order of rank or else of row.

    Refuse a censored value, ranks that are not 1, 2, 3 and so on, and without ranks a missing value.
    """
    if specimens.censored.any():
        place = specimens.place(int(specimens.censored.argmax()))
        raise UnreadableFile(f"{place} is censored, which a record cannot be. Check the `design`.")
    if not specimens.ranks:
        _refuse_gaps(specimens)
        return _flat(specimens, "records")
    order = sorted(range(len(specimens.ranks)), key=specimens.ranks.__getitem__)
    for expected, index in enumerate(order, 1):
        if specimens.ranks[index] != expected:
            raise UnreadableFile(
                f"{specimens.place(index, 'rank')}: record {expected} was expected here. "
                "`design=records` takes one value for each of the records 1, 2, 3 and so on."
            )
    return Arranged(
        {"design": "records", "values": specimens.values[order].tolist()}, specimens.entries[order]
    )


def _refuse_gaps(specimens: RankedSpecimens) -> None:
    """Refuse a missing value above the last value, for designs in which a value's position gives its rank."""
    source = specimens.source
    if source.gaps.size and source.gaps[0] < source.entries.positions[-1]:
        place = source.table.place(specimens.columns["value"], source.gaps[0])
        raise UnreadableFile(
            f"{place} has no value, and in this `design` a value's place "
            "gives its rank. Fill it in, or add a column of ranks."
        )


def _ranked(specimens: RankedSpecimens, set_size: int | None) -> Arranged:
    """Return a sample of the design `ranked`, in which each value has its own rank."""
    if not specimens.ranks:
        raise UnreadableFile(
            f"`design=ranked` needs the rank of each {specimens.side} value. Name its column with "
            "`rank_column`."
        )
    if not set_size:
        raise UnreadableFile(
            f"The ranks of the {specimens.side}, in {specimens.columns['rank']}, do not make whole cycles "
            "that show how many specimens were in each set. Give `set_size`, or `design=srs` if there were "
            "no sets."
        )
    for index, rank in enumerate(specimens.ranks):
        if rank > set_size:
            raise UnreadableFile(
                f"{specimens.place(index, 'rank')}: the rank is above the `set_size` of {set_size}. "
                "Correct one of them."
            )
    return _flat(specimens, "ranked", set_size=set_size, ranks=specimens.ranks)


def _labelled_cycles(labels: list[Any]) -> list[list[int]]:
    """Group the specimens by their cycle labels, and return the list of specimen indices of each cycle."""
    cycles: dict[Any, list[int]] = {}
    for index, label in enumerate(labels):
        cycles.setdefault(label, []).append(index)
    return list(cycles.values())


def _dealt_cycles(ranks: list[int], pattern: list[int]) -> list[list[int]]:
    """Assign specimens to ranked-set cycles from their ranks alone, and return each cycle's specimen indices.

    `pattern` lists the ranks of one cycle. If it has a rank k times, the first k specimens of that rank go to
    the first cycle, the next k to the second, and so on. For a rank that it lacks, k is 1.
    """
    share = Counter(pattern)
    seen: Counter[int] = Counter()
    labels = []
    for rank in ranks:
        labels.append(seen[rank] // max(share[rank], 1))
        seen[rank] += 1
    return _labelled_cycles(labels)


def _in_set_order(cycle: list[int], ranks: list[int] | None, pattern: list[int]) -> list[int] | None:
    """Return a cycle's specimen indices, reordered so that their ranks follow `pattern`, the design's ranks.

    Return None if the cycle has other ranks or another length. Without `ranks`, the order is kept.
    """
    if len(cycle) != len(pattern):
        return None
    if not ranks:
        return cycle
    ascending = sorted(cycle, key=ranks.__getitem__)
    if [ranks[index] for index in ascending] != sorted(pattern):
        return None
    places = sorted(range(len(pattern)), key=pattern.__getitem__)
    return [index for _, index in sorted(zip(places, ascending, strict=True))]


def _stated_cycles(specimens: RankedSpecimens, options: FileOptions) -> Arranged:
    """Return the specimens in whole cycles of the stated design, or refuse a cycle that does not fit it."""
    labelled = _labelled_cycles(specimens.cycles) if specimens.cycles else []
    set_size = options.set_size or max(map(len, labelled), default=0)
    if not set_size and specimens.ranks and options.design in ("rss", "erss"):
        set_size = max(specimens.ranks)
    if not 0 < set_size <= LARGEST_SET:
        raise UnreadableFile(
            f"The file does not show the size of the {specimens.side}'s sets. Give `set_size`."
        )
    pattern = cycle_ranks(str(options.design), set_size, options.percentile)
    if not specimens.ranks:
        _refuse_gaps(specimens)
    if labelled:
        cycles = labelled
    elif specimens.ranks:
        cycles = _dealt_cycles(specimens.ranks, pattern)
    else:
        cycles = _labelled_cycles([index // set_size for index in range(len(specimens.values))])
    ordered = []
    for cycle in cycles:
        if (in_order := _in_set_order(cycle, specimens.ranks, pattern)) is None:
            raise UnreadableFile(
                f"{specimens.place(cycle[0])}: the {specimens.side}'s cycle that starts "
                f"here does not have one value for each of the ranks {listed(map(str, pattern))}. Correct "
                "it or `set_size`; with lost specimens, give a column of ranks and `design=ranked`."
            )
        ordered.append(in_order)
    fields = {"percentile": options.percentile} if options.percentile else {}
    return _cycled(specimens, str(options.design), ordered, **fields)


def _inferred(specimens: RankedSpecimens, stated_size: int | None, ledger: Ledger) -> Arranged:
    """Infer the ranked-set design from the specimens' ranks and cycles, and return the request's side in it.

    The design is `rss`, `erss` or `mrss` if every cycle has that design's ranks, and otherwise `ranked`.
    Refuse the side if the set size is neither stated nor shown by whole cycles.
    """
    ranks = specimens.ranks or []
    cycles = _labelled_cycles(specimens.cycles) if specimens.cycles else _dealt_cycles(ranks, [])
    set_size = stated_size or max(map(len, cycles))
    # One run of 1 to n is more often the order of a sorted sample than a cycle of n sets of n.
    if set_size > LARGEST_SET or not (stated_size or (len(cycles) > 1 and set_size > 1)):
        return _ranked(specimens, stated_size)
    for design in ("rss", "erss", "mrss") if specimens.cycles else ("rss",):
        pattern = cycle_ranks(design, set_size)
        ordered = [in_order for cycle in cycles if (in_order := _in_set_order(cycle, ranks, pattern))]
        if len(ordered) == len(cycles):
            return _cycled(specimens, design, ordered)
    whole = sum(bool(_in_set_order(cycle, ranks, list(range(1, set_size + 1)))) for cycle in cycles)
    if stated_size or not specimens.cycles or max(ranks) > set_size or 2 * whole < len(cycles):
        return _ranked(specimens, stated_size)
    message = (
        f"Some cycles of the {specimens.side} lack a rank, so it has the design ranked. Its whole cycles "
        f"show sets of {set_size}; if that is wrong, give `set_size`."
    )
    ledger.note("incomplete_cycles", message, side=specimens.side)
    return _ranked(specimens, set_size)


def _warn_if_turned(side: SideName, values: Floats, ledger: Ledger) -> None:
    """Warn if a matrix of ranked sets seems transposed, because its values rise down the columns.

    Each row is read as a cycle and each column as a rank, so the values should tend to rise along the rows.
    """
    if min(values.shape) < 2:
        return
    along, down = (float((np.diff(values, axis=axis) > 0).mean()) for axis in (1, 0))
    if along < 0.65 and down > max(along, 0.7):
        message = (
            f"The {side}'s values rise down the columns, not along the rows. Each row was read as a cycle. "
            "If the rows are the ranks, turn the table round."
        )
        ledger.warn("matrix_turned", message, side=side)
