"""Says when two labels, such as those of groups or lots, are spellings of one."""

from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.numbers import EXACT, read_number


def label_key(label: Cell) -> str:
    """Return a key shared by all spellings of a label, such as `Dry` and `dry`, or `170` and `170.0`."""
    number = _whole_number(label)
    return folded(cell_text(label if number is None else number))


def _whole_number(label: Cell) -> float | None:
    """Return a label's value if it is plainly a whole number, such as `170` or `170.0`, and otherwise None.

    Labels such as 1.10, 007 and long serial numbers give None, since their spelling may matter.
    """
    whole, _, fraction = cell_text(label).replace(",", ".").partition(".")
    if fraction.strip("0") or len(fraction) == 3 or (whole.startswith("0") and len(whole) > 1):
        return None
    number = read_number(whole, ".") if len(whole) < 15 and "e" not in whole.lower() else None
    return number.value if number and number.sign == EXACT and not number.unit else None
