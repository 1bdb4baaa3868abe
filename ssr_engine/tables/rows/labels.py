"""Picks rows by their labels: each side's in a long table, and those that `where` names."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import Mask, whole_numbers
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.headings import split_unit
from ssr_engine.tables.notation.labels import label_key
from ssr_engine.tables.notation.numbers import split_quantity
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.table import Table


def rows_by_side(table: Table, ledger: Ledger, *, one_side: bool) -> dict[SideName, Positions]:
    """Return the row positions of each side: the rows with its label in a long table, and otherwise all rows.

    A side that has no row is refused, or with `one_side` is left out of the result. Rows with any other label
    are refused, unless the options name the label of each side; then they are left out with a note.
    """
    options, columns = table.options, next(iter(table.roles.sides.values()))
    if "sample" not in columns:
        return dict.fromkeys(table.roles.sides, whole_numbers(0, len(table.row_numbers)))
    column = columns["sample"]
    cells = table.labels(column)
    require_labels(table, column, np.flatnonzero(~table.values(columns["value"]).missing & cells.blank))
    distinct = [label for label in cells.written[0] if label != ""]
    labels = {side: _spellings(distinct, options.name(side), side) for side in table.roles.sides}
    for side in [side for side, spellings in labels.items() if not spellings]:
        if not one_side or options.chosen(side) or len(labels) == 1:
            raise _no_such_label(column, options.name(side), side, distinct)
        del labels[side]
    if len(labels) == 2 and set(labels["stress"]) & set(labels["strength"]):
        raise UnreadableFile(f"`stress` and `strength` name the same group of {column}. Change one.")
    read = {label for spellings in labels.values() for label in spellings}
    if others := [label for label in distinct if label not in read]:
        left_out = np.flatnonzero(_rows_with(table, column, others))
        if not all(map(options.chosen, labels)):
            raise UnreadableFile(
                f"{table.cell_ref(column, left_out[0])} is not "
                f"{' or '.join(quoted(options.name(side)) for side in labels)}. Correct it; or, to leave "
                f"other groups out, name those to read with {' and '.join(f'`{side}`' for side in labels)}."
            )
        ledger.mark_rows(table.owner, "left_out", left_out)
        message = f"Other groups of {column} were left out, {len(left_out):,} rows in all: "
        ledger.note("other_groups", f"{message}{listed(map(quoted, others))}.", about=column)
    return {side: np.flatnonzero(_rows_with(table, column, spellings)) for side, spellings in labels.items()}


def rows_where(table: Table, side: SideName, positions: Positions, ledger: Ledger) -> Positions:
    """Return the side's rows that pass the filters `where=COLUMN=VALUE`, and mark the others as left out.

    A filter whose column is empty on all the side's rows is not applied to that side. Warn if a value is left
    out because its label is empty, and refuse a filter whose label no row has.
    """
    side_rows, missing = positions, table.values(table.roles.sides[side]["value"]).missing
    for column, wanted in table.roles.where.items():
        cells = table.labels(column)
        if cells.blank[side_rows].all():
            continue
        distinct = [label for label in cells.written[0] if label != ""]
        labels: list[Cell] = []
        for name in wanted:
            if not (spellings := _spellings(distinct, name) if name else [""]):
                raise _no_such_label(column, name, "where", distinct)
            labels += spellings
        kept = _rows_with(table, column, labels)[positions]
        if (lost := positions[~kept & cells.blank[positions] & ~missing[positions]]).size:
            message = (
                f"{table.place(column, lost[0])} is empty, so `where` left out the row's value, and "
                f"{len(lost) - 1:,} more like it. If they belong to the label above them, fill it in."
            )
            ledger.warn("missing_values", message, side=side, about=column)
        ledger.mark_rows(table.owner, "left_out", positions[~kept])
        positions = positions[kept]
    return positions


def require_labels(table: Table, column: Column, unlabelled: Positions) -> None:
    """Refuse the table if there are any `unlabelled` rows, which have a value but no group label in `column`.

    The message names the first such row.
    """
    if not unlabelled.size:
        return
    first = unlabelled[0]
    at_end = len(unlabelled) <= 3 and table.labels(column).blank[first:].all()
    ending = (
        f"; or, if the data end above it, give `last_row={table.row_numbers[first] - 1}`" if at_end else ""
    )
    message = f"{table.place(column, first)} is empty, so the row's value has no group. Fill it in{ending}."
    raise UnreadableFile(message, about=column)


def _rows_with(table: Table, column: Column, labels: Sequence[Cell]) -> Mask:
    """Return which rows have any of these labels, exactly as they are written."""
    distinct, codes = table.labels(column).written
    wanted = set(labels)
    return np.array([label in wanted for label in distinct], bool)[codes]


def _spellings(labels: Sequence[Cell], name: str, side: SideName | None = None) -> list[Cell]:
    """Return the `labels` that match the name given in an option: `170` also matches `170.0` or `170 °C`.

    A label that adds a unit to the name matches only if the name is that of `side`, or if no label matches
    the name exactly and all the labels that add a unit are the same.
    """
    wanted, key = folded(name), label_key(name)
    spellings = [label for label in labels if label_key(label) == key or folded(cell_text(label)) == wanted]
    # A name of the user's own takes in no other label, since "A (aged)" is not "A".
    if wanted == side or not spellings:
        texts = {label: cell_text(label) for label in labels}
        loose = [
            label for label, text in texts.items() if wanted in (split_unit(text)[0], split_quantity(text)[0])
        ]
        if wanted == side or len({folded(texts[label]) for label in loose}) == 1:
            return loose
    return spellings


def _no_such_label(column: Column, name: str, option: str, labels: Sequence[Cell]) -> UnreadableFile:
    """Return the refusal for an option that names a label which no row has."""
    return UnreadableFile(
        f"No row has {quoted(name)} in {column}. Give `{option}` one of its groups: "
        f"{listed(map(quoted, labels)) or 'it has none'}."
    )
