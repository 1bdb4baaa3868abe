"""Lays an unused column beside one side's values, on the same rows, so that the two can be compared."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.tables.columns.cells import Cells, ListedColumn, Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.columns.values import Signs, read_values
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.layout.column_roles import SideColumns
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.censoring import cell_word
from ssr_engine.tables.notation.headings import has_unit, heading_words, split_unit
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.notation.units import same_unit
from ssr_engine.tables.options import SIDES, SideName
from ssr_engine.tables.values.flags import Flags
from ssr_engine.tables.values.table import Table

_UNRELATED_NAME = re.compile(
    r"\b(?:id|serial|date|year|month|day|week|operator|temp(?:[eé]ratu\w*)?|humidity|lot|batch)\b"
    r"|^(?:nr|specimen)$"
)
# Of a longer side, only some rows of each kind are compared.
_MOST_ROWS, _ROWS_OF_A_KIND = 20_000, 500


@dataclass(frozen=True)
class SideValues:
    """One side's values and what is known of them, on the rows that are compared."""

    name: SideName
    columns: SideColumns
    positions: Positions
    values: Floats
    """NaN where a row has none."""
    signs: Signs
    groups: Positions
    counts: Floats
    survivors: Mask | None
    """Which rows have a number in the column of survivors, if there is one."""

    @cached_property
    def has_value(self) -> Mask:
        """Which rows have a value of this side."""
        return ~np.isnan(self.values)

    @cached_property
    def tabulated(self) -> bool:
        """Whether the values strictly rise or strictly fall, as in a frequency table.

        Only values of the same group and the same kind of censoring are compared.
        """
        values, signs, groups = (array[self.has_value] for array in (self.values, self.signs, self.groups))
        order = np.lexsort((signs, groups))
        steps = np.diff(values[order])[(np.diff(signs[order]) == 0) & (np.diff(groups[order]) == 0)]
        return bool((steps > 0).all() or (steps < 0).all())

    @cached_property
    def extremes(self) -> dict[int, Mask]:
        """Masks of the rows that hold their group's largest value (key 1) and smallest value (key -1)."""
        rows = {}
        for direction in (1, -1):
            extremes = np.full(self.groups.max(initial=0) + 1, -np.inf)
            np.fmax.at(extremes, self.groups, direction * self.values)
            rows[direction] = np.asarray(direction * self.values == extremes[self.groups])
        return rows

    @cached_property
    def has_ties(self) -> bool:
        """Whether any value occurs more than once, or has a count above 1."""
        values = self.values[self.has_value]
        return bool(len(np.unique(values)) < len(values) or (self.counts[self.has_value] > 1).any())

    def tied_at_end(self, rows: Mask, direction: int) -> bool:
        """Return whether the masked rows hold tied values at the top (`direction` 1) or the bottom (-1).

        That is the pattern of specimens censored at a common limit. Either the rows all hold their group's
        extreme and make up over a third of the rows that do; or no other value lies beyond them, and each of
        their values occurs three times on average.
        """
        rows, others = rows & self.has_value, ~rows & self.has_value
        if not self.has_ties or not rows.any() or not others.any():
            return False
        values, extreme = direction * self.values[rows], self.extremes[direction]
        if extreme[rows].all():
            most = 3 * rows.sum() > extreme[np.isin(self.groups, self.groups[rows])].sum()
            return bool(most and self.counts[rows].sum() >= 2 * len(np.unique(self.groups[rows])))
        beyond_others = values.min() >= (direction * self.values[others]).max()
        return bool(beyond_others and len(values) >= 3 * len(np.unique(values)))

    def chance_at_end(self, rows: Mask, direction: int) -> float:
        """Return the probability that randomly drawn specimens would all be as extreme as the masked rows.

        As many specimens as the rows count are drawn, without replacement. `direction` is 1 for the largest
        values and -1 for the smallest.
        """
        rows, values, extreme = rows & self.has_value, direction * self.values, self.extremes[direction]
        as_far = extreme if extreme[rows].all() else values >= values[rows].min()
        picked, among, total = (self.counts[mask].sum() for mask in (rows, as_far, self.has_value))
        before = np.arange(min(int(picked), _MOST_ROWS))
        return float(np.prod((among - before) / (total - before)))


def side_values(table: Table, side: SideName, positions: Positions) -> SideValues:
    """Return a side's values, censoring signs, groups and counts, for comparison with the unused columns.

    A very long side is cut down to a subset of its rows.
    """
    columns = table.roles.sides[side]
    read = table.values(columns["value"])
    if len(positions) > _MOST_ROWS:
        positions = positions[_telling_rows(read.numbers[positions])]

    def numbers(role: str) -> Floats:
        return table.values(columns[role]).numbers[positions]

    values, signs = numbers("value"), read.signs[positions]
    with suppress(UnreadableFile):
        signs[~np.isnan(values)] = Flags(table, side, positions, Ledger()).signs(positions[~np.isnan(values)])
    groups = np.zeros_like(positions)
    for column in columns.named.get("group", {}).values():
        codes = table.labels(column).written[1][positions]
        groups = np.unique(groups * (codes.max(initial=0) + 1) + codes, return_inverse=True)[1]
    return SideValues(
        side,
        columns,
        positions,
        np.abs(values) if table.options.magnitudes else values,
        signs,
        groups,
        counts=np.nan_to_num(numbers("count"), nan=1) if "count" in columns else np.ones(len(positions)),
        survivors=~np.isnan(numbers("survivors")) if "survivors" in columns else None,
    )


def _telling_rows(values: Floats) -> Positions:
    """Return the sorted indices of a subset of a long side's rows, on which unused columns are compared.

    It has the first and the last rows, evenly spaced rows, and rows with the largest value, the smallest
    value or no value.
    """
    n, most = len(values), _ROWS_OF_A_KIND
    kinds = (values == np.fmax.reduce(values), values == np.fmin.reduce(values), np.isnan(values))
    rows = [np.r_[:most, n - most : n, : n : n // most], *(np.flatnonzero(kind)[:most] for kind in kinds)]
    return np.unique(np.concatenate(rows))


class UnusedColumn:
    """A column that has no role, on one side's rows."""

    def __init__(self, table: Table, column: Column, side: SideValues) -> None:
        self.table, self.column, self.side = table, column, side
        self.name = heading_words(column.heading)
        self._listed = table.labels(column).at(side.positions)
        self.cells = Cells(ListedColumn(lambda: self._listed))

    @cached_property
    def filled(self) -> Mask:
        """Which rows have a cell that is not empty."""
        return np.array([cell != "" for cell in self._listed], bool)

    @cached_property
    def words(self) -> list[str]:
        """The column's distinct cells as trimmed, case-folded text, in the order of `cells.written`."""
        return list(map(cell_word, self.cells.written[0]))

    @cached_property
    def numbers(self) -> Floats | None:
        """The column's numbers, with NaN for a gap; or None if over a fifth of it is other text."""
        if not any(map(is_number, [cell for cell in self.cells.written[0][:20] if cell != ""])):
            return None
        for decimal in dict.fromkeys((self.table.decimal, ".", ",")):
            values = read_values(self.cells, decimal, self.table.missing_codes, open_ends=True)
            if (np.isnan(values.numbers) & ~values.missing).sum() <= 0.2 * self.filled.sum():
                return np.abs(values.numbers) if self.table.options.magnitudes else values.numbers
        return None

    @cached_property
    def unrelated(self) -> bool:
        """Whether the heading shows that the column holds neither values nor counts of the side."""
        unit, side_unit = (
            split_unit(self.column.heading)[1] or "",
            split_unit(self.side.columns["value"].heading)[1],
        )
        other_unit = has_unit(self.column.heading) and side_unit and not same_unit(unit, side_unit)
        return bool(_UNRELATED_NAME.search(self.name) or other_unit or self.name in SIDES or "°" in unit)

    def rows_saying(self, test: Callable[[str], object]) -> Mask:
        """Return a mask of the rows whose cell, as trimmed and case-folded text, passes `test`."""
        return np.array([bool(test(word)) for word in self.words], bool)[self.cells.written[1]]

    def words_in(self, rows: Mask) -> list[str]:
        """Return the distinct cells, as trimmed and case-folded text, of the rows that the mask selects."""
        return list(
            dict.fromkeys(self.words[code] for code in sorted(set(self.cells.written[1][rows].tolist())))
        )
