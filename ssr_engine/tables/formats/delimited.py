"""Text files: their encoding, delimiter and rows."""

import codecs
import csv
import io
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial

from ssr_engine.errors import TooLarge
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import Grid, Row, column_letters, count_of
from ssr_engine.tables.formats.limits import MOST_COLUMNS
from ssr_engine.tables.names import folded
from ssr_engine.tables.options import FileOptions

# A comma and a space come last, so that a lone column of decimal commas stays whole.
_DELIMITERS = {"tab": ["\t"], "semicolon": [";"], "pipe": ["|"], "comma": [","], "space": [" ", "  "]}
# A quoted text; a comment; or a word, with any unit in brackets after it.
_WORD = re.compile(r'"([^"]*)"|(#\s.*|\S+(?: [(\[][^()\[\]]{1,20}[)\]])?)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_LONGEST_LINE = 1_000_000

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
)
# These are no character sets, and some take time that grows with the square of the length.
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}

_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_NUMBER = re.compile(r"\s*[-+]?[0-9][0-9.,]*[+*]?\s*")


def text_grids(content: bytes, options: FileOptions, most_rows: int) -> list[Grid]:
    """The text under each delimiter that it may have."""
    text = _decode(content, options).lstrip("\ufeff").rstrip("\x00\x1a")
    if _BINARY.search(text, 0, 4096):
        raise UnreadableFile("This is neither text nor a workbook. Save the table as CSV or xlsx.")
    unchanged = (
        len(text) == len(content) and not options.encoding and content.isascii() and b"\x00" not in content
    )
    utf8 = content if unchanged else text.replace("\x00", "\ufffd").encode(errors="replace")
    if len(text) > most_rows and any(count_of(end, utf8) > most_rows for end in b"\n\r" if end in utf8):
        raise TooLarge(f"The file has more than {most_rows:,} rows. Send fewer.")
    return [
        Grid(partial(_spaced_rows if name == "space" else _rows, utf8, each), delimiter=each, utf8=utf8)
        for name, delimiters in _DELIMITERS.items()
        if options.delimiter in (None, name)
        for each in delimiters
    ]


def _decode(content: bytes, options: FileOptions) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), options.encoding)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 4:
        encoding = "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
    if encoding is None:
        return _decode_unmarked(content.removeprefix(codecs.BOM_UTF8), options)
    try:
        if codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS:
            return content.decode(encoding)
    except UnicodeError:
        raise UnreadableFile(
            f"The file is not {quoted(encoding)} text throughout. Save it again as CSV or xlsx, "
            "or give the right `encoding`."
        ) from None
    except (LookupError, ValueError):
        pass
    raise UnreadableFile(f"{quoted(encoding)} is not a known `encoding`. Try one such as `encoding=cp1252`.")


def _decode_unmarked(content: bytes, options: FileOptions) -> str:
    """Code pages agree on digits, so the choice matters only to names: take one that spells those asked."""
    with suppress(UnicodeError):
        return content.decode()
    given = options.model_dump(exclude={"sheet", "known_stress", "known_strength"}).values()
    asked = [str(each) for option in given for each in (option if isinstance(option, list) else [option])]
    names = [folded(name) for each in asked for name in each.split("=") if not name.isascii()]
    start = content[:200_000]
    for page in _CODE_PAGES:
        spelled = folded(start.decode(page, errors="replace"))
        if all(name in spelled for name in names):
            with suppress(UnicodeError):
                return content.decode(page)
    return content.decode("latin-1")


def _rows(utf8: bytes, delimiter: str) -> Generator[Row]:
    reader = csv.reader(_lines(utf8), delimiter=delimiter, skipinitialspace=True)
    number = lines_read = 0
    try:
        for number, record in enumerate(reader, 1):
            _check_width(number, record)
            if reader.line_num > lines_read + 1:
                _check_quotes(number, record, delimiter)
            lines_read = reader.line_num
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield number, cells
    except csv.Error:
        raise UnreadableFile(
            f"Row {number + 1} has a cell that is too long to be data. Look there for a quote left open."
        ) from None


def _spaced_rows(utf8: bytes, gap: str) -> Generator[Row]:
    for number, line in enumerate(_lines(utf8), 1):
        # A line's opening # belongs to its first word.
        if line := re.sub(r"^#\s+", "#", line.strip()):
            if gap == " ":
                cells = [quoted_text or word for quoted_text, word in _WORD.findall(line)]
            else:
                cells = [cell.strip('"') for cell in _WIDE_GAP.split(line)]
            _check_width(number, cells)
            yield number, cells


def _check_width(number: int, cells: list[str]) -> None:
    if len(cells) > MOST_COLUMNS:
        raise TooLarge(f"Row {number} has more than {MOST_COLUMNS:,} cells. Put one unit on a row.")


def _lines(utf8: bytes) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="")
    while line := stream.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise TooLarge(f"A line has more than {_LONGEST_LINE:,} characters. Put one unit on a row.")
        yield line


def _check_quotes(number: int, record: list[str], delimiter: str) -> None:
    """A stray quote, such as a ditto mark, takes the rows below it into its cell."""
    for index, cell in enumerate(record):
        later = (line.split(delimiter) for line in cell.splitlines()[1:])
        if any(len(pieces) > 1 and any(map(_NUMBER.fullmatch, pieces)) for pieces in later):
            raise UnreadableFile(
                f"Row {number}, column {column_letters(index)}: a quote opens here and takes in rows "
                "of data below. Close or remove it."
            )
