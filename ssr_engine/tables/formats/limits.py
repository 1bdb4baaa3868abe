"""The limits on a table's size, and their refusals. docs/workbooks.md lists them.

The caller sets the limits on bytes and rows. These bound what a small file can grow into.
"""

from dataclasses import dataclass

from ssr_engine.errors import TooLarge
from ssr_engine.interrupts import checkpoint

MOST_COLUMNS = 16_384
MOST_CELLS = 64_000_000
LONGEST_LINE = 1_000_000

MOST_SHEETS = 200
MOST_WORKBOOK_CELLS = 5_000_000
MOST_REPEATED_CELLS = 1_000_000
MOST_SHARED_TEXTS = 1_000_000
MOST_STYLES = 100_000
MOST_NUMBER_FORMATS = 5_000
MOST_CONDITIONAL_FORMATS = 1_000
MOST_MERGES = 100_000
MOST_PARTS = 2_000
LONGEST_CELL = 32_767
LONGEST_NUMBER_FORMAT = 1_000
LONGEST_XML_ELEMENT = 8_000_000

SAVE_AS_CSV = "Save the sheet of data as CSV, which takes far less to read."


def check_table_size(rows: int, columns: int) -> None:
    """Refuse a text or a frame that has too many columns or too many cells."""
    if columns > MOST_COLUMNS:
        raise TooLarge(f"The table has more than {MOST_COLUMNS:,} columns. Put each specimen on its own row.")
    if rows * columns > MOST_CELLS:
        raise TooLarge(f"The table has more than {MOST_CELLS:,} cells. Leave out the columns not needed.")


def check_workbook_count(count: int, limit: int, things: str) -> None:
    """Raise `TooLarge` if `count` is over `limit`. `things` names what was counted, for the message."""
    if count > limit:
        raise TooLarge(f"The workbook has more than {limit:,} {things}. {SAVE_AS_CSV}")


@dataclass
class CellBudget:
    """Counts the cells of all a workbook's sheets as they are read, and refuses too many."""

    most_rows: int
    cells: int = 0
    repeats: int = 0
    merges: int = 0

    def spend(self, last_row: int, cells: int) -> None:
        """Add `cells` to the workbook's count of cells, and raise `TooLarge` if a limit is passed.

        `last_row` is the number of the last row read, which must not be over `most_rows`. `cells` includes
        the empty cells to the left of a filled one.
        """
        checkpoint()
        self.cells += cells
        check_workbook_count(last_row, self.most_rows, "rows in a sheet")
        check_workbook_count(self.cells, MOST_WORKBOOK_CELLS, "cells")

    def spend_repeats(self, count: int) -> None:
        """Add to the count of repeated cells, and raise `TooLarge` if there are too many.

        A repeated cell is one that an ods file does not store, but states to be a copy of its neighbour.
        """
        self.repeats += count
        check_workbook_count(self.repeats, MOST_REPEATED_CELLS, "repeated cells")

    def spend_merges(self, count: int) -> None:
        """Add to the count of blocks of merged cells, and raise `TooLarge` if there are too many."""
        self.merges += count
        check_workbook_count(self.merges, MOST_MERGES, "blocks of merged cells")
