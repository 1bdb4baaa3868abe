"""Makes a side of the design `summary` from its n, mean and standard deviation."""

from typing import Any

import numpy as np

from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.layout.column_roles import STATISTIC_NAMES
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.numbers import EXACT
from ssr_engine.tables.rows.summaries import SummaryRows
from ssr_engine.tables.samples.conversion import Conversion
from ssr_engine.tables.samples.specimens import SideReader
from ssr_engine.tables.values.numbers import counts


def summary_side(
    reader: SideReader, positions: Positions, rows: SummaryRows | None, conversion: Conversion, ledger: Ledger
) -> dict[str, Any]:
    """Return the request's side with the design `summary`: its n, and its mean and sd in the converted unit.

    If `rows` is given, it says which row of the column of values holds each statistic. Otherwise `positions`
    must have exactly one filled row, and the three statistics are read from its columns. Refuse a mean or sd
    that is written as a limit, and an sd that is not positive.
    """
    table, columns = reader.table, reader.columns
    filled = positions[~table.values(columns["value"]).missing[positions]]
    if rows:
        places = {name: (columns["value"], np.array([row])) for name, row in rows.items()}
    elif "n" in columns and "sd" in columns and len(filled) == 1:
        places = {name: (columns.get(name, columns["value"]), filled) for name in STATISTIC_NAMES}
    else:
        raise UnreadableFile(
            f"The {reader.side}'s summary takes one row with a mean, an sd and an n, and there are "
            f"{len(filled)} rows. Pick one with `where`, or answer for each with `group_by`."
        )
    ledger.mark_rows(table.owner, "statistic", filled)
    for column, row in (places["mean"], places["sd"]):
        if table.values(column).signs[row[0]] != EXACT:
            message = (
                f"{table.cell_ref(column, row[0])} is a limit, and a summary needs its exact mean and sd."
            )
            raise UnreadableFile(f"{message} Give those, or the specimens' own values.", about=column)
    mean, sd = (float(reader.numbers(*places[name], conversion)[0]) for name in ("mean", "sd"))
    if not (0 < sd < np.inf and np.isfinite(mean)):
        column, row = places["sd"]
        message = f"{table.cell_ref(column, row[0])} is no standard deviation, which is above 0. Correct it."
        raise UnreadableFile(message, about=column)
    n = int(counts(table, *places["n"], "sample size", 2, whole=True)[0])
    return {"design": "summary", "n": n, "mean": abs(mean) if table.options.magnitudes else mean, "sd": sd}
