"""Finds the repeats of a header down a file, as when a logger writes one above each block of values."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.formats.grid import Cell, Row, cell_text
from ssr_engine.tables.layout.header_rows import HeaderRows, cell_at
from ssr_engine.tables.notation.censoring import CENSORING_WORDS, cell_word
from ssr_engine.tables.notation.headings import split_unit
from ssr_engine.tables.notation.numbers import cell_pattern, is_number
from ssr_engine.tables.notation.units import lone_unit


@dataclass(frozen=True)
class Block:
    """One occurrence of the header. Each may state its own units."""

    above: Sequence[Row]
    """Its titles and settings."""
    rows: list[Row]
    """Its row of names, and the rows of units or further names under that."""


def without_repeated_headers(
    rows: Iterator[Row], header: HeaderRows, value_columns: Sequence[Column], blocks: list[Block]
) -> Iterator[Row]:
    """Yield the rows of data. Add each repeat of the header, with the titles just above it, to `blocks`."""
    names = [_name(cell) for cell in header.rows[0][1]] if header.rows else []
    if not value_columns or all(map(is_number, names)):
        yield from rows
        return
    probe = value_columns[0].index
    initial = cell_text(cell_at(header.rows[0][1], probe))[:1].lower()
    indices = [column.index for column in value_columns]
    titles = {_title_pattern(cells, indices) for _, cells in header.above} - {None}
    waiting: deque[Row] = deque()
    open_block = None
    for row in rows:
        cells = row[1]
        if open_block and _is_header_row(cells, header, len(open_block.rows), indices):
            open_block.rows.append(row)
            continue
        open_block = None
        if cell_text(cell_at(cells, probe))[:1].lower() == initial and _repeats(cells, names):
            above: list[Row] = []
            while waiting and _title_pattern(waiting[-1][1], indices) in titles | _plain_title(
                waiting[-1][1], indices
            ):
                above.insert(0, waiting.pop())
            yield from waiting
            waiting.clear()
            blocks.append(open_block := Block(above, [row]))
            continue
        waiting.append(row)
        if len(waiting) > len(header.above) + 1:
            yield waiting.popleft()
    yield from waiting


def _name(cell: Cell) -> str:
    """Return a heading's name, without its unit or a byte-order mark."""
    return split_unit(cell_text(cell).lstrip("\ufeff"))[0]


def _repeats(cells: Sequence[Cell], names: Sequence[str]) -> bool:
    """Return whether a row has all the header's names in their places, with any units."""
    return all(_name(cell_at(cells, index)) == name for index, name in enumerate(names))


def _is_header_row(cells: Sequence[Cell], header: HeaderRows, depth: int, indices: Sequence[int]) -> bool:
    """Return whether a row continues a repeated header, of which `depth` rows have been read.

    It does if its cells in the columns of values, at `indices`, hold only units, or equal those of the same
    row of the table's first header.
    """
    first = header.rows[depth][1] if depth < len(header.rows) else None
    if first is not None and all(cell_at(cells, index) == cell_at(first, index) for index in indices):
        return any(cell_at(first, index) != "" for index in indices) or not any(map(is_number, cells))
    return all(lone_unit(cell_text(cell_at(cells, index))) for index in indices) and not any(
        map(is_number, cells)
    )


def _plain_title(cells: Sequence[Cell], indices: Sequence[int]) -> set[object]:
    """Return a set with the row's `_title_pattern` if the row is plainly a title, or else an empty set.

    A plain title has text in its first cell only, and the first column is not among the columns of values,
    which are at `indices`.
    """
    lone_text = 0 not in indices and all(cell == "" for cell in cells[1:]) and not is_number(cells[0])
    return {_title_pattern(cells, indices)} - {None} if lone_text else set()


def _title_pattern(cells: Sequence[Cell], indices: Sequence[int]) -> object:
    """Return a key by which to recognise a title row when it recurs above a repeated header.

    The key records which cells are numbers and which are text. If the row has a number in a column of values,
    at `indices`, the key also holds the text of its first cell. Return None if the row may be a specimen's.
    """
    if is_number(cells[0]) or any(
        CENSORING_WORDS.search(cell_word(cell_at(cells, index))) for index in indices
    ):
        return None
    has_value = any(is_number(cell_at(cells, index)) for index in indices)
    kinds = tuple((index, is_number(cell)) for index, cell in enumerate(cells) if cell != "")
    if not has_value:
        return kinds
    return (kinds, cell_word(cells[0])) if "9" not in cell_pattern(cells[0]) else None
