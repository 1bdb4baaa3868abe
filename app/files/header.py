"""Finds the row that names the columns, and what each column is for."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from app.files.errors import UnreadableFile, listed, quoted
from app.files.grid import Cell, Grid, cell_text, column_letters
from app.files.names import folded, split_unit
from app.files.options import FileOptions, Side

_ROWS_SEARCHED = 100
_CELLS_SEARCHED = 200_000

# The optional columns, with their usual names. The option that gives another is `<role>_column`.
_ROLES = {
    "rank": ("rank",),
    "cycle": ("cycle",),
    "count": ("count",),
    "censored": ("censored",),
    "status": ("status", "event"),
}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str

    def __str__(self) -> str:
        letters = f"column {column_letters(self.index)}"
        return f"{letters} ({quoted(self.heading)})" if self.heading else letters

    def at(self, row: int) -> str:
        return f"Row {row}, {self}"


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    columns: list[Column]
    """Every cell of the row, named or not."""
    roles: dict[Side, dict[str, Column]]
    """For each side in the file: its `value` column, `sample` in a long table, and any of `_ROLES`."""

    @property
    def used(self) -> set[Column]:
        return {column for roles in self.roles.values() for column in roles.values()}


def find_header(grids: Sequence[Grid], options: FileOptions) -> Header:
    found: list[Header] = []
    tops: list[list[str]] = []
    for grid in grids:
        try:
            header = _search(grid, options, tops)
        except _Unsplittable as fault:
            # Under the wrong delimiter, sound quotes can look broken.
            if grid is grids[-1] and not found:
                raise fault.refusal from None
            continue
        if header and grid.sheet is None:
            return header
        found += [header] if header else []
    if len(found) > 1:
        sheets = listed(quoted(header.grid.sheet) for header in found)
        raise UnreadableFile(f"Several sheets have the columns: {sheets}. Choose one with `sheet`.")
    if not found:
        raise _no_header(tops, options)
    return found[0]


@dataclass
class _Unsplittable(Exception):
    refusal: UnreadableFile


def _search(grid: Grid, options: FileOptions, tops: list[list[str]]) -> Header | None:
    """Each row that is not the header adds its text to `tops`, for the refusal to show."""
    searched = 0
    with closing(grid.rows()) as rows:
        wanted = (row for row in rows if row[0] >= (options.header_row or 0))
        for _ in range(1 if options.header_row else _ROWS_SEARCHED):
            try:
                number, cells = next(wanted)
            except StopIteration:
                break
            except UnreadableFile as refusal:
                raise (refusal if grid.sheet else _Unsplittable(refusal)) from None
            searched += len(cells)
            if searched > _CELLS_SEARCHED or number != (options.header_row or number):
                break
            if header := _as_header(grid, number, cells, options):
                return header
            tops.append(list(islice((cell_text(cell) for cell in cells if cell != ""), 50)))
    return None


def _no_header(tops: list[list[str]], options: FileOptions) -> UnreadableFile:
    if not tops:
        where = f"Row {options.header_row}, the `header_row`," if options.header_row else "The file"
        return UnreadableFile(f"{where} is empty. Give a table with a row that names its columns.")
    likeliest = max(tops, key=lambda cells: sum(any(map(str.isalpha, cell[:50])) for cell in cells))
    long = f"{quoted(options.sample_column or 'sample')} and {quoted(options.value_column or 'value')}"
    wide = " and ".join(map(quoted, options.names.values()))
    return UnreadableFile(
        f"No row has the columns {long if _is_long(options) else f'{wide}, or {long}'}. "
        f"The likeliest header has {listed(map(quoted, likeliest))}. "
        "Name two columns of values with `stress` and `strength`. For one column of groups and one of "
        "values, give `sample_column` and `value_column`, and name the two groups with `stress` and "
        "`strength`. If the file holds one side only, give `known_stress` or `known_strength`."
    )


def _is_long(options: FileOptions) -> bool:
    return bool(options.sample_column or options.value_column)


class _Headings:
    """One row's cells, by their names with and without a unit."""

    def __init__(self, row: int, columns: Sequence[Column], ignore: Sequence[str]) -> None:
        self.row = row
        self.whole: dict[str, list[Column]] = {}
        self.bare: dict[str, list[Column]] = {}
        ignored = set(map(folded, ignore))
        for column in columns:
            whole, bare = folded(column.heading), split_unit(column.heading)[0]
            if column.heading and not ignored & {whole, bare}:
                self.whole.setdefault(whole, []).append(column)
                self.bare.setdefault(bare, []).append(column)

    def all(self, name: str) -> list[Column]:
        return self.whole.get(folded(name)) or self.bare.get(folded(name), [])

    def one(self, names: Sequence[str], option: str) -> Column | None:
        columns = [column for name in names for column in self.all(name)]
        if len(columns) > 1:
            raise UnreadableFile(
                f"Row {self.row}: both {columns[0]} and {columns[1]} fit {quoted(names[0])}. "
                f"Give them different names, and name the one to read with `{option}`."
            )
        return columns[0] if columns else None


def _as_header(grid: Grid, row: int, cells: Sequence[Cell], options: FileOptions) -> Header | None:
    columns = [Column(index, cell_text(cell)) for index, cell in enumerate(cells)]
    headings = _Headings(row, columns, options.ignore)
    long = {"sample": options.sample_column or "sample", "value": options.value_column or "value"}
    is_long = all(map(headings.all, long.values()))
    is_wide = not _is_long(options) and all(map(headings.all, options.names.values()))
    if is_long and is_wide:
        raise UnreadableFile(
            f"Row {row} has the columns of both a wide and a long table. Give `value_column=value` to read "
            "the long one, or `ignore=value` to read the wide one."
        )
    if not is_long and not is_wide:
        return None
    roles: dict[Side, dict[str, Column]] = {}
    for side, name in options.names.items():
        if is_long:
            found = {role: headings.one([name], f"{role}_column") for role, name in long.items()}
        else:
            found = {"value": headings.one([name], side)}
        roles[side] = {role: column for role, column in found.items() if column}
    if is_wide and len(roles) == 2 and roles["stress"] == roles["strength"]:
        raise UnreadableFile(f"`stress` and `strength` both name {roles['stress']['value']}. Change one.")
    header = Header(grid, row, columns, roles)
    _add_optional_columns(header, headings, options, shared=is_wide and len(roles) == 2)
    return header


def _add_optional_columns(header: Header, headings: _Headings, options: FileOptions, *, shared: bool) -> None:
    """`shared` is true where each row holds a unit of both sides."""
    named = {role: getattr(options, f"{role}_column") for role in _ROLES}
    taken = header.used | {column for name in named.values() if name for column in headings.all(name)}
    values = header.used
    for role, usual in _ROLES.items():
        option = f"{role}_column"
        column = headings.one([named[role]] if named[role] else usual, option)
        if named[role] and (column is None or column in values):
            others = listed(quoted(other.heading) for other in header.columns if other not in values)
            raise UnreadableFile(
                f"Row {header.row} has no other column {quoted(named[role])}. Give `{option}` one of: "
                f"{others or 'none is left'}."
            )
        if column in taken and not named[role]:
            column = None
        if column and shared and not named[role] and role not in ("rank", "cycle"):
            raise UnreadableFile(
                f"{column.at(header.row)} does not say which side it is for. Name it as in "
                f'"strength {role}", apply it to both sides with `{option}`, or pass over it with `ignore`.'
            )
        for side, roles in header.roles.items():
            if chosen := _own_column(side, roles["value"], usual, headings, option) or column:
                roles[role] = chosen


def _own_column(
    side: Side, values: Column, usual: Sequence[str], headings: _Headings, option: str
) -> Column | None:
    """A column such as `strength_censored` or `Rank stress`."""
    owners = {side, re.sub(r"[\W_]+", " ", split_unit(values.heading)[0])}
    spellings = {
        form for owner in owners for role in usual for form in (f"{owner} {role}", f"{role} {owner}")
    }
    names = [name for name in headings.whole if re.sub(r"[\W_]+", " ", name).strip() in spellings]
    column = headings.one(names, option)
    return None if column == values else column
