"""Draws up the account of the tables that were read."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice

import numpy as np

from ssr_engine.errors import Refusal
from ssr_engine.tables.account import Account, ColumnAccount, PreviewRow, RowKind, RowsAccount, TableAccount
from ssr_engine.tables.errors import listed, printable, quoted
from ssr_engine.tables.formats.grid import Cell, column_letters
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.options import SIDE_ROLES, SIDES, TABLE_ROLES
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.table import KINDS, Table

_MOST_COLUMNS = 200
_FIRST_ROWS, _LAST_ROWS, _ROWS_ABOVE = 8, 4, 4

_ROLE_WORDS = {
    "sample": "each row's side",
    "value": "the values",
    "unit": "the unit of measurement",
    "where": "the choice of rows",
    "count": "counts",
    "censored": "censoring",
    "status": "failure or survival",
    "lower": "lower ends",
    "upper": "upper ends",
    "survivors_count": "counts of survivors",
    "lot": "lots",
    "group": "groups",
    "rank": "ranks",
    "cycle": "cycles",
}
_KIND_WORDS = {
    "unit": "of units",
    "heading": "of headings",
    "statistic": "of statistics",
    "empty": "with no value",
    "left_out": "left out",
}


def account(tables: Sequence[Table], *, finished: bool) -> Account:
    """If the reading was not `finished`, the rows that it did not reach are shown as units."""
    accounts = [_table_account(table, finished) for table in tables]
    lines = [line for table, own in zip(tables, accounts, strict=True) for line in _lines(table, own)]
    return Account(lines=lines, tables=accounts)


def _table_account(table: Table, finished: bool) -> TableAccount:
    kinds = (
        table.kinds
        if finished
        else np.where(table.kinds == KINDS.index("empty"), KINDS.index("unit"), table.kinds)
    )
    last = max([0, *table.rows[-1:].tolist(), *(rows[-1] for rows in table.outside.values() if rows)])
    by_row = np.full(last + 1, KINDS.index("empty"))
    by_row[table.rows] = kinds
    for kind, rows in table.outside.items():
        by_row[rows] = KINDS.index(kind)
    numbers = {kind: np.flatnonzero(by_row[1:] == code) + 1 for code, kind in enumerate(KINDS)}
    columns, roles = table.columns[:_MOST_COLUMNS], _roles(table)
    owner = table.columns[0].owner
    sheet = table.grid.sheet
    one_each = (
        [f"{side}_{role}" for side in SIDES for role in SIDE_ROLES] if len(table.roles.sides) != 1 else []
    )
    return TableAccount(
        name=f"sheet {quoted(sheet)}" if sheet is not None else (f"the {owner} file" if owner else None),
        columns=[
            ColumnAccount(
                key=column.key,
                letter=column_letters(column.index),
                heading=printable(column.heading, 200),
                role=roles.get(column),
                doubted=column in table.doubted,
            )
            for column in columns
        ],
        rows=[
            RowsAccount(kind=kind, count=len(own), rows=_spans(own))
            for kind, own in numbers.items()
            if own.size
        ],
        preview=[
            PreviewRow(
                row=row, kind=KINDS[by_row[row]] if row <= last else "unit", cells=_shown(cells, len(columns))
            )
            for row, cells in _preview(table, columns)
        ],
        roles=[
            *(role for role in TABLE_ROLES if not owner or role not in SIDES or role == owner),
            *SIDE_ROLES,
            *one_each,
        ],
    )


def _roles(table: Table) -> dict[Column, str]:
    roles, sides = table.roles, table.roles.sides
    named = dict.fromkeys(roles.ignored, "ignore") | dict.fromkeys(roles.where, "where")
    named |= {roles.unit: "unit"} if roles.unit else {}
    for side, own in sides.items():
        for role, column in [*own.items(), *(("value", each) for each in roles.matrix)]:
            if role == "value":
                named[column] = "value" if "sample" in own else side
            else:
                named[column] = (
                    role if all(each.get(role) == column for each in sides.values()) else f"{side}_{role}"
                )
    return named


def _preview(table: Table, columns: Sequence[Column]) -> Iterator[tuple[int, Sequence[Cell]]]:
    """The rows near the header are taken from the file, since a refusal may have stopped the table short."""
    start, shown = table.heading.last_row, 0
    with suppress(Refusal), closing(table.grid.rows()) as rows:
        near = (row for row in rows if row[0] > start - _ROWS_ABOVE)
        for shown, cells in islice(near, _FIRST_ROWS + min(start, _ROWS_ABOVE)):
            short = 0 < table.heading.row <= shown <= start and len(cells) < len(table.heading.columns)
            yield shown, ["", *cells] if short and table.grid.delimiter else cells
    later = np.flatnonzero(table.rows > shown)[-_LAST_ROWS:].tolist()
    for at, cells in zip(later, table.last_cells(len(later), columns), strict=True):
        yield int(table.rows[at]), cells


def _shown(cells: Sequence[Cell], width: int) -> list[str]:
    return [printable(cell) for cell in [*cells[:width], *[""] * (width - len(cells))]]


def _spans(rows: Positions) -> str:
    breaks = np.flatnonzero(np.diff(rows) > 1)
    spans = zip(rows[np.r_[0, breaks + 1]], rows[np.r_[breaks, -1]], strict=True)
    return listed(f"{first}–{last}" if last > first else str(first) for first, last in spans)


def _lines(table: Table, own: TableAccount) -> Iterator[str]:
    where = f" in {own.name}" if own.name else ""
    roles = _roles(table)
    used = [
        f"{_named(each)} as {_role_words(role)}"
        for each in table.columns
        if (role := roles.get(each, "ignore")) != "ignore"
    ]
    passed = [
        _named(each)
        for each in table.columns
        if roles.get(each, "ignore") == "ignore" and (each.heading or _is_filled(table, each))
    ]
    others = f" Passed over: {listed(passed)}." if passed else ""
    yield f"Columns{where}: {listed(used) or 'none is used'}.{others}"
    counted: dict[RowKind, str] = {
        each.kind: f"{each.count:,} {_KIND_WORDS[each.kind]} ({each.rows})" for each in own.rows
    }
    yield f"Rows{where}: {'; '.join(counted.values()) or 'none'}."


def _is_filled(table: Table, column: Column) -> bool:
    return not table.cells(column, keep=False).blank.all()


def _named(column: Column) -> str:
    letters = column_letters(column.index)
    return f"{letters} {quoted(column.heading)}" if column.heading else letters


def _role_words(role: str) -> str:
    side, _, rest = role.partition("_")
    if side not in SIDES:
        return _ROLE_WORDS.get(role, role)
    return f"the {side}'s {_ROLE_WORDS.get(rest, rest)}" if rest else f"the {side}"
