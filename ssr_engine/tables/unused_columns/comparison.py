"""A column that was passed over, beside one side's values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.names import has_unit, same_unit, spaced, split_unit
from ssr_engine.tables.notation import censoring as marks
from ssr_engine.tables.options import SIDES
from ssr_engine.tables.values.cells import Cells, Positions, Signs

_HARMLESS = re.compile(
    r"\b(?:id|serial|date|year|month|day|week|operator|temp(?:[eé]ratu\w*)?|humidity|lot|batch)\b"
    r"|^(?:nr|specimen)$"
)


@dataclass(frozen=True)
class Measured:
    """One side's values, on all of its rows."""

    positions: Positions
    roles: dict[str, Column]
    values: Floats
    """NaN where a row has none."""
    signs: Signs
    groups: Positions
    counts: Floats
    survivors: Mask | None

    @cached_property
    def has_value(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def tabulated(self) -> bool:
        """Distinct and sorted, at least within each group's failures and within its censored units."""
        order = np.lexsort((self.signs[self.has_value], self.groups[self.has_value]))
        values, signs, groups = (
            each[self.has_value][order] for each in (self.values, self.signs, self.groups)
        )
        steps = np.diff(values)[(np.diff(signs) == 0) & (np.diff(groups) == 0)]
        return bool((steps > 0).all() or (steps < 0).all())

    def ends(self, direction: int) -> Mask:
        """The rows that hold their group's largest value, or for -1 its smallest."""
        extremes = np.full(self.groups.max(initial=0) + 1, -np.inf)
        np.fmax.at(extremes, self.groups, direction * self.values)
        return np.asarray(direction * self.values == extremes[self.groups])

    def tied_at_end(self, rows: Mask, direction: int) -> bool:
        """Whether these rows hold tied values that no other row passes."""
        rows, others = rows & self.has_value, ~rows & self.has_value
        if not rows.any() or not others.any():
            return False
        units, own = self.counts[rows].sum(), direction * self.values[rows]
        if self.ends(direction)[rows].all():
            most = 3 * rows.sum() > self.ends(direction)[np.isin(self.groups, self.groups[rows])].sum()
            return bool(most and units >= 2 * len(np.unique(self.groups[rows])))
        return bool(
            own.min() >= (direction * self.values[others]).max() and len(own) >= 3 * len(np.unique(own))
        )


class Passed:
    """A column that was passed over, on one side's rows."""

    def __init__(self, column: Column, cells: Cells, side: Measured, decimal: str) -> None:
        self.column, self.cells, self.side = column, cells, side
        self.name = spaced(column.heading)
        self.filled: Mask = ~cells.blank[side.positions]
        self.numbers: Floats | None = None
        """Set if nearly all of its cells are numbers."""
        for mark in (decimal, "," if decimal == "." else "."):
            first = [cells[at] for at in side.positions[self.filled][:20].tolist()]
            if self.numbers is None and np.isfinite(Cells(lambda own=first: own).numbers(mark)[0]).any():  # type: ignore[misc]
                numbers = cells.numbers(mark)[0][side.positions]
                worded = cells.texts(lambda text: text not in ("NA", "*", "-", "Inf", "inf"))[side.positions]
                self.numbers = (
                    numbers if (np.isnan(numbers) & worded).sum() <= 0.2 * self.filled.sum() else None
                )
        unit, own_unit = split_unit(column.heading)[1], split_unit(side.roles["value"].heading)[1]
        other_unit = has_unit(column.heading) and own_unit and not same_unit(unit or "", own_unit)
        self.harmless = bool(
            _HARMLESS.search(self.name) or other_unit or self.name in SIDES or "°" in (unit or "")
        )

    def rows_with(self, test: Callable[[str], object]) -> Mask:
        return np.asarray(
            self.cells.each(lambda cell: bool(test(marks.word(cell))), bool)[self.side.positions]
        )

    def words(self, rows: Mask) -> list[str]:
        return list(dict.fromkeys(map(marks.word, self.cells.among(self.side.positions[rows]))))
