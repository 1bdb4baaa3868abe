"""Finds a table's decimal mark, or refuses where its numbers leave it in doubt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssr_engine.interrupts import checkpoint
from ssr_engine.tables.columns.column import CellRef, Column
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import FormattedNumber
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.numbers import PATTERNS, SIMPLE, split_quantity
from ssr_engine.tables.values.table import Table

MARK_NAMES = {".": "point", ",": "comma"}


def with_decimal_mark(table: Table, ledger: Ledger) -> Table:
    """Return a copy of the table with its decimal mark set, from the option `decimal` or from its numbers.

    Refuse a table that uses both marks. `1,234` is refused as ambiguous unless another number uses a comma in
    a way that leaves no doubt. The same holds for `1.234` where a comma could be the decimal mark.
    """
    if stated := table.options.decimal:
        return replace(table, decimal="," if stated == "comma" else ".")
    proof: dict[str, CellRef] = {}
    doubtful: dict[str, CellRef] = {}
    settled: set[str] = set()
    small_whole = False
    for row, column, cell in _distinct_texts(table):
        if ("." in proof and "." in settled and SIMPLE.fullmatch(cell)) or table.missing_codes.match(
            cell, None
        ):
            continue
        text = split_quantity(cell)[0]
        used = [mark for mark in ".," if mark in text]
        if not used:
            digits = text.strip("+*<>=≤≥ ")
            small_whole |= digits.isdigit() and len(digits) <= 3
            continue
        possible = [mark for mark in ".," if PATTERNS[mark].fullmatch(text)]
        if len(possible) == 2 and "e" in text.lower():
            possible = used
        if len(possible) == 2:
            doubtful.setdefault(used[0], CellRef(row, column, cell))
        elif possible:
            settled.update(used)
            proof.setdefault(possible[0], CellRef(row, column, cell))
    if len(proof) == 2:
        raise UnreadableFile(
            f"{proof[',']} has a decimal comma, but row {proof['.'].row}, {proof['.'].column} has a decimal "
            f"point, in {quoted(proof['.'].cell)}. Write them alike; `decimal` says which mark is meant."
        )
    if "," in doubtful and "," not in settled:
        raise _ambiguous_number(doubtful[","], ",")
    delimiter = table.header.grid.delimiter
    if "." in doubtful and "." not in settled:
        # Among numbers such as 987, 1.234 may well be a thousand and more, unless commas separate the cells.
        if "," in proof or (small_whole and delimiter != ","):
            raise _ambiguous_number(doubtful["."], ".")
        if delimiter == ";" and not proof:
            message = (
                f"{doubtful['.']} and its like were read with a decimal point, which is unusual in a file "
                "with semicolons. If the points mark thousands, give `decimal=comma`; if not, "
                "`decimal=point`."
            )
            ledger.warn("decimal_point_assumed", message, about=table.owner)
    return replace(table, decimal=next(iter(proof), "."))


def _distinct_texts(table: Table) -> Iterator[tuple[int, Column, str]]:
    """Yield (row number, column, text) for each distinct text in the columns of measurements and counts.

    The row is the first that has the text. Of a long column of plain numbers, only the first rows are
    yielded.
    """
    columns = [
        column for side in table.roles.sides.values() for column in side.holding("measurement", "count")
    ]
    for column in dict.fromkeys([*columns, *table.roles.matrix]):
        cells = table.cells(column)
        if cells.plain is None:
            distinct, codes = cells.written
            rows = table.row_numbers[np.unique(codes, return_index=True)[1]].tolist()
        else:
            # A column is plain only if its first rows leave no doubt.
            distinct, rows = (
                table.header.first_cells(column),
                [number for number, _ in table.header.first_rows],
            )
        for row, cell in zip(rows, distinct, strict=False):
            if row % 1024 == 0:
                checkpoint()
            if isinstance(cell, str) and not isinstance(cell, FormattedNumber):
                yield row, column, cell


def _ambiguous_number(cell: CellRef, mark: str) -> UnreadableFile:
    """Return the refusal for a number whose point or comma may be a decimal mark or separate thousands."""
    name, other = MARK_NAMES[mark], MARK_NAMES["," if mark == "." else "."]
    return UnreadableFile(
        f"{cell} can be read in two ways. Give `decimal={name}` if its {name} is the decimal mark, or "
        f"`decimal={other}` if it separates thousands."
    )
