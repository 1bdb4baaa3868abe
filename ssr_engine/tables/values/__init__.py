"""Turns the rows under a header into a table of numbers, limits and missing values."""

from ssr_engine.tables.errors import quoted
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.values.decimal_mark import with_decimal_mark
from ssr_engine.tables.values.loading import load_rows
from ssr_engine.tables.values.table import Table


def read_table(layout: Layout, options: FileOptions, ledger: Ledger) -> Table:
    """Load the rows of data under a layout's header into a `Table`, and determine its decimal mark.

    A warning goes into `ledger` if the sheet has hidden rows, which are read like the others.
    """
    table = Table(layout.header, layout.roles, load_rows(layout, options.last_row), options)
    if (grid := layout.header.grid).has_hidden_rows:
        message = (
            f"The sheet {quoted(grid.sheet)} has hidden or filtered rows. They were read like the others; "
            "delete any that should not count."
        )
        ledger.warn("hidden_rows", message, about=table.owner)
    return with_decimal_mark(table, ledger)
