"""Workbooks in the old xls format, which xlrd parses."""

import io
from collections.abc import Generator
from functools import partial
from typing import Any

import xlrd  # type: ignore[import-untyped]

from ssr_engine.errors import Refusal
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import Cell, Grid, Merge, Row
from ssr_engine.tables.formats.limits import MOST_SHEETS, CellBudget, check_workbook_count
from ssr_engine.tables.formats.number_formats import NumberFormat, NumberFormats


def xls_grids(content: bytes, most_rows: int) -> list[Grid]:
    """Return a grid for each worksheet."""
    grids, budget = [], CellBudget(most_rows)
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        check_workbook_count(book.nsheets, MOST_SHEETS, "sheets")
        formats = _style_formats(book)
        for sheet in book:
            budget.spend(sheet.nrows, sum(map(sheet.row_len, range(sheet.nrows))))
            budget.spend_merges(len(sheet.merged_cells))
            hidden = any(row.hidden for row in sheet.rowinfo_map.values())
            merges = [Merge(left, top + 1, end, right - 1) for top, end, left, right in sheet.merged_cells]
            rows = partial(_rows, sheet, formats, _uncalculated_columns(sheet))
            grids.append(Grid(rows, sheet.name, sheet.visibility == 0, hidden, merges))
    except Refusal:
        raise
    except Exception as error:  # Damage surfaces as almost any exception.
        raise UnreadableFile(
            "This is a damaged old xls workbook, or one with a password. Save it as xlsx or CSV, with no "
            "password."
        ) from error
    return grids


def _style_formats(book: Any) -> dict[int, NumberFormat]:
    """Return the number format of each cell style."""
    formats = NumberFormats(from_1904=book.datemode == 1)
    codes = {stated.format_key: stated.format_str for stated in book.format_list}
    return {position: formats.of_id(style.format_key, codes) for position, style in enumerate(book.xf_list)}


def _uncalculated_columns(sheet: Any) -> set[int]:
    """Return the indices of the columns that seem to hold only formulas that were never calculated.

    xlrd hides formulas, but a program that cannot calculate saves an empty text for each. So a column counts
    if it has empty texts, and no other content except text above them, such as a heading.
    """
    uncalculated: dict[int, bool] = {}
    for row in with_checkpoints(range(sheet.nrows)):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind == xlrd.XL_CELL_TEXT and value == "":
                uncalculated.setdefault(column, True)
            elif value != "" and (column in uncalculated or kind != xlrd.XL_CELL_TEXT):
                uncalculated[column] = False
    return {column for column, is_uncalculated in uncalculated.items() if is_uncalculated}


def _rows(sheet: Any, formats: dict[int, NumberFormat], uncalculated: set[int]) -> Generator[Row]:
    """Yield the rows that are not empty."""
    general = NumberFormat("General")
    for number, row in enumerate(with_checkpoints(sheet.get_rows()), 1):
        cells = [
            _cell(cell, formats.get(cell.xf_index, general), uncalculated=column in uncalculated)
            for column, cell in enumerate(row)
        ]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell(cell: Any, number_format: NumberFormat, *, uncalculated: bool) -> Cell:
    """Return the content of one xlrd cell as a number or as text, interpreted by its number format.

    If `uncalculated` is true, an empty text is taken for a formula with no saved value, and gives "=…".
    """
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return number_format.number(float(cell.value))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if uncalculated and cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
        return "=…"
    return number_format.text(str(cell.value))
