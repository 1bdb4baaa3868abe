"""Checks whether a column's content suggests a role other than the one it has, such as censoring flags.

A column whose role is certain is read in that role, and a doubtful one gets a warning.
"""

from dataclasses import replace

from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.rows import SelectedRows
from ssr_engine.tables.unused_columns.inspection import inspect_unused_columns
from ssr_engine.tables.unused_columns.running_counts import without_running_counts
from ssr_engine.tables.values.decimal_mark import with_decimal_mark


def inspect_columns(selection: SelectedRows, ledger: Ledger) -> SelectedRows:
    """Return the selection with column roles corrected from the columns' content, and warn of any in doubt.

    A column that is headed like counts but only numbers the rows is ignored. An unused column that certainly
    holds censoring flags, counts, the ends of ranges or survivors is given that role.
    """
    if not (sides := selection.specimens):
        return selection
    table = without_running_counts(selection.table, sides, ledger)
    if table.options.other_columns != "ignore" and table.unused_columns:
        used, table = table.roles.used, inspect_unused_columns(table, sides, ledger)
        table = table if table.roles.used == used else with_decimal_mark(table, ledger)
    return replace(selection, table=table)
