"""Reads the top rows of a grid to find, without column names, where the header and the numbers are."""

from collections import Counter, deque
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property
from itertools import groupby, pairwise

from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import Cell, Grid, Row, cell_text
from ssr_engine.tables.layout.header_rows import (
    DASHES,
    HeaderRows,
    cell_at,
    continues_header,
    is_comment,
    is_row_of_formats,
    is_rule,
    named_columns,
    shares_a_label,
    width,
)
from ssr_engine.tables.notation.numbers import any_number, cell_pattern, is_number
from ssr_engine.tables.notation.units import lone_unit

ROWS_SEARCHED = 100
_CELLS_SEARCHED = 200_000
_MOST_HEADER_ROWS = 5
_MOST_SPACED_ROWS = 3
_ROWS_COMPARED = 20


def counts_up(cells: Sequence[Cell]) -> bool:
    """Return whether the cells are whole numbers that rise by one from each to the next."""
    texts = list(map(cell_text, cells))
    return all(text.isdecimal() and len(text) < 10 for text in texts) and all(
        int(later) == int(text) + 1 for text, later in pairwise(texts)
    )


class FirstRows:
    """A grid's first rows, in which the header is sought. If the header's row is known, they start there."""

    def __init__(self, grid: Grid, header_row: int | None, owner: str) -> None:
        self.grid, self.owner, self.header_row = grid, owner, header_row or grid.header_row
        self.rows: list[Row] = []
        self.fault: UnreadableFile | None = None
        """What stopped the reading of a text. Under the wrong delimiter, sound quotes can look broken."""
        self._skipped: deque[Row] = deque(maxlen=ROWS_SEARCHED)
        self._comments: list[Row] = []
        seen = 0
        try:
            with closing(grid.rows()) as rows:
                for row in with_checkpoints(rows):
                    if row[0] < (self.header_row or 0):
                        self._skipped.append(row)
                        continue
                    seen += len(row[1])
                    if seen > _CELLS_SEARCHED or len(self.rows) == 2 * ROWS_SEARCHED:
                        break
                    self.rows.append(row)
                    if len(self.rows) == ROWS_SEARCHED and not self.header_row:
                        self._set_aside_comments()
        except UnreadableFile as refusal:
            if grid.sheet is not None:
                raise
            self.fault = refusal

    def _set_aside_comments(self) -> None:
        """If every row read so far is a comment, move the earlier half out of `rows` to make room for more.

        The later half stays, because the header itself may be written as a comment.
        """
        if all(is_comment(cells) and not any(map(is_number, cells)) for _, cells in self.rows):
            self._comments += self.rows[: ROWS_SEARCHED // 2]
            del self.rows[: ROWS_SEARCHED // 2]

    @cached_property
    def numeric(self) -> list[frozenset[int]]:
        """For each of `rows`, the indices of the columns that hold a number.

        A number with a unit counts only if at least half of its column's numbers have a unit, since a title
        may say "50 kN".
        """
        has_unit_by_row = []
        for (_, cells), (_, next_cells) in pairwise([*with_checkpoints(self.rows), (0, [""])]):
            aside = (self.grid.by_spaces and is_comment(cells)) or is_row_of_formats(cells, next_cells)
            numbers = () if aside else enumerate(map(any_number, cells))
            has_unit_by_row.append({index: bool(number.unit) for index, number in numbers if number})
        tally = Counter(item for row in has_unit_by_row for item in row.items())
        return [
            frozenset(
                index
                for index, has_unit in row.items()
                if not has_unit or tally[index, True] >= tally[index, False]
            )
            for row in has_unit_by_row
        ]

    def header_at(self, index: int) -> HeaderRows:
        """Return the header that results from taking `rows[index]` as the row of column names.

        The header includes any adjoining rows of units or of further names.
        """
        start, end = self._spaced_names(index)
        rows = self.rows[start : end + 1]
        for at in range(end + 1, min(start + _MOST_HEADER_ROWS, len(self.rows))):
            cells = self.rows[at][1]
            if is_rule(cells):
                continue
            aligned = not self.grid.by_spaces or len(cells) == len(rows[0][1])
            after_units = any(lone_unit(cell_text(cell)) for _, row in rows[1:] for cell in row)
            if not aligned or not continues_header(cells, self.rows[at + 1 :], after_units=after_units):
                break
            rows, end = [*rows, self.rows[at]], at
        above, below = [*self._skipped, *self._comments, *self.rows[:start]], self.rows[end + 1 :]
        if self._has_row_names(len(rows[0][1]), below):
            rows = [(number, ["", *cells]) for number, cells in rows]
        upper = above[-1] if above and self._heads_too(above[-1], rows[0], below) else None
        return HeaderRows(self.grid, named_columns(self.grid, rows, upper, self.owner), rows, above, below)

    def _heads_too(self, upper: Row, names: Row, below: Sequence[Row]) -> bool:
        """Return whether the row `upper`, just above the row of `names`, also holds column headings.

        It does not if it is a title, a comment or a setting. Nor does it if the supposed names resemble the
        rows `below`, and so are only a row of data with a gap.
        """
        filled = [cell for cell in upper[1] if cell != ""]
        adjacent = upper[0] == names[0] - 1 and not self.grid.by_spaces and not is_comment(upper[1])
        if not adjacent or len(filled) < 2 or any(map(is_number, filled)):
            return False
        data = [cells for _, cells in below[:_ROWS_COMPARED] if any(map(is_number, cells))]
        return not shares_a_label(names[1], data)

    def _spaced_names(self, index: int) -> tuple[int, int]:
        """Return the first and the last index in `rows` of a header that spans several rows around `index`.

        In a text separated by spaces, the header takes in up to two rows on each side that have as many cells
        and hold only words. For any other grid, both results are `index`.
        """
        count, block = len(self.rows[index][1]), [index]
        for step in (-1, 1) if self.grid.by_spaces and count > 1 else ():
            for at in range(index + step, index + step * _MOST_SPACED_ROWS, step):
                cells = self.rows[at][1] if 0 <= at < len(self.rows) else ()
                words = all(any(map(str.isalpha, cell_text(cell))) and cell != "NA" for cell in cells)
                if len(cells) != count or not words or self.numeric[at] or is_comment(cells):
                    break
                block.append(at)
        return min(block), max(block)

    def _has_row_names(self, heading_count: int, below: Sequence[Row]) -> bool:
        """Return whether the rows open with a name that has no heading, as R's write.table writes them."""
        if not self.grid.delimiter or all(width(cells) != heading_count + 1 for _, cells in below[:5]):
            return False
        rows = [cells for _, cells in below if not is_comment(cells) and not is_rule(cells)]
        if len(rows) < 2 or any(width(cells) != heading_count + 1 for cells in rows):
            return False
        names = [cells[0] for cells in rows]
        quoted = b'\n"' + cell_text(names[1]).encode() + b'"' in self.grid.utf8[:_CELLS_SEARCHED]
        numbered = names[0] == "1" and counts_up(names) and (self.grid.delimiter != "," or heading_count > 1)
        return (
            len(set(names)) == len(names) and all(cells[-1] != "" for cells in rows) and (quoted or numbered)
        )

    def guess_header(self) -> HeaderRows | None:
        """Guess the header from where the rows of numbers begin, without looking for any column's name.

        If the header's row number is known, use that row, or return None if it is empty. Otherwise return
        None if no row holds a number. A table with no row of names gets a header with no rows and unnamed
        columns.
        """
        if self.header_row:
            return self.header_at(0) if self.rows and self.rows[0][0] == self.header_row else None
        by_numbers = groupby(range(len(self.rows)), lambda at: bool(self.numeric[at]))
        runs = [list(run) for has_numbers, run in by_numbers if has_numbers]
        if not runs:
            return None
        usual = Counter(self.numeric[at] for at in max(runs, key=len)).most_common(1)[0][0]
        run = next(run for run in runs if any(self.numeric[at] >= usual for at in run))
        start, index = run[0], self._names_above(run[0], usual)
        only_a_title = index is None or sum(cell != "" for cell in self.rows[index][1]) < 2
        if only_a_title and self._has_numbers_as_names(run):
            return self.header_at(start)
        if index is not None and self._fits(header := self.header_at(index)):
            return header
        columns = [Column(index, "", (), self.owner) for index in range(width(self.rows[start][1]))]
        return HeaderRows(self.grid, columns, [], [*self._comments, *self.rows[:start]], self.rows[start:])

    def _names_above(self, start: int, numeric: frozenset[int]) -> int | None:
        """Return the index of the likely row of column names above `rows[start]`, where the numbers begin.

        That is the nearest row that is not units, field formats or a ruled line. `numeric` holds the indices
        of the columns of numbers. Return None if no such row lies within four rows, if a row with numbers
        comes first, or if the row is one cell that heads no column of numbers.
        """
        for at in range(start - 1, max(start - _MOST_HEADER_ROWS, -1), -1):
            cells = self.rows[at][1]
            if self.numeric[at]:
                return None
            names = [cell_text(cell_at(cells, index)) for index in numeric]
            only_units = all(not name or name in DASHES or lone_unit(name) for name in names)
            if not is_rule(cells) and not (
                at and (only_units or is_row_of_formats(cells, self.rows[at + 1][1]))
            ):
                return at if any(names) or len(cells) > 1 else None
        return None

    def _has_numbers_as_names(self, run: Sequence[int]) -> bool:
        """Return whether the first row of `run` is a header of numbers, like the `,0` that pandas writes.

        `run` holds the indices of consecutive rows with numbers. The row's first cell must be unlike the
        cells below it. Its numbers must count up from 0, or be whole and lie far from the rest of their
        columns.
        """
        first, *rest = (self.rows[at][1] for at in run)
        below = {cell_pattern(cells[0]) for cells in rest}
        numbered = all("9" in pattern for pattern in below) and "9" not in cell_pattern(first[0])
        if len(rest) < 2 or "" in below or not (first[0] == "" or numbered):
            return False
        indices = sorted(self.numeric[run[0]])
        names = [first[index] for index in indices]
        if cell_text(names[0]) == "0" and counts_up(names):
            return True
        return all(stands_apart(first[index], [cell_at(cells, index) for cells in rest]) for index in indices)

    def _fits(self, header: HeaderRows) -> bool:
        """Return whether a supposed header has enough columns for the first row of numbers below it.

        A title taken for a header fails this, since it has too few cells. In a text separated by spaces the
        two counts must be equal, since a title may also have too many words. In a sheet, any width will do.
        """
        below = next((cells for _, cells in header.first_rows if any(map(is_number, cells))), None)
        if below is None or self.grid.by_spaces:
            return below is not None and width(below) == len(header.columns)
        return self.grid.sheet is not None or not any(map(is_number, below[len(header.columns) :]))


def stands_apart(cell: Cell, others: Sequence[Cell]) -> bool:
    """Return whether a cell is a whole number so far from the numbers in `others` that it may be a heading.

    It must lie outside their range by more than the width of that range, or be 0 while they are all positive.
    """
    values = [number.value for number in map(any_number, others) if number]
    if not cell_text(cell).isdecimal() or not (number := any_number(cell)) or len(values) < 2:
        return False
    low, high = min(values), max(values)
    return not low - (high - low) <= number.value <= high + (high - low) or number.value == 0 < low
