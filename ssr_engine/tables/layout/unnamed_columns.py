"""Finds the values when no heading names them: a lone column of numbers, or a matrix of cycles by sets."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ssr_engine.stats.model.designs import CYCLED
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.formats.limits import MOST_COLUMNS
from ssr_engine.tables.layout.assignment import RoleFinder
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.layout.first_rows import counts_up
from ssr_engine.tables.layout.header_rows import HeaderRows
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.censoring import CENSORING_WORDS
from ssr_engine.tables.notation.headings import heading_words, split_unit
from ssr_engine.tables.options import SIDES, SideName


def layout_by_shape(finder: RoleFinder, sides: Sequence[SideName]) -> Layout | None:
    """Return the layout of a table whose values are found by where the numbers are, and not by a heading.

    The values are the only column of numbers that has no other role and does not number the rows, or the
    matrix of cycles by sets of a ranked design. Return None if there is no such column or matrix, if an
    option or a heading names a column of values, or if both sides are sought and no column says which side a
    row is of.
    """
    header, options, columns = finder.header, finder.options, finder.index.columns
    labels = next((column for column in columns if _labels_sides(finder, column, sides)), None)
    if options.value_column or (not labels and (len(sides) == 2 or options.chosen(sides[0]))):
        return None
    if any(heading_words(name) in SIDES for column in columns for name in column.names):
        return None
    sample = {"sample": labels} if labels else {}
    if labels and (stand_ins := finder.stand_ins(sides[0], wide=False)):
        return Layout(header, finder.all_roles(dict.fromkeys(sides, stand_ins | sample)))
    # The columns that have a role of their own are found first, with no column as the values.
    others = finder.all_roles(dict.fromkeys(sides, {"value": Column(MOST_COLUMNS, "")} | sample)).used
    numeric = [column for column in columns if column not in others and header.holds_numbers(column)]
    if options.design in CYCLED and len(numeric) > 1 and not header.row:
        header, numeric = _with_numbered_header(header, numeric)
    if len(numeric) > 1 and len(header.first_rows) > 1 and _numbers_the_rows(header, numeric[0]):
        numeric = numeric[1:]
    matrix = _matrix_columns(numeric, options.set_size) if options.design in CYCLED else []
    if not matrix and (len(numeric) != 1 or not (options.header_row or _may_head_values(header, numeric[0]))):
        return None
    return Layout(
        header, finder.all_roles(dict.fromkeys(sides, {"value": (matrix or numeric)[0]} | sample), matrix)
    )


def _labels_sides(finder: RoleFinder, column: Column, sides: Sequence[SideName]) -> bool:
    """Return whether a column says which side each row belongs to."""
    if name := finder.options.sample_column:
        return column in finder.index.matching(name)
    labels = {split_unit(cell)[0] for cell in set(finder.header.first_cells(column)) if isinstance(cell, str)}
    return all(side in labels and not finder.options.chosen(side) for side in sides)


def _numbers_the_rows(header: HeaderRows, column: Column) -> bool:
    """Return whether a column counts up from 0 or 1."""
    cells = [cell for cell in header.first_cells(column) if cell_text(cell).isdecimal()]
    return bool(cells) and cell_text(cells[0]) in ("0", "1") and counts_up(cells)


def _may_head_values(header: HeaderRows, column: Column) -> bool:
    """Return whether the heading of a column of numbers is a real heading, and not the first specimen.

    A mistyped number, or a word of censoring such as "runout", is taken for a specimen.
    """
    if header.grid.header_row or column.heading.isdecimal():
        return True
    return not re.match(r"[\W_]*\d", column.heading) and not CENSORING_WORDS.search(folded(column.heading))


def _with_numbered_header(header: HeaderRows, numeric: list[Column]) -> tuple[HeaderRows, list[Column]]:
    """Make a first row of 1, 2, 3 and so on the header of a table that has none, as the names of its sets.

    Return the new header, and the `numeric` columns with their new headings. If the first row does not count
    up from 1, return both unchanged.
    """
    first, *rest = header.first_rows
    names = [cell_text(cell) for cell in first[1] if cell_text(cell).isdecimal()]
    if len(names) < 2 or names[0] != "1" or not counts_up(names):
        return header, numeric
    columns = [replace(column, heading=cell_text(first[1][column.index])) for column in header.columns]
    return replace(header, columns=columns, rows=[first], first_rows=rest), [
        columns[column.index] for column in numeric
    ]


def _matrix_columns(numeric: list[Column], set_size: int | None) -> list[Column]:
    """Return the columns of a ranked design's matrix, one for each set, or [] if there is no matrix.

    They are the columns whose headings differ only by a number, in the order of those numbers. Failing that,
    they are all the `numeric` columns, if there are `set_size` of them or none has a heading. Refuse a matrix
    whose width is not `set_size`, or whose columns are headed as cycles.
    """
    numbered = [column for column in numeric if re.search(r"\d", column.heading)]
    patterns = {re.sub(r"\d+", "", folded(column.heading)) for column in numbered}
    if len(patterns) == 1 and len(numbered) > 1:
        matrix = sorted(numbered, key=lambda column: int(re.findall(r"\d{1,9}", column.heading)[0]))
    elif len(numeric) > 1 and (len(numeric) == set_size or not any(column.heading for column in numeric)):
        matrix = numeric
    else:
        return []
    if set_size not in (None, len(matrix)) or any("cycle" in folded(column.heading) for column in matrix):
        raise UnreadableFile(
            f"The table has {len(matrix)} columns of values, from {matrix[0]} on. Give each cycle a row and "
            "each set a column, and check `set_size`."
        )
    return matrix
