"""The quick way through a long text file whose every line is one whole row.

One pass finds where each cell ends. A column is then parsed only when it is asked for, a block at a time.
The result is what reading cell by cell would give: wherever the two could differ, this module gives up.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Ints, blocks
from ssr_engine.interrupts import checkpoint, with_checkpoints
from ssr_engine.tables.formats.grid import ColumnArray, Grid, Row, cell_text, count_of
from ssr_engine.tables.formats.limits import check_table_size
from ssr_engine.tables.formats.text_column import Bytes, TextColumn

# A shorter file gains nothing.
LEAST_BYTES = 100_000

_BLOCK_BYTES = 1 << 18
_LONGEST_LINE = 100_000
_LINE_FEED, _RETURN, _SPACE, _QUOTE = b'\n\r "'
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")


def text_columns(grid: Grid, first_rows: Sequence[Row], width: int) -> tuple[int, list[ColumnArray]] | None:
    """Return the number of rows from the first of `first_rows` on, and their columns.

    Return None if the text is short, if some line is not a row of `width` cells, or if a column that begins
    with bare numbers goes on with something else.
    """
    text, delimiter = grid.utf8, grid.delimiter
    if not delimiter or delimiter == "  " or len(text) < LEAST_BYTES:
        return None
    if any(len(cells) != width for _, cells in first_rows):
        return None
    start = _start_of_line(text, first_rows[0][0])
    ends = None if start is None else _cell_ends(text, start, delimiter, width)
    if ends is None:
        return None
    heads = [[cell_text(cells[index]) for _, cells in first_rows] for index in range(width)]
    numeric = [any(head) and all(_PLAIN_NUMBER.fullmatch(cell) for cell in head if cell) for head in heads]
    columns = [
        TextColumn(text, ends[index:-1:width], ends[index + 1 :: width], numeric=numeric[index])
        for index in range(width)
    ]
    if not any(numeric) or any(columns[index].numbers is None for index in np.flatnonzero(numeric)):
        return None
    # Points that could all separate thousands are in doubt beside semicolons, or beside a number such as 987.
    pointed = delimiter != "," and text.find(b".", start) >= 0 and not _shows_decimal_point(heads, numeric)
    if pointed and (delimiter == ";" or any(map(_has_small_whole_number, columns))):
        return None
    return (len(ends) - 1) // width, list(columns)


def _has_small_whole_number(column: TextColumn) -> bool:
    """Return whether some cell of a column of numbers is under 1,000 and has no point."""
    if (numbers := column.numbers) is None:
        return False
    for block in blocks(len(numbers), 1):
        some = numbers[block]
        rows = (block.start + np.flatnonzero((some == np.rint(some)) & (np.abs(some) < 1000))).tolist()
        if any("." not in str(column.cells(slice(row, row + 1))[0]) for row in rows):
            return True
    return False


def _shows_decimal_point(heads: list[list[str]], numeric: list[bool]) -> bool:
    """Return whether some number among the first cells has a point that cannot separate thousands."""
    cells = (cell for head, plain in zip(heads, numeric, strict=True) if plain for cell in head)
    return any("." in cell and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in cells)


def _start_of_line(text: bytes, number: int) -> int | None:
    """Return where the row with this number begins, or None if the lines above it may not be one row each."""
    start = 0
    for _ in with_checkpoints(range(number - 1)):
        end = text.find(b"\n", start)
        if end < 0 or text.count(b'"', start, end) % 2 or text.count(b"\r", start, max(end - 1, start)):
            return None
        start = end + 1
    return start


def _cell_ends(text: bytes, start: int, delimiter: str, width: int) -> NDArray[Any] | None:
    """Return the place before the first cell and then the place after each cell, row by row.

    Return None if some line is not a plain row of `width` cells.
    """
    stop = len(text)
    while stop > start and text[stop - 1] in b"\r\n":
        stop -= 1
    rows = count_of(_LINE_FEED, text) - text.count(b"\n", 0, start) - text.count(b"\n", stop) + 1
    if rows * width > stop - start + 1:
        return None
    check_table_size(rows, width)
    ends = np.empty(rows * width + 1, np.int32 if len(text) < 2**31 else np.int64)
    ends[0], filled = start - 1, 1
    while start < stop:
        checkpoint()
        end = text.find(b"\n", start + _BLOCK_BYTES, stop) + 1
        lines = text[start:end] if end else text[start:stop] + b"\n"
        found = _ends_at_spaces(lines, width) if delimiter == " " else _ends_at(delimiter, lines, width)
        if found is None or (b"\r" in lines and lines.count(b"\r") != lines.count(b"\r\n")):
            return None
        ends[filled : filled + len(found)] = found + start
        start, filled = start + len(lines), filled + len(found)
    return ends


def _ends_at(delimiter: str, lines: bytes, width: int) -> Ints | None:
    """Return the place after each cell of some whole lines, or None if they are not plain rows."""
    codes = np.frombuffer(lines, np.uint8)
    line_ends, separators = codes == _LINE_FEED, codes == ord(delimiter)
    quotes = codes == _QUOTE if b'"' in lines else None
    if quotes is not None:
        separators &= ~np.logical_xor.accumulate(quotes)
    ends = np.flatnonzero(separators | line_ends)
    last_ends = ends[width - 1 :: width]
    if len(ends) != width * np.count_nonzero(line_ends) or not line_ends[last_ends].all():
        return None
    line_lengths = np.diff(last_ends, prepend=-1) - (codes[last_ends - 1] == _RETURN)
    if line_lengths.min() <= width or line_lengths.max() > _LONGEST_LINE:
        return None
    return ends if quotes is None or _quotes_are_plain(codes, ends) else None


def _quotes_are_plain(codes: Bytes, ends: Ints) -> bool:
    """Return whether every quote is the first or the last character of a cell that has both."""
    firsts, lasts = np.append(0, ends[:-1] + 1), ends - 1 - (codes[ends - 1] == _RETURN)
    quoted = (lasts > firsts) & (codes[firsts] == _QUOTE) & (codes[lasts] == _QUOTE)
    return bool(2 * np.count_nonzero(quoted) == np.count_nonzero(codes == _QUOTE))


def _ends_at_spaces(lines: bytes, width: int) -> Ints | None:
    """Return the place after each word of some whole lines, or None unless each has `width` plain words."""
    if not lines.isascii() or any(mark in lines for mark in b'"#(['):
        return None
    codes = np.frombuffer(lines, np.uint8)
    gaps = codes <= _SPACE
    ends, line_ends = np.flatnonzero(gaps[1:] & ~gaps[:-1]) + 1, np.flatnonzero(codes == _LINE_FEED)
    if len(ends) != width * len(line_ends):
        return None
    within = (ends[width - 1 :: width] <= line_ends).all() and (ends[width::width] > line_ends[:-1]).all()
    return ends if within else None
