"""Tables in memory: a pandas or Polars frame, a mapping of columns, or a list of records."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Generator, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any

import numpy as np

from ssr_engine.arrays import blocks
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.frame_columns import FrameColumn, frame_cell, frame_column, library_of
from ssr_engine.tables.formats.grid import Grid, Row, cell_text
from ssr_engine.tables.formats.limits import check_table_size

_NamedValues = list[tuple[Any, Any]]
"""Each column's name and its values, as the caller gave them."""

_FORMS = "Give a pandas or Polars frame, a mapping of names to columns, or a list of records with names."


def is_frame(data: object) -> bool:
    """Return whether this is meant as a table in memory, and not as a path or a file."""
    if library_of(data):
        return True
    is_file = isinstance(data, str | bytes | bytearray | memoryview | os.PathLike) or hasattr(data, "read")
    return isinstance(data, Iterable) and not is_file


def frame_grid(frame: object) -> Grid:
    """Return a table in memory as the grid that its CSV file would give: the names are row 1.

    The columns of a mapping may differ in length, and records may lack some keys.

    >>> list(frame_grid({"stress": [212, 247], "strength": [318.5]}).rows())
    [(1, ['stress', 'strength']), (2, [212.0, 318.5]), (3, [247.0, ''])]
    """
    named = _named_values(frame)
    if not named:
        raise UnreadableFile(f"The table is empty. {_FORMS}")
    check_table_size(0, len(named))
    columns = [frame_column(_one_dimensional(name, values)) for name, values in with_checkpoints(named)]
    height = max(len(column.values) for column in columns)
    check_table_size(height, len(columns))
    columns = [column if len(column.values) == height else column.padded(height) for column in columns]
    headings = [_heading(name) for name, _ in named]
    return Grid(partial(_rows, headings, columns), header_row=1, columns=columns)


def frame_sha256(grid: Grid) -> str:
    """Return the SHA-256 of the names and cells of a grid from `frame_grid`, in hexadecimal.

    It is the same on every machine, and whichever library or form held the table.
    """
    _, headings = next(grid.rows())
    digest = hashlib.sha256(json.dumps(headings).encode())
    for column in with_checkpoints(grid.columns):
        assert isinstance(column, FrameColumn)
        digest.update(hashlib.sha256(column.content()).digest())
    return digest.hexdigest()


def _rows(headings: list[str], columns: Sequence[FrameColumn]) -> Generator[Row]:
    """Yield the headings, and then each row that is not empty."""
    yield 1, headings
    for rows in blocks(len(columns[0].values), min(len(columns), 100) + 10):
        block = zip(*(column.cells(rows) for column in columns), strict=True)
        for number, cells in enumerate(block, rows.start + 2):
            if cells.count("") < len(cells):
                yield number, list(cells)


def _named_values(frame: Any) -> _NamedValues:
    """Return a (name, values) pair for each column of a table in memory, or refuse what is no table.

    The table may be a pandas, Polars or Arrow table, a mapping, a structured array or an iterable of records.
    """
    if library := library_of(frame):
        return _pandas_columns(frame) if library == "pandas" else _polars_columns(frame)
    if hasattr(frame, "to_pydict"):  # An Arrow table.
        frame = frame.to_pydict()
    if isinstance(frame, Mapping):
        if frame and all(isinstance(column, Mapping) for column in frame.values()):
            # As pandas' to_dict() gives: each column maps the rows' labels to its values.
            labels = dict.fromkeys(label for column in frame.values() for label in column)
            check_table_size(len(labels), len(frame))
            return [(name, list(map(column.get, labels))) for name, column in frame.items()]
        return list(frame.items())
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return [(name, frame[name]) for name in frame.dtype.names]
    if not is_frame(frame):
        raise UnreadableFile(f"A value of the type {type(frame).__name__} is not a table. {_FORMS}")
    records = [_fields(record, number) for number, record in enumerate(with_checkpoints(frame), 1)]
    names = dict.fromkeys(name for record in records for name in record)
    check_table_size(len(records), len(names))
    return [(name, [record.get(name) for record in records]) for name in with_checkpoints(names)]


def _pandas_columns(frame: Any) -> _NamedValues:
    """Return a (name, values) pair for each level of a pandas frame's index, and then for each column.

    A level is left out if it is unnamed and numeric, like row numbers, or if it duplicates a column.
    """
    if frame.ndim == 1:
        frame = frame.to_frame(name="value" if frame.name is None else frame.name)
    columns = list(frame.items())
    levels = []
    for position, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(position)
        if name is None and level.dtype.kind not in "iuf":
            name = "index" if frame.index.nlevels == 1 else f"level_{position}"
        if name is not None and not any(
            name == heading and np.array_equal(level, values) for heading, values in columns
        ):
            levels.append((name, level))
    return levels + columns


def _polars_columns(frame: Any) -> _NamedValues:
    """Return the columns of a Polars frame, lazy frame or series."""
    if hasattr(frame, "collect"):
        frame = frame.collect()
    series = frame.get_columns() if hasattr(frame, "get_columns") else [frame]
    return [(column.name or "value", column) for column in series]


def _fields(record: Any, number: int) -> Mapping[Any, Any]:
    """Return a record's values by name, from a mapping, a named tuple, a dataclass or a database's row."""
    if isinstance(record, Mapping):
        return record
    if hasattr(record, "_asdict"):
        return dict(record._asdict())
    if hasattr(record, "keys") or hasattr(record, "model_dump"):
        return dict(record)
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    raise UnreadableFile(f"Record {number}, {quoted(record)}, does not name its values. {_FORMS}")


def _one_dimensional(name: Any, values: Any) -> Any:
    """Return a column's values unchanged, or raise `UnreadableFile` if they are not a 1-D sequence."""
    is_sequence = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set)
    if not is_sequence or len(getattr(values, "shape", (0,))) != 1:
        raise UnreadableFile(
            f"The column {quoted(name)} is not a sequence of values. Give a list, a series or an array of "
            "one dimension."
        )
    return values


def _heading(name: Any) -> str:
    """Return a column's name as text. The levels of a pandas MultiIndex are joined by spaces."""
    if not isinstance(name, tuple):
        return cell_text(frame_cell(name))
    levels = (cell_text(frame_cell(level)) for level in name)
    return " ".join(level for level in levels if level and not level.startswith("Unnamed: "))
