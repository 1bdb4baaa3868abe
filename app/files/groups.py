"""Says which rows of a long table belong to which side."""

from app.files.errors import UnreadableFile, listed, quoted
from app.files.grid import Cell, cell_text
from app.files.header import Column
from app.files.names import folded, split_unit
from app.files.numbers import read_number
from app.files.options import FileOptions, Side
from app.files.table import Table
from ssr_engine.schemas.base import Caution


def rows_by_side(table: Table, options: FileOptions) -> tuple[dict[Side, list[int]], list[Caution]]:
    """Positions in the table's columns. In a wide table each side has them all."""
    roles = next(iter(table.header.roles.values()))
    if "sample" not in roles:
        return {side: list(range(len(table.rows))) for side in table.header.roles}, []
    column = roles["sample"]
    groups: dict[Cell, list[int]] = {}
    for position, (label, value) in enumerate(
        zip(table.cells[column], table.cells[roles["value"]], strict=True)
    ):
        if label == "" and value != "":
            raise UnreadableFile(
                f"{column.at(table.rows[position])} is empty, so the row's value has no group. Fill it in; "
                f"or, if the data ends above it, give `last_row={table.rows[position] - 1}`."
            )
        if label != "":
            groups.setdefault(label, []).append(position)
    labels = {side: _labels(groups, column, side, name) for side, name in options.names.items()}
    if len(labels) == 2 and set(labels["stress"]) & set(labels["strength"]):
        raise UnreadableFile(f"`stress` and `strength` name the same group of {column}. Change one.")
    sides = {side: sorted(at for label in own for at in groups[label]) for side, own in labels.items()}
    read = {label for own in labels.values() for label in own}
    others = [label for label in groups if label not in read]
    if not others:
        return sides, []
    if not all(map(options.chosen, sides)):
        raise UnreadableFile(
            f"{column.at(table.rows[groups[others[0]][0]])}: {quoted(others[0])} is not "
            f"{' or '.join(map(quoted, options.names.values()))}. Correct it; or, to leave other groups out, "
            f"name those to read with {' and '.join(f'`{side}`' for side in sides)}."
        )
    rows = sum(len(groups[label]) for label in others)
    message = f"Other groups of {column} were left out, {rows:,} rows in all: {listed(map(quoted, others))}."
    return sides, [Caution(code="other_groups", message=message)]


def _labels(groups: dict[Cell, list[int]], column: Column, side: Side, name: str) -> list[Cell]:
    """The spellings of one group: `170` is also `170.0`, and `stress` is also `Stress (MPa)`."""
    wanted, number = folded(name), _number(name)
    labels = [
        label
        for label in groups
        if folded(cell_text(label)) == wanted or (number is not None and _number(label) == number)
    ]
    # A name of the user's own takes in no other label, since "A (aged)" is not "A".
    if wanted == side or not labels:
        loose = [label for label in groups if split_unit(cell_text(label))[0] == wanted]
        if wanted == side or len({folded(cell_text(label)) for label in loose}) == 1:
            labels = loose
    if not labels:
        raise UnreadableFile(
            f"No row has {quoted(name)} in {column}. Give `{side}` one of its groups: "
            f"{listed(map(quoted, groups)) or 'it has none'}."
        )
    return labels


def _number(label: Cell) -> float | None:
    """None for a label such as 1.10 or 007, which may be a name that only looks like 1.1 or 7."""
    whole, _, fraction = cell_text(label).replace(",", ".").partition(".")
    if fraction.strip("0") or len(fraction) == 3 or (whole.startswith("0") and len(whole) > 1):
        return None
    number = read_number(whole, ".")
    return number[0] if number and not number[1] else None
