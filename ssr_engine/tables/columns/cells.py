"""One column's cells as they are written. Each distinct cell is looked at once, however many rows have it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Mask
from ssr_engine.interrupts import checkpoint
from ssr_engine.tables.formats.grid import Cell, ColumnArray

Positions = NDArray[np.intp]
"""Places among a table's rows of data, counted from 0."""

# Rows that lie closer together than this, on average, are loaded as one run.
_DENSE = 8


def picked(array: NDArray[Any], positions: Positions) -> NDArray[Any]:
    """Return an array's items at ascending positions, with no copy if that is all of them."""
    return array if len(positions) == len(array) else array[positions]


class ListedColumn(ColumnArray):
    """A column whose cells are a Python list, which is made when it is first needed."""

    def __init__(self, load: Callable[[], list[Cell]]) -> None:
        self._load = load

    @cached_property
    def _cells(self) -> list[Cell]:
        """The column's cells, which are loaded when they are first needed."""
        return self._load()

    def cells(self, rows: slice = slice(None)) -> list[Cell]:
        """Return the cells of these rows."""
        return self._cells if rows == slice(None) else self._cells[rows]

    def cell(self, row: int) -> Cell:
        """Return the cell of one row."""
        return self._cells[row]


class Cells:
    """The text of one column, which is what labels and flags are read from."""

    def __init__(self, source: ColumnArray) -> None:
        self.source = source

    @cached_property
    def plain(self) -> Floats | None:
        """The column as floats, with NaN for an empty cell, if its source holds it as bare numbers.

        Only a frame or a long, regular text does. This is None for any other column, and if any cell holds
        text.
        """
        return self.source.numbers

    @cached_property
    def written(self) -> tuple[list[Cell], Positions]:
        """The distinct cells as written, in order of first appearance, and each row's index in that list."""
        checkpoint()
        cells = self.source.cells()
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return list(codes), np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))

    @cached_property
    def distinct(self) -> tuple[list[Cell], Positions]:
        """The list of distinct cells, and each row's index into that list.

        In a column of `plain` numbers, cells are compared by value, so `1` and `1.0` are one. Any other
        column gives the same as `written`.
        """
        if self.plain is None:
            return self.written
        numbers, codes = np.unique(self.plain, return_inverse=True)
        return ["" if number != number else number for number in numbers.tolist()], codes

    @cached_property
    def blank(self) -> Mask:
        """Which rows have an empty cell."""
        return np.isnan(self.plain) if self.plain is not None else self.apply(lambda cell: cell == "", bool)

    def __getitem__(self, position: int | np.intp) -> Cell:
        return self.source.cell(int(position))

    def at(self, positions: Positions) -> list[Cell]:
        """Return the cells of a few rows, without loading the rest of a long column."""
        wanted = positions.tolist()
        start, stop = min(wanted, default=0), max(wanted, default=-1) + 1
        if stop - start > _DENSE * len(wanted):
            return list(map(self.source.cell, wanted))
        cells = self.source.cells(slice(start, stop))
        return [cells[position - start] for position in wanted]

    def apply(self, function: Callable[[Cell], Any], dtype: type) -> NDArray[Any]:
        """Return the function's result for every row, calling it once for each distinct cell."""
        cells, codes = self.distinct
        return np.array(list(map(function, cells)), dtype=dtype)[codes]

    def among(self, rows: Positions | Mask) -> list[Cell]:
        """Return the distinct cells of these rows."""
        cells, codes = self.distinct
        return [cells[code] for code in np.unique(codes[rows]).tolist()]

    def texts_where(self, test: Callable[[str], object]) -> Mask:
        """Return which rows hold text that passes the test. A column of plain numbers has no text."""
        if self.plain is not None:
            return np.zeros(len(self.plain), bool)
        return self.apply(lambda cell: isinstance(cell, str) and cell != "" and bool(test(cell)), bool)

    def all_blank(self, positions: Positions) -> bool:
        """Return whether the cells at all these positions are empty.

        If the first of the cells is filled, the rest of the column is not loaded.
        """
        return not len(positions) or (self[positions[0]] == "" and bool(self.blank[positions].all()))
