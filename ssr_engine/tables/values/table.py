"""A table's rows of data, column by column, with the roles of the columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ssr_engine.tables.columns.cells import Cells, ListedColumn, Positions
from ssr_engine.tables.columns.column import CellRef, Column, ColumnIndex
from ssr_engine.tables.columns.values import MissingCodes, Values, read_values
from ssr_engine.tables.formats.grid import Cell, Merge
from ssr_engine.tables.layout.column_roles import ColumnRoles
from ssr_engine.tables.layout.header_rows import HeaderRows
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.values.loading import DataRows
from ssr_engine.times import Times


@dataclass(frozen=True)
class Table:
    """A table's rows of data, with its header, the roles of its columns and its decimal mark.

    The values stage makes it. A later stage that changes a role makes a copy, which shares the cells.
    """

    header: HeaderRows
    roles: ColumnRoles
    data: DataRows
    options: FileOptions
    decimal: str = "."
    times: Mapping[Column, Times] = field(default_factory=dict)
    """Each column of times, once the rows stage has read it. A row with no value has NaN."""
    _cells: dict[tuple[int, bool], Cells] = field(default_factory=dict)
    _values: dict[tuple[int, str, bool], Values] = field(default_factory=dict)

    @property
    def columns(self) -> list[Column]:
        """The table's columns, from left to right."""
        return self.data.columns

    @property
    def row_numbers(self) -> Positions:
        """The number of each row of data, as a spreadsheet shows it."""
        return self.data.numbers

    @property
    def owner(self) -> str:
        """The side whose table this is, where each has its own; otherwise empty."""
        return self.columns[0].owner

    @cached_property
    def index(self) -> ColumnIndex:
        """The index that finds a column by its heading or its letter."""
        return ColumnIndex(self.header.row, self.header.columns)

    @cached_property
    def unused_columns(self) -> list[Column]:
        """The columns that have no role, and that `ignore` does not name."""
        settled = self.roles.used | self.roles.ignored
        return [column for column in self.columns if column not in settled]

    @cached_property
    def missing_codes(self) -> MissingCodes:
        """The texts and numbers that stand for no value."""
        return MissingCodes.from_option(self.options.missing)

    def cells(self, column: Column) -> Cells:
        """Return a column's cells as they are written."""
        return self._kept(column, fill_merges=False)

    def labels(self, column: Column) -> Cells:
        """Return a column's cells as labels or flags, with each merged cell repeated down its rows."""
        return self._kept(column, fill_merges=column.index in self._merges)

    def values(self, column: Column) -> Values:
        """Return a column's cells parsed as numbers. A cell that the option `missing` names becomes NaN."""
        open_ends = column in self._range_ends
        key = (column.index, self.decimal, open_ends)
        if key not in self._values:
            self._values[key] = read_values(
                self.cells(column), self.decimal, self.missing_codes, open_ends=open_ends
            )
        return self._values[key]

    def cell_ref(self, column: Column, position: int | np.intp) -> CellRef:
        """Return one cell with its row and column, to quote in a message."""
        return CellRef(int(self.row_numbers[position]), column, self.labels(column)[position])

    def place(self, column: Column, position: int | np.intp) -> str:
        """Return a cell's row and column in words."""
        return column.at(int(self.row_numbers[position]))

    @cached_property
    def _range_ends(self) -> set[Column]:
        """The columns in which a mark such as `*` is the open end of a range."""
        ranged = [columns for columns in self.roles.sides.values() if columns.keys() & {"lower", "upper"}]
        return {column for columns in ranged for column in columns.holding("measurement")}

    @cached_property
    def _merges(self) -> dict[int, list[Merge]]:
        """The cells that are merged with those below them, by column and from the top."""
        merges: dict[int, list[Merge]] = {}
        for merge in sorted(self.header.grid.merges, key=lambda merge: merge.first_row):
            if merge.last_row > merge.first_row:
                merges.setdefault(merge.column, []).append(merge)
        return merges

    def _kept(self, column: Column, *, fill_merges: bool) -> Cells:
        """Return a column's cells, and cache them if the column has a role.

        Other columns are not cached, so that a table with many columns is never unpacked all at once. With
        `fill_merges`, each merged cell is repeated down its rows.
        """
        key = (column.index, fill_merges)
        if key in self._cells:
            return self._cells[key]
        source = (
            ListedColumn(lambda: self._with_merges(column)) if fill_merges else self.data.source(column.index)
        )
        cells = Cells(source)
        if column in self.roles.used:
            self._cells[key] = cells
        return cells

    def _with_merges(self, column: Column) -> list[Cell]:
        """Return a column's cells with each merged one copied down over its rows."""
        cells, reach = list(self.data.source(column.index).cells()), 0
        for merge in self._merges[column.index]:
            start, stop = np.searchsorted(self.row_numbers, [merge.first_row, merge.last_row + 1]).tolist()
            if reach <= start < stop and self.row_numbers[start] == merge.first_row:
                cells[start:stop], reach = [cells[start]] * (stop - start), stop
        return cells
