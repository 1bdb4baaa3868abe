"""Reports the rows of a side that have no value."""

import numpy as np

from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.errors import listed
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.censoring import cell_word
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.table import Table


def report_gaps(
    table: Table, side: SideName, positions: Positions, read: Positions, ledger: Ledger
) -> Positions:
    """Return the side's rows that lack a value, and record a note or a warning that lists them.

    These are the rows in `positions` but not in `read`, except for the empty or NA cells that pad the end of
    a shorter column. The warning is serious if a censoring flag, a count or a limit shows that a row with no
    value stands for a specimen.
    """
    columns, is_wide = table.roles.sides[side], table.roles.is_wide
    column = columns["value"]
    cells = table.cells(column)
    gaps = positions[~np.isin(positions, read)]
    inside = gaps < read.max(initial=0)
    # The option `missing` may name a limit such as <0.5.
    of_specimens = cells.texts_where(lambda text: text[0] in "<>≤≥" and is_number(text))[gaps]
    for role in columns.keys() & ({"censored", "status", "count"} if not is_wide else set()):
        words = map(cell_word, table.labels(columns[role]).at(gaps))
        of_specimens |= np.array([word not in ("", "na", "0") for word in words], bool) & (
            inside | (role != "count")
        )
    if "sample" not in columns:
        # A shorter column simply ends, or R fills it up with NA.
        padding = (cells.blank | cells.texts_where("NA".__eq__))[gaps] & ~inside & ~of_specimens
        gaps, of_specimens = gaps[~padding], of_specimens[~padding]
    if not gaps.size:
        return gaps
    message = (
        f"The {side} has no value in {column} at row{'s' * (len(gaps) > 1)} "
        f"{listed(map(str, table.row_numbers[gaps]))}. It was read without "
        f"{'it' if len(gaps) == 1 else f'these {len(gaps):,}'}."
    )
    if of_specimens.any():
        remedy = "Those rows stand for specimens, so write the value that each reached."
        ledger.warn("missing_values", f"{message} {remedy}", side=side, about=column)
    else:
        ledger.note("missing_values", message, side=side, about=column)
    return gaps
