"""What every format becomes: a grid of cells, in numbered rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats

Cell = str | float
"""Trimmed text, or a bare number from a workbook or a frame.

An empty cell is "". A typed date or time is ISO 8601 text at full precision, a typed boolean is "True" or
"False", and a formula that was never calculated is its own text, beginning with "=".
"""

Row = tuple[int, Sequence[Cell]]
"""The row's number, as a spreadsheet shows it, and its cells."""

SUMS_UP = "∑"
"""Stands before a calculated formula that sums up its own column, in place of the formula's value."""


class FormattedNumber(str):
    """A workbook's number with the words or signs that its format shows, as in `<300`, `3%` or `212 MPa`.

    The number is not rounded, its decimal mark is always a point, and it has no thousands separators.
    """

    __slots__ = ()


@dataclass(frozen=True)
class Merge:
    """A block of merged cells. Only its top left cell, at `column` and `first_row`, holds the content."""

    column: int
    first_row: int
    last_row: int
    last_column: int


class ColumnArray(ABC):
    """A long column that can give its values without making an object of each cell."""

    @abstractmethod
    def cells(self, rows: slice = slice(None)) -> list[Cell]:
        """Return the cells of these rows as they are written. This is slow for a whole long column."""

    def cell(self, row: int) -> Cell:
        """Return the cell at this position, counted from 0."""
        return self.cells(slice(row, row + 1))[0]

    @property
    def numbers(self) -> Floats | None:
        """The values, with NaN for an empty cell; or None if some cell is not a bare number."""
        return None

    def array(self, rows: slice = slice(None)) -> NDArray[Any] | None:
        """Return these rows as an array of floats, of `datetime64` or of short ASCII bytes.

        Return None if the column has no quick way to make such an array.
        """
        return None if self.numbers is None else self.numbers[rows]


@dataclass(frozen=True)
class Grid:
    """One way to see the input as a table: a sheet, a frame, or a text split at one delimiter."""

    rows: Callable[[], Generator[Row]]
    """Starts again from the top on each call, and leaves out empty rows."""
    sheet: str | None = None
    visible: bool = True
    has_hidden_rows: bool = False
    merges: Sequence[Merge] = ()
    delimiter: str | None = None
    """Two spaces stand for a run of at least two."""
    utf8: bytes = b""
    """All of a text file."""
    header_row: int | None = None
    """The row that is known to name the columns, as a frame's first row is."""
    columns: Sequence[ColumnArray] = ()
    """A frame's columns, without their names."""

    @property
    def by_spaces(self) -> bool:
        """Whether this is a text whose cells are separated by spaces."""
        return self.delimiter in (" ", "  ")


def column_letters(index: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, AA for 26."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    """Return the position of the column that a spreadsheet names by these letters: 0 for A, 26 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def cell_text(cell: Cell) -> str:
    """Return a cell as text, with a number written to the 15 digits that a spreadsheet shows."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def count_of(byte: int, text: bytes) -> int:
    """Count a common byte in a text, several times as fast as `bytes.count` does."""
    codes, step = np.frombuffer(text, np.uint8), 1 << 18
    return sum(int(np.count_nonzero(codes[at : at + step] == byte)) for at in range(0, len(codes), step))
