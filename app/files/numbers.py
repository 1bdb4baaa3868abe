"""Reads numbers under either decimal mark, with thousands separators and censoring marks."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from app.files.errors import UnreadableFile, quoted
from app.files.grid import Cell
from app.files.header import Column
from app.files.table import Table
from ssr_engine.schemas.base import Caution

# Not NFKC, which would turn 10² into 102.
_PLAIN = str.maketrans(
    "０１２３４５６７８９．，＋－＊−\u00a0\u202f\u2009’", "0123456789.,+-*-   '", "\u200b\u200e\u200f\ufeff"
)
_LONGEST_NUMBER = 400


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{thousands} '])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    if decimal == ",":
        grouped = grouped.replace("{2,3}", "{3}")  # Groups of two, as in 12,34,567, go with a point.
    return re.compile(
        rf"(?P<digits>[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+))"
        r"(?P<power>[eE][-+]?\d+)? ?(?P<mark>[+*])?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_MARKS = {"point": ".", "comma": ","}
_MARK_NAMES = {mark: name for name, mark in _MARKS.items()}
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,30})?")


@dataclass(frozen=True)
class Found:
    """A cell and its place."""

    row: int
    column: Column
    cell: Cell

    def __str__(self) -> str:
        return f"{self.column.at(self.row)}: {quoted(self.cell)}"


def read_number(cell: Cell, decimal: str) -> tuple[float, bool] | None:
    """The value, and whether a trailing + or * marks it as censored. None if it is no finite number."""
    if isinstance(cell, float):
        return (cell, False) if math.isfinite(cell) else None
    if decimal == "." and _SIMPLE.fullmatch(cell):
        return float(cell), False
    match = _PATTERNS[decimal].fullmatch(cell.translate(_PLAIN)) if len(cell) < _LONGEST_NUMBER else None
    if not match:
        return None
    digits = match["digits"].replace(match["by"] or " ", "").replace(",", ".")
    value = float(digits + (match["power"] or ""))
    if math.isinf(value) or (value == 0 and float(digits) != 0):
        return None
    return value, bool(match["mark"])


def decimal_mark(table: Table, stated: str | None, columns: Iterable[Column]) -> tuple[str, list[Caution]]:
    """The mark stated, or else the one that the columns show.

    `1,234` is read only where another number uses a comma in a way that leaves no doubt, and so is `1.234`
    where a comma could be the decimal mark.
    """
    if stated:
        return _MARKS[stated], []
    proof: dict[str, Found] = {}
    doubtful: dict[str, Found] = {}
    settled: set[str] = set()
    small_whole = False
    for column in columns:
        for row, cell in zip(table.rows, table.cells[column], strict=True):
            if isinstance(cell, float) or ("." in proof and _SIMPLE.fullmatch(cell) and "." in settled):
                continue
            text = cell.translate(_PLAIN)
            used = [mark for mark in ".," if mark in text]
            if not used:
                small_whole |= len(text) <= 4 and text.rstrip("+*").isdigit() and len(text.rstrip("+*")) <= 3
                continue
            possible = [mark for mark in ".," if _PATTERNS[mark].fullmatch(text)]
            if len(possible) == 2 and "e" in text.lower():
                possible = used
            if len(possible) == 2:
                if used[0] not in doubtful:
                    doubtful[used[0]] = Found(row, column, cell)
            elif possible:
                settled.update(used)
                if possible[0] not in proof:
                    proof[possible[0]] = Found(row, column, cell)
    if len(proof) == 2:
        raise UnreadableFile(
            f"{proof[',']} has a decimal comma, but row {proof['.'].row}, {proof['.'].column} has a decimal "
            f"point, in {quoted(proof['.'].cell)}. Write them alike; `decimal` says which mark is meant."
        )
    if "," in doubtful and "," not in settled:
        raise _ambiguous(doubtful[","], ",")
    if "." not in doubtful or "." in settled:
        return next(iter(proof), "."), []
    # Among numbers such as 987, 1.234 may well be a thousand and more, unless commas part the cells.
    if "," in proof or (small_whole and table.header.grid.delimiter != ","):
        raise _ambiguous(doubtful["."], ".")
    if table.header.grid.delimiter != ";" or proof:
        return ".", []
    message = (
        f"{doubtful['.']} and its like were read with a decimal point, which is unusual in a file with "
        "semicolons. If the points mark thousands, give `decimal=comma`."
    )
    return ".", [Caution(code="decimal_point_assumed", message=message)]


def _ambiguous(found: Found, mark: str) -> UnreadableFile:
    other = "," if mark == "." else "."
    return UnreadableFile(
        f"{found} can be read in two ways. Give `decimal={_MARK_NAMES[mark]}` if its {_MARK_NAMES[mark]} is "
        f"the decimal mark, or `decimal={_MARK_NAMES[other]}` if it separates thousands."
    )


def not_a_number(found: Found, decimal: str) -> UnreadableFile:
    other = "," if decimal == "." else "."
    if read_number(found.cell, other):
        return UnreadableFile(
            f"{found} is not a number with a decimal {_MARK_NAMES[decimal]}. Correct it, or give "
            f"`decimal={_MARK_NAMES[other]}`."
        )
    if str(found.cell).startswith("="):
        return UnreadableFile(
            f"{found} is a formula that has no saved value, or that sums up the column. Open the workbook "
            f"and save it again, or end the data above it with `last_row={found.row - 1}`."
        )
    return UnreadableFile(
        f"{found} is not a finite number. Correct it; name the text with `missing` if it stands for no "
        f"value; or, if the data ends above it, give `last_row={found.row - 1}`."
    )
