"""From the bytes of a file, or of one for each side, to the sides of a request."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ssr_engine.arrays import quiet
from ssr_engine.errors import InvalidRequest, Refusal, TooLarge
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.tables import accounting
from ssr_engine.tables.account import Account
from ssr_engine.tables.errors import UnreadableFile, printable, quoted
from ssr_engine.tables.formats import grids
from ssr_engine.tables.layout.assignment import Roles, with_stated_values
from ssr_engine.tables.layout.sheets import Finder
from ssr_engine.tables.options import SIDES, FileOptions, SideName
from ssr_engine.tables.reading import Group, Reading
from ssr_engine.tables.rows.labels import picked_rows, rows_by_group, rows_by_side
from ssr_engine.tables.rows.statistics import without_statistics
from ssr_engine.tables.samples.designs import check_design_options
from ssr_engine.tables.samples.request_side import sample
from ssr_engine.tables.samples.specimens import SideReader
from ssr_engine.tables.samples.summaries import summary_rows, summary_sample
from ssr_engine.tables.samples.units import check_units
from ssr_engine.tables.unused_columns.inspection import doubt_columns
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.decimal_mark import settle_decimal
from ssr_engine.tables.values.table import Table

# Room for titles, empty rows and other groups.
_SPARE_ROWS = 1_048_576
_MOST_GROUPS = 10_000
# A shared side stands in every group's request. All the requests may hold this many times a side's limit.
_COPIES = 10


@quiet()
def read_samples(
    content: bytes | Sequence[bytes],
    options: FileOptions,
    *,
    most_bytes: int,
    most_values: int,
    one_side: bool = False,
) -> Reading:
    """Raises a `Refusal` that names the row, the column and the option where it can.

    Two files are the stress's and the strength's. `most_bytes` bounds a file, and also what a workbook
    unpacks to. `most_values` bounds each side. `one_side` lets a side be absent.
    """
    options = with_stated_values(options)
    check_design_options(options)
    known = {side: _known(side, options) for side in SIDES if options.known(side)}
    if len(known) == 2:
        raise UnreadableFile("With `known_stress` and `known_strength`, the file has no part. Leave one out.")
    files = [content] if isinstance(content, bytes) else content
    if any(len(each) > most_bytes for each in files):
        raise TooLarge(f"The file is over the limit of {most_bytes:,} bytes. Send less.")
    finder, tables = Finder(options), []
    try:
        each_file = [grids(each, options, most_bytes, 2 * most_values + _SPARE_ROWS) for each in files]
        headers = finder.headers(each_file, [side for side in SIDES if side not in known], one_side=one_side)
        tables = [Table(header.heading, header.roles, options.last_row) for header in headers]
        for option, refusal in headers[0].roles.unmatched.items():
            if option in headers[-1].roles.unmatched:
                raise refusal
        sides = [each for table in tables for each in _sides(table, options, one_side)]
        check_units(
            {own.side: (own.table, own.positions) for own in sides}, converted=bool(options.stress_factor)
        )
        shared, groups = _groups(sides, Group(None, known), most_values)
    except UnreadableFile as refusal:
        tables = tables or [Table(guess, Roles({}), None) for guess in finder.guesses]
        refusal.account = _account_so_far(tables) if tables else None
        raise
    warnings = [each for header in headers for each in header.warnings]
    warnings += [each for table in tables for each in table.warnings] + shared.warnings
    return Reading(
        groups or [Group(None, _in_order(shared.samples), [], None, shared.origins)], _once(warnings), tables
    )


@dataclass(frozen=True)
class _Side:
    """One side's rows, once those that are no units of it have been put aside."""

    table: Table
    side: SideName
    positions: Positions
    reader: SideReader
    summary: dict[str, int] | None

    def read(self, positions: Positions, group: Group, most_values: int) -> None:
        if self.summary or self.reader.roles.keys() & {"sd", "n"}:
            group.samples[self.side] = summary_sample(self.reader, positions, self.summary)
            return
        source = self.reader.read(positions)
        arranged = sample(source, self.reader.options, most_values)
        group.samples[self.side], group.origins[self.side] = arranged.sample, (source, arranged)
        group.warnings += [*source.warnings, *arranged.warnings]


def _sides(table: Table, options: FileOptions, one_side: bool) -> Iterator[_Side]:
    table.load()
    if table.grid.has_hidden_rows:
        message = (
            f"The sheet {quoted(table.grid.sheet)} has hidden or filtered rows. They were read like the "
            "others; delete any that should not count."
        )
        table.warn("hidden_rows", message, serious=True)
    rows = rows_by_side(table, options, one_side=one_side)
    settle_decimal(table, options.decimal)
    summaries = {side: summary_rows(table, side, positions, options) for side, positions in rows.items()}
    units = {
        side: own for side, own in rows.items() if not summaries[side] and "sd" not in table.roles.sides[side]
    }
    rows |= without_statistics(table, units, options)
    rows = {side: picked_rows(table, side, positions) for side, positions in rows.items()}
    if units and doubt_columns(table, {side: rows[side] for side in units}, options):
        settle_decimal(table, options.decimal)
    for side, positions in rows.items():
        yield _Side(table, side, positions, SideReader(table, side, positions, options), summaries[side])


def _groups(sides: Sequence[_Side], shared: Group, most_values: int) -> tuple[Group, list[Group]]:
    """What all groups share, and the groups. A fault in one group's rows refuses that group alone."""
    parted = []
    for own in sides:
        if (parts := rows_by_group(own.table, own.side, own.positions)) is None:
            own.read(own.positions, shared, most_values)
        else:
            parted.append((own, parts))
    if not parted and any("group" in own.reader.roles for own in sides):
        raise UnreadableFile("The column of `group_by` is empty. Fill it in, or leave the option out.")
    names = {key: printable(name, 200) for _, parts in parted for key, (name, _) in parts.items()}
    if len(names) > _MOST_GROUPS:
        raise TooLarge(f"There are {len(names):,} groups, and the limit is {_MOST_GROUPS:,}. Split the file.")
    groups, room = [], _COPIES * most_values
    for key, name in names.items():
        group = Group(name)
        for own, parts in parted:
            try:
                if key not in parts:
                    raise UnreadableFile(f"The {own.side} has no row for {quoted(name)}. Add its values.")
                own.read(parts[key][1], group, most_values)
            except Refusal as refusal:
                group.refusal = group.refusal or refusal
        group.add(shared)
        if (room := room - sum(arranged.entries.size for _, arranged in group.origins.values())) < 0:
            raise TooLarge(
                f"The groups hold more than {_COPIES * most_values:,} values in all. Split the file."
            )
        group.samples = {} if group.refusal else _in_order(group.samples)
        groups.append(group)
    return shared, groups


def _in_order(sides: Mapping[SideName, dict[str, Any]]) -> dict[SideName, dict[str, Any]]:
    return {side: sides[side] for side in SIDES if side in sides}


def _once(warnings: Sequence[Caution]) -> list[Caution]:
    return list(dict.fromkeys(warnings))


def _account_so_far(tables: Sequence[Table]) -> Account:
    for table in tables:
        if not table.kinds.size:
            with suppress(Refusal):
                table.load(check=False)
    return accounting.account(tables, finished=False)


def _known(side: SideName, options: FileOptions) -> dict[str, Any]:
    if options.chosen(side) or (side == "stress" and options.stress_factor):
        clash = side if options.chosen(side) else "stress_factor"
        raise UnreadableFile(f"`known_{side}` says that the file holds no {side}. Leave out `{clash}`.")
    text = options.known(side) or ""
    try:
        stated = json.loads(text)
        distribution = stated if isinstance(stated, dict) else {"family": "constant", "value": stated}
        return parse(KnownSide, {"design": "known", "distribution": distribution}).model_dump()
    except (ValueError, InvalidRequest) as error:
        reason = f" ({error.message})" if isinstance(error, InvalidRequest) else ""
        raise InvalidRequest(
            f"`known_{side}` is {quoted(text)}{reason}. Give a number such as 2.5, or a distribution such as "
            '{"family": "normal", "mean": 300, "sd": 20}.'
        ) from None
