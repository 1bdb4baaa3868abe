"""Workbooks in the OpenDocument format.

The XML is read directly. The libraries that read it tell nothing of hidden rows and formulas, or expand
repeated cells without a bound.
"""

import re
from collections.abc import Generator
from dataclasses import dataclass, field
from datetime import timedelta
from xml.etree.ElementTree import Element

from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.formats.archive import Archive, local_name, xml_elements
from ssr_engine.tables.formats.dates import moment_of_iso, moment_text
from ssr_engine.tables.formats.formulas import sums_up_column
from ssr_engine.tables.formats.grid import SUMS_UP, Cell, Grid, Merge, Row
from ssr_engine.tables.formats.limits import (
    LONGEST_CELL,
    MOST_COLUMNS,
    MOST_SHEETS,
    CellBudget,
    check_workbook_count,
)
from ssr_engine.tables.formats.number_formats import NumberFormat
from ssr_engine.tables.formats.ods_styles import STYLE_ELEMENTS, Styles, attributes, quoted_code

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_DURATION = re.compile(r"(-?)P(?:([\d.]+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")
_NUMBER_AMONG_WORDS = re.compile(
    r"(\D{0,20}?)[.,]?\d(?:[\d.,'’/\s]*\d)?\.?(?:[eE][-+]?\d+)?([^\d\s.,].{0,20}|\s\D.{0,20})?"
)


@dataclass
class _Sheet:
    """A sheet's rows, collected as they are met."""

    styles: Styles
    budget: CellBudget
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    column_styles: list[str] = field(default_factory=list)
    has_hidden_rows: bool = False
    last_row: int = 0

    def each_row(self) -> Generator[Row]:
        """Yield the rows that are not empty."""
        yield from with_checkpoints(self.rows)

    def add_columns(self, columns: Element) -> None:
        """Record the default cell style of each column that a `table-column` element stands for.

        A cell has that style unless the cell or its row names another.
        """
        count = min(_count(columns, "columns-repeated"), MOST_COLUMNS - len(self.column_styles))
        self.column_styles += [columns.get(f"{_TABLE}default-cell-style-name", "")] * count

    def add_rows(self, row: Element) -> None:
        """Append a `table-row` element's cells to the sheet, once for each time that the row is repeated.

        Empty rows only advance the row number, so they do not count towards the size limits, however many.
        """
        first, height = self.last_row + 1, _count(row, "rows-repeated")
        self.last_row += height
        if cells := self._cells(row, first):
            self.budget.spend_repeats(len(cells) * (height - 1))
            self.budget.spend(self.last_row, len(cells) * height)
            self.rows += [(number, cells) for number in range(first, self.last_row + 1)]
            self.has_hidden_rows |= row.get(f"{_TABLE}visibility", "visible") != "visible"

    def _cells(self, row: Element, number: int) -> list[Cell]:
        """Return a row's cells, up to the last that is not empty, and record its merged cells."""
        cells: list[Cell] = []
        column, row_style = 0, row.get(f"{_TABLE}default-cell-style-name")
        for element in row:
            if element.tag not in _CELLS:
                continue
            repeats = _count(element, "columns-repeated")
            if len(element) or element.get(f"{_OFFICE}value-type") or element.get(f"{_TABLE}formula"):
                check_workbook_count(column + repeats, MOST_COLUMNS, "columns in a sheet")
                self.budget.spend_repeats(repeats - 1)
                # Repeated cells may lie in columns of different styles.
                stated = element.get(f"{_TABLE}style-name") or row_style
                styles = [stated] * repeats if stated else self.column_styles[column : column + repeats]
                styles += [""] * (repeats - len(styles))
                shown = {style: _cell(element, column, self.styles, style) for style in set(styles)}
                if any(cell != "" for cell in shown.values()):
                    cells += [""] * (column - len(cells)) + [shown[style] for style in styles]
                    self._add_merge(element, number, column)
            column += repeats
        return cells

    def _add_merge(self, cell: Element, row: int, column: int) -> None:
        """Record a block of merged cells if this cell spans more than one row or column."""
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:
            self.budget.spend_merges(1)
            self.merges.append(Merge(column, row, row + height - 1, min(column + width, MOST_COLUMNS) - 1))


def ods_grids(archive: Archive, most_rows: int) -> list[Grid]:
    """Return a grid for each sheet."""
    grids: list[Grid] = []
    styles, budget = Styles(), CellBudget(most_rows)
    sheet = _Sheet(styles, budget)
    for part in ("styles.xml", "content.xml") if "styles.xml" in archive else ("content.xml",):
        for name, element, _ in xml_elements(archive.read(part), {"table-row", *STYLE_ELEMENTS}):
            if name == "table-row":
                sheet.add_rows(element)
            elif name == "table-column":
                sheet.add_columns(element)
            elif name in STYLE_ELEMENTS:
                styles.add(name, element)
            elif element.tag == f"{_TABLE}table":
                table = attributes(element)
                visible = table.get("style-name") not in styles.hidden_sheets
                title = table.get("name", "")
                grids.append(Grid(sheet.each_row, title, visible, sheet.has_hidden_rows, sheet.merges))
                check_workbook_count(len(grids), MOST_SHEETS, "sheets")
                sheet = _Sheet(styles, budget)
    return grids


def _count(element: Element, what: str) -> int:
    """Return the number of rows or columns that an element is repeated over, or spans."""
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _cell(element: Element, column: int, styles: Styles, style: str) -> Cell:
    """Return the content of one ods cell as a number or as text, interpreted by its number format.

    A formula with no saved value is returned as its text. A formula that is a statistic of its own column,
    such as a mean, is returned as its text with `SUMS_UP` before it.
    """
    kind, paragraphs = element.get(f"{_OFFICE}value-type"), element.findall(f"{_TEXT}p")
    text = " ".join(map(_paragraph_text, paragraphs)).strip()
    check_workbook_count(len(text), LONGEST_CELL, "characters in a cell")
    if formula := element.get(f"{_TABLE}formula"):
        formula = "=" + re.sub(r"\[\.|\]|(?<=:)\.", "", formula.partition("=")[2])
        if kind is None and not paragraphs:
            return formula
        if sums_up_column(formula, column):
            return SUMS_UP + formula
    number_format = styles.number_format(style)
    # A cell with an error keeps a value of 0 under its text.
    if kind == "string" or (text.startswith(("#", "Err:")) and (formula or text.endswith(("!", "?", "/A")))):
        return text or element.get(f"{_OFFICE}string-value", "").strip()
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value", text).capitalize()
    if kind == "date" and (stored := element.get(f"{_OFFICE}date-value")):
        with_time = "T" in stored if number_format.is_bare else number_format.shows_time
        return moment_text(moment_of_iso(stored), with_time=with_time)
    if kind == "time" and (duration := _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        days += timedelta(hours=hours, minutes=minutes, seconds=seconds) / timedelta(days=1)
        clock = styles.formats.of_code("[h]:m") if number_format.is_bare else number_format
        return clock.number(-days if duration[1] else days)
    if not (stored := element.get(f"{_OFFICE}value")):
        return text
    if number_format.is_bare:
        number_format = _format_of_text(text, styles, is_percentage=kind == "percentage")
    return number_format.number(float(stored))


def _format_of_text(text: str, styles: Styles, *, is_percentage: bool) -> NumberFormat:
    """Infer a number format from a cell's displayed text, such as `<300` or `212 MPa`.

    The format keeps the words and signs around the number, and is "General" if there are none. It is used for
    a cell whose style shows a bare number. The displayed text and the style differ under a conditional
    format, and in files from programs that write no styles.
    """
    match = _NUMBER_AMONG_WORDS.fullmatch(text) if len(text) < 100 else None
    before, after = match.groups("") if match else ("", "")
    if is_percentage and "%" not in before + after:
        after += "%"
    if before in ("", "-") and not after:
        return styles.formats.of_code("General")
    section = f"{quoted_code(before)}0{quoted_code(after)}"
    section = section.replace("%", '"%"', 1) if is_percentage else section
    return styles.formats.of_code(f"{section};{section}" if text else section)


def _paragraph_text(paragraph: Element) -> str:
    """Return a paragraph's text, with one space for each run of spaces, tab or line break."""
    if not len(paragraph):
        return paragraph.text or ""
    for piece in paragraph.iter():
        if local_name(piece.tag) in ("s", "tab", "line-break"):
            piece.text = " "
    return "".join(paragraph.itertext())
