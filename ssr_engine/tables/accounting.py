"""Builds the `Account` that tells the user how each column and row of the tables was read."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ssr_engine.errors import Refusal
from ssr_engine.tables.account import Account, ColumnAccount, PreviewRow, RowKind, RowsAccount, TableAccount
from ssr_engine.tables.columns.cells import ListedColumn, Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, listed, printable, quoted
from ssr_engine.tables.formats.grid import Cell, column_letters
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.layout.sheets import ColumnsNotFound
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SIDES, FileOptions
from ssr_engine.tables.roles import ROLES, TABLE_ROLES
from ssr_engine.tables.values.loading import DataRows, load_rows
from ssr_engine.tables.values.table import Table

_KINDS: tuple[RowKind, ...] = get_args(RowKind)
_MOST_COLUMNS = 200
_FIRST_ROWS, _LAST_ROWS, _ROWS_ABOVE = 8, 4, 4

_ROLE_WORDS = {"sample": "each row's side", "value": "the values", "where": "the choice of rows"}
_KIND_WORDS = {
    "unit": "of specimens",
    "heading": "of headings",
    "statistic": "of statistics",
    "empty": "with no value",
    "left_out": "left out",
}


def account_of_reading(
    tables: Sequence[Table], ledger: Ledger, refusals: Iterable[Refusal | None]
) -> Account:
    """Return the report of how each column and row was used, for tables that were read to the end.

    `refusals` has each group's refusal, or None for a group that was read. A column that a refusal or a
    serious warning is about is marked as doubted.
    """
    at_fault = {refusal.about for refusal in refusals if isinstance(refusal, UnreadableFile)}
    return _account(tables, ledger, ledger.doubted | at_fault, "empty")


def account_of_refusal(
    refusal: UnreadableFile,
    layouts: Sequence[Layout],
    tables: Sequence[Table],
    options: FileOptions,
    ledger: Ledger,
) -> Account | None:
    """Return the report of how columns and rows had been used before the file was refused.

    Rows that the reader had not yet classified are shown as specimens. Return None if no table had been
    found.
    """
    layouts = refusal.layouts if isinstance(refusal, ColumnsNotFound) else layouts
    tables = tables or [
        Table(layout.header, layout.roles, _rows_to_show(layout, options), options) for layout in layouts
    ]
    return _account(tables, ledger, ledger.doubted | {refusal.about}, "unit") if tables else None


def _rows_to_show(layout: Layout, options: FileOptions) -> DataRows:
    """Load a table's data rows for display, without checking their lengths; return no rows if that fails."""
    with suppress(Refusal):
        return load_rows(layout, options.last_row, check=False)
    return DataRows(layout.header.columns, np.zeros(0, np.intp), lambda _: ListedColumn(list), [], [])


def _account(tables: Sequence[Table], ledger: Ledger, doubted: set[object], unmarked: RowKind) -> Account:
    """Return the report of how each table's columns and rows were used.

    The columns in `doubted` are marked as doubtful. Data rows that the ledger has not classified get the kind
    `unmarked`.
    """
    accounts = [_table_account(table, _row_kinds(table, ledger, unmarked), doubted) for table in tables]
    lines = [line for table, account in zip(tables, accounts, strict=True) for line in _lines(table, account)]
    return Account(lines=lines, tables=accounts)


def _row_kinds(table: Table, ledger: Ledger, unmarked: RowKind) -> NDArray[np.int8]:
    """Return an array, indexed by row number in the file, of each row's kind as an index into `_KINDS`.

    A row that holds a specimen of either side has the kind `unit`, however else the ledger marks it. A data
    row that the ledger does not mark has the kind `unmarked`.
    """
    data = table.data
    last = max([0, *data.numbers[-1:].tolist(), *data.heading_rows[-1:], *data.cut_rows[-1:]])
    kinds = np.full(last + 1, _KINDS.index("empty"), np.int8)
    kinds[data.numbers] = _KINDS.index(unmarked)
    kinds[list(data.heading_rows)] = _KINDS.index("heading")
    kinds[list(data.cut_rows)] = _KINDS.index("left_out")
    for owner, kind, positions in sorted(ledger.row_kinds, key=lambda mark: mark[1] == "unit"):
        if owner == table.owner:
            kinds[data.numbers[positions]] = _KINDS.index(kind)
    return kinds


def _table_account(table: Table, kinds: NDArray[np.int8], doubted: set[object]) -> TableAccount:
    """Return one table's columns with their roles, its rows by kind, and a preview."""
    columns, roles, owner, sheet = (
        table.columns[:_MOST_COLUMNS],
        _role_names(table),
        table.owner,
        table.header.grid.sheet,
    )
    numbers = {kind: np.flatnonzero(kinds[1:] == code) + 1 for code, kind in enumerate(_KINDS)}
    of_one_side = (
        [f"{side}_{role}" for side in SIDES for role in ROLES] if len(table.roles.sides) != 1 else []
    )
    return TableAccount(
        name=f"sheet {quoted(sheet)}" if sheet is not None else (f"the {owner} file" if owner else None),
        columns=[
            ColumnAccount(
                key=column.key,
                letter=column_letters(column.index),
                heading=printable(column.heading, 200),
                role=roles.get(column),
                doubted=column in doubted,
            )
            for column in columns
        ],
        rows=[
            RowsAccount(kind=kind, count=len(rows), rows=_spans(rows))
            for kind, rows in numbers.items()
            if rows.size
        ],
        preview=[
            PreviewRow(
                row=row,
                kind=_KINDS[kinds[row]] if row < len(kinds) else "unit",
                cells=[
                    printable(cell) for cell in [*cells[: len(columns)], *[""] * (len(columns) - len(cells))]
                ],
            )
            for row, cells in _preview(table, columns)
        ],
        roles=[
            *(role for role in TABLE_ROLES if not owner or role not in SIDES or role == owner),
            *ROLES,
            *of_one_side,
        ],
    )


def _role_names(table: Table) -> dict[Column, str]:
    """Return each column's role as the option `role` would spell it."""
    roles, sides = table.roles, table.roles.sides
    names = dict.fromkeys(roles.ignored, "ignore") | dict.fromkeys(roles.where, "where")
    for side, columns in sides.items():
        for role, column in [*columns.pairs(), *(("value", column) for column in roles.matrix)]:
            if role == "value":
                names[column] = "value" if "sample" in columns else side
            else:
                for_all = all((role, column) in other.pairs() for other in sides.values())
                names[column] = role if for_all else f"{side}_{role}"
    return names


def _preview(table: Table, columns: Sequence[Column]) -> Iterator[tuple[int, Sequence[Cell]]]:
    """Yield the row number and the cells of each row near the header, and then of the table's last rows.

    The rows near the header are read from the file again, since a refusal may have stopped the table short.
    """
    header, shown = table.header, 0
    header_rows = dict(header.rows)
    with suppress(Refusal), closing(header.grid.rows()) as rows:
        near = (row for row in rows if row[0] > header.last_row - _ROWS_ABOVE)
        for shown, cells in islice(near, _FIRST_ROWS + min(header.last_row, _ROWS_ABOVE)):
            yield shown, header_rows.get(shown, cells)
    later = np.flatnonzero(table.row_numbers > shown)[-_LAST_ROWS:]
    by_column = [table.cells(column).at(later) for column in columns]
    yield from zip(table.row_numbers[later].tolist(), zip(*by_column, strict=True), strict=True)


def _spans(rows: Positions) -> str:
    """Return ascending row numbers as text, with each run shortened, as in `2–7, 9`."""
    breaks = np.flatnonzero(np.diff(rows) > 1)
    spans = zip(rows[np.r_[0, breaks + 1]], rows[np.r_[breaks, -1]], strict=True)
    return listed(f"{first}–{last}" if last > first else str(first) for first, last in spans)


def _lines(table: Table, account: TableAccount) -> Iterator[str]:
    """Yield a sentence that lists a table's used and ignored columns, and one that counts rows by kind."""
    where = f" in {account.name}" if account.name else ""
    roles = {column: role for column, role in _role_names(table).items() if role != "ignore"}
    used = listed(
        f"{_label(column)} as {_role_words(roles[column])}" for column in table.columns if column in roles
    )
    ignored = listed(
        _label(column)
        for column in table.columns
        if column not in roles
        and (column.heading or not table.cells(column).all_blank(np.arange(len(table.row_numbers))))
    )
    yield f"Columns{where}: {used or 'none is used'}.{f' Ignored: {ignored}.' if ignored else ''}"
    counted = (f"{rows.count:,} {_KIND_WORDS[rows.kind]} ({rows.rows})" for rows in account.rows)
    yield f"Rows{where}: {'; '.join(counted) or 'none'}."


def _label(column: Column) -> str:
    """Return a column's letter and quoted heading as one text for a message, as in `B "Stress"`."""
    letters = column_letters(column.index)
    return f"{letters} {quoted(column.heading)}" if column.heading else letters


def _role_words(name: str) -> str:
    """Return a role such as `strength_lot` in words: "the strength's lots"."""
    side, _, role = name.partition("_")
    if side not in SIDES:
        return ROLES[name].words if name in ROLES else _ROLE_WORDS[name]
    return f"the {side}'s {ROLES[role].words}" if role else f"the {side}"
