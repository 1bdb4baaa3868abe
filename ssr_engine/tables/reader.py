"""Runs the stages of the table reader, which turn one or two files into a request's stress and strength."""

from collections.abc import Sequence

from ssr_engine.arrays import quiet
from ssr_engine.tables.accounting import account_of_refusal
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats import grids
from ssr_engine.tables.formats.grid import Grid
from ssr_engine.tables.known_sides import known_sides
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.layout.sheets import find_layouts
from ssr_engine.tables.layout.stated_roles import check_stated_roles
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.option_checks import check_options_used, checked_options
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.reading import Reading
from ssr_engine.tables.rows import select_rows
from ssr_engine.tables.samples.groups import build_groups
from ssr_engine.tables.samples.service_groups import at_each_service
from ssr_engine.tables.unused_columns import inspect_columns
from ssr_engine.tables.values import read_table
from ssr_engine.tables.values.table import Table

# Room for titles, empty rows and other groups.
_SPARE_ROWS = 1_048_576


@quiet()
def read_samples(
    content: bytes | Grid | Sequence[bytes | Grid],
    options: FileOptions,
    *,
    most_bytes: int,
    most_values: int,
    one_side: bool = False,
) -> Reading:
    """Read the stress and the strength from a file or a frame's grid, or from one of each in that order.

    `most_bytes` bounds a file, and also what a workbook unpacks to. `most_values` bounds each side.
    `one_side` lets a side be absent. A `Refusal` names the row, the column and the option that settles it,
    where it can.

    >>> table = b"Stress (kN),Strength (N)\\n0.25,318\\n0.5,>375\\n"
    >>> reading = read_samples(table, FileOptions(), most_bytes=1000, most_values=1000)
    >>> reading.sides["stress"]["values"], reading.sides["strength"]["censored"], reading.groups[0].unit
    ([250.0, 500.0], [False, True], 'N')
    """
    options, ledger = checked_options(options), Ledger()
    known = known_sides(options)
    contents = [content] if isinstance(content, bytes | Grid) else content
    layouts: list[Layout] = []
    tables: list[Table] = []
    try:
        files = [grids(file, options, most_bytes, 2 * most_values + _SPARE_ROWS) for file in contents]
        layouts = find_layouts(files, options, ledger, one_side=one_side)
        check_stated_roles(layouts, options, ledger)
        tables = [read_table(layout, options, ledger) for layout in layouts]
        selections = [select_rows(table, ledger, one_side=one_side) for table in tables]
        selections = [inspect_columns(selection, ledger) for selection in selections]
        tables = [selection.table for selection in selections]
        check_options_used(selections, ledger)
        groups = at_each_service(build_groups(selections, known, most_values, ledger), options, most_values)
    except UnreadableFile as refusal:
        refusal.account = account_of_refusal(refusal, layouts, tables, options, ledger)
        raise
    return Reading(groups, tables, ledger)
