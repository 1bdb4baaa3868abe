"""Workbooks in the xlsx format: their sheets and rows."""

import io
import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any

import openpyxl  # type: ignore[import-untyped]

from app.files.errors import UnreadableFile, listed, quoted
from app.files.grid import Cell, Grid, Row, column_letters
from app.files.names import folded
from app.files.options import FileOptions
from ssr_engine.errors import Refusal, TooLarge
from ssr_engine.schemas.base import Caution

# The parser's time and memory follow the XML elements, which may be as short as four bytes.
# It streams the sheets' rows and the strings; all else it holds whole, as far heavier objects.
_MOST_STREAMED_ELEMENTS = 2_500_000
_MOST_HELD_ELEMENTS = 200_000
_LONGEST_HELD_BYTES = 2_000_000
_MOST_PARTS = 2000
_MOST_SHEETS = 200
_MOST_CELLS = 10_000_000

_STREAMED_PART = re.compile(r"xl/(worksheets/[^/]*|sharedStrings|calcChain)\.xml", re.IGNORECASE)
_RECORD_END = re.compile(rb"</(?:\w{1,20}:)?(?:row|si)>")
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_HIDDEN_ROW = re.compile(rb'<(?:\w{1,20}:)?row [^<>]*hidden="(?:1|true)"')
_SUMMARY = re.compile(
    r"=(?:_xlfn\.)?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\(", re.IGNORECASE
)

_SAVE_AS_CSV = "Save the sheet of data as CSV, which takes far less to read."


def sheet_grids(
    content: bytes, options: FileOptions, most_bytes: int, most_rows: int
) -> tuple[list[Grid], list[Caution]]:
    """The sheet that the options name, or else every visible one."""
    with _damage_refused():
        archive, has_formulas, has_hidden_rows = _unpack(content, most_bytes)
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        sheets = load(io.BytesIO(archive), data_only=True).worksheets
        formulas = load(io.BytesIO(archive)).worksheets if has_formulas else [None] * len(sheets)
    if len(sheets) > _MOST_SHEETS:
        raise TooLarge(f"The workbook has more than {_MOST_SHEETS} sheets. {_SAVE_AS_CSV}")
    grids = [
        Grid(partial(_rows, sheet, formula_sheet, most_rows), sheet=sheet.title)
        for sheet, formula_sheet in zip(sheets, formulas, strict=True)
        if (folded(sheet.title) == folded(options.sheet) if options.sheet else sheet.sheet_state == "visible")
    ]
    if not grids:
        titles = listed(quoted(sheet.title) for sheet in sheets)
        raise UnreadableFile(f"Give `sheet` the name of one of the workbook's sheets: {titles}.")
    hidden = Caution(
        code="hidden_rows",
        message="The workbook has hidden or filtered rows. They are read like the others; "
        "delete any that should not count.",
    )
    return grids, [hidden] if has_hidden_rows else []


@contextmanager
def _damage_refused() -> Iterator[None]:
    """Damage surfaces from zipfile, the XML parser and openpyxl as almost any exception."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise UnreadableFile(
            "This archive is damaged, or is not an xlsx workbook. Save the table again as xlsx or CSV."
        ) from error


def _unpack(content: bytes, most_bytes: int) -> tuple[bytes, bool, bool]:
    """An uncompressed copy, so that nothing later can inflate a part past the size that it declares."""
    copy = io.BytesIO()
    has_formulas = has_hidden_rows = False
    streamed = held = 0
    if content.count(b"PK\x01\x02") > _MOST_PARTS:
        raise TooLarge(f"The workbook has more than {_MOST_PARTS:,} parts. {_SAVE_AS_CSV}")
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(copy, "w") as unpacked:
        if sum(part.file_size for part in packed.infolist()) > most_bytes:
            raise TooLarge(f"The workbook unpacks to more than {most_bytes:,} bytes. {_SAVE_AS_CSV}")
        for name in set(packed.namelist()):
            part = packed.getinfo(name)
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("Other methods inflate without a bound.")
            with packed.open(part) as stream:
                xml = stream.read(part.file_size)
            elements = xml.count(b"<") - xml.count(b"</")
            if _STREAMED_PART.fullmatch(name):
                streamed += elements
                has_formulas |= bool(_FORMULA.search(xml))
                has_hidden_rows |= bool(_HIDDEN_ROW.search(xml))
            elif not name.startswith("xl/media/"):
                held += elements
            if streamed > _MOST_STREAMED_ELEMENTS or held > _MOST_HELD_ELEMENTS or _has_long_row(name, xml):
                raise TooLarge(f"The workbook holds too many cells or styles. {_SAVE_AS_CSV}")
            unpacked.writestr(name, xml)
    return copy.getvalue(), has_formulas, has_hidden_rows


def _has_long_row(name: str, xml: bytes) -> bool:
    if not name.startswith(("xl/worksheets/", "xl/sharedStrings")):
        return False
    ends = [0, *(end.end() for end in _RECORD_END.finditer(xml)), len(xml)]
    return any(stop - start > _LONGEST_HELD_BYTES for start, stop in pairwise(ends))


def _rows(sheet: Any, formula_sheet: Any, most_rows: int) -> Generator[Row]:
    with _damage_refused():
        # Some writers state too small a range, which would cut rows off.
        sheet.reset_dimensions()
        formula_rows = None
        if formula_sheet is not None:
            formula_sheet.reset_dimensions()
            formula_rows = formula_sheet.iter_rows(values_only=True)
        seen = 0
        for number, row in enumerate(sheet.iter_rows(), 1):
            seen += len(row)
            if number > most_rows or seen > _MOST_CELLS:
                raise TooLarge(f"The sheet reaches too far down or across, at row {number}. {_SAVE_AS_CSV}")
            cells = [_cell(cell.value) for cell in row]
            for index, formula in enumerate(next(formula_rows) if formula_rows else ()):
                if _is_no_measurement(formula, row[index], index):
                    cells[index] = str(getattr(formula, "text", formula))
            if any(cell != "" for cell in cells):
                yield number, cells


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def _is_no_measurement(formula: object, cell: Any, index: int) -> bool:
    """A formula that was never calculated, or one that sums up its own column."""
    if formula is not None and cell.value is None:
        return bool(cell.data_type != "str")
    if not isinstance(formula, str) or not _SUMMARY.match(formula):
        return False
    letters = column_letters(index)
    return bool(re.search(rf"[(,]\$?{letters}\$?\d+:\$?{letters}\$?\d+|SUBTOTAL", formula))
