"""The ways in which a table says that a specimen failed or was censored."""

import re
from collections.abc import Collection, Set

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
    "censored": "1 for a censored specimen and 0 for a failure",
    "status": "1 or F for a failure, and 0 or S for a censored specimen",
}
EMPTY = "empty"
"""Stands for an empty cell in `censored_mark`."""

CENSORING_WORDS = re.compile(
    r"\b[cz]ens(?!us)[ouiz]|\bsusp(?:end|ensions?$)|run.?out|surviv|unbroken|intact|(?:over|out of).?range"
    r"|\b(?:no|not|non|without) (?:fail|break|broke|fract|rupt|detect)|\bl[ou]?[odq][dq]\b|^[<>≤≥]"
)


def cell_word(cell: Cell) -> str:
    """Return a cell's text with its letter case and spacing normalised, for comparison with known words."""
    return folded(cell_text(cell))


def flag_sign(role: str, cell: Cell, censoring_words: Collection[str] = ()) -> int | None:
    """Return `EXACT`, `ABOVE` or `BELOW` for a censoring flag, or None if the flag is not understood.

    `role` is "censored", where 1 marks a censored specimen, or "status", where 1 marks a failure. If
    `censoring_words` are given, they and unmistakable words such as "runout" mark censored specimens, and any
    other word marks a failure. A sign such as `<` or `>` always keeps its meaning.
    """
    word = cell_word(cell)
    if word in SIGNS:
        return SIGNS[word]
    if censoring_words and not is_unsaved_formula(cell):
        return ABOVE if (word or EMPTY) in censoring_words or word in PLAINLY_CENSORED else EXACT
    return _SIGN_BY_WORD[role].get(word)


def is_unsaved_formula(cell: Cell) -> bool:
    """Return whether a cell holds a workbook's formula that has no saved value."""
    return isinstance(cell, str) and len(cell) > 1 and cell.startswith("=")


def has_flag_word(words: Set[str]) -> bool:
    """Return whether any of a column's words could be a flag of censoring, such as 1, yes or runout."""
    return bool(words & _SIGN_BY_WORD["censored"].keys()) or any(map(is_unsaved_formula, words))


def are_all_flags(words: Set[str]) -> bool:
    """Return whether a column's distinct words are what a column of censoring flags would hold.

    They must be empty cells and one kind of tick (x, *, + or 1), or else at least two known flags, such as 0
    and 1 or F and S, and no other word.
    """
    ticks = words in ({"", "x"}, {"", "*"}, {"", "+"}, {"", "1"})
    return ticks or (len(words - {""}) > 1 and words - {""} <= _SIGN_BY_WORD["status"].keys())


def are_yes_or_no(words: Set[str]) -> bool:
    """Return whether a column's distinct words are all yes, no, 1, 0, ticks or the like, or empty.

    Such words do not show by themselves that the column is about censoring.
    """
    return words <= _YES | _NO | {"", "x", "*", "+"}
