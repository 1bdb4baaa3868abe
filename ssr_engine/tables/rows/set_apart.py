"""Finds the rows that a label, an empty row or a formula sets apart from the specimens."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.notation.headings import split_unit
from ssr_engine.tables.notation.numbers import cell_pattern
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.table import Table

LEAST_SPECIMENS = 3
LONGEST_RUN = 12
"""The most rows of statistics that follow one another."""
# In a longer table, only the labels of the first and the last rows are looked at.
_MOST_LABELS = 20_000
_MOST_PATTERNS = 50
_NO_ENTRY = ("*", "NA", "Inf", "inf")
_STATISTIC_NAME = re.compile(
    r"(?:grand )?total|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance|c\.?o?\.?v\.?"
    r"|s\.?d\.?|std\.?|st(?:d|andard)?\.? ?dev(?:iation|\.)?|mittelwert|summe|moyenne|promedio"
)


@dataclass(frozen=True)
class RowsApart:
    """The ways in which some of a side's rows differ from the others. Each way is a mask over those rows."""

    by_label: list[Mask]
    """One for each column whose labels set rows apart."""
    otherwise: list[Mask]
    """The rows with a remark, and those below the table's one empty row."""
    named: dict[int, Column]
    """The rows that bear the name of a statistic, and the column of that name."""


def find_rows_apart(
    table: Table, side: SideName, rows: Positions, values: Floats, formulas: Positions
) -> RowsApart:
    """Return which of a side's rows differ from its specimens' rows, and so may hold statistics.

    A row stands apart by an unusual label, a statistic's name or a remark, or by lying below a formula or the
    only empty row. `values` has the number in each of `rows`. `formulas` are the positions of the rows whose
    formula sums up the column.
    """
    columns, n = table.roles.sides[side], len(rows)
    by_label: dict[bytes, Mask] = {}
    otherwise: dict[bytes, Mask] = {}
    named: dict[int, Column] = {}
    seen = np.arange(n) if n <= _MOST_LABELS else np.r_[:100, n - 100 : n]
    labelling = [column for role, column in columns.pairs() if role in ("lot", "group", "time")]
    ignored = sorted(table.roles.ignored, key=lambda column: column.index)
    for column in with_checkpoints([*table.unused_columns, *ignored, *labelling] if n > 1 else []):
        cells = table.labels(column)
        if n <= _MOST_LABELS and cells.plain is not None:
            continue
        labels = cells.at(rows[seen])
        unusual, are_labels = _unusual_labels(labels)
        if any(unusual) and len(found := by_label if are_labels else otherwise) < _MOST_PATTERNS:
            apart = np.zeros(n, bool)
            apart[seen] = unusual
            found[bytes(unusual)] = apart
        inspected = column in labelling or (
            table.options.other_columns != "ignore" and column not in table.roles.ignored
        )
        if not inspected or not (column.heading or column.index < columns["value"].index):
            continue
        counts = Counter(labels)
        names = {label: name for label in counts if (name := _statistic_name(label))}
        for row, label, is_apart in zip(seen.tolist(), labels, unusual, strict=True) if names else ():
            # An operator may be called Max or SD. Such a name recurs, and is not always on the largest value.
            possible = label in names and (is_apart or counts[label] == 1)
            if possible and (names[label] != "max" or is_apart or values[row] == values.max()):
                named[row] = column
    labelled, others = list(by_label.values()), list(otherwise.values())
    labelled += [np.isin(np.arange(n), list(named))] if named else []
    labelled += [rows > formulas[0]] if formulas.size else []
    if n > 1 and table.row_numbers[-1] - table.row_numbers[0] >= len(table.row_numbers):
        gaps = np.flatnonzero(np.diff(table.row_numbers[rows]) > np.diff(rows))
        others += [np.arange(n) > gaps[0]] if len(gaps) == 1 and len(table.data.blocks) == 1 else []
    return RowsApart(labelled, others, named)


def _statistic_name(label: Cell) -> str | None:
    """Return the case-folded name of the statistic in a label such as "Mean:" or "SD (MPa)", or else None."""
    text = cell_text(label)
    name = split_unit(text.rstrip(":= "))[0] if text[:1].isalpha() else ""
    return name if _STATISTIC_NAME.fullmatch(name) else None


def _unusual_labels(labels: list[Cell]) -> tuple[list[bool], bool]:
    """Return a flag for each cell that is unlike the others, and whether the column numbers the specimens.

    Where the specimens are numbered or lettered alike, any other label is unusual, unless it repeats over too
    many rows to be a label of statistics. Otherwise, in a mostly filled column the empty cells are unusual;
    and in a mostly empty column the remarks are, unless they repeat from one row to the next.
    """
    patterns = {cell: cell_pattern(cell) for cell in set(labels)}
    counts = Counter(map(patterns.__getitem__, labels))
    usual = {pattern for pattern, count in counts.items() if ("9" in pattern or pattern == "A") and count > 1}
    if sum(counts[pattern] for pattern in usual) >= max(LEAST_SPECIMENS, counts[""]):
        ordinary = {*_NO_ENTRY, *(cell for cell, run in groupby(labels) if len(list(run)) > LONGEST_RUN)}
        return [patterns[cell] not in usual and cell not in ordinary for cell in labels], True
    if 2 * counts[""] < len(labels):
        return [cell == "" for cell in labels], False
    # A remark that is repeated from row to row is about specimens.
    repeated = {cell for cell, later in pairwise(labels) if cell == later}
    return [patterns[cell] not in ("", "9") and cell not in repeated for cell in labels], False
