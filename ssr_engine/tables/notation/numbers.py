"""Reads a number under either decimal mark, with thousands separators and marks of censoring."""

import math
import re

from ssr_engine.tables.formats.grid import Cell

EXACT, ABOVE, BELOW = 0, 1, -1
"""Where a unit's true value lies, against the number in its cell."""

# Not NFKC, which would turn 10² into 102.
PLAIN = str.maketrans(
    "０１２３４５６７８９．，＋－＊＜＞−\u00a0\u202f\u2009’",
    "0123456789.,+-*<>-   '",
    "\u200b\u200e\u200f\ufeff",
)
SIGNS = dict.fromkeys((">", ">=", "≥", "⩾", "≧"), ABOVE) | dict.fromkeys(("<", "<=", "≤", "⩽", "≦"), BELOW)
SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,30})?")
_LONGEST_NUMBER = 400


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{thousands} '])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    if decimal == ",":
        grouped = grouped.replace("{2,3}", "{3}")  # Groups of two, as in 12,34,567, go with a point.
    return re.compile(
        rf"(?:(?P<sign>{'|'.join(SIGNS)}) ?)?"
        rf"(?P<digits>[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+))"
        r"(?P<power>[eE][-+]?\d+)?(?(sign)| ?(?P<mark>[+*])?)",
        re.ASCII,
    )


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(cell: Cell, decimal: str) -> tuple[float, int] | None:
    """The value, and what a leading < or >, or a trailing + or *, says of it. None for no finite number."""
    if isinstance(cell, float):
        return (cell, EXACT) if math.isfinite(cell) else None
    if decimal == "." and SIMPLE.fullmatch(cell):
        return float(cell), EXACT
    match = PATTERNS[decimal].fullmatch(cell.translate(PLAIN)) if len(cell) < _LONGEST_NUMBER else None
    if not match:
        return None
    digits = match["digits"].replace(match["by"] or " ", "").replace(",", ".")
    value = float(digits + (match["power"] or ""))
    if math.isinf(value) or (value == 0 and float(digits) != 0):
        return None
    return value, ABOVE if match["mark"] else SIGNS.get(match["sign"], EXACT)


def is_number(cell: Cell) -> bool:
    """Under either decimal mark."""
    return bool(read_number(cell, ".") or read_number(cell, ","))
