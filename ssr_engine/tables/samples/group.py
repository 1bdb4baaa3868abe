"""One group's stress and strength samples, and the place in the table that each value came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ssr_engine.errors import Refusal
from ssr_engine.schemas.base import Caution
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SideName
from ssr_engine.tables.roles.conditions import with_service
from ssr_engine.tables.roles.specimen_column import SpecimenColumn
from ssr_engine.tables.samples.designs import Arranged
from ssr_engine.tables.samples.request_side import request_side
from ssr_engine.tables.samples.specimens import Specimens
from ssr_engine.times import Times

_POINTER = re.compile(
    r"/(stress|strength)/(values|cycles|ranks|censored|lots|ranges|conditions/[^/]+)"
    r"/(\d+)(?:/(\d+))?(?:/\w+)?"
)


@dataclass(frozen=True)
class Origin:
    """The specimens behind one side of a request."""

    specimens: Specimens
    arranged: Arranged
    most_values: int


@dataclass(frozen=True)
class Group:
    """The sides of the whole file, or of one combination of labels under `group_by`."""

    name: str | None
    """The labels, joined by " / ". None without `group_by`."""
    samples: dict[SideName, dict[str, Any]] = field(default_factory=dict)
    """As `sides`, with values left in arrays, which are written as JSON far faster than lists are made."""
    warnings: list[Caution] = field(default_factory=list)
    """Those that hold for this group alone."""
    refusal: Refusal | None = None
    keys: dict[str, str] = field(default_factory=dict)
    """The label in each column of `group_by`."""
    units: dict[SideName, str | None] = field(default_factory=dict)
    """For each side in the file, the unit of measurement of its values in `samples`, if the file states one.
    """
    origins: dict[SideName, Origin] = field(default_factory=dict)
    service: dict[str, str] = field(default_factory=dict)
    """The value in service of each test condition, as the option `at` gives it."""

    @property
    def unit(self) -> str | None:
        """The unit in which the two sides are compared, if the file states one."""
        return self.units.get("strength") or self.units.get("stress")

    @property
    def sides(self) -> dict[SideName, dict[str, Any]]:
        """The `stress` and `strength` of a request."""
        return {
            side: {
                name: value.tolist() if isinstance(value, np.ndarray) else value
                for name, value in sample.items()
            }
            for side, sample in self.samples.items()
        }

    def locate(self, pointer: str) -> str | None:
        """Return, as text, the table's row and column of the value at a JSON pointer into the request.

        For a test condition only the row is given. Return None if the pointer is not to a value from the
        file.
        """
        match = _POINTER.fullmatch(pointer)
        origin = match and self.origins.get("stress" if match[1] == "stress" else "strength")
        if not match or not origin:
            return None
        arranged = origin.arranged
        entries = (
            arranged.ranges if match[2] == "ranges" and arranged.ranges is not None else arranged.entries
        )
        entry = int(entries[(int(match[3]), int(match[4] or 0))[: entries.ndim]])
        if match[2].startswith("conditions"):  # the message names the column
            return f"Row {origin.specimens.table.row_numbers[origin.specimens.entries.positions[entry]]}"
        return origin.specimens.place(entry)

    def column(self, side: SideName, role: str) -> SpecimenColumn | None:
        """Return a side's first column with this role, such as `lot`, on the rows that have a value.

        Return None if the side has no such column, the column is empty, or the side has no specimens in the
        file.
        """
        origin = self.origins.get(side)
        return next(iter(origin.specimens.columns_of(role)), None) if origin else None

    def times(self, side: SideName) -> Times | None:
        """Return the time of each of a side's `values`, or None if it has no times or is ranked."""
        column = self.column(side, "time")
        if column is None or self.samples[side]["design"] != "srs":
            return None
        return column.times().take(self.origins[side].arranged.entries)

    def select(self, indices: Mapping[SideName, Positions]) -> "Group":
        """Return a copy of the group whose samples are rebuilt from only some rows of the given sides.

        `indices` counts a side's rows that have a value, in the order in which the method `column` lists
        them. If the chosen rows make no valid sample, the returned group has a `refusal` and no samples.
        """
        samples, origins, ledger = dict(self.samples), dict(self.origins), Ledger()
        for side, chosen in indices.items():
            origin = self.origins[side]
            specimens = replace(origin.specimens, entries=origin.specimens.entries[chosen])
            try:
                arranged = request_side(specimens, origin.most_values, ledger)
            except Refusal as refusal:
                return replace(self, samples={}, origins={}, refusal=refusal)
            samples[side], origins[side] = (
                with_service(arranged.sample, self.service),
                replace(origin, specimens=specimens, arranged=arranged),
            )
        return replace(
            self,
            samples=samples,
            origins=origins,
            warnings=list(dict.fromkeys(self.warnings + ledger.warnings)),
        )
