"""Collects the warnings given while a file is read, and what each row was taken to be."""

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
    """The warnings and the kinds of rows that the stages of the table reader record.

    It is the only object that the stages mutate. The `Account` of what was read is built from it.
    """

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
        """Record a serious warning, and mark its subject `about` as doubted.

        A serious warning means that the data may have been misread, so a check must not pass.
        """
        self._add(code, message, "serious", side, about)
        self.doubted.add(about)

    def note(self, code: str, message: str, *, side: SideName | None = None, about: Subject = None) -> None:
        """Record a note: something that the user should know, but that leaves the confidence bound safe."""
        self._add(code, message, "note", side, about)

    def mark_rows(self, owner: str, kind: RowKind, positions: Positions) -> None:
        """Record that the data rows at `positions` are of this kind, such as specimens or statistics.

        `owner` identifies the table: it is the side's name if each side has its own table, and otherwise
        empty.
        """
        self.row_kinds.append((owner, kind, positions))

    def for_group(self) -> "Ledger":
        """Return a ledger for one group: it starts with no warnings, but shares `doubted` and `row_kinds`."""
        return replace(self, entries={})

    def _add(
        self,
        code: str,
        message: str,
        severity: Literal["serious", "note"],
        side: SideName | None,
        about: Subject,
    ) -> None:
        """Record a warning, unless one at least as severe already has the same code, side and subject."""
        earlier = self.entries.get((code, side, about))
        if earlier is None or (earlier.severity, severity) == ("note", "serious"):
            self.entries[code, side, about] = Caution(code=code, message=message, severity=severity)
