"""Workbooks in the OpenDocument format.

The libraries that read it tell nothing of hidden rows and formulas, or expand repeated cells without a bound.
"""

import io
import re
from collections.abc import Generator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped]

from ssr_engine.tables.formats.archive import check_reach, check_sheets, damage_refused, sums_up
from ssr_engine.tables.formats.grid import SUMS_UP, Cell, Grid, Merge, Row, column_letters
from ssr_engine.tables.formats.limits import MOST_COLUMNS

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")


@dataclass
class _Sheet:
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    has_hidden_rows: bool = False
    last_row: int = 0

    def each_row(self) -> Generator[Row]:
        yield from self.rows


def ods_grids(xml: bytes, most_rows: int) -> list[Grid]:
    grids: list[Grid] = []
    hidden_styles = set()
    sheet, seen = _Sheet(), 0
    with damage_refused():
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                first = sheet.last_row + 1
                sheet.last_row += _repeats(element, "rows-repeated")
                if cells := _cells(element, first, sheet.merges):
                    seen += len(cells) * (sheet.last_row + 1 - first)
                    check_reach(sheet.last_row, seen, most_rows)
                    sheet.rows += [(number, cells) for number in range(first, sheet.last_row + 1)]
                    sheet.has_hidden_rows |= element.get(f"{_TABLE}visibility", "visible") != "visible"
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name, visible = element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name")
                grids.append(
                    Grid(
                        sheet.each_row,
                        name,
                        visible not in hidden_styles,
                        sheet.has_hidden_rows,
                        sheet.merges,
                    )
                )
                check_sheets(len(grids))
                sheet = _Sheet()
    return grids


def _repeats(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _cells(row: Element, number: int, merges: list[Merge]) -> list[Cell]:
    cells: list[Cell] = []
    index = 0
    for element in row:
        if element.tag not in _CELLS:
            continue
        cell, repeats = _cell(element, index), _repeats(element, "columns-repeated")
        if cell != "":
            if index + repeats > MOST_COLUMNS:
                raise ValueError("No sheet is so wide.")
            cells += [""] * (index - len(cells)) + [cell] * repeats
            if (height := _repeats(element, "rows-spanned")) * _repeats(element, "columns-spanned") > 1:
                merges.append(
                    Merge(
                        index, number, number + height - 1, index + _repeats(element, "columns-spanned") - 1
                    )
                )
        index += repeats
    return cells


def _cell(element: Element, index: int) -> Cell:
    kind, value = element.get(f"{_OFFICE}value-type"), element.get(f"{_OFFICE}value")
    paragraphs = element.findall(f"{_TEXT}p")
    text = " ".join(" ".join(paragraph.itertext()) for paragraph in paragraphs).strip()
    if formula := element.get(f"{_TABLE}formula"):
        formula = "=" + re.sub(r"\[\.|\]|(?<=:)\.", "", formula.partition("=")[2])
        if kind is None and not paragraphs:
            return formula
        if sums_up(formula, column_letters(min(index, MOST_COLUMNS))):
            return SUMS_UP + formula
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value", text)
    # A cell with an error keeps a value of 0 under its text.
    return float(value) if value and kind != "string" and not text.startswith(("#", "Err:")) else text
