"""The result of reading a file: its groups of samples, its tables and its warnings."""

from dataclasses import dataclass
from typing import Any

from ssr_engine.schemas.base import Caution
from ssr_engine.tables.account import Account
from ssr_engine.tables.accounting import account_of_reading
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SideName
from ssr_engine.tables.samples.group import Group
from ssr_engine.tables.values.table import Table


@dataclass(frozen=True)
class Reading:
    """The samples in a file, with the warnings about it."""

    groups: list[Group]
    """In the file's order. Without `group_by` there is one, with no name."""
    tables: list[Table]
    ledger: Ledger

    @property
    def warnings(self) -> list[Caution]:
        """The warnings that hold for every group."""
        return self.ledger.warnings

    @property
    def grouped(self) -> bool:
        """Whether the file was read with `group_by`."""
        return self.groups[0].name is not None

    @property
    def group_columns(self) -> list[str]:
        """The names of the columns of `group_by`, which are the keys of each group's `keys`."""
        return list(self.groups[0].keys)

    @property
    def sides(self) -> dict[SideName, dict[str, Any]]:
        """The `stress` and `strength` of a request, from the first group or the whole file."""
        return self.groups[0].sides

    def account(self) -> Account:
        """Return what each column was used for, and what each row was taken to be."""
        return account_of_reading(self.tables, self.ledger, [group.refusal for group in self.groups])
