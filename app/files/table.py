"""The rows below the header, in the columns that are used; and checks that no other column matters."""

import re
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from app.files.errors import UnreadableFile, quoted
from app.files.grid import Cell, Row, cell_text
from app.files.header import Column, Header
from app.files.marks import looks_like_flags
from app.files.names import folded, lone_unit, split_unit
from app.files.options import FileOptions
from ssr_engine.schemas.base import Caution

_ROWS_INSPECTED = 200
_SUMMARY_ROWS = 12
_SUMMARY = re.compile(
    r"(?:grand )?total|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance|c\.?o?\.?v\.?"
    r"|s\.?d\.?|std\.?|st(?:d|andard)?\.? ?dev(?:iation|\.)?|mittelwert|summe|moyenne|promedio"
)
_CENSORING_HINT = re.compile(r"cens|susp|run.?out|fail|surviv|broke|status|state|event")
_COUNT_HINTS = {"qty", "quantity", "freq", "frequency", "counts", "number in state"}


@dataclass(frozen=True)
class Table:
    header: Header
    rows: list[int]
    """The number of each row of data."""
    cells: dict[Column, list[Cell]]
    """The used columns, each as long as `rows`."""
    unit_row: dict[Column, str]
    """The units in a row of their own below the header."""
    unit_column: Column | None
    """A column that gives each row's unit; it is in `cells`."""
    warnings: list[Caution]


def read_table(header: Header, options: FileOptions) -> Table:
    ignored = set(map(folded, options.ignore))
    used = header.used
    others = [
        column
        for column in header.columns
        if column not in used and not ignored & {folded(column.heading), split_unit(column.heading)[0]}
    ]
    unit_column = next((column for column in others if folded(column.heading) in ("unit", "units")), None)
    cells: dict[Column, list[Cell]] = {column: [] for column in (*used, unit_column) if column}
    appends = [(column.index, kept.append) for column, kept in cells.items()]
    named = max(column.index for column in header.columns if column.heading) + 1
    width = len(header.columns)
    numbers: list[int] = []
    first: list[Row] = []
    last: deque[Row] = deque(maxlen=_SUMMARY_ROWS)
    unit_row: dict[Column, str] = {}
    with closing(header.grid.rows()) as rows:
        for number, row in rows:
            if number <= header.row:
                continue
            if options.last_row and number > options.last_row:
                break
            if len(row) > named and header.grid.delimiter:
                _check_overflow(header, number, row, named)
            if len(row) < width:
                row = [*row, *[""] * (width - len(row))]
            if not numbers and not unit_row and (unit_row := _units(header, row)):
                continue
            numbers.append(number)
            for index, append in appends:
                append(row[index])
            if len(first) < _ROWS_INSPECTED:
                first.append((number, row))
            last.append((number, row))
    if not options.last_row:
        _check_summaries(header, others, [row for row in last if row[0] != numbers[0]])
    warnings = _check_unread(header, others, [row for _, row in (*first, *last)])
    return Table(header, numbers, cells, unit_row, unit_column, warnings)


def _units(header: Header, row: Sequence[Cell]) -> dict[Column, str]:
    columns = {roles["value"] for roles in header.roles.values()}
    units = {column: unit for column in columns if (unit := lone_unit(cell_text(row[column.index])))}
    return units if len(units) == len(columns) else {}


def _check_overflow(header: Header, number: int, row: Sequence[Cell], named: int) -> None:
    """An unquoted `1,234` or `2,5` splits in two, and pushes a cell past the last named column."""
    split_number = header.grid.delimiter == "," and cell_text(row[named])[:1].isdigit()
    if split_number or any(row[len(header.columns) :]):
        index = next(index for index in range(named, len(row)) if row[index])
        raise UnreadableFile(
            f"{Column(index, '').at(number)}: {quoted(row[index])} lies beyond the named columns, so a "
            "number may have split in two. Put quotes round numbers that hold a comma and give `decimal`, "
            "or name this column."
        )


def _check_summaries(header: Header, others: Sequence[Column], rows: Sequence[Row]) -> None:
    values = [roles["value"].index for roles in header.roles.values()]
    labels = [column for column in others if column.heading or column.index < max(values)]
    for number, row in rows:
        for column in labels if any(row[index] != "" for index in values) else ():
            if _SUMMARY.fullmatch(split_unit(cell_text(row[column.index]).rstrip(":="))[0]):
                raise UnreadableFile(
                    f"{column.at(number)}: {quoted(row[column.index])} suggests a summary, not a unit. "
                    f"End the data above it with `last_row={number - 1}`, or keep it with "
                    f"`last_row={rows[-1][0]}`."
                )


def _check_unread(header: Header, others: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> list[Caution]:
    """To pass over a column of censoring flags or counts would give a wrong answer that looks right."""
    roles = {role for side in header.roles.values() for role in side}
    flagged = all(side.keys() & {"censored", "status"} for side in header.roles.values())
    warnings = []
    for column in others:
        name = folded(column.heading)
        if name in _COUNT_HINTS and "count" not in roles:
            raise UnreadableFile(
                f"{column.at(header.row)} may count the units of each row. Name it with `count_column`, "
                "or pass over it with `ignore`."
            )
        hinted = _CENSORING_HINT.search(name)
        if flagged or not looks_like_flags({row[column.index] for row in rows}, hinted=bool(hinted)):
            continue
        message = (
            f"{column.at(header.row)} may mark censored units. Name it with `censored_column` if 1 is "
            "censored or `status_column` if 1 is a failure, or pass over it with `ignore`."
        )
        if hinted:
            raise UnreadableFile(message)
        warnings.append(Caution(code="unread_flags", message=f"{message} It was not read."))
    return warnings[:3]
