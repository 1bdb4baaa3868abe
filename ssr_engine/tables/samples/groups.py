"""Builds the sides of a request for the whole file, or for each of its groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssr_engine.errors import Refusal, TooLarge
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.schemas.base import Caution
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SIDES, SideName
from ssr_engine.tables.rows import SelectedRows
from ssr_engine.tables.rows.groups import GroupRows, rows_by_group
from ssr_engine.tables.samples.conversion import Conversion, choose_conversions
from ssr_engine.tables.samples.group import Group, Origin
from ssr_engine.tables.samples.request_side import request_side, with_roles_applied
from ssr_engine.tables.samples.specimens import SideReader
from ssr_engine.tables.samples.stated_units import StatedUnit
from ssr_engine.tables.samples.summary_side import summary_side

# A shared side stands in every group's request. All the requests may hold this many times a side's limit.
_COPIES = 10


@dataclass(frozen=True)
class _Side:
    """One side as it was read from some of its rows."""

    sample: dict[str, Any]
    origin: Origin | None
    warnings: list[Caution]


def build_groups(
    selections: Sequence[SelectedRows],
    known: Mapping[SideName, dict[str, Any]],
    most_values: int,
    ledger: Ledger,
) -> list[Group]:
    """Return a group for each combination of labels under `group_by`, or else one for the whole file.

    A fault in one group's rows refuses that group alone. `known` has the sides that the options state.
    """
    builder = _GroupBuilder(selections, known, most_values, ledger)
    all_rows = rows_by_group(selections)
    if not all_rows:
        return [builder.build(None, {}, ledger)]
    builder.prepare_shared([side for side in builder.rows if side not in all_rows[0].positions])
    groups, room = [], _COPIES * most_values
    for rows in with_checkpoints(all_rows):
        groups.append(_one_group(builder, rows, ledger.for_group()))
        if (room := room - sum(origin.arranged.entries.size for origin in groups[-1].origins.values())) < 0:
            raise TooLarge(
                f"The groups hold more than {_COPIES * most_values:,} values in all. Split the file."
            )
    return groups


def _one_group(builder: "_GroupBuilder", rows: GroupRows, ledger: Ledger) -> Group:
    """Build and return the `Group` for these rows; if they are refused, it has the refusal and no samples."""
    name = " / ".join(filter(None, rows.keys.values()))
    try:
        if lacking := next((side for side, positions in rows.positions.items() if positions is None), None):
            raise UnreadableFile(f"The {lacking} has no row for {quoted(name)}. Add its values.")
        positions = {side: found for side, found in rows.positions.items() if found is not None}
        group = builder.build(name, positions, ledger)
    except Refusal as refusal:
        return Group(name, warnings=ledger.warnings, refusal=refusal, keys=rows.keys)
    return replace(group, warnings=[*ledger.warnings, *group.warnings], keys=rows.keys)


class _GroupBuilder:
    """Reads the sides of any group. Rows that several groups share are read once."""

    def __init__(
        self,
        selections: Sequence[SelectedRows],
        known: Mapping[SideName, dict[str, Any]],
        most_values: int,
        ledger: Ledger,
    ) -> None:
        self._selections = {side: selection for selection in selections for side in selection.positions}
        self.rows = {side: selection.positions[side] for side, selection in self._selections.items()}
        self._readers = {
            side: SideReader(self._selections[side].table, side, rows, ledger)
            for side, rows in self.rows.items()
        }
        self._options, self._known, self._most_values, self._ledger = (
            selections[0].table.options,
            known,
            most_values,
            ledger,
        )
        self._common: dict[SideName, Conversion] | None = None
        self._units_of_all: dict[SideName, list[StatedUnit]] = {}
        self._sides: dict[tuple[SideName, int, Conversion], _Side] = {}

    def prepare_shared(self, shared: Sequence[SideName]) -> None:
        """Choose one unit conversion for all groups, and read and cache the sides that all groups share.

        Do nothing if a side that is split into groups has several units; each group then chooses its own.
        """
        try:
            varied = any(len(self._units(side, None)) > 1 for side in self.rows if side not in shared)
        except UnreadableFile:
            varied = True
        if not varied:
            self._common = self._conversions({}, self._ledger)
            for side in shared:
                self._read(side, None, self._common[side])

    def build(self, name: str | None, positions: Mapping[SideName, Positions], ledger: Ledger) -> Group:
        """Read each side's rows, convert them to one unit, and return the `Group` with both sides' samples.

        `positions` has the group's rows for each side. A side that it does not list is read from all its
        rows.
        """
        conversions = self._common or self._conversions(positions, ledger)
        sides = {side: self._read(side, positions.get(side), conversions[side]) for side in self.rows}
        if not self._options.stress_factor:
            self._warn_of_fractions(sides, conversions, ledger)
        samples = {**self._known, **{side: found.sample for side, found in sides.items()}}
        return Group(
            name,
            {side: samples[side] for side in SIDES if side in samples},
            [warning for found in sides.values() for warning in found.warnings],
            units={side: conversion.unit for side, conversion in conversions.items()},
            origins={side: found.origin for side, found in sides.items() if found.origin},
        )

    def _units(self, side: SideName, positions: Positions | None) -> list[StatedUnit]:
        """Return the distinct units of measurement in a side's rows at `positions`, or in all if None."""
        units, summary = self._readers[side].units, self._selections[side].summaries.get(side)
        if positions is not None:
            return units.among(positions)
        if side not in self._units_of_all:
            rows = np.array(sorted([summary["mean"], summary["sd"]])) if summary else self.rows[side]
            self._units_of_all[side] = units.among(rows)
        return self._units_of_all[side]

    def _conversions(
        self, positions: Mapping[SideName, Positions], ledger: Ledger
    ) -> dict[SideName, Conversion]:
        """Return how each side's values are converted to one unit of measurement."""
        stated = {side: self._units(side, positions.get(side)) for side in self.rows}
        candidates = {side: reader.units.candidates for side, reader in self._readers.items()}
        return choose_conversions(stated, candidates, self._options, ledger)

    def _read(self, side: SideName, positions: Positions | None, conversion: Conversion) -> _Side:
        """Return a side's sample, with its origin and warnings, from the rows at `positions`, and cache it.

        If `positions` is None, all the side's rows are read, and the warnings go into the ledger of the whole
        file instead of the result, since they hold for all groups.
        """
        key = (side, -1 if positions is None else int(positions[0]), conversion)
        if key in self._sides:
            return self._sides[key]
        reader, selection = self._readers[side], self._selections[side]
        rows, ledger = (
            (self.rows[side], self._ledger) if positions is None else (positions, self._ledger.for_group())
        )
        if selection.is_summary(side):
            sample, origin = (
                summary_side(reader, rows, selection.summaries.get(side), conversion, ledger),
                None,
            )
        else:
            specimens = with_roles_applied(reader.read(rows, conversion, ledger))
            origin = Origin(specimens, request_side(specimens, self._most_values, ledger), self._most_values)
            sample = origin.arranged.sample
        return self._sides.setdefault(
            key, _Side(sample, origin, [] if positions is None else ledger.warnings)
        )

    @staticmethod
    def _warn_of_fractions(
        sides: Mapping[SideName, _Side], conversions: Mapping[SideName, Conversion], ledger: Ledger
    ) -> None:
        """Warn if the strengths are percentages, and the stresses have no unit and could be fractions."""
        stress = sides["stress"].origin if len(sides) == 2 else None
        if (
            stress
            and (conversions["stress"].unit, conversions["strength"].unit) == (None, "%")
            and (stress.specimens.entries.low < 1).all()
        ):
            message = (
                "The strength is in percent. The stress has no unit, and was read as percent too, though "
                "all its values are below 1. If they are fractions, give `stress_factor=100`; if not, "
                "`stress_factor=1`."
            )
            ledger.warn("unit_assumed", message, side="stress", about=stress.specimens.columns["value"])
