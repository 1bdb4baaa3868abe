"""Finds the table in a file: by the names of its columns, or else by its shape."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ssr_engine.schemas.base import Caution
from ssr_engine.stats.model.designs import CYCLED
from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.assignment import Assignment, Roles
from ssr_engine.tables.layout.columns import KEY, Column
from ssr_engine.tables.layout.first_rows import ROWS_SEARCHED, Heading, Top, is_comment, is_rule, width
from ssr_engine.tables.layout.unnamed_columns import roles_by_shape
from ssr_engine.tables.names import split_unit
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.options import FileOptions, SideName


@dataclass(frozen=True)
class Header:
    heading: Heading
    roles: Roles
    warnings: tuple[Caution, ...] = ()


def named_headers(tops: Sequence[Top], options: FileOptions, sides: Sequence[SideName]) -> list[Header]:
    """One for each sheet that has the columns; for a text, at most one."""
    found = []
    for top in tops:
        header = _search(top, options, sides)
        if header and top.grid.sheet is None and _has_data(header):
            return [_one_column_or_two(header, tops, options, sides)]
        found += [header] if header and (top.grid.sheet is not None or not top.grid.by_spaces) else []
    return found if tops[0].grid.sheet is not None else found[-1:]


def _search(top: Top, options: FileOptions, sides: Sequence[SideName]) -> Header | None:
    """A title may have a column's name, so the first row with the names yields to one nearer the numbers."""
    names = [options.sample_column, options.value_column, *map(options.chosen, sides)]
    if not options.header_row and any(names) and all(KEY.fullmatch(name) for name in names if name):
        return None
    found = None
    for at, (number, cells) in enumerate(top.rows[:ROWS_SEARCHED]):
        if number != (options.header_row or number):
            break
        if found and any(_is_value(found, cells, own["value"]) for own in found.roles.sides.values()):
            if not top.grid.by_spaces or _has_data(found):
                break
        elif not options.header_row and len(top.numeric[at]) == len(cells) and not any(names):
            continue
        heading = top.heading(at)
        assignment = Assignment(number, heading.columns, options)
        try:
            values = assignment.by_name(sides)
        except UnreadableFile:
            # Under spaces, any sentence may hold a name twice.
            if top.grid.by_spaces:
                continue
            raise
        if values:
            found = Header(heading, assignment.complete(values))
    return found


def _is_value(header: Header, cells: Sequence[str | float], column: Column) -> bool:
    return column.index < len(cells) and is_number(cells[column.index])


def _has_data(header: Header) -> bool:
    heading, values = header.heading, [own["value"] for own in header.roles.sides.values()]
    rows = [cells for _, cells in heading.first if not is_rule(cells) and not is_comment(cells)]
    if heading.grid.by_spaces:
        rows = [cells for cells in rows[:2] if width(cells) == len(heading.columns)]
        rows = [cells for cells in rows if 2 * sum(map(is_number, cells)) >= min(len(cells), 4) - 1]
    return any(_is_value(header, cells, column) for cells in rows for column in values)


def _one_column_or_two(
    header: Header, tops: Sequence[Top], options: FileOptions, sides: Sequence[SideName]
) -> Header:
    """`strength,days` over `31,28` may be a unit and a decimal comma, or two columns."""
    heading = header.heading
    gap = _splits_at(heading)
    if not gap or gap not in heading.columns[0].heading or options.decimal or options.delimiter:
        return header
    split = next((_search(top, options, sides) for top in tops if top.grid.delimiter == gap), None)
    if not split or len(split.heading.columns) < 2:
        return header
    cells = heading.cells(heading.columns[0])
    tails = list(map(cell_text, split.heading.cells(split.heading.columns[1])))
    constant = len(tails) > 2 and len(set(tails)) == 1
    if constant or split.heading.columns[1].heading == "n" or not all(map(is_number, cells)):
        return split
    if ", " in heading.columns[0].heading or any(re.match(r"0\d", tail) for tail in tails):
        return header
    message = (
        f"{heading.columns[0].at(heading.row)} was read as one column, with numbers such as "
        f"{quoted(cells[0])}. {_one_or_two(gap)}"
    )
    return replace(
        header, warnings=(Caution(code="one_column_assumed", message=message, severity="serious"),)
    )


def _splits_at(heading: Heading) -> str | None:
    cells = list(map(cell_text, heading.cells(heading.columns[0])))
    lone = len(heading.columns) == 1 and heading.grid.sheet is None
    return next((gap for gap in ", " if lone and all(gap in cell for cell in cells)), None)


def _one_or_two(gap: str) -> str:
    name, decimal = ("comma", "comma") if gap == "," else ("space", "point")
    return f"Give `delimiter={name}` if the {name} parts two columns, or `decimal={decimal}` if it does not."


def guessed_headings(tops: Sequence[Top], sides: Sequence[SideName], options: FileOptions) -> list[Heading]:
    """The table of each sheet; for a text, that under the likeliest delimiter."""
    if options.header_row:
        guesses = [top.heading(0) for top in tops if top.rows and top.rows[0][0] == options.header_row]
    else:
        guesses = [guess for top in tops if (guess := top.guess())]
    if not guesses or guesses[0].grid.sheet is not None:
        return guesses
    several = len(sides) == 2 or bool(options.design)

    def merit(heading: Heading) -> tuple[int, bool]:
        columns = len(heading.columns)
        rows = [cells for _, cells in heading.first if not heading.grid.by_spaces or width(cells) == columns]
        return sum(any(map(is_number, cells)) for cells in rows), columns > 1 and (heading.row > 0 or several)

    return [max(guesses, key=merit)]


def guessed_header(heading: Heading, options: FileOptions, sides: Sequence[SideName]) -> Header | None:
    assignment = Assignment(heading.row, heading.columns, options)
    if values := assignment.by_name(sides):
        header = Header(heading, assignment.complete(values))
    elif shaped := roles_by_shape(heading, assignment, sides):
        header = Header(*shaped)
    else:
        return None
    gap = _splits_at(heading)
    if gap and not heading.row and not options.decimal and not options.delimiter:
        number, cells = heading.first[0]
        raise UnreadableFile(f"Row {number}: {quoted(cells[0])} may be one number or two. {_one_or_two(gap)}")
    return header


def no_header(
    tops: Sequence[Top],
    guess: Heading | None,
    options: FileOptions,
    sides: Sequence[SideName],
    *,
    one_side: bool,
) -> UnreadableFile:
    if fault := next((top.fault for top in tops if top.grid.delimiter == ","), tops[0].fault):
        return fault
    rows = [cells for top in tops for number, cells in top.rows if number == (options.header_row or number)]
    if not rows:
        where = f"Row {options.header_row}, the `header_row`," if options.header_row else "The file"
        return UnreadableFile(f"{where} is empty. Give a table with a row that names its columns.")
    if guess and not guess.row:
        seen = f"The table has no header, so its columns are {listed(each.key for each in guess.columns)}."
    else:
        names = [column.heading for column in guess.columns] if guess else map(cell_text, rows[0])
        seen = f"The likeliest header has {listed(quoted(name) for name in names if name)}."
    long = f"{quoted(options.sample_column or 'sample')} and {quoted(options.value_column or 'value')}"
    wide = " and ".join(quoted(options.name(side)) for side in sides)
    wanted = long if options.sample_column or options.value_column else f"{wide}, or {long}"
    if len(sides) == 1:
        other = "strength" if sides[0] == "stress" else "stress"
        swapped = guess and any(split_unit(each.heading)[0] == other for each in guess.columns)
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
