"""Checks that the two sides are in one unit of measurement."""

from collections.abc import Iterator, Mapping

import numpy as np

from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.columns import Found
from ssr_engine.tables.names import has_unit, lone_unit, same_unit, split_unit
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.table import Table


def check_units(sides: Mapping[SideName, tuple[Table, Positions]], *, converted: bool) -> None:
    """`converted` is true if the user has said how the stress's unit relates to the strength's."""
    units: dict[SideName, Found] = {}
    for side, (table, positions) in sides.items():
        for found in _stated_units(table, side, positions):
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


def _stated_units(table: Table, side: SideName, positions: Positions) -> Iterator[Found]:
    roles = table.roles.sides[side]
    values = roles["value"]
    others = [roles[role] for role in ("lower", "upper", "survivors", "sd") if role in roles]
    for each in [values, *(column for column in others if has_unit(column.heading))]:
        if unit := split_unit(each.heading)[1]:
            yield Found(table.heading.row, each, unit)
    if unit := table.unit_row.get(values):
        yield Found(table.heading.last_row + 1, values, unit)
    for column in filter(None, (roles.get("sample"), table.roles.unit)):
        distinct, codes = table.labels(column).coded
        for first in np.sort(np.unique(codes[positions], return_index=True)[1]).tolist():
            text = cell_text(distinct[codes[positions[first]]])
            name, unit = split_unit(text)
            # A group such as "20 mm" names a condition, and a `unit` column may number the specimens.
            if column == table.roles.unit:
                unit = lone_unit(text)
            elif name != side:
                continue
            if unit:
                yield Found(int(table.rows[positions[first]]), column, unit)
