"""Picks each side's rows, less the rows of statistics and those that the options leave out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SideName
from ssr_engine.tables.rows.labels import rows_by_side, rows_where
from ssr_engine.tables.rows.statistics import without_statistics
from ssr_engine.tables.rows.summaries import SummaryRows, find_summary_rows
from ssr_engine.tables.rows.times import rows_in_range, with_times
from ssr_engine.tables.values.table import Table


@dataclass(frozen=True)
class SelectedRows:
    """A table, with the rows that belong to each side that it holds."""

    table: Table
    positions: Mapping[SideName, Positions]
    summaries: Mapping[SideName, SummaryRows]
    """For a side whose rows are only its n, mean and standard deviation: which row is which."""

    def is_summary(self, side: SideName) -> bool:
        """Return whether a side is given by its statistics, and not by its specimens."""
        return side in self.summaries or bool(self.table.roles.sides[side].keys() & {"sd", "n"})

    @property
    def specimens(self) -> dict[SideName, Positions]:
        """The rows of the sides that are given by their specimens."""
        return {side: rows for side, rows in self.positions.items() if not self.is_summary(side)}


def select_rows(table: Table, ledger: Ledger, *, one_side: bool) -> SelectedRows:
    """Return the table, with its column of times parsed, and the rows that belong to each side.

    Rows that hold statistics of the specimens, such as a mean, are left out, and so are rows that `where`,
    `since` or `until` excludes. A side whose rows are only its n, mean and standard deviation is recorded as
    a summary. With `one_side`, a side that has no row in a long table is dropped instead of refused.
    """
    positions = rows_by_side(table, ledger, one_side=one_side)
    table = replace(
        table, roles=replace(table.roles, sides={side: table.roles.sides[side] for side in positions})
    )
    summaries = {
        side: found
        for side, rows in positions.items()
        if (found := find_summary_rows(table, side, rows, ledger))
    }
    positions |= without_statistics(table, SelectedRows(table, positions, summaries).specimens, ledger)
    positions = {side: rows_where(table, side, rows, ledger) for side, rows in positions.items()}
    specimens = SelectedRows(table, positions, summaries).specimens
    table = with_times(table, specimens)
    positions |= {side: rows_in_range(table, side, rows, ledger) for side, rows in specimens.items()}
    return SelectedRows(table, positions, summaries)
