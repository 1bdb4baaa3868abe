"""What reading a file gives."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssr_engine.errors import Refusal
from ssr_engine.schemas.base import Caution
from ssr_engine.tables import accounting
from ssr_engine.tables.account import Account
from ssr_engine.tables.options import SideName
from ssr_engine.tables.samples.designs import Arranged
from ssr_engine.tables.samples.specimens import Observations
from ssr_engine.tables.values.table import Table

_POINTER = re.compile(
    r"/(stress|strength)/(values|cycles|ranks|censored|lots|ranges)/(\d+)(?:/(\d+))?(?:/\w+)?"
)


@dataclass
class Group:
    """The sides that one answer is about: those of the whole file, or of one label of `group_by`."""

    name: str | None
    samples: dict[SideName, dict[str, Any]] = field(default_factory=dict)
    """As `sides`, with values left in arrays, which are written as JSON far faster than lists are made."""
    warnings: list[Caution] = field(default_factory=list)
    """Those that hold for this group alone."""
    refusal: Refusal | None = None
    origins: dict[str, tuple[Observations, Arranged]] = field(default_factory=dict)

    @property
    def sides(self) -> dict[SideName, dict[str, Any]]:
        """The `stress` and `strength` of a request."""
        return {
            side: {
                name: each.tolist() if isinstance(each, np.ndarray) else each for name, each in own.items()
            }
            for side, own in self.samples.items()
        }

    def locate(self, pointer: str) -> str | None:
        """The row and column of the value at a JSON pointer into the request, if it came from the file."""
        match = _POINTER.fullmatch(pointer)
        if not match or match[1] not in self.origins:
            return None
        source, arranged = self.origins[match[1]]
        entries = (
            arranged.ranges if match[2] == "ranges" and arranged.ranges is not None else arranged.entries
        )
        return source.place(int(entries[(int(match[3]), int(match[4] or 0))[: entries.ndim]]))

    def add(self, other: "Group") -> None:
        self.samples |= other.samples
        self.origins |= other.origins


@dataclass(frozen=True)
class Reading:
    groups: list[Group]
    """In the file's order. Without `group_by` there is one, with no name."""
    warnings: list[Caution]
    """Those that hold for every group."""
    tables: list[Table]

    @property
    def grouped(self) -> bool:
        return self.groups[0].name is not None

    @property
    def sides(self) -> dict[SideName, dict[str, Any]]:
        return self.groups[0].sides

    def account(self) -> Account:
        return accounting.account(self.tables, finished=True)
