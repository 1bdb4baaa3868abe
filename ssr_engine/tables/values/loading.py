"""Loads the rows of data under a header, and leaves out comments and the header's repeats."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest

import numpy as np

from ssr_engine.arrays import whole_numbers
from ssr_engine.errors import Refusal
from ssr_engine.interrupts import checkpoint
from ssr_engine.tables.columns.cells import ListedColumn, Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats import whole_columns
from ssr_engine.tables.formats.grid import Cell, ColumnArray, Row, cell_text
from ssr_engine.tables.formats.limits import check_table_size
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.layout.header_rows import HeaderRows, cell_at, is_rule, width
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.values.blocks import Block, without_repeated_headers

_CHUNK_ROWS = 2000
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?|#+\d*")
_Chunk = list[str | Sequence[Cell]]


@dataclass(frozen=True)
class DataRows:
    """The rows of data, and the numbers of the file's other rows."""

    columns: list[Column]
    """The header's columns, and any further ones that the rows fill."""
    numbers: Positions
    source: Callable[[int], ColumnArray]
    """Returns the cells of the column with this index."""
    blocks: Sequence[Block]
    """The header, and each of its repeats further down."""
    heading_rows: Sequence[int]
    """The numbers of the rows of titles, headings and comments."""
    cut_rows: Sequence[int] = ()
    """The numbers of the rows after `last_row`."""


def load_rows(layout: Layout, last_row: int | None, *, check: bool = True) -> DataRows:
    """Load the rows of data under the header, down to row number `last_row` if that is given.

    Comments, ruled lines and repeats of the header are left out. A text's row whose cells do not line up with
    the columns is refused, unless `check` is false, which serves to show the table to the user.
    """
    header = layout.header
    value_columns = list({columns["value"] for columns in layout.roles.sides.values()})
    if not last_row and (whole := _whole_columns(header, value_columns)):
        return whole
    blocks = [Block(header.above, header.rows)]
    headings: list[int] = []
    cut: list[int] = []
    with closing(header.grid.rows()) as all_rows:
        rows = _between(all_rows, header.last_row, last_row, headings, cut)
        rows = without_repeated_headers(rows, header, value_columns, blocks)
        rows = _without_comments(rows, header, value_columns, headings)
        columns, numbers, chunks = _packed(_checked(rows, layout) if check else rows, header)
    headings += [number for block in blocks[1:] for number, _ in (*block.above, *block.rows)]

    def source(index: int) -> ColumnArray:
        return ListedColumn(partial(_unpacked, chunks, index, len(numbers)))

    return DataRows(columns, np.array(numbers, np.intp), source, blocks, sorted(headings), cut)


def _whole_columns(header: HeaderRows, value_columns: Sequence[Column]) -> DataRows | None:
    """Load the data as whole column arrays, without a loop over the rows, or return None if that fails.

    Only a frame or a long, regular text can be loaded so. The caller loads any other table row by row.
    """
    if header.row and not header.columns[-1].heading and not header.grid.columns:
        return None
    whole = whole_columns(header.grid, header.first_rows, len(header.columns))
    if not whole:
        return None
    count, sources = whole
    # A repeated heading or a comment could hide in a column of text.
    if not header.grid.columns and all(sources[column.index].numbers is None for column in value_columns):
        return None
    start = header.first_rows[0][0]
    with closing(header.grid.rows()) as rows:
        headings = [number for number, _ in islice(rows, start) if number < start]
    blocks = [Block(header.above, header.rows)]
    return DataRows(
        header.columns, whole_numbers(start, start + count), sources.__getitem__, blocks, headings
    )


def _between(
    rows: Iterator[Row], after: int, last: int | None, before: list[int], beyond: list[int]
) -> Iterator[Row]:
    """Yield the rows whose numbers are greater than `after` and, if `last` is given, at most `last`.

    Append the numbers of the earlier rows to `before`, and those of the later rows to `beyond`.
    """
    for row in rows:
        if last and row[0] > last:
            beyond.append(row[0])
            with suppress(Refusal):
                beyond.extend(number for number, _ in rows)
            return
        if row[0] <= after:
            before.append(row[0])
        else:
            yield row


def _without_comments(
    rows: Iterator[Row], header: HeaderRows, value_columns: Sequence[Column], skipped: list[int]
) -> Iterator[Row]:
    """Yield the rows that are neither comments nor ruled lines. Add the others' numbers to `skipped`."""
    for row in rows:
        opening = row[1][0]
        if isinstance(opening, str) and opening[:1] in "#-=_" and _is_aside(row[1], header, value_columns):
            skipped.append(row[0])
        else:
            yield row


def _is_aside(cells: Sequence[Cell], header: HeaderRows, value_columns: Sequence[Column]) -> bool:
    """Return whether a row is a ruled line or a comment, and so is not data.

    A leading # does not always make a comment: a specimen may be named #7, and a value may be #N/A.
    """
    opening = cell_text(cells[0])
    if not opening.startswith("#"):
        return opening[:3] in ("---", "===", "___") and is_rule(cells)
    if _SHEET_ERROR.fullmatch(opening):
        return False
    if header.grid.by_spaces:
        return True
    values = [cell_at(cells, column.index) for column in value_columns]
    labelled = bool(value_columns) and min(column.index for column in value_columns) > 0
    return not any(map(is_number, values)) and not (labelled and any(values))


def _checked(rows: Iterator[Row], layout: Layout) -> Iterator[Row]:
    """Yield the rows unchanged, but refuse a text's row whose cells may have slipped out of their columns.

    That is a row of the wrong length in a text separated by spaces, or a row with cells beyond the named
    columns, as when an unquoted 1,234 splits at its comma.
    """
    header = layout.header
    count, grid = len(header.columns), header.grid
    named = max((column.index + 1 for column in header.columns if column.heading), default=count)
    by_spaces = grid.by_spaces
    text_from = _start_of_remarks(layout)
    for number, cells in rows:
        if by_spaces and width(cells) != count:
            raise UnreadableFile(
                f"Row {number} has {width(cells)} cells, and the table has {count} columns. Spaces do not "
                "show which is which. Write NA for a cell with no value, put quotes round text with spaces, "
                "and open a line of notes with #."
            )
        if len(cells) > named and grid.delimiter and not by_spaces:
            # An unquoted 1,234 or 2,5 splits in two, and pushes a cell past the last named column.
            split_number = grid.delimiter == "," and cell_text(cells[named])[:1].isdigit()
            only_remarks = text_from < count and not any(map(is_number, cells[text_from:]))
            if (split_number or any(cells[count:])) and not only_remarks:
                index = next(index for index in range(named, len(cells)) if cells[index])
                raise UnreadableFile(
                    f"{Column(index, '').at(number)}: {quoted(cells[index])} lies beyond the named columns, "
                    "so a number may have split in two. Put quotes round numbers that hold a comma and give "
                    "`decimal`, or name this column."
                )
        yield number, cells


def _start_of_remarks(layout: Layout) -> int:
    """Return the index of the first of the trailing columns that hold only text and have no role.

    If there are no such columns, return the number of columns. A row with surplus cells is accepted if it has
    no number from this index on: a comma in a remark does no harm, whereas a number that splits in two pushes
    a number into these columns.
    """
    header = layout.header
    regular = [cells for _, cells in header.first_rows if len(cells) <= len(header.columns)]
    numeric = [index for cells in regular for index, cell in enumerate(cells) if is_number(cell)]
    used = [column.index for column in layout.roles.used]
    return 1 + max(numeric + used) if numeric else len(header.columns)


def _packed(rows: Iterator[Row], header: HeaderRows) -> tuple[list[Column], list[int], list[_Chunk]]:
    """Store the rows compactly, and return the columns, the row numbers and the chunks of cells.

    The columns are the header's, and any further ones that the rows fill. Each chunk covers `_CHUNK_ROWS`
    rows and has one item for each column. For a text file, that item is the cells joined into one string,
    which takes a tenth of their memory.
    """
    columns, numbers, chunks = list(header.columns), list[int](), list[_Chunk]()
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        checkpoint()
        numbers += [number for number, _ in chunk]
        by_column: list[Sequence[Cell]] = list(zip_longest(*(cells for _, cells in chunk), fillvalue=""))
        while len(by_column) > len(columns) and not any(cell != "" for cell in by_column[-1]):
            by_column.pop()
        columns += [Column(index, "", (), columns[0].owner) for index in range(len(columns), len(by_column))]
        check_table_size(len(numbers), len(columns))
        chunks.append(["\0".join(cells) if header.grid.delimiter else cells for cells in by_column])  # type: ignore[arg-type]
    return columns, numbers, chunks


def _unpacked(chunks: Sequence[_Chunk], index: int, row_count: int) -> list[Cell]:
    """Return all cells of one column from the chunks that `_packed` made."""
    cells: list[Cell] = []
    for chunk in chunks:
        part = chunk[index] if index < len(chunk) else [""] * min(_CHUNK_ROWS, row_count - len(cells))
        cells += part.split("\0") if isinstance(part, str) else part
    return cells
