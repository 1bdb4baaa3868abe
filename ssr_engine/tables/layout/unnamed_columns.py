"""Finds the values where no column has the name: a lone column of numbers, or a matrix of cycles by sets."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ssr_engine.stats.model.designs import CYCLED
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.assignment import Assignment, Roles
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.layout.first_rows import Heading, counts_up
from ssr_engine.tables.names import folded, spaced, split_unit
from ssr_engine.tables.notation.censoring import CENSORING_WORDS
from ssr_engine.tables.options import SIDES, SideName


def roles_by_shape(
    heading: Heading, assignment: Assignment, sides: Sequence[SideName]
) -> tuple[Heading, Roles] | None:
    options, columns = assignment.options, assignment.headings.columns
    groups = next((each for each in columns if _names_sides(heading, each, assignment, sides)), None)
    if options.value_column or (not groups and (len(sides) == 2 or options.chosen(sides[0]))):
        return None
    if any(spaced(name) in SIDES for column in columns for name in column.names):
        return None
    grouping = {"sample": groups} if groups else {}
    if groups and (own := assignment.stand_ins(sides[0], shared=False)):
        return heading, assignment.complete({side: {**own, **grouping} for side in sides})
    # The columns that have a role of their own are found first, with no column as the values.
    others = assignment.complete({side: {"value": Column(-1, "")} | grouping for side in sides}).used
    numeric = [each for each in columns if each not in others and heading.holds_numbers(each)]
    if options.design in CYCLED and len(numeric) > 1 and not heading.row:
        heading, numeric = _with_numbered_header(heading, numeric)
    if len(numeric) > 1 and len(heading.first) > 1 and _numbers_rows(heading, numeric[0]):
        numeric = numeric[1:]
    matrix = _matrix(numeric, assignment) if options.design in CYCLED else []
    if not matrix and (len(numeric) != 1 or not _may_name_values(numeric[0].heading)):
        return None
    values = {side: {"value": (matrix or numeric)[0]} | grouping for side in sides}
    return heading, assignment.complete(values, matrix)


def _names_sides(heading: Heading, column: Column, assignment: Assignment, sides: Sequence[SideName]) -> bool:
    if name := assignment.options.sample_column:
        return column in assignment.headings.all(name)
    labels = {split_unit(cell_text(cell))[0] for cell in heading.cells(column)}
    return all(side in labels and not assignment.options.chosen(side) for side in sides)


def _numbers_rows(heading: Heading, column: Column) -> bool:
    cells = [cell for cell in heading.cells(column) if cell_text(cell).isdecimal()]
    return bool(cells) and cell_text(cells[0]) in ("0", "1") and counts_up(cells)


def _may_name_values(heading: str) -> bool:
    """A first value that is mistyped, or is a word such as "runout", must not pass for a heading."""
    return not re.match(r"[\W_]*\d", heading) and not CENSORING_WORDS.search(folded(heading))


def _with_numbered_header(heading: Heading, numeric: list[Column]) -> tuple[Heading, list[Column]]:
    """A first row of 1, 2, 3 names the sets."""
    number, cells = heading.first[0]
    names = [cell_text(cell) for cell in cells if cell_text(cell).isdecimal()]
    if len(names) < 2 or names[0] != "1" or not counts_up(names):
        return heading, numeric
    columns = [replace(column, heading=cell_text(cells[column.index])) for column in heading.columns]
    named = Heading(heading.grid, number, number, columns, heading.first[1:])
    return named, [columns[column.index] for column in numeric]


def _matrix(numeric: list[Column], assignment: Assignment) -> list[Column]:
    """Columns whose headings differ only in a number that counts up, or as many as `set_size` says."""
    set_size = assignment.options.set_size
    numbered = [column for column in numeric if re.search(r"\d", column.heading)]
    patterns = {re.sub(r"\d+", "", folded(column.heading)) for column in numbered}
    if len(patterns) == 1 and len(numbered) > 1:
        matrix = sorted(numbered, key=lambda column: int(re.findall(r"\d{1,9}", column.heading)[0]))
    elif len(numeric) > 1 and (len(numeric) == set_size or not any(each.heading for each in numeric)):
        matrix = numeric
    else:
        return []
    if set_size not in (None, len(matrix)) or any("cycle" in folded(column.heading) for column in matrix):
        raise UnreadableFile(
            f"The table has {len(matrix)} columns of values, from {matrix[0]} on. Give each cycle a row and "
            "each set a column, and check `set_size`."
        )
    return matrix
