"""Finds the rows that a label, an empty row or a formula sets apart from the units."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.names import split_unit
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.table import Table

LEAST_UNITS = 3
# In a longer table, only the labels of the first and the last rows are looked at.
_MOST_LABELS = 20_000
_NAMES = re.compile(
    r"(?:grand )?total|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance|c\.?o?\.?v\.?"
    r"|s\.?d\.?|std\.?|st(?:d|andard)?\.? ?dev(?:iation|\.)?|mittelwert|summe|moyenne|promedio"
)


@dataclass(frozen=True)
class Apart:
    labelled: list[Mask]
    """One for each column whose labels set rows apart."""
    otherwise: list[Mask]
    """The rows with a remark, and those below the table's one empty row."""
    named: dict[int, Column]
    """The rows that bear the name of a statistic, and where."""


def rows_apart(table: Table, side: SideName, at: Positions, values: Floats, formulas: Positions) -> Apart:
    """Among the rows `at`, which hold `values`. `formulas` are the rows of those that sum up the column."""
    roles, n = table.roles.sides[side], len(at)
    labelled: list[Mask] = []
    otherwise: list[Mask] = []
    named = {}
    seen = np.arange(n) if n <= _MOST_LABELS else np.r_[:100, n - 100 : n]
    for column in [*table.passed_over, *table.roles.ignored, *filter(None, map(roles.get, ("lot", "group")))]:
        cells = table.labels(column, keep=False)
        if cells.plain is not None or n < 2:
            continue
        labels = [cells[each] for each in at[seen].tolist()]
        apart = np.zeros(n, bool)
        apart[seen], sure = _unusual(labels)
        if apart.any():
            (labelled if sure else otherwise).append(apart)
        if column in table.roles.ignored or not (column.heading or column.index < roles["value"].index):
            continue
        counts = Counter(labels)
        names = {label: name for label in counts if _NAMES.fullmatch(name := _name(label))}
        for row, label in zip(seen.tolist(), labels, strict=True):
            # An operator may be called Max or SD. Such a name recurs, and is not always on the largest value.
            possible = label in names and (apart[row] or counts[label] == 1)
            if possible and (names[label] != "max" or values[row] == values.max() or apart[row]):
                named[row] = column
    if named:
        labelled.append(np.isin(np.arange(n), list(named)))
    if formulas.size:
        labelled.append(at > formulas[0])
    if n > 1 and table.rows[-1] - table.rows[0] >= len(table.rows):
        gaps = np.flatnonzero(np.diff(table.rows[at]) > np.diff(at))
        otherwise += [np.arange(n) > gaps[0]] if len(gaps) == 1 else []
    return Apart(labelled, otherwise, named)


def _name(label: Cell) -> str:
    return split_unit(cell_text(label).rstrip(":= "))[0]


def _unusual(labels: list[Cell]) -> tuple[list[bool], bool]:
    """Where units are numbered or lettered alike, or have no label, any other sets its row apart.

    Among other labels, only the lack of one does. The second item is true only for the first case.
    """
    forms = {cell: _form(cell) for cell in set(labels)}
    counts = Counter(map(forms.__getitem__, labels))
    usual = {form for form, count in counts.items() if ("9" in form or form == "A") and count > 1}
    if sum(counts[form] for form in usual) >= max(LEAST_UNITS, counts[""]):
        return [forms[cell] not in usual for cell in labels], True
    if 2 * counts[""] < len(labels):
        return [cell == "" for cell in labels], False
    # A remark that is repeated from row to row is about units.
    runs = {cell for cell, later in pairwise(labels) if cell == later}
    return [forms[cell] not in ("", "9") and cell not in runs for cell in labels], False


def _form(cell: Cell) -> str:
    text = cell_text(cell)
    if re.search(r"\d", text):
        return re.sub(r"[^\W\d]+", "a", re.sub(r"-?\d[\d.,]*", "9", text))
    return "A" if len(text) == 1 and text.isupper() else text
