"""Workbooks in the xlsx format, strict or transitional."""

import io
import re
import zipfile
from collections.abc import Generator, Set
from functools import partial
from typing import Any

import openpyxl  # type: ignore[import-untyped]

from ssr_engine.tables.formats.archive import check_reach, check_sheets, damage_refused, sums_up
from ssr_engine.tables.formats.grid import SUMS_UP, Cell, Grid, Merge, Row, column_index, column_letters

# The strict form differs in its namespaces, and openpyxl knows only the transitional ones.
_TRANSITIONAL = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_TAG = rb"<(?:\w{1,20}:)?"
_FORMULA = re.compile(_TAG + rb"f[ >/]")
_HIDDEN_ROW = re.compile(_TAG + rb'row [^<>]*hidden="(?:1|true)"')
_MERGE = re.compile(_TAG + rb'mergeCell ref="([A-Z]{1,3})(\d{1,8}):([A-Z]{1,3})(\d{1,8})"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FORMULA_WITH_VALUE = re.compile(
    _TAG + rb'c r="([A-Z]{1,3})[^<>]*>' + _TAG + rb"f[^<]*(?:</[\w:]*f>)?" + _TAG + rb"v>(?!0?<)"
)


def xlsx_grids(parts: dict[str, bytes], most_rows: int) -> list[Grid]:
    copy = io.BytesIO()
    with damage_refused():
        with zipfile.ZipFile(copy, "w") as archive:
            for name, xml in parts.items():
                for strict, usual in _TRANSITIONAL.items():
                    xml = xml.replace(strict, usual)
                archive.writestr(name, xml)
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        sheets = load(io.BytesIO(copy.getvalue()), data_only=True).worksheets
        check_sheets(len(sheets))
        # A sheet that is streamed tells nothing of its merged cells and hidden rows, so its XML is searched.
        xmls = [parts[sheet._worksheet_path] for sheet in sheets]
        has_formulas = any(map(_FORMULA.search, xmls))
        formulas = load(io.BytesIO(copy.getvalue())).worksheets if has_formulas else [None] * len(sheets)
    stale = bool(_TO_BE_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
    return [
        Grid(
            partial(_rows, sheet, formula_sheet, _calculated(xml) if stale else None, most_rows),
            sheet=sheet.title,
            visible=sheet.sheet_state == "visible",
            has_hidden_rows=bool(_HIDDEN_ROW.search(xml)),
            merges=[
                Merge(column_index(at.decode()), int(top), int(end), column_index(to.decode()))
                for at, top, to, end in _MERGE.findall(xml)
            ],
        )
        for sheet, formula_sheet, xml in zip(sheets, formulas, xmls, strict=True)
    ]


def _calculated(xml: bytes) -> set[int]:
    """A program that cannot calculate saves 0 for every formula. These columns show some other value."""
    return {column_index(letters.decode()) for letters in set(_FORMULA_WITH_VALUE.findall(xml))}


def _rows(sheet: Any, formula_sheet: Any, calculated: Set[int] | None, most_rows: int) -> Generator[Row]:
    """`calculated` is None if every saved value can be trusted."""
    with damage_refused():
        # Some writers state too small a range, which would cut rows off.
        sheet.reset_dimensions()
        formula_rows = None
        if formula_sheet is not None:
            formula_sheet.reset_dimensions()
            formula_rows = formula_sheet.iter_rows()
        seen = 0
        for number, row in enumerate(sheet.iter_rows(), 1):
            seen += len(row)
            check_reach(number, seen, most_rows)
            cells = [_cell(cell.value) for cell in row]
            for index, written in enumerate(next(formula_rows) if formula_rows else ()):
                if written.data_type != "f":
                    continue
                formula = str(getattr(written.value, "text", written.value))
                unsaved = row[index].value is None and row[index].data_type != "str"
                if unsaved or (calculated is not None and index not in calculated and cells[index] == 0):
                    cells[index] = formula
                elif sums_up(formula, column_letters(index)):
                    cells[index] = SUMS_UP + formula
            if any(cell != "" for cell in cells):
                yield number, cells


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
