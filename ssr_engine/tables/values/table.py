"""The rows below the header, column by column, and what each row is taken to be."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import islice, zip_longest
from typing import get_args

import numpy as np

from ssr_engine.arrays import Mask
from ssr_engine.errors import Refusal, TooLarge
from ssr_engine.schemas.base import Caution
from ssr_engine.tables.account import RowKind
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import Cell, Merge, Row, cell_text
from ssr_engine.tables.layout.assignment import Roles
from ssr_engine.tables.layout.columns import Column, Found, Headings
from ssr_engine.tables.layout.first_rows import Heading, is_rule, width
from ssr_engine.tables.names import lone_unit
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.values.cells import Cells, Positions
from ssr_engine.tables.values.plain_text import clean_columns

KINDS: tuple[RowKind, ...] = get_args(RowKind)
_CHUNK_ROWS = 2000
_MOST_CELLS = 64_000_000
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?|#+\d*")


class Table:
    def __init__(self, heading: Heading, roles: Roles, last_row: int | None) -> None:
        self.heading, self.roles, self.grid = heading, roles, heading.grid
        self.headings = Headings(heading.row, heading.columns)
        self.columns = list(heading.columns)
        self.rows: Positions = np.zeros(0, np.intp)
        """The number of each row of data."""
        self.unit_row: dict[Column, str] = {}
        """The units in a row of their own below the header."""
        self.marks: dict[Column, set[str]] = {}
        """The words that mark censored units, in a column whose content showed them."""
        self.decimal = "."
        self.warnings: list[Caution] = []
        self.doubted: set[Column] = set()
        self.kinds = np.zeros(0, np.int8)
        """Each row's place in `KINDS`."""
        self.outside: dict[RowKind, list[int]] = {"heading": [], "left_out": []}
        """The rows of the file that are not among `rows`."""
        self._last_row = last_row
        self._chunks: list[list[str | Sequence[Cell]]] = []
        self._cells: dict[int, Cells] = {}
        self._filled: dict[int, Cells] = {}
        self._merges: dict[int, list[Merge]] = {}
        for merge in self.grid.merges:
            self._merges.setdefault(merge.column, []).append(merge)

    def load(self, *, check: bool = True) -> None:
        """Without `check`, it takes the rows as they come, to show them."""
        self._chunks, self.outside = [], {"heading": [], "left_out": []}
        first = self.heading.first
        units = self._units(first[0][1]) if first else None
        self.unit_row, first = units or {}, first[units is not None :]
        start = first[0][0] if first else self.heading.last_row + 1 + (units is not None)
        with closing(self.grid.rows()) as rows:
            clean = None if self._last_row else clean_columns(self.grid, first, len(self.columns))
            if clean and all(column.heading for column in self.columns[-1:] if self.heading.row):
                self.outside["heading"] = [number for number, _ in islice(rows, start) if number < start]
                self.rows = np.arange(start, start + clean[0])
                self._cells = dict(enumerate(clean[1]))
            else:
                self._gather(self._data(rows, start, check))
        self.kinds = np.full(len(self.rows), KINDS.index("empty"), np.int8)

    def cells(self, column: Column, *, keep: bool = True) -> Cells:
        """A wide table's columns are not all kept unpacked at once."""
        cells = self._cells.get(column.index) or Cells(partial(self._unpacked, column.index))
        if keep:
            self._cells[column.index] = cells
        return cells

    def labels(self, column: Column, *, keep: bool = True) -> Cells:
        """As `cells`, with a merged cell standing in each of its rows, as a flag or a name does."""
        merges = self._merges.get(column.index)
        if not merges:
            return self.cells(column, keep=keep)
        if column.index not in self._filled:
            self._filled[column.index] = self._with_merges(column, merges)
        return self._filled[column.index]

    def _with_merges(self, column: Column, merges: list[Merge]) -> Cells:
        cells, reach = self._unpacked(column.index), 0
        for merge in sorted(merges, key=lambda merge: merge.first_row):
            start, stop = np.searchsorted(self.rows, [merge.first_row, merge.last_row + 1]).tolist()
            if reach <= start < stop and self.rows[start] == merge.first_row:
                cells[start:stop], reach = [cells[start]] * (stop - start), stop
        return Cells(lambda: cells)

    def last_cells(self, count: int, columns: Sequence[Column]) -> list[Sequence[Cell]]:
        """The last rows."""
        at = range(len(self.rows) - count, len(self.rows))
        each_column = (self.cells(column, keep=False) for column in columns)
        return list(zip(*([cells[each] for each in at] for cells in each_column), strict=True))

    def found(self, column: Column, at: int | np.intp) -> Found:
        return Found(int(self.rows[at]), column, self.labels(column)[at])

    def take_as(self, kind: RowKind, at: Positions | Mask) -> None:
        """A row that gives either side a unit stays a unit."""
        if kind == "unit":
            self.kinds[at] = KINDS.index(kind)
        else:
            self.kinds[at] = np.where(
                self.kinds[at] == KINDS.index("unit"), self.kinds[at], KINDS.index(kind)
            )

    def warn(self, code: str, message: str, *, serious: bool, about: Column | None = None) -> None:
        self.warnings.append(Caution(code=code, message=message, severity="serious" if serious else "note"))
        if about and serious:
            self.doubted.add(about)

    def refusal(self, message: str, about: Column) -> UnreadableFile:
        self.doubted.add(about)
        return UnreadableFile(message)

    @property
    def passed_over(self) -> list[Column]:
        """The columns that have no role, and that no option has put aside."""
        settled = self.roles.used | self.roles.ignored
        return [column for column in self.columns if column not in settled]

    @property
    def _value_columns(self) -> list[Column]:
        return list({own["value"] for own in self.roles.sides.values()})

    def _units(self, row: Sequence[Cell]) -> dict[Column, str] | None:
        """None if this is no row of units. A dash stands for a quantity that has none."""
        cells = {
            each: cell_text(row[each.index]) if each.index < len(row) else "" for each in self._value_columns
        }
        units = {column: unit for column, cell in cells.items() if (unit := lone_unit(cell))}
        dashes = set(cells.values()) <= {"-", "[-]", "(-)"} and not any(map(is_number, row))
        return units if cells and (len(units) == len(cells) or dashes) else None

    def _data(self, rows: Iterator[Row], start: int, check: bool) -> Iterator[Row]:
        named = max(
            (column.index + 1 for column in self.columns if column.heading), default=len(self.columns)
        )
        delimited, by_spaces = check and bool(self.grid.delimiter), check and self.grid.by_spaces
        for number, row in rows:
            if self._last_row and number > self._last_row:
                self.outside["left_out"].append(number)
                with suppress(Refusal):
                    self.outside["left_out"].extend(number for number, _ in rows)
                return
            opening = row[0]
            if number < start or (isinstance(opening, str) and opening[:1] in "#-=_" and self._is_aside(row)):
                self.outside["heading"].append(number)
                continue
            if by_spaces:
                self._check_spaced(number, row)
            elif delimited and len(row) > named:
                self._check_overflow(number, row, named)
            yield number, row

    def _is_aside(self, row: Sequence[Cell]) -> bool:
        """A ruled line, or a comment. A specimen may be named #7, and a value may be #N/A."""
        opening = cell_text(row[0])
        if not opening.startswith("#"):
            return opening[:3] in ("---", "===", "___") and is_rule(row)
        if self.grid.by_spaces and not (opening[1:].isdecimal() and width(row) == len(self.columns)):
            return not _SHEET_ERROR.fullmatch(opening)
        values = [row[column.index] for column in self._value_columns if column.index < len(row)]
        labelled = self._value_columns and min(column.index for column in self._value_columns) > 0
        return (
            not _SHEET_ERROR.fullmatch(opening)
            and not any(map(is_number, values))
            and not (labelled and any(values))
        )

    def _check_spaced(self, number: int, row: Sequence[Cell]) -> None:
        if width(row) != len(self.columns):
            raise UnreadableFile(
                f"Row {number} has {width(row)} cells, and the table has {len(self.columns)} columns. "
                "Spaces do not show which is which. Write NA for a cell with no value, put quotes round "
                "text with spaces, and open a line of notes with #."
            )

    def _check_overflow(self, number: int, row: Sequence[Cell], named: int) -> None:
        """An unquoted `1,234` or `2,5` splits in two, and pushes a cell past the last named column."""
        split_number = self.grid.delimiter == "," and cell_text(row[named])[:1].isdigit()
        if split_number or any(row[len(self.heading.columns) :]):
            index = next(index for index in range(named, len(row)) if row[index])
            raise UnreadableFile(
                f"{Column(index, '').at(number)}: {quoted(row[index])} lies beyond the named columns, so a "
                "number may have split in two. Put quotes round numbers that hold a comma and give "
                "`decimal`, or name this column."
            )

    def _gather(self, rows: Iterator[Row]) -> None:
        """Text is joined a chunk at a time, which takes a tenth of the memory of its cells."""
        numbers: list[int] = []
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            numbers += [number for number, _ in chunk]
            columns: list[Sequence[Cell]] = list(zip_longest(*(row for _, row in chunk), fillvalue=""))
            while len(columns) > len(self.columns) and not any(cell != "" for cell in columns[-1]):
                columns.pop()
            owner = self.columns[0].owner
            self.columns += [Column(index, "", (), owner) for index in range(len(self.columns), len(columns))]
            if len(numbers) * len(self.columns) > _MOST_CELLS:
                raise TooLarge(f"The table has more than {_MOST_CELLS:,} cells. Send fewer columns.")
            self._chunks.append(["\0".join(each) if self.grid.delimiter else each for each in columns])  # type: ignore[arg-type]
        self.rows = np.array(numbers, np.intp)

    def _unpacked(self, index: int) -> list[Cell]:
        cells: list[Cell] = []
        for chunk in self._chunks:
            part = (
                chunk[index] if index < len(chunk) else [""] * min(_CHUNK_ROWS, len(self.rows) - len(cells))
            )
            cells += part.split("\0") if isinstance(part, str) else part
        return cells
