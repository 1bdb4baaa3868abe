"""The ways in which a table says that a unit failed or was censored."""

import re
from collections.abc import Collection, Iterable

from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.numbers import ABOVE, EXACT, SIGNS

_YES = {"1", "1.0", "1,0", "1.00", "1,00", "true", "yes", "y", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = {"0", "0.0", "0,0", "0.00", "0,00", "false", "no", "n", "nein", "non", "falsch", "faux"}
FAILED = {"f", "fail", "failed", "failure", "="}
PLAINLY_CENSORED = {"censored", "right censored", "suspended", "survived", "runout", "run-out", "run out"}
"""These mean the same in any column."""
_OUTLASTED = PLAINLY_CENSORED | {"s", "c", "+", "ro", "suspension"}

_SIGN_BY_WORD = {
    "censored": dict.fromkeys(_YES | _OUTLASTED | {"t", "x", "*"}, ABOVE)
    | dict.fromkeys(_NO | FAILED, EXACT),
    "status": dict.fromkeys(_NO | _OUTLASTED, ABOVE) | dict.fromkeys(_YES | FAILED, EXACT),
}

SPELLINGS = {
    "censored": "1 for a censored unit and 0 for a failure",
    "status": "1 or F for a failure, and 0 or S for a censored unit",
}
EMPTY = "empty"
"""Stands for an empty cell in `censored_mark`."""

CENSORING_WORDS = re.compile(
    r"\b[cz]ens[ouiz]|\bsusp(?:end|ensions?$)|run.?out|surviv|unbroken|intact|(?:over|out of).?range"
    r"|\b(?:no|not|non|without) (?:fail|break|broke|fract|rupt|detect)|\bl[ou]?[odq][dq]\b|^[<>≤≥]"
)


def word(cell: Cell) -> str:
    return folded(cell_text(cell))


def sign_of(role: str, cell: Cell, marks: Collection[str] = ()) -> int | None:
    """What a cell of a `censored` or `status` column says. None if it is not understood.

    With `marks`, those words are censored, and any that is not plainly so is a failure.
    """
    text = word(cell)
    if text in SIGNS:
        return SIGNS[text]
    if marks and not is_formula(cell):
        return ABOVE if (text or EMPTY) in marks or text in PLAINLY_CENSORED else EXACT
    return _SIGN_BY_WORD[role].get(text)


def is_formula(cell: Cell) -> bool:
    """One with no saved value."""
    return isinstance(cell, str) and len(cell) > 1 and cell.startswith("=")


def looks_like_flags(cells: Iterable[Cell], *, hinted: bool) -> bool:
    """If the column's name has `hinted` at censoring, less is asked of its cells."""
    words = set(map(word, cells))
    if hinted:
        return bool(words & _SIGN_BY_WORD["censored"].keys()) or any(map(is_formula, words))
    ticks = words in ({"", "x"}, {"", "*"}, {"", "+"}, {"", "1"})
    return ticks or (len(words - {""}) > 1 and words - {""} <= _SIGN_BY_WORD["status"].keys())
