"""Tells a column of counts from one that only numbers the rows, though both may be headed `Count`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.table import Table

# Real counts do not run in equal steps for so many rows. Beside unsorted values, five rows are enough.
_SURELY_RUNNING, _RUNNING_IF_UNSORTED = 8, 5


def numbers_the_rows(numbers: Floats) -> bool:
    """Return whether the numbers look like serial numbers of rows or specimens.

    Serial numbers go in equal steps, perhaps with a gap or a fresh start. If the table was sorted afterwards,
    they are distinct whole numbers that nearly fill their range.
    """
    steps = np.diff(numbers)
    if len(numbers) < 3:
        return bool(len(numbers) == 2 and steps[0] == 1)
    usual = np.median(steps)
    if usual != 0 and (steps == usual).mean() >= (1 if len(numbers) < _SURELY_RUNNING else 0.6):
        return True
    dense = len(numbers) > 5 and np.ptp(numbers) < 1.3 * len(numbers) and not (numbers % 1).any()
    return bool(dense and len(np.unique(numbers)) == len(numbers))


def without_running_counts(table: Table, sides: Mapping[SideName, Positions], ledger: Ledger) -> Table:
    """Return the table with a column ignored if it is headed like counts but seems only to number the rows.

    The ignored column gets a note, or a serious warning if there is doubt. A column that stays counts by its
    heading alone is refused if it has fractions other than halves. Naming the column with the option
    `count_column` avoids both checks.
    """
    roles = table.roles
    for side, positions in sides.items():
        column = table.roles.sides[side].get("count")
        sideless = next((column for column, role in roles.sideless.items() if role == "count"), None)
        if (column := column if column in roles.by_heading else sideless) is None:
            continue
        counts, values = (
            table.values(read).numbers[positions] for read in (column, roles.sides[side]["value"])
        )
        present = ~np.isnan(counts) & ~np.isnan(values)
        counts, values = counts[present], values[present]
        sure = _is_counter(counts, values)
        if sure is None:
            if column != sideless:
                _require_halves(table, column, positions[present][counts % 0.5 != 0])
            continue
        message = (
            f"{column.capitalised} runs like a number for each row, so it was not read as counts. If it does "
            f"count the specimens of each row, give `count_column={table.index.option_name(column)}`"
        )
        if sure:
            ledger.note("unread_counts", f"{message}.", about=column)
        else:
            ledger.warn(
                "unread_counts",
                f"{message}; if not, `ignore={table.index.option_name(column)}`.",
                about=column,
            )
        for other in [other for other, columns in roles.sides.items() if columns.get("count") == column]:
            roles = roles.with_role(other, "count", None)
        roles = replace(roles, ignored=roles.ignored | {column})
    return replace(table, roles=roles)


def _is_counter(counts: Floats, values: Floats) -> bool | None:
    """Judge whether a column headed like counts only numbers the rows, given the `values` beside it.

    Return True if it surely does, False if it may, and None if it should be read as real counts.
    """
    steps = np.diff(values)
    tabulated = bool((steps >= 0).all() or (steps <= 0).all())
    if len(counts) < 3:
        return None
    if numbers_the_rows(counts):
        in_equal_steps = np.ptp(np.diff(counts)) == 0
        if len(counts) >= (_SURELY_RUNNING if tabulated else _RUNNING_IF_UNSORTED):
            # Counts in a table of frequencies may well fall steadily, or happen to be distinct.
            return not tabulated or bool(np.median(np.diff(counts)) > 0 and counts[0] <= 1)
        return False if in_equal_steps or not tabulated else None
    # Pairs may be numbered 1 and 2, and an export may repeat the sample's size in each row.
    in_pairs = (counts == np.arange(len(counts)) % 2 + 1).all()
    if len(counts) >= _RUNNING_IF_UNSORTED and (in_pairs or (counts == len(counts)).all()):
        return False
    rising = len(counts) >= _RUNNING_IF_UNSORTED and (np.diff(counts) > 0).all()
    return False if rising and not tabulated else None


def _require_halves(table: Table, column: Column, fractions: Positions) -> None:
    """Refuse a column of counts if any count is neither a whole number nor a half.

    `fractions` has the positions of the rows with such counts. The check is for a column that was taken as
    counts from its heading alone.
    """
    if fractions.size:
        name = table.index.option_name(column)
        raise UnreadableFile(
            f"{table.cell_ref(column, fractions[0])} is neither a whole nor a half count. If the column "
            f"holds weights, give `count_column={name}`; if it is something else, `ignore={name}`.",
            about=column,
        )
