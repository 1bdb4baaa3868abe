"""Text files: their delimiters and rows."""

import csv
import io
import re
from collections.abc import Generator, Iterator
from functools import partial

from ssr_engine.errors import TooLarge
from ssr_engine.interrupts import checkpoint
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.encodings import as_utf8
from ssr_engine.tables.formats.grid import Grid, Row, column_letters, count_of
from ssr_engine.tables.formats.limits import LONGEST_LINE, MOST_CELLS, MOST_COLUMNS, check_table_size
from ssr_engine.tables.options import FileOptions

# A comma and a space come last, so that a lone column of decimal commas stays whole.
_DELIMITERS = {"tab": ["\t"], "semicolon": [";"], "pipe": ["|"], "comma": [","], "space": [" ", "  "]}
# A quoted text; a comment; or a word, with any unit in brackets after it.
_WORD = re.compile(r'"([^"]*)"|(#\s.*|\S+(?: [(\[][^()\[\]]{1,20}[)\]])?)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_CHARACTERS_PER_CHECKPOINT = 4096
_NUMBER = re.compile(r"\s*[-+]?[0-9][0-9.,]*[+*]?\s*")


def text_grids(content: bytes, options: FileOptions, most_rows: int) -> list[Grid]:
    """Return one grid of a text file for each candidate delimiter, or for the delimiter in `options`.

    Raises `TooLarge` if the file has more than `most_rows` lines.
    """
    utf8 = as_utf8(content, options)
    if len(utf8) > most_rows and any(count_of(end, utf8) > most_rows for end in b"\n\r" if end in utf8):
        raise TooLarge(f"The file has more than {most_rows:,} rows. Send fewer.")
    return [
        Grid(partial(_rows, utf8, delimiter), delimiter=delimiter, utf8=utf8)
        for name, delimiters in _DELIMITERS.items()
        if options.delimiter in (None, name)
        for delimiter in delimiters
    ]


def _rows(utf8: bytes, delimiter: str) -> Generator[Row]:
    """Yield the number and the cells of each non-empty row, and refuse the table once it is too large."""
    split = _split_at_spaces if delimiter.startswith(" ") else _split_at_delimiter
    rows = widest = 0
    for number, cells in split(utf8, delimiter):
        if len(cells) > widest or rows * widest >= MOST_CELLS:
            widest = max(widest, len(cells))
            check_table_size(rows + 1, widest)
        if any(cells):
            rows += 1
            yield number, cells


def _split_at_delimiter(utf8: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and its cells, by the usual rules of CSV for quotes."""
    reader = csv.reader(_lines(utf8), delimiter=delimiter, skipinitialspace=True)
    number = lines_read = 0
    try:
        for number, record in enumerate(reader, 1):
            if reader.line_num > lines_read + 1:
                _check_quotes(number, record, delimiter)
            lines_read = reader.line_num
            yield number, list(map(str.strip, record))
    except csv.Error:
        raise UnreadableFile(
            f"Row {number + 1} has a cell that is too long to be data. Look there for a quote left open."
        ) from None


def _split_at_spaces(utf8: bytes, gap: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each non-blank line of a text that is separated by spaces.

    If `gap` is one space, any whitespace separates cells, but a quoted text, a trailing comment, or a word
    with its unit in brackets stays whole. If `gap` is two spaces, only a tab or a run of at least two spaces
    does.
    """
    for number, line in enumerate(_lines(utf8), 1):
        # A line's opening # belongs to its first word.
        if line := re.sub(r"^#\s+", "#", line.strip()):
            if gap == " ":
                cells = [quoted_text or word for quoted_text, word in _WORD.findall(line)]
            else:
                cells = [cell.strip('"') for cell in _WIDE_GAP.split(line)]
            # The headings of a wide table with another delimiter may hold more words than the limit.
            has_other_delimiter = len(cells) > MOST_COLUMNS and any(map(line.count, ",;|\t"))
            yield number, [line] if has_other_delimiter else cells


def _lines(utf8: bytes) -> Iterator[str]:
    """Yield the text's lines with their line endings, and raise `TooLarge` at a line that is too long."""
    stream, unchecked = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline=""), 0
    while line := stream.readline(LONGEST_LINE):
        unchecked += len(line)
        if unchecked > _CHARACTERS_PER_CHECKPOINT:
            checkpoint()
            unchecked = 0
            if len(line) == LONGEST_LINE:
                raise TooLarge(
                    f"A line has more than {LONGEST_LINE:,} characters. Put each specimen on its own row."
                )
        yield line


def _check_quotes(number: int, record: list[str], delimiter: str) -> None:
    """Raise `UnreadableFile` if a quoted cell of this CSV record has swallowed later rows of data.

    A stray quote, such as a ditto mark, does that. The sign is a later line within the cell that holds the
    delimiter and a number. `number` is the record's row number, for the message.
    """
    for index, cell in enumerate(record):
        later = (line.split(delimiter) for line in cell.splitlines()[1:])
        if any(len(pieces) > 1 and any(map(_NUMBER.fullmatch, pieces)) for pieces in later):
            raise UnreadableFile(
                f"Row {number}, column {column_letters(index)}: a quote opens here and takes in rows "
                "of data below. Close or remove it."
            )
