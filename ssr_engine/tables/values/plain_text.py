"""The quick way through a long text file whose every line is a whole row: NumPy's own parser."""

import io
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.tables.formats.grid import Cell, Grid, Row, cell_text, count_of
from ssr_engine.tables.values.cells import Cells

# Shorter files gain nothing.
LEAST_BYTES = 100_000

_PLAIN = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_UNDERFLOW = re.compile(rb"[eE]-0*[0-9]{3}|0{300}")


def clean_columns(grid: Grid, first: Sequence[Row], width: int) -> tuple[int, list[Cells]] | None:
    """The number of rows from the first of `first` on, and their columns. None if the file is not clean.

    It gives what reading cell by cell would, and gives up wherever that could differ.
    """
    delimiter = grid.delimiter
    if not delimiter or grid.by_spaces or len(grid.utf8) < LEAST_BYTES or not first:
        return None
    if any(len(cells) != width for _, cells in first):
        return None
    heads = [[cell_text(cells[index]) for _, cells in first] for index in range(width)]
    numeric = [any(head) and all(_PLAIN.fullmatch(cell) for cell in head if cell) for head in heads]
    body = _body(grid.utf8, first[0][0] - 1)
    if body is None or (delimiter != "," and b"." in body and not _shows_point(heads, numeric)):
        return None
    lines = count_of(ord("\n"), body)
    filled = _with_nan(body, delimiter.encode(), numeric) if width > 1 else body
    load = partial(_load, delimiter)
    try:
        table = load(filled, np.dtype([("", float if plain else object) for plain in numeric]))
    except ValueError:
        return None
    if len(table) != lines:
        return None
    columns, blanks = [], 0
    for index, name in enumerate(table.dtype.names or ()):
        if not numeric[index]:
            columns.append(Cells(partial(_trimmed, table[name])))
            continue
        values = np.ascontiguousarray(table[name])
        blanks += len(values) - int(np.count_nonzero(np.isfinite(values)))
        if not values.all() and _may_underflow(body):
            return None
        columns.append(Cells(lambda at=index: _trimmed(load(body, object, at)), values))  # type: ignore[misc]
    return (lines, columns) if blanks * len(b"nan") == len(filled) - len(body) else None


def _body(utf8: bytes, skipped: int) -> bytes | None:
    """The lines below the skipped ones, each with one line feed. None if lines may not be rows."""
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n")
    *above, body = utf8.split(b"\n", skipped)
    if b"\r" in utf8 or any(line.count(b'"') % 2 for line in above):
        return None
    if b'"' in body and b' "' in body:
        return None
    return body if body.endswith(b"\n") and not body.endswith(b"\n\n") else body.rstrip(b"\n") + b"\n"


def _shows_point(heads: list[list[str]], numeric: list[bool]) -> bool:
    cells = (cell for head, plain in zip(heads, numeric, strict=True) if plain for cell in head)
    return any("." in cell and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in cells)


def _with_nan(body: bytes, delimiter: bytes, numeric: list[bool]) -> bytes:
    """Where the first or the last column is the shorter one, its end shows it."""
    last_line = body[body.rfind(b"\n", 0, -1) + 1 :]
    if numeric[-1] and last_line.endswith(delimiter + b"\n"):
        return body.replace(delimiter + b"\n", delimiter + b"nan\n")
    if numeric[0] and last_line.startswith(delimiter):
        return body.replace(b"\n" + delimiter, b"\nnan" + delimiter)
    return body


def _may_underflow(body: bytes) -> bool:
    return (b"e-" in body or b"E-" in body or b"0" * 300 in body) and bool(_UNDERFLOW.search(body))


def _load(delimiter: str, body: bytes, kind: Any, column: int | None = None) -> NDArray[Any]:
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="\n")
    return np.loadtxt(lines, kind, None, delimiter, usecols=column, ndmin=1, quotechar='"')


def _trimmed(texts: NDArray[Any]) -> list[Cell]:
    return list(map(str.strip, texts.tolist()))
