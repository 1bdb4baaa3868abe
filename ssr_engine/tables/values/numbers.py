"""Takes the numbers that a role needs from a column, and refuses a cell that is not a number.

Each refusal suggests remedies that lose no data.
"""

import re

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.errors import TooLarge
from ssr_engine.schemas.base import MOST_SPECIMENS
from ssr_engine.tables.columns.cells import Positions, picked
from ssr_engine.tables.columns.column import CellRef, Column
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import SUMS_UP, cell_text
from ssr_engine.tables.notation.censoring import CENSORING_WORDS, is_unsaved_formula
from ssr_engine.tables.notation.numbers import EXACT, read_number
from ssr_engine.tables.values.decimal_mark import MARK_NAMES
from ssr_engine.tables.values.table import Table

_SUMMING_FORMULA = re.compile(r"\W+(?:SUM|AVERAGE|STDEV|MEDIAN|MIN|MAX|COUNT|VAR)", re.IGNORECASE)
_NEARLY_A_NUMBER = re.compile(r"\W*(?:\w{1,6}\W+)?\d|inf|∞", re.IGNORECASE)


def measurements(table: Table, column: Column, positions: Positions) -> Floats:
    """Return a column's numbers in the rows at `positions`, which ascend, with NaN for a missing value.

    Raises `UnreadableFile` for a cell that is neither a number nor missing.
    """
    values = table.values(column)
    numbers = picked(values.numbers, positions)
    if (wrong := np.isnan(numbers) & ~picked(values.missing, positions)).any():
        raise UnreadableFile(_why_no_number(table, column, int(positions[wrong.argmax()])), about=column)
    return numbers


def counts(
    table: Table, column: Column, positions: Positions, noun: str, least: int, *, whole: bool
) -> Floats:
    """Return a column's counts or ranks in the rows at `positions`.

    Refuse a cell that is missing, censored, has a unit, is below `least` or is over `MOST_SPECIMENS`. If
    `whole` is true, refuse a fraction too. `noun` says in the message what the cell should be.
    """
    values = table.values(column)
    numbers = values.numbers[positions]
    wrong = ~(numbers >= least) | (values.signs[positions] != EXACT) | (whole & (numbers % 1 != 0))
    if values.unit_codes is not None:
        wrong |= values.unit_codes[positions] != 0
    if wrong.any():
        cell = table.cell_ref(column, positions[wrong.argmax()])
        message = (
            f"{cell} is not a {noun}, which is a {'whole ' * whole}number from {least} up. Correct it. If "
            "the column is something else, leave it out with `ignore`."
        )
        raise UnreadableFile(
            unsaved_formula_message(cell) if is_unsaved_formula(cell.cell) else message, about=column
        )
    if len(numbers) and numbers.max() > MOST_SPECIMENS:
        raise TooLarge(
            f"{table.cell_ref(column, positions[numbers.argmax()])} is over the limit of {MOST_SPECIMENS:,}."
        )
    return numbers


def unsaved_formula_message(cell: CellRef) -> str:
    """Return the refusal's text for a workbook's formula that was never calculated."""
    return (
        f"{cell} is a formula that has no saved value. Open the workbook in a spreadsheet and save it again."
    )


def _why_no_number(table: Table, column: Column, position: int) -> str:
    """Return the refusal's text for a cell that should hold a number, with a remedy that fits."""
    cell, other = table.cell_ref(column, position), "," if table.decimal == "." else "."
    text = cell_text(cell.cell)
    if read_number(cell.cell, other):
        return (
            f"{cell} is not a number with a decimal {MARK_NAMES[table.decimal]}. Correct it, or give "
            f"`decimal={MARK_NAMES[other]}`."
        )
    ending = f" If the data end above it, give `last_row={cell.row - 1}`." * _no_values_from(table, position)
    if text.startswith(SUMS_UP):
        return f"{cell} sums up its column, so it is no specimen. Leave out `statistics`."
    if is_unsaved_formula(text):
        return unsaved_formula_message(cell) + (ending if _SUMMING_FORMULA.match(text) else "")
    limits = "Write >2000 for a specimen that outlasted 2000, and <0.5 for a value below 0.5."
    if _NEARLY_A_NUMBER.match(text) or CENSORING_WORDS.search(text.lower()):
        return f"{cell} is not a finite number. Write the number alone. {limits}"
    return (
        f"{cell} is not a finite number. Correct it. {limits} Only if nothing is known of the specimen, name "
        f"the text with `missing`.{ending}"
    )


def _no_values_from(table: Table, position: int) -> bool:
    """Return whether the data end above the row at `position`: no side has a number in it or below it.

    This is False for the first row of data.
    """
    columns = {
        side[role] for side in table.roles.sides.values() for role in ("value", "survivors") if role in side
    }
    return position > 0 and all(np.isnan(table.values(column).numbers[position:]).all() for column in columns)
