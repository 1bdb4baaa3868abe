"""Checks the columns' roles against their content.

What is certain is read, and the rest becomes a warning.
"""

from dataclasses import replace

from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.rows import SelectedRows
from ssr_engine.tables.unused_columns.inspection import inspect_unused_columns
from ssr_engine.tables.unused_columns.running_counts import without_running_counts
from ssr_engine.tables.values.decimal_mark import with_decimal_mark


def inspect_columns(selection: SelectedRows, ledger: Ledger) -> SelectedRows:
    """Return the selection with the roles that the columns' content makes certain, and warn of the others."""
    if not (sides := selection.specimens):
        return selection
    table = without_running_counts(selection.table, sides, ledger)
    if table.options.other_columns != "ignore" and table.unused_columns:
        used, table = table.roles.used, inspect_unused_columns(table, sides, ledger)
        table = table if table.roles.used == used else with_decimal_mark(table, ledger)
    return replace(selection, table=table)
