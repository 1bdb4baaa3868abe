"""Checks that the options for reading a file agree with each other, and that each one takes effect.

An option that cannot be applied is refused, and one that merely matches nothing gets a note.
"""

from collections.abc import Iterator, Sequence

from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.columns.values import MissingCodes
from ssr_engine.tables.errors import UnreadableFile, printable, quoted
from ssr_engine.tables.layout.stated_roles import split_where, with_value_roles
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.censoring import EMPTY, cell_word
from ssr_engine.tables.notation.numbers import read_number
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.roles import ROLES
from ssr_engine.tables.rows import SelectedRows
from ssr_engine.tables.samples.request_side import UNRANKED
from ssr_engine.tables.values.flags import flag_word
from ssr_engine.tables.values.table import Table

_ROLES_OF_A_SUMMARY = {"value", "sample", "sd", "n", "group", "unit"}
_ROLES_OF_A_MATRIX = {"value", "sample", "group", "unit", "cycle"}


def checked_options(options: FileOptions) -> FileOptions:
    """Refuse contradictory options, and return the options with any `role` that locates the values resolved.

    For example, `role=X=stress` is copied into the option `stress`. The contradictions are `design=prss`
    without `percentile` or the reverse, and `set_size` with a design that has no sets.
    """
    if (options.design == "prss") != (options.percentile is not None):
        raise UnreadableFile("`design=prss` and `percentile` go together. Give both or neither.")
    if options.set_size and options.design in ("srs", "records"):
        raise UnreadableFile(f"`design={options.design}` has no sets. Leave out `set_size`.")
    return with_value_roles(options)


def check_options_used(selections: Sequence[SelectedRows], ledger: Ledger) -> None:
    """Refuse an option or a role that these tables have no use for. Note an option that matches no cell."""
    options = selections[0].table.options
    sides = [(selection, side) for selection in selections for side in selection.positions]
    used = {pair for selection, side in sides for pair in _usable_roles(selection, side)}
    for selection, side in sides:
        _require_roles_used(selection, side, used)
    _require_labels_for_where([selection.table for selection in selections])
    summaries = [selection.is_summary(side) for selection, side in sides]
    if options.summary and not any(selection.summaries for selection in selections):
        raise UnreadableFile(
            "`summary` fits neither side: each has too many rows, or has groups. Leave it out."
        )
    if all(summaries) and (options.design not in (None, "srs") or options.set_size):
        raise UnreadableFile(
            "The file holds only a summary, which has no ranked sets. Leave out `design` and `set_size`."
        )
    for option in ("since", "until", "date_order"):
        if getattr(options, option) and not any(selection.table.times for selection in selections):
            raise UnreadableFile(f"`{option}` needs each value's time. Name their column with `time_column`.")
    if options.stress_factor and all(side != "stress" for _, side in sides):
        raise UnreadableFile("The file holds no stress for `stress_factor` to multiply. Leave it out.")
    for option, reason in _unmatched(sides, options):
        ledger.note("option_ignored", f"`{option}` {reason}.", about=option)


def _require_labels_for_where(tables: Sequence[Table]) -> None:
    """Refuse a row filter `where=COLUMN=VALUE` whose column is empty in every table that has the column."""
    for name, label in map(split_where, tables[0].options.where):
        columns = [(table, column) for table in tables for column in table.index.matching(name)]
        if label and all(table.labels(column).blank.all() for table, column in columns):
            column = columns[0][1]
            raise UnreadableFile(
                f"{column.capitalised} is empty, so `where` cannot pick rows by it.", about=column
            )


def _usable_roles(selection: SelectedRows, side: SideName) -> Iterator[tuple[str, Column]]:
    """Yield a (role, column) pair for each of a side's columns that will take effect when the side is read.

    A column is skipped if a summary, a matrix of sets or the stated design has no use for its role, or if it
    should hold labels such as lots but is empty on the side's rows.
    """
    table = selection.table
    for role, column in table.roles.sides[side].pairs():
        is_label = role in ROLES and ROLES[role].content == "label" and role not in ("group", "unit")
        if not (
            (selection.is_summary(side) and role not in _ROLES_OF_A_SUMMARY)
            or (table.roles.matrix and role not in _ROLES_OF_A_MATRIX)
            or role in UNRANKED.get(table.options.design or "", ())
            or (is_label and table.labels(column).all_blank(selection.positions[side]))
        ):
            yield role, column


def _require_roles_used(selection: SelectedRows, side: SideName, used: set[tuple[str, Column]]) -> None:
    """Refuse any column of this side whose (role, column) pair is not in `used`, the pairs that take effect.

    A column that got its role from its heading alone is let through if it is empty or holds ranks or cycles.
    Also refuse the option `stress` or `strength` if, in a table with no column of side labels, it does not
    name the column that the values were taken from.
    """
    table, columns = selection.table, selection.table.roles.sides[side]
    chosen = table.options.chosen(side)
    if chosen and "sample" not in columns and columns["value"] not in table.index.matching(chosen):
        raise UnreadableFile(
            f"`{side}` names {quoted(chosen)}, but the values were taken from {columns['value']}. To pick a "
            "group of rows, name its column with `sample_column`."
        )
    for role, column in columns.pairs():
        if (role, column) in used:
            continue
        empty = table.labels(column).all_blank(selection.positions[side])
        if column in table.roles.by_heading and (empty or role in ("rank", "cycle")):
            continue
        kind = (
            "a summary"
            if selection.is_summary(side)
            else "a matrix of sets"
            if table.roles.matrix
            else f"`design={table.options.design}`"
        )
        reason = "it is empty" if empty else f"{kind} has no use for {ROLES[role].words}"
        raise UnreadableFile(
            f"{column.capitalised} has the role {role}, but {reason}. Leave out the option that names it, or "
            f"give `role={table.index.option_name(column)}=ignore`.",
            about=column,
        )


def _unmatched(
    sides: Sequence[tuple[SelectedRows, SideName]], options: FileOptions
) -> Iterator[tuple[str, str]]:
    """Yield an (option, reason) pair of texts for each option that has no effect on these tables.

    An example is ("missing=99", "matches no value"). The options checked are `missing`, `censored_mark`,
    `left_censored`, `delimiter` and `encoding`. A `censored_mark` that is found only in an unused column is
    refused instead.
    """
    tables = {side: selection.table for selection, side in sides}
    for text in options.missing:
        codes = MissingCodes.from_option([text])
        columns = [
            (table, column)
            for side, table in tables.items()
            for column in table.roles.sides[side].holding("measurement")
        ]
        if not any(_has_code(table, column, codes) for table, column in columns):
            yield f"missing={printable(text)}", "matches no value"
    flags = [
        (table, column)
        for side, table in tables.items()
        for column in table.roles.sides[side].holding("flag")
    ]
    words = (
        {flag_word(cell) for table, column in flags for cell in table.labels(column).distinct[0]}
        if options.censored_mark
        else set()
    )
    for mark in options.censored_mark:
        if cell_word(mark) not in words:
            for table in tables.values() if cell_word(mark) != EMPTY else ():
                _refuse_mark_in_unused_column(table, mark)
            yield f"censored_mark={printable(mark)}", "matches no cell in a column of flags"
    if (turned := options.left_censored) not in (None, "none"):
        turned_sides = [
            (table, table.roles.sides[side]) for side, table in tables.items() if turned in (side, "both")
        ]
        if not any(
            columns.holding("flag") or table.values(columns["value"]).signs.any()
            for table, columns in turned_sides
        ):
            yield f"left_censored={turned}", "finds no flags to read in that way"
    for option in ("delimiter", "encoding"):
        if getattr(options, option) and all(table.header.grid.sheet is not None for table in tables.values()):
            yield option, "is for text files, and was not used for a workbook"


def _has_code(table: Table, column: Column, codes: MissingCodes) -> bool:
    """Return whether a column of measurements holds any of these codes for a missing value."""
    cells = table.cells(column)
    if cells.plain is not None:
        return any((cells.plain == number).any() for number in codes.numbers)
    return any(
        codes.match(cell, read_number(cell, table.decimal))
        for cell in cells.among(table.values(column).missing)
    )


def _refuse_mark_in_unused_column(table: Table, mark: str) -> None:
    """Refuse a `censored_mark` that stands in a column which is not read as flags."""
    for column in table.unused_columns:
        if cell_word(mark) in map(cell_word, table.labels(column).distinct[0]):
            raise UnreadableFile(
                f"`censored_mark` names {quoted(mark)}, which stands in {column}, but that column is not "
                f"read as flags. Give `censored_column={table.index.option_name(column)}`.",
                about=column,
            )
