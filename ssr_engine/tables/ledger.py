"""The one record of a reading's warnings, and of what each row was taken to be."""

from dataclasses import dataclass, field, replace
from typing import Literal

from ssr_engine.schemas.base import Caution
from ssr_engine.tables.account import RowKind
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.options import SideName

Subject = Column | str | None
"""What a warning is about: a column, or an option as the user gave it."""


@dataclass(frozen=True)
class Ledger:
    """Every stage adds to this, and changes nothing else. The account of what was read is printed from it."""

    entries: dict[tuple[str, SideName | None, Subject], Caution] = field(default_factory=dict)
    """At most one warning for each code, side and subject."""
    doubted: set[object] = field(default_factory=set)
    """The subjects of the serious warnings, including those of any group."""
    row_kinds: list[tuple[str, RowKind, Positions]] = field(default_factory=list)
    """The owner of a table, a kind, and the rows of that table which were taken to be of the kind."""

    @property
    def warnings(self) -> list[Caution]:
        """The warnings and notes, in the order in which they were first given."""
        return list(dict.fromkeys(self.entries.values()))

    def warn(self, code: str, message: str, *, side: SideName | None = None, about: Subject = None) -> None:
        """Record a serious warning: the data may have been misread, so a gate must not pass."""
        self._add(code, message, "serious", side, about)
        self.doubted.add(about)

    def note(self, code: str, message: str, *, side: SideName | None = None, about: Subject = None) -> None:
        """Record a note: something that the user should know, but that leaves the bound safe."""
        self._add(code, message, "note", side, about)

    def mark_rows(self, owner: str, kind: RowKind, positions: Positions) -> None:
        """Record what some rows of data were taken to be, in the table that belongs to `owner`."""
        self.row_kinds.append((owner, kind, positions))

    def for_group(self) -> "Ledger":
        """Return a ledger that keeps one group's warnings apart, and shares the rest with this one."""
        return replace(self, entries={})

    def _add(
        self,
        code: str,
        message: str,
        severity: Literal["serious", "note"],
        side: SideName | None,
        about: Subject,
    ) -> None:
        """Record a warning, unless one as severe has the same code, side and subject."""
        earlier = self.entries.get((code, side, about))
        if earlier is None or (earlier.severity, severity) == ("note", "serious"):
            self.entries[code, side, about] = Caution(code=code, message=message, severity=severity)
