"""Finds the table in a grid: by the names of its columns, or else by its shape."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from ssr_engine.interrupts import with_checkpoints
from ssr_engine.stats.model.designs import CYCLED
from ssr_engine.tables.columns.column import KEY, Column
from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.layout.assignment import RoleFinder, ValueColumns
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.layout.first_rows import ROWS_SEARCHED, FirstRows, counts_up, stands_apart
from ssr_engine.tables.layout.header_rows import HeaderRows, cell_at, is_comment, is_rule, width
from ssr_engine.tables.layout.unnamed_columns import layout_by_shape
from ssr_engine.tables.notation.headings import split_unit
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.options import FileOptions, SideName


def layouts_by_name(
    tops: Sequence[FirstRows], options: FileOptions, sides: Sequence[SideName]
) -> list[Layout]:
    """Return a layout for each sheet whose header names the sides' columns of values.

    For a text file, `tops` holds the top rows under each candidate delimiter, and at most one layout is
    returned.
    """
    found = []
    for top in tops:
        layout = _search_rows(top, options, sides)
        if layout and top.grid.sheet is None and _has_data(layout):
            return [_one_column_or_two(layout, tops, options, sides)]
        found += [layout] if layout and (top.grid.sheet is not None or not top.grid.by_spaces) else []
    return found if tops[0].grid.sheet is not None else found[-1:]


def _search_rows(top: FirstRows, options: FileOptions, sides: Sequence[SideName]) -> Layout | None:
    """Search a grid's top rows for a header that names the sides' columns, and return its layout or None.

    If several rows above the numbers name the columns, the last is taken, because a title may hold a column's
    name. There is no search if the options name columns only by letter and the header's row is not known.
    """
    names = [options.sample_column, options.value_column, *map(options.chosen, sides)]
    if not top.header_row and any(names) and all(KEY.fullmatch(name) for name in names if name):
        return None
    found = None
    for index, (number, cells) in enumerate(with_checkpoints(top.rows[:ROWS_SEARCHED])):
        if number != (top.header_row or number):
            break
        if found and number > found.header.last_row and _holds_a_value(found, cells):
            if not top.grid.by_spaces or _has_data(found):
                break
        elif not top.header_row and len(top.numeric[index]) == len(cells) and not any(names):
            continue
        finder = RoleFinder(top.header_at(index), options)
        try:
            values = finder.value_columns(sides)
        except UnreadableFile:
            # Split at its spaces, any sentence may hold a name twice. So may a title over several columns.
            if top.grid.by_spaces or (not top.header_row and sum(cell != "" for cell in cells) == 1):
                continue
            raise
        if values and not (found and _is_gap_under(found.header, cells, values)):
            found = Layout(finder.header, finder.all_roles(values))
    return found


def _value_columns(layout: Layout) -> list[Column]:
    """Return the column that holds each side's values."""
    return [columns["value"] for columns in layout.roles.sides.values()]


def _holds_a_value(layout: Layout, cells: Sequence[Cell]) -> bool:
    """Return whether a row has a number in either side's column of values."""
    return any(is_number(cell_at(cells, column.index)) for column in _value_columns(layout))


def _is_gap_under(header: HeaderRows, cells: Sequence[Cell], values: ValueColumns) -> bool:
    """Return whether a row that could pass for a later header is really data with its values missing.

    It is if its cells in all the columns of `values` are empty, and the `header` found above it already gives
    every column a distinct name.
    """
    headings = [column.heading for column in header.columns]
    complete = all(headings) and len(set(headings)) == len(headings) >= len(cells)
    return complete and all(cell_at(cells, columns["value"].index) == "" for columns in values.values())


def _has_data(layout: Layout) -> bool:
    """Return whether any of the first rows under the header has a number in a column of values.

    In a text separated by spaces, only rows that have as many cells as the header count.
    """
    header = layout.header
    rows = [cells for _, cells in header.first_rows if not is_rule(cells) and not is_comment(cells)]
    if header.grid.by_spaces:
        fitting = [
            width(cells) == len(header.columns) and 2 * sum(map(is_number, cells)) >= min(len(cells), 4) - 1
            for cells in rows
        ]
        # A column may open with gaps, but further down only an unbroken table is the header's own.
        rows = list(compress(rows, fitting if all(fitting) else fitting[:2]))
    return any(_holds_a_value(layout, cells) for cells in rows)


def _one_column_or_two(
    layout: Layout, tops: Sequence[FirstRows], options: FileOptions, sides: Sequence[SideName]
) -> Layout:
    """Return the right layout for a text that could be one column, or two split at a comma or a space.

    For example, `strength,days` over `31,28` may be a unit and a decimal comma, or two columns. Return
    `layout` for one column, or the layout under the other delimiter for two. If the cells do not settle it,
    return `layout` with a warning in its `doubt`.
    """
    header = layout.header
    gap = _gap_in_every_cell(header)
    if not gap or gap not in header.columns[0].heading or options.decimal or options.delimiter:
        return layout
    split = next((_search_rows(top, options, sides) for top in tops if top.grid.delimiter == gap), None)
    if not split or len(split.header.columns) < 2:
        return layout
    cells = header.first_cells(header.columns[0])
    tails = list(map(cell_text, split.header.first_cells(split.header.columns[1])))
    if all(map(is_number, cells)) and not any(map(is_number, tails)):
        return layout
    constant = len(tails) > 2 and len(set(tails)) == 1
    if constant or split.header.columns[1].heading == "n" or not all(map(is_number, cells)):
        return split
    if ", " in header.columns[0].heading or any(re.match(r"0\d", tail) for tail in tails):
        return layout
    message = (
        f"{header.columns[0].at(header.row)} was read as one column, with numbers such as "
        f"{quoted(cells[0])}. {_one_or_two_remedy(gap)}"
    )
    return replace(layout, doubt=("one_column_assumed", message))


def _gap_in_every_cell(header: HeaderRows) -> str | None:
    """Return "," or " " if a text has only one column and all its first cells contain that character.

    The character may then be a delimiter. Return None otherwise.
    """
    cells = list(map(cell_text, header.first_cells(header.columns[0])))
    lone = len(header.columns) == 1 and header.grid.delimiter is not None
    return next((gap for gap in ", " if lone and all(gap in cell for cell in cells)), None)


def _one_or_two_remedy(gap: str) -> str:
    """Return the sentence that tells how to say whether a comma or a space separates two columns."""
    name, decimal = ("comma", "comma") if gap == "," else ("space", "point")
    return (
        f"Give `delimiter={name}` if the {name} separates two columns, or `decimal={decimal}` if it does not."
    )


def guess_headers(
    tops: Sequence[FirstRows], sides: Sequence[SideName], options: FileOptions
) -> list[HeaderRows]:
    """Guess headers from where the numbers begin, without looking for any column's name.

    For a workbook, return a header for each sheet in which one is found. For a text file, return at most one:
    the header under the delimiter that gives the most rows with numbers.
    """
    guesses = [guess for top in tops if (guess := top.guess_header())]
    if not guesses or guesses[0].grid.sheet is not None:
        return guesses
    needs_several_columns = len(sides) == 2 or bool(options.design)

    def merit(header: HeaderRows) -> tuple[int, bool]:
        count = len(header.columns)
        rows = [cells for _, cells in header.first_rows if not header.grid.by_spaces or width(cells) == count]
        # Under the wrong delimiter, a header of numbers looks like one more row of data.
        numbered = any(is_number(column.heading) for column in header.columns)
        with_numbers = numbered + sum(any(map(is_number, cells)) for cells in rows)
        return with_numbers, count > 1 and (header.row > 0 or needs_several_columns)

    return [max(guesses, key=merit)]


def layout_of_guess(header: HeaderRows, options: FileOptions, sides: Sequence[SideName]) -> Layout | None:
    """Give roles to the columns under a guessed header, and return the layout.

    Return None if no column of values can be identified. For a table with no row of names, refuse cells such
    as `31,28` that may be one number or two, and set the layout's `doubt` if the first row may be headings.
    """
    finder = RoleFinder(header, options)
    values = finder.value_columns(sides)
    layout = Layout(header, finder.all_roles(values)) if values else layout_by_shape(finder, sides)
    if not layout or layout.header.row:
        return layout
    number, cells = header.first_rows[0]
    gap = _gap_in_every_cell(header)
    if (
        gap
        and not options.decimal
        and not options.delimiter
        and cell_text(cells[0]).split(gap)[1][:1].isdigit()
    ):
        raise UnreadableFile(
            f"Row {number}: {quoted(cells[0])} may be one number or two. {_one_or_two_remedy(gap)}"
        )
    if not _may_open_with_names(layout):
        return layout
    message = (
        f"Row {number} was read as data, but it is unlike the rows below, and may name the columns. If it "
        f"does, give `header_row={number}`. If it does not, put a row of names above it."
    )
    return replace(layout, doubt=("may_be_heading", message))


def _may_open_with_names(layout: Layout) -> bool:
    """Return whether a first row that was read as data may be headings such as 0 or 2024."""
    first, *rest = (cells for _, cells in layout.header.first_rows)
    if len(first) > 1 and cell_text(first[0]) == "0" and counts_up(first):
        return True
    if len(rest) > 2 and first[0] == "" and counts_up([cells[0] for cells in rest]):
        return True
    return len(rest) > 3 and all(
        stands_apart(cell_at(first, column.index), [cell_at(cells, column.index) for cells in rest])
        for column in _value_columns(layout)
    )


def no_header_refusal(
    tops: Sequence[FirstRows],
    guess: HeaderRows | None,
    options: FileOptions,
    sides: Sequence[SideName],
    *,
    one_side: bool,
) -> UnreadableFile:
    """Return the refusal for a file without the sides' columns, with what was seen and what to give."""
    if fault := next((top.fault for top in tops if top.grid.delimiter == ","), tops[0].fault):
        return fault
    rows = [cells for top in tops for number, cells in top.rows if number == (options.header_row or number)]
    if not rows:
        where = f"Row {options.header_row}, the `header_row`," if options.header_row else "The file"
        return UnreadableFile(f"{where} is empty. Give a table with a row that names its columns.")
    if guess and not guess.row:
        seen = (
            f"The table has no header, so its columns are {listed(column.key for column in guess.columns)}."
        )
    else:
        names = [column.heading for column in guess.columns] if guess else map(cell_text, rows[0])
        seen = f"The likeliest header has {listed(quoted(name) for name in names if name)}."
    long = f"{quoted(options.sample_column or 'sample')} and {quoted(options.value_column or 'value')}"
    wide = " and ".join(quoted(options.name(side)) for side in sides)
    wanted = long if options.sample_column or options.value_column else f"{wide}, or {long}"
    if len(sides) == 1:
        other = "strength" if sides[0] == "stress" else "stress"
        swapped = guess and any(split_unit(column.heading)[0] == other for column in guess.columns)
        remedy = f"This table seems to hold the {other}, not the {sides[0]}. " if swapped else ""
        remedy += f"Name the column of values with `{sides[0]}`."
    elif one_side:
        remedy = "Name the column of strengths with `strength`, or that of stresses with `stress`, or both."
    else:
        remedy = (
            "Name the columns of values with `stress` and `strength`. For one column of groups and one of "
            "values, give `sample_column` and `value_column`, and name the two groups with `stress` and "
            "`strength`. If the file holds one side only, give a second file, `known_stress` or "
            "`known_strength`."
        )
    matrix = " For a matrix with a row for each cycle, give `set_size`." if options.design in CYCLED else ""
    return UnreadableFile(f"No row has the columns {wanted}. {seen} {remedy}{matrix}")
