"""Says why a cell is not a number, with only such remedies as lose no data."""

import re

import numpy as np

from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import SUMS_UP, cell_text
from ssr_engine.tables.layout.columns import Column, Found
from ssr_engine.tables.notation import censoring as marks
from ssr_engine.tables.notation.numbers import read_number
from ssr_engine.tables.values.decimal_mark import MARK_NAMES
from ssr_engine.tables.values.table import Table


def formula_fault(found: Found) -> str:
    return (
        f"{found} is a formula that has no saved value. Open the workbook in a spreadsheet and save it again."
    )


def not_a_number(table: Table, column: Column, at: int) -> UnreadableFile:
    found, other = table.found(column, at), "," if table.decimal == "." else "."
    text = cell_text(found.cell)
    if read_number(found.cell, other):
        message = (
            f"{found} is not a number with a decimal {MARK_NAMES[table.decimal]}. Correct it, or give "
            f"`decimal={MARK_NAMES[other]}`."
        )
        return table.refusal(message, column)
    ending = f" If the data end above it, give `last_row={found.row - 1}`." * _ends_data(table, at)
    if text.startswith(SUMS_UP):
        return table.refusal(f"{found} sums up its column, so it is no unit. Leave out `statistics`.", column)
    if marks.is_formula(text):
        sums = re.match(r"\W+(?:SUM|AVERAGE|STDEV|MEDIAN|MIN|MAX|COUNT|VAR)", text, re.IGNORECASE)
        return table.refusal(formula_fault(found) + (ending if sums else ""), column)
    limits = "Write >2000 for a unit that outlasted 2000, and <0.5 for a value below 0.5."
    if re.match(r"\W*(?:\w{1,6}\W+)?\d|inf|∞", text, re.IGNORECASE) or marks.CENSORING_WORDS.search(
        text.lower()
    ):
        return table.refusal(f"{found} is not a finite number. Write the number alone. {limits}", column)
    return table.refusal(
        f"{found} is not a finite number. Correct it. {limits} Only if nothing is known of the unit, name "
        f"the text with `missing`.{ending}",
        column,
    )


def _ends_data(table: Table, at: int) -> bool:
    """Whether no value of either side stands in this row or below."""
    columns = {
        own[role] for own in table.roles.sides.values() for role in ("value", "survivors") if role in own
    }
    return at > 0 and all(
        np.isnan(table.cells(each).numbers(table.decimal)[0][at:]).all() for each in columns
    )
