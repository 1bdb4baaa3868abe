"""The ways in which a table says that a unit failed or was censored."""

from collections.abc import Set

from app.files.grid import Cell, cell_text
from app.files.names import folded

_YES = {"1", "1.0", "1,0", "1.00", "1,00", "true", "yes", "y"}
_NO = {"0", "0.0", "0,0", "0.00", "0,00", "false", "no", "n"}
_FAILED = {"f", "fail", "failed", "failure"}
_OUTLASTED = {"s", "c", "+", "censored", "suspended", "suspension", "survived", "runout", "run-out"}

_CENSORED_BY_WORD = {
    "censored": dict.fromkeys(_YES | _OUTLASTED | {"t", "x", "*"}, True)
    | dict.fromkeys(_NO | _FAILED, False),
    "status": dict.fromkeys(_NO | _OUTLASTED, True) | dict.fromkeys(_YES | _FAILED, False),
}

SPELLINGS = {
    "censored": "1 for a censored unit and 0 for a failure",
    "status": "1 or F for a failure, and 0 or S for a censored unit",
}


def is_censored(role: str, cell: Cell) -> bool | None:
    """What a cell of a `censored` or `status` column says. None if it is not understood."""
    return _CENSORED_BY_WORD[role].get(folded(cell_text(cell)))


def looks_like_flags(cells: Set[Cell], *, hinted: bool) -> bool:
    """If the column's name has `hinted` at censoring, less is asked of its cells."""
    words = {folded(cell_text(cell)) for cell in cells} - {""}
    if hinted:
        return bool(words & _CENSORED_BY_WORD["censored"].keys())
    return len(words) > 1 and words <= _CENSORED_BY_WORD["status"].keys()
