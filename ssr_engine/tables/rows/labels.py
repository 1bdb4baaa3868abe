"""Picks rows by their labels: each side's in a long table, those that `where` names, and each group's."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import Mask
from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.names import folded, split_unit
from ssr_engine.tables.notation.numbers import read_number
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.table import Table


def rows_by_side(table: Table, options: FileOptions, *, one_side: bool) -> dict[SideName, Positions]:
    """In a wide table each side has them all. With `one_side`, a side that has no row is dropped."""
    roles = next(iter(table.roles.sides.values()))
    if "sample" not in roles:
        return dict.fromkeys(table.roles.sides, np.arange(len(table.rows)))
    column = roles["sample"]
    cells = table.labels(column)
    _require_labels(table, column, ~table.cells(roles["value"]).blank & cells.blank)
    distinct = [label for label in cells.labels[0] if label != ""]
    labels = {side: _spellings(distinct, options.name(side), side) for side in table.roles.sides}
    for side in [side for side, own in labels.items() if not own]:
        if not one_side or options.chosen(side) or len(labels) == 1:
            raise _no_such_label(column, options.name(side), side, distinct)
        del labels[side], table.roles.sides[side]
    if len(labels) == 2 and set(labels["stress"]) & set(labels["strength"]):
        raise UnreadableFile(f"`stress` and `strength` name the same group of {column}. Change one.")
    read = {label for own in labels.values() for label in own}
    if others := [label for label in distinct if label not in read]:
        left_out = _rows_with(table, column, others)
        if not all(map(options.chosen, labels)):
            raise UnreadableFile(
                f"{table.found(column, left_out.argmax())} is not "
                f"{' or '.join(quoted(options.name(side)) for side in labels)}. Correct it; or, to leave "
                f"other groups out, name those to read with {' and '.join(f'`{side}`' for side in labels)}."
            )
        table.take_as("left_out", left_out)
        message = f"Other groups of {column} were left out, {left_out.sum():,} rows in all: "
        table.warn("other_groups", f"{message}{listed(map(quoted, others))}.", serious=False)
    return {side: np.flatnonzero(_rows_with(table, column, own)) for side, own in labels.items()}


def picked_rows(table: Table, side: SideName, positions: Positions) -> Positions:
    """Those that `where` names. A side with no label in that column keeps all its rows."""
    for column, wanted in table.roles.where.items():
        cells = table.labels(column)
        if cells.blank[positions].all():
            continue
        distinct = [label for label in cells.labels[0] if label != ""]
        labels: list[Cell] = []
        for name in wanted:
            if not (spellings := _spellings(distinct, name) if name else [""]):
                raise _no_such_label(column, name, "where", distinct)
            labels += spellings
        picked = _rows_with(table, column, labels)[positions]
        unlabelled = positions[~picked & cells.blank[positions]]
        if (lost := unlabelled[~table.cells(table.roles.sides[side]["value"]).blank[unlabelled]]).size:
            message = (
                f"{column.at(table.rows[lost[0]])} is empty, so `where` left out the row's value, and "
                f"{len(lost) - 1:,} more like it. If they belong to the label above them, fill it in."
            )
            table.warn("missing_values", message, serious=True, about=column)
        table.take_as("left_out", positions[~picked])
        positions = positions[picked]
    return positions


def rows_by_group(
    table: Table, side: SideName, positions: Positions
) -> dict[str, tuple[str, Positions]] | None:
    """Each group's name and rows, under a key that its other spellings share. None for a shared side."""
    roles = table.roles.sides[side]
    if "group" not in roles or (cells := table.labels(roles["group"])).blank[positions].all():
        return None
    unlabelled = np.zeros(len(table.rows), bool)
    unlabelled[positions] = (cells.blank & ~table.cells(roles["value"]).blank)[positions]
    _require_labels(table, roles["group"], unlabelled)
    positions = positions[~cells.blank[positions]]
    distinct, codes = cells.labels
    keys = list(map(label_key, distinct))
    firsts = {key: code for code, key in reversed(list(enumerate(keys)))}
    own = np.array([firsts[key] for key in keys])[codes[positions]]
    order = np.argsort(own, kind="stable")
    present, starts = np.unique(own[order], return_index=True)
    parts = zip(present.tolist(), np.split(positions[order], starts[1:]), strict=True)
    return {keys[code]: (cell_text(distinct[code]), rows) for code, rows in parts}


def label_key(label: Cell) -> str:
    """What the spellings of one label share."""
    number = _number(label)
    return folded(cell_text(label if number is None else number))


def _require_labels(table: Table, column: Column, unlabelled: Mask) -> None:
    if not unlabelled.any():
        return
    at = int(unlabelled.argmax())
    last = table.labels(column).blank[at:].all() and unlabelled.sum() <= 3
    ending = f"; or, if the data end above it, give `last_row={table.rows[at] - 1}`" if last else ""
    message = f"{column.at(table.rows[at])} is empty, so the row's value has no group. Fill it in{ending}."
    raise table.refusal(message, column)


def _rows_with(table: Table, column: Column, labels: Sequence[Cell]) -> Mask:
    distinct, codes = table.labels(column).labels
    wanted = set(labels)
    return np.array([label in wanted for label in distinct], bool)[codes]


def _spellings(labels: Sequence[Cell], name: str, side: SideName | None = None) -> list[Cell]:
    """`170` is also `170.0`, and `stress` is also `Stress (MPa)`."""
    wanted, key = folded(name), label_key(name)
    spellings = [label for label in labels if label_key(label) == key or folded(cell_text(label)) == wanted]
    # A name of the user's own takes in no other label, since "A (aged)" is not "A".
    if wanted == side or not spellings:
        loose = [label for label in labels if split_unit(cell_text(label))[0] == wanted]
        if wanted == side or len({folded(cell_text(label)) for label in loose}) == 1:
            return loose
    return spellings


def _no_such_label(column: Column, name: str, option: str, labels: Sequence[Cell]) -> UnreadableFile:
    return UnreadableFile(
        f"No row has {quoted(name)} in {column}. Give `{option}` one of its groups: "
        f"{listed(map(quoted, labels)) or 'it has none'}."
    )


def _number(label: Cell) -> float | None:
    """None for a label such as 1.10, 007 or a long serial, which may only look like another."""
    whole, _, fraction = cell_text(label).replace(",", ".").partition(".")
    if fraction.strip("0") or len(fraction) == 3 or (whole.startswith("0") and len(whole) > 1):
        return None
    number = read_number(whole, ".") if len(whole) < 15 and "e" not in whole.lower() else None
    return number[0] if number and not number[1] else None
