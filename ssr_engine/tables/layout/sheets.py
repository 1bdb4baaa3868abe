"""Finds the table that holds both sides, or the file or the sheet of each."""

from collections.abc import Sequence

from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import Grid
from ssr_engine.tables.layout.column_roles import ColumnRoles, Layout
from ssr_engine.tables.layout.first_rows import FirstRows
from ssr_engine.tables.layout.headers import (
    guess_headers,
    layout_of_guess,
    layouts_by_name,
    no_header_refusal,
)
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.names import folded
from ssr_engine.tables.options import SIDES, FileOptions, SideName


class ColumnsNotFound(UnreadableFile):
    """No table has the columns.

    The likeliest tables come with the refusal, so that the user can be shown them.
    """

    layouts: Sequence[Layout] = ()


def find_layouts(
    files: Sequence[list[Grid]], options: FileOptions, ledger: Ledger, *, one_side: bool
) -> list[Layout]:
    """Find the header and the columns' roles of the table or tables that hold the stress and the strength.

    Return one layout if there is one table, or the stress's layout and then the strength's if each has its
    own file or sheet. `files` holds the grids of each file. With `one_side`, a file may lack a side that no
    option names. A doubt about a layout goes into `ledger` as a warning. Raises `ColumnsNotFound` if no table
    fits.
    """
    sides = [side for side in SIDES if not options.known(side)]
    if len(files) == 2 and len(sides) < 2:
        raise UnreadableFile("Two files hold both sides. Leave out `known_stress` and `known_strength`.")
    if len(files) == 2 or (len(sides) == 2 and (options.stress_sheet or options.strength_sheet)):
        layouts = _in_two_tables([files[0], files[-1]], options)
    else:
        layouts = _in_one_file(files[0], options, sides, one_side)
    for layout in layouts:
        if layout.doubt:
            ledger.warn(*layout.doubt, about=next(iter(layout.roles.sides.values()))["value"])
    return layouts


def _in_one_file(
    grids: list[Grid], options: FileOptions, sides: list[SideName], one_side: bool
) -> list[Layout]:
    """Return the layout of the table in one file that holds the sides, or one layout for each side's sheet.

    Columns are sought by their names, first in one table and then in a sheet for each side, and last by the
    table's shape. With `one_side`, a table with only one side will do. Raises `ColumnsNotFound` if none fits.
    """
    tops = _first_rows(grids, options, options.sheet_of(sides[0]))
    if layout := _only_sheet(layouts_by_name(tops, options, sides)):
        return [layout]
    if len(sides) == 2 and len(tops) > 1 and tops[0].grid.sheet is not None:
        stress, strength = (_sheet_of_side(grids, options, side) for side in SIDES)
        if stress and strength and stress.header.grid is not strength.header.grid:
            return [stress, strength]
    choices = [sides]
    if one_side and len(sides) == 2:
        choices += [[side] for side, other in (SIDES[::-1], SIDES) if not options.chosen(other)]
    for wanted in choices[1:]:
        if layout := _only_sheet(layouts_by_name(tops, options, wanted)):
            return [layout]
    for wanted in choices[:2]:
        # A heading of any name may be that of the loads, so it is not taken for the strength's.
        layout = _by_shape(tops, options, wanted)
        if layout and (wanted is sides or options.chosen(wanted[0]) or _names_nothing(layout)):
            return [layout]
    raise _not_found(tops, options, sides, one_side)


def _names_nothing(layout: Layout) -> bool:
    """Return whether a table has no header, or only a number as the heading of its values."""
    return not layout.header.row or all(
        columns["value"].heading.isdecimal() for columns in layout.roles.sides.values()
    )


def _in_two_tables(files: Sequence[list[Grid]], options: FileOptions) -> list[Layout]:
    """Return the layouts of the stress's table in `files[0]` and of the strength's table in `files[1]`.

    The two may be the same workbook, with a sheet for each side. Raises `ColumnsNotFound` if either is
    missing.
    """
    layouts: list[Layout] = []
    messages = []
    for side, grids in zip(SIDES, files, strict=True):
        tops = _first_rows(grids, options, options.sheet_of(side), side)
        if layout := _only_sheet(layouts_by_name(tops, options, [side])) or _by_shape(tops, options, [side]):
            layouts.append(layout)
        else:
            refusal = _not_found(tops, options, [side])
            layouts += refusal.layouts
            messages.append(f"In the table of the {side}: {refusal.message}")
    if messages:
        refusal = ColumnsNotFound(messages[0])
        refusal.layouts = [Layout(layout.header, ColumnRoles({})) for layout in layouts]
        raise refusal
    return layouts


def _sheet_of_side(grids: list[Grid], options: FileOptions, side: SideName) -> Layout | None:
    """Return the layout of the sheet that holds one side's values, or None if no sheet is found.

    That is the one sheet whose header names the side's column, or else the sheet titled "stress" or
    "strength".
    """
    tops = _first_rows(grids, options, None, side)
    titled = [top for top in tops if folded(top.grid.sheet or "") == side]
    found = _only_sheet(layouts_by_name(tops, options, [side]), f"{side}_sheet")
    return found or (_by_shape(titled, options, [side]) if titled else None)


def _first_rows(
    grids: list[Grid], options: FileOptions, sheet: str | None, owner: str = ""
) -> list[FirstRows]:
    """Return the top rows of each grid in which a header should be sought.

    For a workbook, those grids are the sheet named `sheet`, or all visible sheets if no name is given. For a
    text file, they are the grids of all candidate delimiters. Refuse a `sheet` that the file does not have.
    """
    if grids and grids[0].sheet is None:
        if sheet and (not owner or sheet != options.sheet):
            raise UnreadableFile("This file is not a workbook. Leave out `sheet`.")
        chosen = grids
    else:
        chosen = [
            grid for grid in grids if (folded(grid.sheet or "") == folded(sheet) if sheet else grid.visible)
        ]
    if not chosen:
        titles = listed(quoted(grid.sheet) for grid in grids)
        raise UnreadableFile(f"Give `sheet` the name of one of the workbook's sheets: {titles}.")
    return [FirstRows(grid, options.header_row, owner) for grid in chosen]


def _only_sheet(found: list[Layout], option: str = "sheet") -> Layout | None:
    """Return the only layout, or None if there is none. Refuse if several sheets have the columns."""
    if len(found) > 1:
        sheets = listed(quoted(layout.header.grid.sheet) for layout in found)
        raise UnreadableFile(f"Several sheets have the columns: {sheets}. Choose one with `{option}`.")
    return found[0] if found else None


def _by_shape(tops: list[FirstRows], options: FileOptions, sides: Sequence[SideName]) -> Layout | None:
    """Return a layout whose header is guessed from where the numbers begin, or None if none is found.

    Also return None if several sheets hold a table, because only a name can show which sheet is meant.
    """
    guesses = guess_headers(tops, sides, options)
    return layout_of_guess(guesses[0], options, sides) if len(guesses) == 1 else None


def _not_found(
    tops: list[FirstRows], options: FileOptions, sides: Sequence[SideName], one_side: bool = False
) -> ColumnsNotFound:
    """Build the error for a file without the sides' columns, and attach the likeliest table to show."""
    guesses = guess_headers(tops, sides, options)
    message = no_header_refusal(
        tops, guesses[0] if guesses else None, options, sides, one_side=one_side
    ).message
    if len(guesses) > 1:
        sheets = listed(quoted(guess.grid.sheet) for guess in guesses)
        message += (
            f" The sheets are {sheets}: choose with `sheet`, or with `stress_sheet` and `strength_sheet`."
        )
    refusal = ColumnsNotFound(message)
    refusal.layouts = [Layout(guess, ColumnRoles({})) for guess in guesses[:1]]
    return refusal
