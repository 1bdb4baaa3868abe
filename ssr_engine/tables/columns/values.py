"""Turns a column's cells into numbers, limits and missing values. Only here is a cell found to be missing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Mask
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.columns.cells import Cells, Positions
from ssr_engine.tables.formats.grid import Cell
from ssr_engine.tables.notation.censoring import cell_word
from ssr_engine.tables.notation.numbers import EXACT, Number, any_number, read_number

Signs = NDArray[np.int8]
"""`EXACT`, `ABOVE` or `BELOW` for each row."""

_OPEN_END = re.compile(r"\*|[-+]?(?:inf(?:inity)?|∞)|-|\.|nan", re.IGNORECASE)
_NO_NUMBER = Number(np.nan)
_CELLS_PER_CHECKPOINT = 5000


@dataclass(frozen=True)
class MissingCodes:
    """The words and numbers that the option `missing` names."""

    words: frozenset[str]
    numbers: frozenset[float]

    @classmethod
    def from_option(cls, texts: Sequence[str]) -> "MissingCodes":
        """Build the missing-value codes from the texts that were given to the option `missing`.

        A text that is a plain number also matches by value, so `-999` matches `-999.0`.
        """
        numbers = (number for number in map(any_number, texts) if number and number.sign == EXACT)
        return cls(frozenset(map(cell_word, texts)), frozenset(number.value for number in numbers))

    def match(self, cell: Cell, number: Number | None) -> bool:
        """Return whether a cell is one of the missing-value codes, by its text or by its numeric value.

        `number` is the cell's number if the caller has already read it, and otherwise None.
        """
        if not self.words:
            return False
        number = number or any_number(cell)
        by_value = number is not None and number.sign == EXACT and number.value in self.numbers
        return by_value or cell_word(cell) in self.words


@dataclass(frozen=True)
class Values:
    """What each row of one column says as a number."""

    numbers: Floats
    """NaN where the cell is missing, and also where it holds text that is no number."""
    signs: Signs
    missing: Mask
    """The cell is empty, or `NA`, or a code that `missing` names, or the open end of a range."""
    units: Sequence[str | None] = (None,)
    """The distinct units that are written in the cells. The first item, None, stands for no unit."""
    unit_codes: Positions | None = None
    """Each row's index in `units`. None if no cell has a unit."""


def read_values(cells: Cells, decimal: str, codes: MissingCodes, *, open_ends: bool) -> Values:
    """Parse a column's cells into numbers, with each row's sign of censoring, unit and missing flag.

    `decimal` is the decimal mark. A cell is missing if it is empty, `NA` or one of `codes`. With `open_ends`,
    so are marks such as `*` and `Inf`, which stand for the unbounded end of a range.
    """
    if cells.plain is not None:
        numbers = cells.plain
        if codes.numbers:
            numbers = np.where(np.isin(numbers, list(codes.numbers)), np.nan, numbers)
        return Values(numbers, np.zeros(len(numbers), np.int8), np.isnan(numbers))
    distinct, rows = cells.written
    read: list[Number] = []
    missing = np.zeros(len(distinct), bool)
    for start in with_checkpoints(range(0, len(distinct), _CELLS_PER_CHECKPOINT)):
        for index, cell in enumerate(distinct[start : start + _CELLS_PER_CHECKPOINT], start):
            number = read_number(cell, decimal)
            no_value = number is None and (
                cell in ("", "NA") or (open_ends and _OPEN_END.fullmatch(str(cell)))
            )
            if no_value or codes.match(cell, number):
                missing[index], number = True, None
            read.append(number or _NO_NUMBER)
    units = {unit: code for code, unit in enumerate(dict.fromkeys([None, *(number.unit for number in read)]))}
    return Values(
        np.array([number.value for number in read], float)[rows],
        np.array([number.sign for number in read], np.int8)[rows],
        missing[rows],
        list(units),
        np.array([units[number.unit] for number in read], np.intp)[rows] if len(units) > 1 else None,
    )
