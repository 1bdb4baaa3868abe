"""Finds a side whose rows are only its n, mean and standard deviation."""

import re
from collections.abc import Mapping

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.column_roles import STATISTIC_NAMES
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.headings import heading_words
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.table import Table

SummaryRows = Mapping[str, int]
"""The positions of the rows that hold `mean`, `sd` and `n`."""

_MOST_ROWS = 10
_STEMS = {
    "mean": re.compile(r"\b(?:mean|average|moyenne|media|média|promedio|mittel\w*|gemiddelde)\b"),
    "sd": re.compile(r"dev|abw|[ée]cart|desv|afwijk"),
    "n": re.compile(r"\b(?:n|number|count|specimens|anzahl|nombre|n[uú]mero|aantal)\b"),
}


def find_summary_rows(
    table: Table, side: SideName, positions: Positions, ledger: Ledger
) -> SummaryRows | None:
    """Return the row positions of `mean`, `sd` and `n` if the side is given only by these statistics.

    The option `summary` identifies the rows, or else their labels in an unused column do. Return None if the
    rows are to be read as specimens, with a warning if they may be statistics after all. Also return None if
    the side has a column of standard deviations or of groups.
    """
    options, columns = table.options, table.roles.sides[side]
    if "sd" in columns or "group" in columns or (len(positions) > 100 and not options.summary):
        return None
    values = table.values(columns["value"]).numbers
    rows = positions[~np.isnan(values[positions])]
    if options.summary:
        return _in_stated_order(table, side, rows, options.summary)
    if not 2 <= len(rows) <= _MOST_ROWS or options.statistics == "keep":
        return None
    for column in with_checkpoints(table.unused_columns):
        labels = list(map(cell_text, table.labels(column).at(rows)))
        if len(set(labels)) < len(labels) or any(re.search(r"\d(?![\d ]*%)|^$", label) for label in labels):
            continue
        named = list(map(_statistic_named, labels))
        if all(named.count(name) == 1 for name in STATISTIC_NAMES):
            found = {name: int(rows[named.index(name)]) for name in STATISTIC_NAMES}
            # If n counts the other rows, they are the specimens themselves.
            return None if values[found["n"]] == named.count(None) else found
        before_values = column.index < columns["value"].index and options.other_columns != "ignore"
        if len(set(named) - {None}) > 1 or (before_values and _look_like_a_summary(labels, values[rows])):
            _warn(side, column, labels, ledger)
    return None


def _in_stated_order(table: Table, side: SideName, rows: Positions, summary: str) -> SummaryRows | None:
    """Return the row positions of `mean`, `sd` and `n`, from the option `summary`, which names each row.

    Return None if this side has too many rows for a summary and the option can be meant for the other side.
    Otherwise refuse an option that does not fit the rows.
    """
    order = [name.strip().lower() for name in summary.split(",")]
    if len(rows) > max(_MOST_ROWS, len(order)) and (len(table.roles.sides) == 2 or table.owner):
        return None
    if len(order) != len(rows) or any(order.count(name) != 1 for name in STATISTIC_NAMES):
        raise UnreadableFile(
            f"`summary` must name each of the {side}'s {len(rows)} rows in order, with mean, sd and n once "
            "each, as in `summary=n,mean,sd,other`."
        )
    return {name: int(rows[order.index(name)]) for name in STATISTIC_NAMES}


def _statistic_named(label: str) -> str | None:
    """Return `mean`, `sd` or `n` if a row's label names that statistic in a known language, or else None."""
    words = heading_words(label)
    exact = [statistic for statistic, names in STATISTIC_NAMES.items() if words in names]
    fitting = exact or [statistic for statistic, stem in _STEMS.items() if stem.search(words)]
    return fitting[0] if len(fitting) == 1 and "error" not in words else None


def _look_like_a_summary(labels: list[str], values: Floats) -> bool:
    """Return whether three to five labelled numbers could be a mean, a standard deviation and a sample size.

    All must be positive, the largest over three times the smallest, and one a whole number of at least 2. The
    labels must not be consecutive letters such as A, B and C.
    """
    unlike = (
        values.min() > 0 and values.max() > 3 * values.min() and ((values >= 2) & (values % 1 == 0)).any()
    )
    lettered = all(len(label) == 1 for label in labels) and ord(max(labels)) - ord(min(labels)) < len(labels)
    return bool(unlike and not lettered and 2 < len(values) <= 5)


def _warn(side: SideName, column: Column, labels: list[str], ledger: Ledger) -> None:
    """Warn that the side's rows, which have these labels in `column`, may be statistics and not specimens.

    The warning is given once for each column.
    """
    message = (
        f"The {side} has only the rows {listed(map(quoted, labels))} in {column}, which may be statistics. "
        "They were read as specimens. If they are statistics, give their order, as in `summary=mean,sd,n`; "
        "if they are specimens, `statistics=keep`."
    )
    ledger.warn("may_be_statistics", message, about=column)
