"""Finds the unit of measurement of each of a side's values, wherever the table states it.

A unit in the cell comes first. Then come a column of units, the heading and the rows under it, which must
agree. The lines above the header count only if none of those gives a unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.tables.columns.cells import Positions, picked
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.layout.header_rows import DASHES, cell_at
from ssr_engine.tables.notation.headings import heading_unit, heading_words, split_unit
from ssr_engine.tables.notation.titles import units_above
from ssr_engine.tables.notation.units import is_unit, lone_unit, same_unit
from ssr_engine.tables.options import SIDES, SideName
from ssr_engine.tables.values.blocks import Block
from ssr_engine.tables.values.table import Table

_MOST_OTHER_NAMES = 200


@dataclass(frozen=True)
class StatedUnit:
    """A unit of measurement, and where the table states it."""

    text: str
    place: str
    certain: bool = True
    """False if it stands in a title, or may belong to a condition of the test."""
    for_column: bool = True
    """False if it is stated for single rows."""

    def __str__(self) -> str:
        return f"{quoted(self.text)} ({self.place})"


@dataclass(frozen=True)
class RowUnits:
    """The unit of each row of one column."""

    units: list[StatedUnit | None]
    codes: Positions | None = None
    """Each row's index in `units`. None if all rows have the first."""

    def replaced(self, units: list[StatedUnit | None], codes: Positions) -> "RowUnits":
        """Return a copy in which row i has the unit `units[codes[i]]`, or its old unit if that is None."""
        stated = np.array([unit is not None for unit in units], bool)[codes]
        return RowUnits(
            self.units + units,
            np.where(stated, codes + len(self.units), 0 if self.codes is None else self.codes),
        )


class SideUnits:
    """The units of one side's columns of measurements."""

    def __init__(self, table: Table, side: SideName, positions: Positions) -> None:
        self._table, self._side, self._columns = table, side, table.roles.sides[side]
        self.candidates: list[str] = []
        """The units in the lines above the header, if they name several and do not show which is meant."""
        of_values = self._stated_for(self._columns["value"], positions, None)
        self.by_column: dict[Column, RowUnits] = {}
        for column in dict.fromkeys([*self._columns.holding("measurement"), *table.roles.matrix]):
            stated = (
                of_values
                if column == self._columns["value"]
                else self._stated_for(column, positions, of_values)
            )
            self.by_column[column] = self._with_units_in_cells(column, stated)

    def among(self, positions: Positions) -> list[StatedUnit]:
        """Return the distinct units of measurement of these rows' values, with a column-wide unit first.

        Refuse a column in which some values have a unit in their cells and others have none at all.
        """
        found: dict[str, StatedUnit] = {}
        for column, rows in self.by_column.items():
            if rows.codes is None:
                present = rows.units[:1]
            else:
                numbers = picked(self._table.values(column).numbers, positions)
                filled = positions[~np.isnan(numbers) & (numbers != 0)]
                codes, first = np.unique(rows.codes[filled], return_index=True)
                present = [rows.units[code] for code in codes[np.argsort(first)].tolist()]
                self._require_all_or_none(column, rows, filled, present)
                present = [rows.units[0], *present] if len(self._table.data.blocks) == 1 else present
            for unit in filter(None, present):
                found.setdefault(unit.text, unit)
        return list(found.values())

    def _require_all_or_none(
        self, column: Column, rows: RowUnits, filled: Positions, present: list[StatedUnit | None]
    ) -> None:
        """Refuse a column in which some values have a unit of measurement and others have none.

        The mixture is allowed only if no unit is written in a value's own cell, and all the stated units
        agree.
        """
        stated = list(filter(None, present))
        in_cells = self._table.values(column).unit_codes is not None
        if (
            None in present
            and stated
            and (in_cells or any(not same_unit(unit.text, stated[0].text) for unit in stated))
        ):
            bare = filled[np.array([unit is None for unit in rows.units])[rows.codes][filled].argmax()]
            raise UnreadableFile(
                f"R{stated[0].place[1:]} gives the unit {quoted(stated[0].text)}, but "
                f"the value in row {self._table.row_numbers[bare]} has none. Give every value its unit, or "
                "state the unit in the column's heading.",
                about=column,
            )

    def _stated_for(self, column: Column, positions: Positions, inherited: RowUnits | None) -> RowUnits:
        """Return the unit of each row of a column, as stated outside the values' own cells.

        The unit comes from the header or the lines above it, from a repeat of the header further down, or
        from a column of units or of side labels. For a further column of measurements, such as the lower ends
        of ranges, `inherited` has the units of the column of values, which apply unless its header states a
        unit.
        """
        table, blocks = self._table, self._table.data.blocks
        units: list[StatedUnit | None] = []
        for block in blocks:
            unit = self._in_header(column, block, known_only=inherited is not None)
            if not inherited and not (unit and is_unit(unit.text) and unit.certain):
                unit = self._above_header(column, block) or unit
            units.append(unit or (units[-1] if units else None))
        if inherited and not any(units):
            return inherited
        starts = [block.rows[0][0] for block in blocks[1:]]
        rows = RowUnits(units, np.searchsorted(starts, table.row_numbers) if starts else None)
        in_header = self._in_header(column, blocks[0], known_only=True)
        for role in ("sample", "unit") if not inherited else ():
            if role in self._columns and (labelled := self._in_labels(role, positions)):
                for unit in filter(None, labelled[0]):
                    self._require_same(in_header or unit, unit)
                rows = rows.replaced(*labelled)
        return rows

    def _in_header(self, column: Column, block: Block, *, known_only: bool) -> StatedUnit | None:
        """Return the unit of measurement in a column's heading or in a header row under it, or None if none.

        A recognised unit is preferred to other text in brackets, and with `known_only` other text is ignored.
        Refuse two recognised units that disagree.
        """
        found = []
        for depth, (number, cells) in enumerate(block.rows):
            text = (
                column.heading
                if block is self._table.data.blocks[0] and not depth
                else cell_text(cell_at(cells, column.index))
            )
            unit, certain = (lone_unit(text) if depth else None), True
            if not unit:
                unit, certain = heading_unit(text)
            if not unit and depth == 1 and text not in DASHES and self._is_row_of_units(cells):
                unit = text
            found += [StatedUnit(unit, f"row {number}, {column}", certain)] if unit else []
        known = [unit for unit in found if is_unit(unit.text)]
        known = [unit for unit in known if unit.certain] or known
        for other in known[1:]:
            self._require_same(known[0], other)
        return next(iter(known if known_only else known + found[::-1]), None)

    def _is_row_of_units(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row of the header gives a known unit for the values of either side."""
        sides = self._table.roles.sides.values()
        return any(lone_unit(cell_text(cell_at(cells, columns["value"].index))) for columns in sides)

    def _above_header(self, column: Column, block: Block) -> StatedUnit | None:
        """Return the unit of measurement that the title lines above the header give a column.

        Return None if they name no unit, or several different units; in the latter case the units are added
        to `candidates`.
        """
        if not block.above:
            return None
        names = [heading_words(column.heading), self._side]
        others = [
            heading_words(other.heading)
            for other in self._table.columns[:_MOST_OTHER_NAMES]
            if other != column
        ]
        others += [side for side in SIDES if side != self._side and side in self._table.roles.sides]
        mentions = units_above(block.above, column.index, names, others)
        if not all(same_unit(mention.unit, mentions[0].unit) for mention in mentions):
            self.candidates += [mention.unit for mention in mentions]
            return None
        return (
            StatedUnit(mentions[0].unit, f"row {mentions[0].row}", mentions[0].certain) if mentions else None
        )

    def _in_labels(self, role: str, positions: Positions) -> tuple[list[StatedUnit | None], Positions] | None:
        """Read units of measurement from the column with the role `unit`, or `sample` as in `Stress (MPa)`.

        Return a list with the unit, or None, of each distinct cell of the column, and an array with each
        table row's index into that list. Return None if no row at `positions` states a unit there.
        """
        table, column = self._table, self._columns[role]
        cells = table.labels(column)
        if cells.plain is not None:
            return None
        distinct, codes = cells.written
        present, first = np.unique(codes[positions], return_index=True)
        texts = {code: cell_text(distinct[code]) for code in present.tolist()}
        if role == "sample":
            # A group such as "20 mm" names a condition of the test.
            found = {code: self._in_side_label(text) for code, text in texts.items()}
        else:
            # A column headed "unit" may instead name the specimens.
            has_units = column not in table.roles.by_heading or any(
                lone_unit(cell_text(cell)) for cell in distinct[:1000]
            )
            found = {
                code: (lone_unit(text) or text) if has_units and text not in DASHES else None
                for code, text in texts.items()
            }
        units: list[StatedUnit | None] = [None] * len(distinct)
        for code, position in zip(present.tolist(), positions[first].tolist(), strict=True):
            if unit := found[code]:
                units[code] = StatedUnit(
                    unit, f"row {table.row_numbers[position]}, {column}", for_column=False
                )
        return (units, codes) if any(units) else None

    def _in_side_label(self, label: str) -> str | None:
        """Return the unit in a long table's label of a side, such as "stress (MPa)", or None."""
        unit, certain = heading_unit(label)
        named = split_unit(label)[0] == self._side
        return unit if unit and certain and unit != label and (named or is_unit(unit)) else None

    def _with_units_in_cells(self, column: Column, rows: RowUnits) -> RowUnits:
        """Return the rows' units, with a unit written in a value's own cell overriding the one in `rows`."""
        values = self._table.values(column)
        if values.unit_codes is None:
            return rows
        numbers = self._table.row_numbers
        units = [
            text
            and StatedUnit(
                text, f"row {numbers[(values.unit_codes == code).argmax()]}, {column}", for_column=False
            )
            for code, text in enumerate(values.units)
        ]
        unknown_in_heading = rows.codes is None and rows.units[0] and not is_unit(rows.units[0].text)
        return (RowUnits([None]) if unknown_in_heading else rows).replaced(
            [unit or None for unit in units], values.unit_codes
        )

    def _require_same(self, first: StatedUnit, second: StatedUnit) -> None:
        """Refuse two statements of a column's unit that disagree."""
        if not same_unit(first.text, second.text):
            raise UnreadableFile(
                f"The {self._side} has two units: {first} and {second}. Correct one of them.",
                about=self._columns["value"],
            )
