"""Checks that the two sides are in one unit of measurement."""

from collections.abc import Iterator, Mapping, Sequence

from app.files.errors import UnreadableFile, quoted
from app.files.grid import cell_text
from app.files.names import lone_unit, same_unit, split_unit
from app.files.numbers import Found
from app.files.options import Side
from app.files.table import Table


def check_units(table: Table, positions: Mapping[Side, Sequence[int]], *, converted: bool) -> None:
    """`converted` is true if the user has said how the stress's unit relates to the strength's."""
    units: dict[Side, Found] = {}
    for side, own in positions.items():
        for found in _stated_units(table, side, own):
            first = units.setdefault(side, found)
            if not same_unit(str(first.cell), str(found.cell)):
                raise UnreadableFile(
                    f"{found} is a second unit for the {side}; row {first.row}, {first.column} has "
                    f"{quoted(first.cell)}. Convert the values to one unit."
                )
    if converted or len(units) < 2:
        return
    stress, strength = units["stress"], units["strength"]
    if not same_unit(str(stress.cell), str(strength.cell)):
        raise UnreadableFile(
            f"The stress is in {quoted(stress.cell)} (row {stress.row}, {stress.column}) and the strength "
            f"in {quoted(strength.cell)} (row {strength.row}, {strength.column}). Give `stress_factor`, the "
            "number that turns a stress into the strength's unit; `stress_factor=1` if they are the same."
        )


def _stated_units(table: Table, side: Side, positions: Sequence[int]) -> Iterator[Found]:
    roles = table.header.roles[side]
    values = roles["value"]
    if unit := split_unit(values.heading)[1]:
        yield Found(table.header.row, values, unit)
    if unit := table.unit_row.get(values):
        yield Found(table.header.row + 1, values, unit)
    for column in filter(None, (roles.get("sample"), table.unit_column)):
        first_rows = {table.cells[column][at]: table.rows[at] for at in reversed(positions)}
        for cell, row in sorted(first_rows.items(), key=lambda item: item[1]):
            name, unit = split_unit(cell_text(cell))
            # A group such as "20 mm" names a condition, and a `unit` column may number the specimens.
            if column == table.unit_column:
                unit = lone_unit(cell_text(cell))
            elif name != side:
                continue
            if unit:
                yield Found(row, column, unit)
