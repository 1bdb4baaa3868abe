"""Workbooks in the old xls format."""

import io
from collections.abc import Generator
from functools import partial
from typing import Any

import xlrd  # type: ignore[import-untyped]

from ssr_engine.errors import Refusal
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.archive import check_reach, check_sheets
from ssr_engine.tables.formats.grid import Cell, Grid, Merge, Row


def xls_grids(content: bytes, most_rows: int) -> list[Grid]:
    grids, seen = [], 0
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        check_sheets(book.nsheets)
        for sheet in book:
            seen += sum(map(sheet.row_len, range(sheet.nrows)))
            check_reach(sheet.nrows, seen, most_rows)
            hidden = any(row.hidden for row in sheet.rowinfo_map.values())
            merges = [Merge(left, top + 1, end, right - 1) for top, end, left, right in sheet.merged_cells]
            grids.append(Grid(partial(_rows, sheet), sheet.name, sheet.visibility == 0, hidden, merges))
    except Refusal:
        raise
    except Exception as error:  # Damage surfaces as almost any exception.
        raise UnreadableFile(
            "This is a damaged old xls workbook, or one with a password. Save it as xlsx or CSV, with no "
            "password."
        ) from error
    return grids


def _rows(sheet: Any) -> Generator[Row]:
    # xlrd hides formulas. A program that cannot calculate saves empty text for each.
    unsaved: dict[int, bool] = {}
    for row in sheet.get_rows():
        for index, cell in enumerate(row):
            if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
                unsaved.setdefault(index, True)
            elif cell.value != "" and (index in unsaved or cell.ctype != xlrd.XL_CELL_TEXT):
                unsaved[index] = False
    for number, row in enumerate(sheet.get_rows(), 1):
        cells = [_cell(cell, unsaved.get(index, False)) for index, cell in enumerate(row)]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell(cell: Any, unsaved: bool) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return float(cell.value)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return f"date {cell.value:g}"
    return (
        "=…" if unsaved and cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" else str(cell.value).strip()
    )
