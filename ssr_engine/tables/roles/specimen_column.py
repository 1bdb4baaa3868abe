"""A column that says something of each specimen, such as its lot, on its way from the table into a sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.tables.columns.cells import Cells, Positions
from ssr_engine.tables.columns.column import CellRef, Column
from ssr_engine.tables.columns.values import Values
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import Cell, ColumnArray, cell_text
from ssr_engine.tables.notation.labels import label_key
from ssr_engine.tables.notation.numbers import EXACT
from ssr_engine.times import Times

_LONGEST_LABEL = 200


@dataclass(frozen=True)
class SpecimenColumn:
    """One column's cells for the specimens of one sample, in the sample's order."""

    role: str
    name: str
    """As the option names it; or its heading, if it was named by its letter or by `role`."""
    column: Column
    positions: Positions
    """Each specimen's place among the table's rows of data."""
    row_numbers: Positions
    """The number of each row of the whole table, as a spreadsheet shows it."""
    whole_column: Cells
    read_values: Callable[[], Values]
    """Returns the whole column as numbers, under the table's decimal mark and codes for missing values."""
    whole_times: Times | None = None
    """The whole column as times, if that is its role."""

    @property
    def array(self) -> ColumnArray:
        """The whole column in the file format's own storage, which is the fastest way to read a long column.

        Index it by `positions` to get this sample's cells.
        """
        return self.whole_column.source

    def cells(self) -> list[Cell]:
        """Return each specimen's cell as it is written."""
        distinct, codes = self.whole_column.written
        return [distinct[code] for code in codes[self.positions].tolist()]

    def labels(self) -> list[str]:
        """Return each specimen's label, with one spelling for all forms of a label. Refuse an empty cell."""
        self._refuse_any(self.whole_column.blank[self.positions])
        distinct, all_codes = self.whole_column.written
        codes, spellings = all_codes[self.positions].tolist(), dict[str, str]()
        labels = {
            code: spellings.setdefault(label_key(distinct[code]), cell_text(distinct[code])[:_LONGEST_LABEL])
            for code in dict.fromkeys(codes)
        }
        return [labels[code] for code in codes]

    def numbers(self) -> Floats:
        """Return each specimen's number, or NaN where its cell holds text or a limit.

        Refuse a missing value.
        """
        values = self.read_values()
        self._refuse_any(values.missing[self.positions])
        return np.where(values.signs[self.positions] == EXACT, values.numbers[self.positions], np.nan)

    def times(self) -> Times:
        """Return each specimen's time. The column must have the role `time`."""
        assert self.whole_times is not None
        return self.whole_times.take(self.positions)

    def refusal(self, index: int, complaint: str) -> UnreadableFile:
        """Return an error that quotes a specimen's cell, with its row and column, and adds `complaint`."""
        position = self.positions[index]
        cell = CellRef(int(self.row_numbers[position]), self.column, self.whole_column[position])
        return UnreadableFile(f"{cell} {complaint}", about=self.column)

    def _refuse_any(self, lacking: Mask) -> None:
        """Refuse the table if the mask `lacking` marks any specimen, and name the first one's empty cell."""
        if lacking.any():
            place = self.column.at(int(self.row_numbers[self.positions[lacking.argmax()]]))
            raise UnreadableFile(
                f"{place} is empty. Give every value its {self.role}, or read the table without this column. "
                f"If it is for one side only, give it the `role` stress_{self.role} or strength_{self.role}.",
                about=self.column,
            )
