"""One worksheet of an xlsx workbook: its rows, merged cells and formulas."""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count, islice
from xml.etree.ElementTree import Element

from ssr_engine.errors import Refusal
from ssr_engine.interrupts import checkpoint
from ssr_engine.tables.formats.archive import damage_refused, xml_elements
from ssr_engine.tables.formats.dates import moment_of_iso, moment_text
from ssr_engine.tables.formats.formulas import sums_up_column
from ssr_engine.tables.formats.grid import SUMS_UP, Cell, Grid, Merge, Row, cell_text, column_index
from ssr_engine.tables.formats.limits import (
    LONGEST_CELL,
    MOST_COLUMNS,
    MOST_CONDITIONAL_FORMATS,
    MOST_MERGES,
    CellBudget,
    check_workbook_count,
)
from ssr_engine.tables.formats.number_formats import NumberFormat

# Merges and conditional formats are stored after the rows, so they are searched for without parsing.
_TAG = rb"<(?:\w{1,20}:)?"
_HIDDEN_ROW = re.compile(_TAG + rb"""row\s[^<>]*hidden=["'](?:1|true)""")
_MERGE = re.compile(_TAG + rb"""mergeCell\s+ref=["']([A-Z0-9:]+)""")
_CONDITIONAL = re.compile(
    _TAG + rb"""(?:conditionalFormatting\s[^<>]*sqref=["']([^"'<>]*)|cfRule\s[^<>]*dxfId=["'](\d+))"""
)
_RANGE = re.compile(rb"([A-Z]{1,3})(\d{1,8})(?::([A-Z]{1,3})(\d{1,8}))?")
_FORMULA_WITH_VALUE = re.compile(
    _TAG + rb'c r="([A-Z]{1,3})[^<>]*>' + _TAG + rb"f[^<]*(?:</[\w:]*f>)?" + _TAG + rb"v>(?!0?<)"
)
_ESCAPED_CHARACTER = re.compile(r"_x(00[0-9A-F]{2})_")

_column_index = lru_cache(MOST_COLUMNS)(column_index)


@dataclass(frozen=True)
class Workbook:
    """What all the sheets of a workbook share."""

    texts: list[str]
    formats: list[NumberFormat]
    """The number format of each cell style."""
    conditional_formats: dict[int, NumberFormat]
    uncalculated: bool
    """Whether the workbook asks to be calculated when it is opened, so that saved zeros may be false."""
    budget: CellBudget


def sheet_grid(xml: bytes, workbook: Workbook, title: str, *, visible: bool) -> Grid:
    """Return the grid of one worksheet."""
    references = islice(_MERGE.finditer(xml), MOST_MERGES + 1) if b"mergeCell" in xml else ()
    merges = [_block(block) for reference in references if (block := _RANGE.match(reference[1]))]
    workbook.budget.spend_merges(len(merges))
    hidden = b"hidden" in xml and bool(_HIDDEN_ROW.search(xml))
    return Grid(_Sheet(xml, workbook).rows, title, visible, hidden, merges)


def rich_text(element: Element) -> str:
    """Return the plain text of an xlsx string element, with its formatted runs joined and then trimmed.

    Japanese phonetic guides (`rPh`) are left out, and escapes such as `_x000D_` are decoded.
    """
    runs = [run for run in element if not run.tag.endswith("rPh")]
    text = "".join(piece.text or "" for run in runs for piece in run.iter() if piece.tag.endswith("}t"))
    check_workbook_count(len(text), LONGEST_CELL, "characters in a cell")
    return _ESCAPED_CHARACTER.sub(lambda escape: chr(int(escape[1], 16)), text).strip()


def _block(reference: re.Match[bytes]) -> Merge:
    """Return the block of cells that a reference such as `B2:C9` names."""
    left, right = (column_index((letters or reference[1]).decode()) for letters in reference.group(1, 3))
    return Merge(left, int(reference[2]), int(reference[4] or reference[2]), right)


class _Sheet:
    """Parses a sheet's rows once, and only as far as they are asked for."""

    def __init__(self, xml: bytes, workbook: Workbook) -> None:
        self._xml, self._workbook = xml, workbook
        self._parsed: list[Row] = []
        self._unparsed = self._parse()
        self._refusal: Refusal | None = None
        self._shared_formulas: dict[str | None, tuple[str, bool]] = {}

    def rows(self) -> Generator[Row]:
        """Yield the rows that are not empty, from the top."""
        for position in count():
            checkpoint()
            if position == len(self._parsed):
                if self._refusal:
                    raise self._refusal
                try:
                    self._parsed.append(next(self._unparsed))
                except StopIteration:
                    return
                except Refusal as refusal:
                    self._refusal = refusal
                    raise
            yield self._parsed[position]

    def _parse(self) -> Iterator[Row]:
        """Yield the rows that are not empty, as the XML is parsed."""
        number = 0
        with damage_refused():
            for name, row, parents in xml_elements(self._xml, {"row"}):
                if name != "row" or not parents[-1].tag.endswith("sheetData"):
                    continue
                above, number = number, int(row.get("r", number + 1))
                if number <= above:
                    raise ValueError("The rows are out of order.")
                if cells := self._cells(row, number):
                    self._workbook.budget.spend(number, len(cells))
                    yield number, cells

    def _cells(self, row: Element, number: int) -> list[Cell]:
        """Return a row's cells, up to the last that is not empty."""
        cells: list[Cell] = []
        namespace, column = row.tag.removesuffix("row"), -1
        for element in row.findall(f"{namespace}c"):
            reference = element.get("r")
            column = _column_index(reference.rstrip("0123456789")[:4]) if reference else column + 1
            if not len(element) or (cell := self._cell(element, namespace, column)) == "":
                continue
            if column < len(cells):
                raise ValueError("The cells are out of order.")
            if column > len(cells) or column >= MOST_COLUMNS:
                check_workbook_count(column + 1, MOST_COLUMNS, "columns in a sheet")
                cells += [""] * (column - len(cells))
            cells.append(self._unless_conditional(cell, number, column) if self._conditional else cell)
        return cells

    def _cell(self, element: Element, namespace: str, column: int) -> Cell:
        """Return the content of one xlsx cell as a number or as text, interpreted by its number format.

        A formula that was never calculated is returned as its text. A formula that is a statistic of its own
        column, such as a mean, is returned as its text with `SUMS_UP` before it.
        """
        kind, stored = element.get("t", "n"), element.findtext(f"{namespace}v")
        if (formula := element.find(f"{namespace}f")) is not None:
            text, sums_up = self._formula(formula, column)
            unsaved = not stored and kind not in ("str", "inlineStr")
            if unsaved or (stored == "0" and self._workbook.uncalculated and column not in self._calculated):
                return text
            if sums_up:
                return SUMS_UP + text
        number_format = self._workbook.formats[int(element.get("s", 0))]
        if kind == "inlineStr" and (inline := element.find(f"{namespace}is")) is not None:
            return number_format.text(rich_text(inline))
        if not stored:
            return ""
        if kind == "n":
            return number_format.number(float(stored))
        if kind == "s":
            return number_format.text(self._workbook.texts[int(stored)])
        if kind == "b":
            return str(stored in ("1", "true"))
        if kind == "d" and stored[4:5] == "-":
            return moment_text(moment_of_iso(stored), with_time=number_format.shows_time)
        return number_format.text(stored[:LONGEST_CELL])

    def _formula(self, formula: Element, column: int) -> tuple[str, bool]:
        """Return a formula's text, and whether it is a statistic, such as a mean, of its own column.

        A formula that was filled into several cells is stored only in the first of those cells, so it is
        remembered here and returned for the others too.
        """
        if not formula.text:
            return self._shared_formulas.get(formula.get("si"), ("=…", False))
        text = f"={formula.text}"
        self._shared_formulas[formula.get("si", "")] = found = text, sums_up_column(text, column)
        return found

    @cached_property
    def _calculated(self) -> set[int]:
        """The indices of the columns in which some formula has a saved value other than 0.

        A program that cannot calculate saves 0 for every formula, so only in these columns is a saved 0 known
        to be a real result.
        """
        return {column_index(letters.decode()) for letters in set(_FORMULA_WITH_VALUE.findall(self._xml))}

    @cached_property
    def _conditional(self) -> list[tuple[Merge, NumberFormat]]:
        """Each block of cells with a conditional number format, paired with that format.

        Formats that show only the bare number are left out.
        """
        formats = {at: shown for at, shown in self._workbook.conditional_formats.items() if not shown.is_bare}
        blocks: dict[tuple[Merge, NumberFormat], None] = {}
        references = b""
        for match in _CONDITIONAL.finditer(self._xml) if formats else ():
            checkpoint()
            if match[2] is None:
                references = match[1]
            elif number_format := formats.get(int(match[2])):
                for block in _RANGE.finditer(references):
                    blocks[_block(block), number_format] = None
                    check_workbook_count(len(blocks), MOST_CONDITIONAL_FORMATS, "conditional number formats")
        return list(blocks)

    def _unless_conditional(self, cell: Cell, row: int, column: int) -> Cell:
        """Return the cell unchanged, unless it is a number that a conditional format could show otherwise.

        Then return text such as `300 or <300 by conditional format`, because the conditions are formulas,
        which are not calculated here. That text is not a number, so it is refused later if its column is
        used.
        """
        for block, number_format in self._conditional if isinstance(cell, float) else ():
            within = block.first_row <= row <= block.last_row and block.column <= column <= block.last_column
            if within and (other := number_format.number(float(cell))) != cell:
                return f"{cell_text(cell)} or {cell_text(other)} by conditional format"
        return cell
