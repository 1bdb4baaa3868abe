"""Doubts the columns that were passed over: what is plain is read, and the rest is refused or warned of."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ssr_engine.arrays import quiet
from ssr_engine.tables.errors import UnreadableFile, printable
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.names import folded, spaced
from ssr_engine.tables.notation import censoring as marks
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.unused_columns import clues
from ssr_engine.tables.unused_columns.clues import Clue
from ssr_engine.tables.unused_columns.comparison import Measured, Passed
from ssr_engine.tables.values.cells import Positions
from ssr_engine.tables.values.flags import Flags
from ssr_engine.tables.values.table import Table

_LOT_NAME = re.compile(
    r"\b(?:lots?|lote|lotto|los|batch(?:es)?|heat|melt|charge|schmelze)(?:id|no|nr|nummer)?\b"
)
_NEVER_PASSED_OVER = {"qty", "quantity", "freq", "frequency", "counts", "number in state"}
_CODES = {"censored": "unread_flags", "count": "unread_counts", "survivors_count": "unread_counts"}
_MOST_WARNINGS = 8
_MOST_MARKS = 5


@quiet()
def doubt_columns(table: Table, sides: Mapping[SideName, Positions], options: FileOptions) -> bool:
    """True if a column was given a role."""
    if not table.passed_over:
        return False
    before = table.roles.used
    # One role can make another plain, as survivors do their counts.
    for _ in range(4):
        found = dict(_clues(table, sides, options))
        if not any(_adopt(table, column, own) for column, own in found.items()):
            break
    warnings = len(table.warnings)
    for column in table.passed_over:
        _refuse_by_name(table, column, sides)
        if len(table.warnings) < warnings + _MOST_WARNINGS:
            _warn(table, column, found.get(column, {}), sides)
    return table.roles.used != before


def _clues(
    table: Table, sides: Mapping[SideName, Positions], options: FileOptions
) -> Iterator[tuple[Column, dict[SideName, Clue]]]:
    measured = {side: _measured(table, side, positions, options) for side, positions in sides.items()}
    for column in table.passed_over:
        cells, found = table.labels(column, keep=False), {}
        for side, own in measured.items():
            if cells.blank[own.positions].all() or "sd" in own.roles:
                continue
            passed = Passed(column, cells, own, table.decimal)
            numeric = () if table.roles.matrix else (clues.other_ends, clues.counts, clues.survivors)
            seen = [clue for look in (clues.flags, *numeric) if (clue := look(passed))]
            if seen:
                found[side] = max(seen, key=lambda clue: clue.plain)
            elif not table.roles.shared and (clue := clues.without_values(passed)):
                found[side] = clue
        if found:
            yield column, found


def _measured(table: Table, side: SideName, positions: Positions, options: FileOptions) -> Measured:
    roles = table.roles.sides[side]

    def numbers(role: str) -> np.ndarray:
        return table.cells(roles[role]).numbers(table.decimal)[0][positions]

    values = numbers("value")
    signs = table.cells(roles["value"]).numbers(table.decimal)[1][positions]
    with suppress(UnreadableFile):
        signs[~np.isnan(values)] = Flags(table, side, positions, options).signs(positions[~np.isnan(values)])
    groups = (
        table.labels(roles["group"]).coded[1][positions] if "group" in roles else np.zeros_like(positions)
    )
    counts = np.nan_to_num(numbers("count"), nan=1) if "count" in roles else np.ones(len(positions))
    survivors = ~np.isnan(numbers("survivors")) if "survivors" in roles else None
    return Measured(positions, roles, values, signs, groups, counts, survivors)


def _adopt(table: Table, column: Column, found: dict[SideName, Clue]) -> bool:
    """Where each row holds both sides, only flags can show which of them they are for."""
    roles = table.roles
    if roles.shared:
        found = {side: clue for side, clue in found.items() if clue.tied}
    if not all(clue.plain and clue.role not in roles.sides[side] for side, clue in found.items()):
        return False
    if len({clue.role for clue in found.values()}) != 1 or (roles.shared and len(found) > 1):
        return False
    clue = next(iter(found.values()))
    if clue.role == "count" and len(found) < len(roles.sides):
        return False
    for side, own in found.items():
        roles.sides[side][own.role] = column
        if own.marks:
            table.marks.setdefault(column, set()).update(own.marks)
    message = (
        f"{_opening(column)} was given the role {clue.role} for the {' and the '.join(found)}, from its "
        f"content. `ignore={table.headings.spelling(column)}` passes over it."
    )
    table.warn("role_inferred", message, serious=False)
    return True


def _refuse_by_name(table: Table, column: Column, sides: Mapping[SideName, Positions]) -> None:
    """These are never harmless under their names."""
    name, place = folded(column.heading), column.at(table.heading.row)
    if name in _NEVER_PASSED_OVER and not any("count" in own for own in table.roles.sides.values()):
        message = (
            f"{place} may count the units of each row. Name it with `count_column`, or pass over it with "
            "`ignore`."
        )
        raise table.refusal(message, column)
    if clues.CENSORING_HINT.search(name) and _may_be_flags(table, column, sides, hinted=True):
        raise table.refusal(f"{place} may mark censored units. {_flag_remedy(table, column)}", column)


def _may_be_flags(table: Table, column: Column, sides: Mapping[SideName, Positions], *, hinted: bool) -> bool:
    if all(own.keys() & {"censored", "status"} for own in table.roles.sides.values()):
        return False
    cells = table.labels(column, keep=False).among(np.concatenate(list(sides.values())))
    # Counts of failures hold a 1 too, but not only that.
    numbers = {text for cell in cells[:50] if (text := marks.word(cell)).isdecimal()} - {"0", "1", "2"}
    return len(cells) < 1000 and not numbers and marks.looks_like_flags(cells, hinted=hinted)


def _flag_remedy(table: Table, column: Column) -> str:
    name = table.headings.spelling(column)
    one_side = f" For one side alone, give `role={name}=strength_censored` or the like." * table.roles.shared
    return (
        "Name it with `censored_column` if 1 is censored or `status_column` if 1 is a failure, or pass "
        f"over it with `ignore`.{one_side}"
    )


def _warn(
    table: Table, column: Column, found: dict[SideName, Clue], sides: Mapping[SideName, Positions]
) -> None:
    name = table.headings.spelling(column)
    otherwise = f"If it does not matter, give `ignore={name}`."
    if any(_LOT_NAME.search(spaced(each)) for each in column.names):
        option = f"role={name}=strength_lot" if table.roles.shared else f"lot_column={name}"
        message = (
            f"{_opening(column)} seems to name lots, and was passed over. Values of one lot resemble each "
            f"other, so pooling them can put the bound too high. Give `{option}`. {otherwise}"
        )
        table.warn("unread_lots", message, serious=True, about=column)
    elif found:
        side, clue = max(found.items(), key=lambda each: (each[1].tied, _nearness(table, column, each[0])))
        whose = f" Judged against the {side}, it" if len(table.roles.sides) == 2 else " It"
        message = (
            f"{_opening(column)} was passed over.{whose} {clue.reason}. {_remedy(table, name, side, clue)} "
            f"{otherwise}"
        )
        code = _CODES.get(clue.role, "unread_values" if clue.role else "missing_values")
        table.warn(code, message, serious=True, about=column)
    elif _may_be_flags(table, column, sides, hinted=False):
        message = (
            f"{column.at(table.heading.row)} may mark censored units. {_flag_remedy(table, column)} It was "
            "not read."
        )
        table.warn("unread_flags", message, serious=True, about=column)


def _nearness(table: Table, column: Column, side: SideName) -> float:
    """A column most often follows the values that it belongs to."""
    return -abs(column.index - table.roles.sides[side]["value"].index - 0.4)


def _remedy(table: Table, name: str, side: SideName, clue: Clue) -> str:
    if not clue.role:
        return "If those units outlasted the test, write the value that each reached, as in >2000."
    options = [f"role={name}={f'{side}_' * table.roles.shared}{clue.role}"]
    options += [f"censored_mark={printable(mark, 200)}" for mark in clue.marks[:_MOST_MARKS]]
    options += [f"left_censored={side}"] * clue.below
    marked = "values below a limit" if clue.below else "units that outlasted the test"
    meaning = {
        "censored": f"If it marks {marked}",
        "count": "If they count the units of each row",
        "survivors_count": "If they count the survivors",
    }.get(clue.role, "If so")
    more = ", and likewise for its other marks" * (len(clue.marks) > _MOST_MARKS)
    return f"{meaning}, give {' and '.join(f'`{option}`' for option in options)}{more}."


def _opening(column: Column) -> str:
    return "C" + str(column)[1:]
