"""One column's cells. Each distinct cell is looked at once, and the answers are spread over the rows."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Mask
from ssr_engine.tables.formats.grid import Cell
from ssr_engine.tables.notation.numbers import EXACT, read_number

Positions = NDArray[np.intp]
"""Places in a table's columns, ascending."""
Signs = NDArray[np.int8]
"""`EXACT`, `ABOVE` or `BELOW`."""


def picked(column: NDArray[Any], at: Positions) -> NDArray[Any]:
    """With no copy where every row is picked."""
    return column if len(at) == len(column) else column[at]


class Cells:
    def __init__(self, load: Callable[[], Sequence[Cell]], plain: Floats | None = None) -> None:
        """`plain` holds a column of nothing but plain numbers, with NaN for an empty cell.

        Its text is then loaded only if it is asked for as `labels`.
        """
        self._load = load
        self.plain = plain
        self._numbers: dict[str, tuple[Floats, Signs]] = {}

    @cached_property
    def _written(self) -> Sequence[Cell]:
        return self._load()

    @cached_property
    def labels(self) -> tuple[list[Cell], Positions]:
        """The distinct cells as they are written, in the order of first use, and each row's among them."""
        cells = self._written
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return list(codes), np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))

    @cached_property
    def coded(self) -> tuple[list[Cell], Positions]:
        """As `labels`, where the spelling of a number does not matter."""
        if self.plain is None:
            return self.labels
        distinct, codes = np.unique(self.plain, return_inverse=True)
        return ["" if value != value else value for value in distinct.tolist()], codes

    def __getitem__(self, at: int | np.intp) -> Cell:
        if self.plain is not None:
            return "" if np.isnan(self.plain[at]) else float(self.plain[at])
        return self._written[int(at)]

    def each(self, meaning: Callable[[Cell], Any], kind: type) -> NDArray[Any]:
        distinct, codes = self.coded
        return np.array(list(map(meaning, distinct)), dtype=kind)[codes]

    def among(self, at: Positions | Mask) -> list[Cell]:
        """The distinct cells of these rows."""
        distinct, codes = self.coded
        return [distinct[code] for code in np.unique(codes[at]).tolist()]

    def texts(self, test: Callable[[str], object]) -> Mask:
        """The rows whose cell is text that passes the test. A plain column has none."""
        if self.plain is not None:
            return np.zeros(len(self.plain), bool)
        return self.each(lambda cell: isinstance(cell, str) and cell != "" and bool(test(cell)), bool)

    def texts_at(self, at: Positions, test: Callable[[str], object]) -> Mask:
        """As `texts`, for a few rows."""
        cells = [self[each] for each in at.tolist()]
        return np.array([isinstance(cell, str) and cell != "" and bool(test(cell)) for cell in cells], bool)

    @cached_property
    def blank(self) -> Mask:
        return np.isnan(self.plain) if self.plain is not None else self.each(lambda cell: cell == "", bool)

    def numbers(self, decimal: str) -> tuple[Floats, Signs]:
        """NaN where a cell holds no number."""
        if self.plain is not None and decimal not in self._numbers:
            self._numbers[decimal] = self.plain, np.zeros(len(self.plain), np.int8)
        if decimal not in self._numbers:
            distinct, codes = self.labels
            read = np.array([read_number(cell, decimal) or (np.nan, EXACT) for cell in distinct]).reshape(
                -1, 2
            )
            self._numbers[decimal] = read[codes, 0], read[codes, 1].astype(np.int8)
        return self._numbers[decimal]
