"""Reads a side that the table gives only by its n, mean and standard deviation."""

import re
from typing import Any

import numpy as np

from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.assignment import STATISTIC_NAMES
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.names import spaced
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.samples.specimens import SideReader, whole_numbers
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.table import Table

_MOST_ROWS = 10
_STEMS = {
    "mean": re.compile(r"\b(?:mean|average|moyenne|media|média|promedio|mittel\w*|gemiddelde)\b"),
    "sd": re.compile(r"dev|abw|[ée]cart|desv|afwijk"),
    "n": re.compile(r"\b(?:n|number|count|specimens|anzahl|nombre|n[uú]mero|aantal)\b"),
}


def summary_rows(
    table: Table, side: SideName, positions: Positions, options: FileOptions
) -> dict[str, int] | None:
    """The position of each statistic, if the side's rows are statistics alone."""
    roles = table.roles.sides[side]
    values = table.cells(roles["value"]).numbers(table.decimal)[0]
    if "sd" in roles or "group" in roles or (len(positions) > 100 and not options.summary):
        return None
    at = positions[~np.isnan(values[positions])]
    if options.summary:
        order = [name.strip().lower() for name in options.summary.split(",")]
        if len(at) > max(_MOST_ROWS, len(order)) and (
            table.roles.shared or "sample" in roles or table.columns[0].owner
        ):
            return None  # The other side is the summary.
        if len(order) != len(at) or any(order.count(name) != 1 for name in STATISTIC_NAMES):
            raise UnreadableFile(
                f"`summary` must name each of the {side}'s {len(at)} rows in order, with mean, sd and n "
                "once each, as in `summary=n,mean,sd,other`."
            )
        return {name: int(at[order.index(name)]) for name in STATISTIC_NAMES}
    if not 2 <= len(at) <= _MOST_ROWS or options.statistics == "keep":
        return None
    for column in table.passed_over:
        labels = [cell_text(table.labels(column, keep=False)[each]) for each in at.tolist()]
        if len(set(labels)) < len(labels) or any(re.search(r"\d(?![\d ]*%)|^$", label) for label in labels):
            continue
        named = [_statistic(label) for label in labels]
        if all(named.count(name) == 1 for name in STATISTIC_NAMES):
            rows = {name: int(at[named.index(name)]) for name in STATISTIC_NAMES}
            # If n counts the other rows, they are the units themselves.
            return None if values[rows["n"]] == named.count(None) else rows
        _doubt(table, side, column, labels, values[at], known=len(set(named) - {None}))
    return None


def _statistic(label: str) -> str | None:
    name = spaced(label)
    exact = [statistic for statistic, names in STATISTIC_NAMES.items() if name in names]
    fitting = exact or [statistic for statistic, stem in _STEMS.items() if stem.search(name)]
    return fitting[0] if len(fitting) == 1 and "error" not in name else None


def _doubt(
    table: Table, side: SideName, column: Column, labels: list[str], values: np.ndarray, known: int
) -> None:
    """A few labelled numbers of unlike size, one of which could be n."""
    unlike = (
        values.min() > 0 and values.max() > 3 * values.min() and ((values >= 2) & (values % 1 == 0)).any()
    )
    lettered = all(len(label) == 1 for label in labels) and ord(max(labels)) - ord(min(labels)) < len(labels)
    labelling = column.index < table.roles.sides[side]["value"].index and not lettered
    if column in table.doubted or not (known > 1 or (unlike and labelling and 2 < len(values) <= 5)):
        return
    message = (
        f"The {side} has only the rows {listed(map(quoted, labels))} in {column}, which may be statistics. "
        "They were read as units. If they are statistics, give their order, as in `summary=mean,sd,n`; if "
        "they are units, `statistics=keep`."
    )
    table.warn("may_be_statistics", message, serious=True, about=column)


def summary_sample(reader: SideReader, positions: Positions, rows: dict[str, int] | None) -> dict[str, Any]:
    """From the given rows of the values' column, or else from one row's columns."""
    table, roles = reader.table, reader.roles
    if rows:
        places = {name: (roles["value"], np.array([at])) for name, at in rows.items()}
    else:
        positions = positions[~reader.absent(roles["value"])[positions]]
        if "n" not in roles or "sd" not in roles or len(positions) != 1:
            raise UnreadableFile(
                f"The {reader.side}'s summary takes one row with a mean, an sd and an n, and there are "
                f"{len(positions)} rows. Pick one with `where`, or answer for each with `group_by`."
            )
        places = {name: (roles.get(name, roles["value"]), positions) for name in STATISTIC_NAMES}
    table.take_as("statistic", positions[~reader.absent(roles["value"])[positions]])
    factor = (reader.options.stress_factor if reader.side == "stress" else None) or 1
    mean, sd = (factor * float(reader.numbers(*places[name])[0]) for name in ("mean", "sd"))
    if not (0 < sd < np.inf and np.isfinite(mean)):
        column, at = places["sd"]
        raise table.refusal(
            f"{table.found(column, at[0])} is no standard deviation, which is above 0. Correct it.", column
        )
    return {
        "design": "summary",
        "n": int(whole_numbers(table, *places["n"], "sample size", 2)[0]),
        "mean": mean,
        "sd": sd,
    }
