"""Unpacks a workbook within bounds on its size, so that a small file cannot become a large one."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from ssr_engine.errors import Refusal, TooLarge
from ssr_engine.tables.errors import UnreadableFile

# A parser's time and memory follow the XML elements, which may be as short as four bytes.
# It streams the sheets' rows and the strings; all else it holds whole, as far heavier objects.
_MOST_STREAMED_ELEMENTS = 2_500_000
_MOST_HELD_ELEMENTS = 200_000
_LONGEST_HELD_BYTES = 2_000_000
_MOST_PARTS = 2000
_MOST_SHEETS = 200
_MOST_CELLS = 10_000_000

_STREAMED_PART = re.compile(r"(xl/(worksheets/[^/]*|sharedStrings|calcChain)|content)\.xml", re.IGNORECASE)
_PICTURES = ("xl/media/", "Pictures/", "Thumbnails/")
_RECORD_END = re.compile(rb"</(?:\w{1,20}:)?(?:row|si|table-row)>")
_SUMMARY = re.compile(
    r"=(?:_xlfn\.)?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\(", re.IGNORECASE
)

_SAVE_AS_CSV = "Save the sheet of data as CSV, which takes far less to read."


@contextmanager
def damage_refused() -> Iterator[None]:
    """Damage surfaces from zipfile, the XML parser and the workbook libraries as almost any exception."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise UnreadableFile(
            "This archive is damaged, or is not a workbook. Save the table again as xlsx or CSV."
        ) from error


def unpack(content: bytes, most_bytes: int) -> dict[str, bytes]:
    """Each part by its name. None is inflated past the size that it declares."""
    parts = {}
    streamed = held = 0
    if content.count(b"PK\x01\x02") > _MOST_PARTS:
        raise TooLarge(f"The workbook has more than {_MOST_PARTS:,} parts. {_SAVE_AS_CSV}")
    with damage_refused(), zipfile.ZipFile(io.BytesIO(content)) as packed:
        if sum(part.file_size for part in packed.infolist()) > most_bytes:
            raise TooLarge(f"The workbook unpacks to more than {most_bytes:,} bytes. {_SAVE_AS_CSV}")
        for name in set(packed.namelist()):
            part = packed.getinfo(name)
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("Other methods inflate without a bound.")
            with packed.open(part) as stream:
                parts[name] = xml = stream.read(part.file_size)
            elements = xml.count(b"<") - xml.count(b"</")
            if _STREAMED_PART.fullmatch(name):
                streamed += elements
            elif not name.startswith(_PICTURES):
                held += elements
            if streamed > _MOST_STREAMED_ELEMENTS or held > _MOST_HELD_ELEMENTS or _has_long_row(name, xml):
                raise TooLarge(f"The workbook holds too many cells or styles. {_SAVE_AS_CSV}")
    return parts


def _has_long_row(name: str, xml: bytes) -> bool:
    if not name.startswith(("xl/worksheets/", "xl/sharedStrings", "content.xml")):
        return False
    ends = [0, *(end.end() for end in _RECORD_END.finditer(xml)), len(xml)]
    return any(stop - start > _LONGEST_HELD_BYTES for start, stop in pairwise(ends))


def check_sheets(count: int) -> None:
    if count > _MOST_SHEETS:
        raise TooLarge(f"The workbook has more than {_MOST_SHEETS} sheets. {_SAVE_AS_CSV}")


def check_reach(row: int, cells: int, most_rows: int) -> None:
    if row > most_rows or cells > _MOST_CELLS:
        raise TooLarge(f"The sheet reaches too far down or across, at row {row}. {_SAVE_AS_CSV}")


def sums_up(formula: str, letters: str) -> bool:
    """Whether a formula in the column with these letters is a statistic of that column."""
    own_column = rf"[(,;]\$?{letters}\$?\d+:\$?{letters}\$?\d+|SUBTOTAL"
    return bool(_SUMMARY.match(formula) and re.search(own_column, formula))
