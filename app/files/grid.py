"""What text files and workbooks both become: numbered rows of cells."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass

Cell = str | float
"""Text is trimmed, and an empty cell is "". Only a workbook gives floats."""

Row = tuple[int, Sequence[Cell]]
"""The row's number, as a spreadsheet shows it, and its cells."""

MOST_COLUMNS = 16_384


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: a sheet, or the text split at one delimiter."""

    rows: Callable[[], Generator[Row]]
    """Starts again from the top on each call, and leaves out empty rows."""
    sheet: str | None = None
    delimiter: str | None = None


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
