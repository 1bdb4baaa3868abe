"""What the top of a grid shows without any name: where the data begin, and which columns hold numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import Cell, Grid, Row, cell_text
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.names import lone_unit
from ssr_engine.tables.notation.numbers import is_number

ROWS_SEARCHED = 100
_CELLS_SEARCHED = 200_000
_RULE = re.compile(r"[-=_+|: ]{3,}")
_HEADER_ROWS = 3


@dataclass(frozen=True)
class Heading:
    """A row, or a few, taken as the names of the columns."""

    grid: Grid
    row: int
    """0 if the table has no header."""
    last_row: int
    """The data lie below this."""
    columns: list[Column]
    first: list[Row]
    """The first rows below."""

    def cells(self, column: Column) -> list[Cell]:
        return [cells[column.index] for _, cells in self.first if column.index < len(cells)]

    def holds_numbers(self, column: Column) -> bool:
        filled = [cell for cell in self.cells(column) if cell != ""]
        return 2 * sum(map(is_number, filled)) > len(filled)


def is_rule(cells: Sequence[Cell]) -> bool:
    return all(cell == "" or _RULE.fullmatch(cell_text(cell)) for cell in cells)


def is_comment(cells: Sequence[Cell]) -> bool:
    return cell_text(cells[0]).startswith("#")


def width(cells: Sequence[Cell]) -> int:
    """Without a comment at the end of a line that is parted by spaces."""
    return len(cells) - (len(cells) > 1 and cell_text(cells[-1]).startswith("# "))


def counts_up(cells: Sequence[Cell]) -> bool:
    texts = list(map(cell_text, cells))
    return all(text.isdecimal() and len(text) < 10 for text in texts) and all(
        int(later) == int(text) + 1 for text, later in pairwise(texts)
    )


class Top:
    """A grid's first rows, from `start` on."""

    def __init__(self, grid: Grid, start: int, owner: str) -> None:
        self.grid, self.owner = grid, owner
        self.rows: list[Row] = []
        self.fault: UnreadableFile | None = None
        """Under the wrong delimiter, sound quotes can look broken."""
        seen = 0
        try:
            with closing(grid.rows()) as rows:
                for row in (row for row in rows if row[0] >= start):
                    seen += len(row[1])
                    if seen > _CELLS_SEARCHED or len(self.rows) == 2 * ROWS_SEARCHED:
                        break
                    self.rows.append(row)
        except UnreadableFile as refusal:
            if grid.sheet is not None:
                raise
            self.fault = refusal

    @cached_property
    def numeric(self) -> list[frozenset[int]]:
        """For each row, the columns that hold a number."""
        return [
            frozenset(() if self.grid.by_spaces and is_comment(cells) else _numbers_in(cells))
            for _, cells in self.rows
        ]

    def heading(self, at: int) -> Heading:
        """With `rows[at]` as the header."""
        cells = self.rows[at][1]
        more: list[int] = []
        if self.grid.by_spaces:
            for step in (-1, 1):
                for near in range(at + step, at + step * _HEADER_ROWS, step):
                    if not self._continues(near, len(cells)):
                        break
                    more.append(near)
        block = sorted([at, *more])
        number, end = self.rows[block[0]][0], block[-1]
        first = self.rows[end + 1 :]
        names = [[cell_text(self.rows[row][1][index]) for row in block] for index in range(len(cells))]
        if self._has_row_names(len(cells), first):
            names.insert(0, [""])
        columns = [Column(index, own[0], tuple(own[1:]), self.owner) for index, own in enumerate(names)]
        return Heading(self.grid, number, self.rows[end][0], columns, first)

    def _continues(self, at: int, wanted: int) -> bool:
        if not 0 <= at < len(self.rows):
            return False
        cells = self.rows[at][1]
        words = all(any(map(str.isalpha, cell_text(cell))) and cell != "NA" for cell in cells)
        return (
            wanted > 1 and len(cells) == wanted and words and not self.numeric[at] and not is_comment(cells)
        )

    def _has_row_names(self, named: int, first: Sequence[Row]) -> bool:
        """R's write.table gives no heading to its column of row names."""
        if not self.grid.delimiter or all(width(cells) != named + 1 for _, cells in first[:5]):
            return False
        rows = [cells for _, cells in first if not is_comment(cells) and not is_rule(cells)]
        if len(rows) < 2 or any(width(cells) != named + 1 for cells in rows):
            return False
        labels = [cells[0] for cells in rows]
        quoted = b'\n"' + cell_text(labels[1]).encode() + b'"' in self.grid.utf8[:_CELLS_SEARCHED]
        numbered = labels[0] == "1" and counts_up(labels) and (self.grid.delimiter != "," or named > 1)
        return (
            len(set(labels)) == len(labels)
            and all(cells[-1] != "" for cells in rows)
            and (quoted or numbered)
        )

    def guess(self) -> Heading | None:
        """The table that begins at the first rows of numbers, with the text above it as its header."""
        runs = [
            list(run) for has, run in groupby(range(len(self.rows)), lambda at: bool(self.numeric[at])) if has
        ]
        if not runs:
            return None
        usual = Counter(self.numeric[at] for at in max(runs, key=len)).most_common(1)[0][0]
        start = next(run[0] for run in runs if any(self.numeric[at] >= usual for at in run))
        # Rows that hold text in place of their numbers are data too, so a header is the first of such rows.
        header = None
        for at in range(start - 1, max(start - 1 - _HEADER_ROWS, -1), -1):
            cells = self.rows[at][1]
            named = [cell_text(cells[index]) if index < len(cells) else "" for index in usual]
            if self.numeric[at]:
                break
            if is_rule(cells) or (at > 0 and all(not name or lone_unit(name) for name in named)):
                continue
            if any(named) or len(cells) > 1:
                header = at
            break
        if header is not None and (found := self.heading(header)) and self._fits(found):
            return found
        first = self.rows[start:]
        columns = [Column(index, "", (), self.owner) for index in range(width(first[0][1]))]
        return Heading(self.grid, 0, first[0][0] - 1, columns, first)

    def _fits(self, heading: Heading) -> bool:
        """A title has too few cells to be the header, or parted by spaces, too many."""
        below = next(cells for _, cells in heading.first if _numbers_in(cells))
        if self.grid.by_spaces:
            return width(below) == len(heading.columns)
        return max(_numbers_in(below)) < len(heading.columns) or self.grid.sheet is not None


def _numbers_in(cells: Sequence[Cell]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell != "" and is_number(cell)]
