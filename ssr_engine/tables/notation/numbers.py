"""Reads a number under either decimal mark, with thousands separators, a sign of censoring and a unit."""

import math
import re
from typing import NamedTuple

from ssr_engine.tables.formats.grid import Cell, FormattedNumber, cell_text
from ssr_engine.tables.notation.units import is_unit

EXACT, ABOVE, BELOW = 0, 1, -1
"""Where a specimen's true value lies, against the number in its cell."""

# Not NFKC, which would turn 10² into 102.
TO_ASCII = str.maketrans(
    "０１２３４５６７８９．，＋－＊＜＞−\u00a0\u202f\u2009’",
    "0123456789.,+-*<>-   '",
    "\u200b\u200e\u200f\ufeff",
)
SIGNS = dict.fromkeys((">", ">=", "≥", "⩾", "≧"), ABOVE) | dict.fromkeys(("<", "<=", "≤", "⩽", "≦"), BELOW)
SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,30})?")
_LONGEST_NUMBER = 400
_WITH_UNIT = re.compile(
    r"([<>=≤≥⩽⩾≦≧ ]{0,3}[-+]?[0-9.,' ]{0,40}[0-9](?:[eE][-+]?[0-9]+)?) ?([^0-9 ].{0,20}?) ?([+*]?)"
)
# In a cell, 5 M may be five million and 5 S a suspension.
_UNITS_OF_ONE_LETTER = "Nsmhg%‰°VWJ"


class Number(NamedTuple):
    """What one cell says of a value."""

    value: float
    sign: int = EXACT
    """`ABOVE` after a leading > or a trailing + or *, and `BELOW` after a leading <."""
    unit: str | None = None


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Return the pattern of a number that is written with this decimal mark and thousands separator."""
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


def split_quantity(text: str) -> tuple[str, str | None]:
    """Split `597 kPa` into the text of its number and its unit. Other text is returned with no unit."""
    text = text.translate(TO_ASCII)
    match = None if text[-1:].isdigit() and text[-1] not in "2²" else _WITH_UNIT.fullmatch(text)
    if match and is_unit(unit := match[2]) and (len(unit) > 1 or unit in _UNITS_OF_ONE_LETTER):
        return match[1] + match[3], unit
    return text, None


def read_number(cell: Cell, decimal: str) -> Number | None:
    """Return the finite number in a cell, with its sign of censoring and its unit, or None if it has none."""
    if isinstance(cell, float):
        return Number(cell) if math.isfinite(cell) else None
    if isinstance(cell, FormattedNumber):
        decimal = "."
    if decimal == "." and SIMPLE.fullmatch(cell):
        return Number(float(cell))
    if len(cell) >= _LONGEST_NUMBER:
        return None
    text, unit = split_quantity(cell)
    if not (match := PATTERNS[decimal].fullmatch(text)):
        return None
    digits = match["digits"].replace(match["by"] or " ", "").replace(",", ".")
    value = float(digits + (match["power"] or ""))
    if math.isinf(value) or (value == 0 and float(digits) != 0):
        return None
    return Number(value, ABOVE if match["mark"] else SIGNS.get(match["sign"], EXACT), unit)


def any_number(cell: Cell) -> Number | None:
    """Return the number in a cell under a decimal point or, failing that, under a decimal comma."""
    return (read_number(cell, ".") or read_number(cell, ",")) if cell != "" else None


def is_number(cell: Cell) -> bool:
    """Return whether a cell holds a number under either decimal mark, with or without a unit."""
    return any_number(cell) is not None


def cell_pattern(cell: Cell) -> str:
    """Return a cell's shape, with `9` for each number and `a` for each run of letters: `S12` gives `a9`.

    Cells of one kind, such as `S12` and `T7`, share a shape. Text with no digit stays as it is, except that a
    single capital letter gives `A`.
    """
    text = cell_text(cell)
    if isinstance(cell, float) or SIMPLE.fullmatch(text):
        return "9"
    if re.search(r"\d", text):
        return re.sub(r"[^\W\d]+", "a", re.sub(r"-?\d[\d.,]*", "9", text))
    return "A" if len(text) == 1 and text.isupper() else text
