"""A table's header: its row of names, and any rows of units or further names under that."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.formats.grid import Cell, Grid, Row, cell_text
from ssr_engine.tables.notation.censoring import CENSORING_WORDS, cell_word
from ssr_engine.tables.notation.numbers import any_number, cell_pattern, is_number
from ssr_engine.tables.notation.units import lone_unit

DASHES = ("-", "[-]", "(-)", "[]", "()", "–")
"""What a row of units has for a quantity with no unit."""

_RULE = re.compile(r"[-=_+|: ]{3,}")
_FIELD_FORMAT = re.compile(r"\d{1,3}[sdn]", re.IGNORECASE)
_NO_VALUE_WORDS = {"na", "n/a", "nan", "null", "none", "missing"}
_ROWS_COMPARED = 8


@dataclass(frozen=True)
class HeaderRows:
    """The rows that name a table's columns, with the lines above them and the first rows below."""

    grid: Grid
    columns: list[Column]
    rows: list[Row]
    """The row of names and the header's rows under it. Empty if the table has no header."""
    above: list[Row]
    first_rows: list[Row]

    @property
    def row(self) -> int:
        """The number of the row of names, or 0 if the table has no header."""
        return self.rows[0][0] if self.rows else 0

    @property
    def last_row(self) -> int:
        """The number of the row below which the data lie."""
        return self.rows[-1][0] if self.rows else self.first_rows[0][0] - 1

    def first_cells(self, column: Column) -> list[Cell]:
        """Return a column's cells in the first rows of data."""
        return [cells[column.index] for _, cells in self.first_rows if column.index < len(cells)]

    def holds_numbers(self, column: Column) -> bool:
        """Return whether most of a column's first filled cells are numbers."""
        filled = [cell for cell in self.first_cells(column) if cell != ""]
        return 2 * sum(map(is_number, filled)) > len(filled)


def cell_at(cells: Sequence[Cell], index: int) -> Cell:
    """Return a row's cell in a column, or an empty one if the row is too short."""
    return cells[index] if 0 <= index < len(cells) else ""


def is_rule(cells: Sequence[Cell]) -> bool:
    """Return whether a row is only a ruled line, such as `-----`."""
    return all(cell == "" or _RULE.fullmatch(cell_text(cell)) for cell in cells)


def is_comment(cells: Sequence[Cell]) -> bool:
    """Return whether a row opens with #."""
    return cell_text(cells[0]).startswith("#")


def width(cells: Sequence[Cell]) -> int:
    """Return the number of cells in a row, not counting a last cell that is a `# comment`."""
    return len(cells) - (len(cells) > 1 and cell_text(cells[-1]).startswith("# "))


def is_row_of_formats(cells: Sequence[Cell], next_cells: Sequence[Cell]) -> bool:
    """Return whether a row gives each field's width and type, as `6s 10d 8n` does in the RDB format.

    Return False if the next row has the same form. Also return False if the cells could be quantities such as
    `16N` and the next row holds a quantity with a unit. Either way, the row is probably data.
    """
    if len(cells) < 2 or not all(_FIELD_FORMAT.fullmatch(cell_text(cell)) for cell in cells):
        return False
    quantities = all(map(is_number, cells)) and any(
        number and number.unit for number in map(any_number, next_cells)
    )
    return not quantities and not all(_FIELD_FORMAT.fullmatch(cell_text(cell)) for cell in next_cells)


def continues_header(cells: Sequence[Cell], later: Sequence[Row], *, after_units: bool) -> bool:
    """Return whether a row under the column names is a further row of the header, and not data.

    It is if it gives units or field formats, or if it is unlike the `later` rows in every column that holds
    digits. A row that might be a specimen's, such as one that says "runout", never is. `after_units` says
    that the header already has a row of units; the row may then have gaps above the numbers.
    """
    if later and is_row_of_formats(cells, later[0][1]):
        return True
    if any(map(is_number, cells)):
        return False
    data = [row for _, row in later[:_ROWS_COMPARED] if any(map(is_number, row))]
    numeric = {index for row in data for index, cell in enumerate(row) if is_number(cell)}
    words = [cell_word(cell_at(cells, index)) for index in numeric or range(len(cells))]
    if any(lone_unit(cell_text(cell_at(cells, index))) for index in numeric or range(len(cells))):
        # In a row of data, "N" may be a flag, and "(broke in grip)" a remark.
        return not any(map(CENSORING_WORDS.search, words)) and not shares_a_label(cells, data)
    if all(word in DASHES for word in words):
        return True
    if is_comment(cells) or not (after_units or all(words)) or shares_a_label(cells, data):
        return False
    if any(
        re.match(r"\W*\d|[=#∑]", word) or CENSORING_WORDS.search(word) or word in _NO_VALUE_WORDS
        for word in words
    ):
        return False
    with_digits = {index for row in data for index, cell in enumerate(row) if "9" in cell_pattern(cell)}
    return len(with_digits) > 1


def shares_a_label(cells: Sequence[Cell], data: Sequence[Sequence[Cell]]) -> bool:
    """Return whether any cell of a row resembles a cell in the same column of the `data` rows.

    Two cells resemble each other if they are the same label, or have one pattern, as `S1` and `S2` do. Empty
    cells and dashes do not count.
    """
    return any(
        cell != "" and cell not in DASHES and cell_pattern(cell) == cell_pattern(cell_at(row, index))
        for index, cell in enumerate(cells)
        for row in data
    )


def named_columns(grid: Grid, rows: Sequence[Row], above: Row | None, owner: str) -> list[Column]:
    """Return a `Column`, with its heading and its other names, for each column of these header rows.

    An option can name a column by its cell in any of the rows, or by those cells joined, as in "Tensile
    strength". A column with no name in these rows takes its heading from the row `above`. `owner` is the side
    whose table this is, or "" if the sides share a table.
    """
    count = max(len(cells) for _, cells in rows)
    texts = [_spread_merges(grid, row, count) for row in rows]
    upper = _spread_merges(grid, above, count) if above else [""] * count
    columns, spanning = [], ""
    for index, cells in enumerate(zip(*texts, strict=True)):
        # A text file shows a name that spans several columns only above the first.
        spanning = cells[0] or spanning
        below = [cell for cell in cells[1:] if cell and cell not in DASHES and cell != cells[0]]
        names = [cell for cell in below if not lone_unit(cell)]
        heading = cells[0] or next(iter(names), upper[index])
        joined = [" ".join([spanning, *names]).strip()] if names else []
        columns.append(Column(index, heading, (*below, *joined), owner))
    return columns


def _spread_merges(grid: Grid, row: Row, count: int) -> list[str]:
    """Return the texts of a row's first `count` cells, with a merged cell's text copied across its span."""
    number, cells = row
    texts = [cell_text(cell_at(cells, index)) for index in range(count)]
    reach = 0
    for merge in grid.merges:
        if merge.first_row == number and reach <= merge.column < count:
            reach = min(merge.last_column + 1, count)
            texts[merge.column : reach] = [texts[merge.column]] * (reach - merge.column)
    return texts
