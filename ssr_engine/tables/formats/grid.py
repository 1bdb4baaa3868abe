"""What text files and workbooks both become: numbered rows of cells."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass

import numpy as np

Cell = str | float
"""Text is trimmed, and an empty cell is "". Only a workbook gives floats, and a formula with no value."""

Row = tuple[int, Sequence[Cell]]
"""The row's number, as a spreadsheet shows it, and its cells."""

MOST_COLUMNS = 16_384
SUMS_UP = "∑"
"""Stands before a calculated formula that sums up its own column, in place of the value."""


@dataclass(frozen=True)
class Merge:
    """A cell that is merged with those below it."""

    column: int
    first_row: int
    last_row: int


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: a sheet, or the text split at one delimiter."""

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

    @property
    def by_spaces(self) -> bool:
        return self.delimiter in (" ", "  ")


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def count_of(byte: int, text: bytes) -> int:
    """Several times as fast as `bytes.count`, where the byte is common."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == byte))
