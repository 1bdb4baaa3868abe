"""Frames, mappings and records become the grid that their CSV file would give."""

import dataclasses
import sqlite3
import subprocess
import sys
from collections import namedtuple
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ssr_engine.errors import TooLarge
from ssr_engine.tables import UnreadableFile
from ssr_engine.tables.formats import frame_grid, frame_sha256, is_frame, whole_columns

COLUMNS = {
    "part": ["A", None, " B "],
    "strength": [0.1 + 0.2, 318.0, None],
    "count": [1, None, 3],
    "serial": [2**60, 2**60 + 1, 7],
    "censored": [True, False, None],
    "day": [date(2025, 3, 1), None, date(2025, 3, 2)],
    "at": [datetime(2025, 3, 1), datetime(2025, 3, 1, 8, 30, 1), None],
}
RECORDS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]
ROWS = [
    list(COLUMNS),
    ["A", 0.30000000000000004, 1.0, "1152921504606846976", "True", "2025-03-01", "2025-03-01 00:00:00"],
    ["", 318.0, "", "1152921504606846977", "False", "", "2025-03-01 08:30:01"],
    ["B", "", 3.0, 7.0, "", "2025-03-02", ""],
]
FORMS = {
    "mapping": lambda: COLUMNS,
    "records": lambda: RECORDS,
    "sparse records": lambda: [{k: v for k, v in record.items() if v is not None} for record in RECORDS],
    "named tuples": lambda: (namedtuple("Record", COLUMNS)(**record) for record in RECORDS),
    "dataclasses": lambda: [dataclasses.make_dataclass("Record", COLUMNS)(**record) for record in RECORDS],
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "pandas, nullable": lambda: pd.DataFrame(COLUMNS).convert_dtypes(),
    "pandas, categories": lambda: pd.DataFrame(COLUMNS).astype("category"),
    "pandas, indexed": lambda: pd.DataFrame(COLUMNS).set_index("part"),
    "pandas, indexed by a column": lambda: pd.DataFrame(COLUMNS).set_index("serial", drop=False),
    "pandas, to_dict": lambda: pd.DataFrame(COLUMNS).to_dict(),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "polars, lazy": lambda: pl.DataFrame(COLUMNS).lazy(),
}


def rows_of(frame):
    return [cells for _, cells in frame_grid(frame).rows()]


def cells_of(values):
    return frame_grid({"x": values}).columns[0].cells()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cells_and_the_same_digest(form):
    assert is_frame(FORMS[form]())
    assert rows_of(FORMS[form]()) == ROWS
    assert frame_sha256(frame_grid(FORMS[form]())) == frame_sha256(frame_grid(COLUMNS))


def test_the_digest_follows_every_name_and_cell():
    frames = [
        {"a": [1, 2]},
        {"b": [1, 2]},
        {"a": [2, 1]},
        {"a": [1, np.nextafter(2, 3)]},
        {"a": ["1", "2"]},
        {"a": [1], "b": [2]},
        {"a": np.array([1, 2], "M8[ns]")},
        {"a": np.array([1, 2], "M8[s]")},
    ]
    assert len({frame_sha256(frame_grid(frame)) for frame in frames}) == len(frames)


def test_a_database_gives_its_rows():
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    rows = database.execute("select 'A' as part, 2.5 as strength union all select 'B', null").fetchall()
    database.close()
    assert rows_of(rows) == [["part", "strength"], ["A", 2.5], ["B", ""]]


PLUS_ONE = timezone(timedelta(hours=1))


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([np.nan, None, pd.NA, pd.NaT, np.datetime64("NaT"), Decimal("NaN"), 1], [""] * 6 + [1.0]),
        (np.ma.masked_equal([1, -999, 3], -999), [1.0, "", 3.0]),
        (np.array([1, np.inf, -np.inf]), [1.0, "inf", "-inf"]),
        ([Decimal("2.50"), np.int8(3), np.float32(0.1), np.True_], [2.5, 3.0, 0.1, "True"]),
        (pl.Series([-999.9, None], dtype=pl.Float32), [-999.9, ""]),
        (pd.Series([-999.9, None], dtype="Float32"), [-999.9, ""]),
        (pd.to_datetime(["2025-03-01 08:00:00.000000001"]), ["2025-03-01 08:00:00.000000001"]),
        (pd.Series([datetime(2025, 3, 1, tzinfo=UTC), None]), ["2025-03-01 00:00:00+00:00", ""]),
        (pl.Series([datetime(2025, 3, 1, tzinfo=UTC), None]), ["2025-03-01 00:00:00+00:00", ""]),
        (pd.Series([datetime(2025, 3, 1, tzinfo=PLUS_ONE), None]), ["2025-03-01 00:00:00+01:00", ""]),
        (pd.to_timedelta([120.5, None], "h"), ["120:30:00", ""]),
        (range(2), [0.0, 1.0]),
    ],
)
def test_values_become_cells_without_loss(values, cells):
    assert cells_of(values) == cells


def test_single_precision_is_read_as_it_prints():
    singles = (np.random.default_rng(1).lognormal(0, 4, 5000) * [[1], [-1]]).ravel().astype(np.float32)
    singles[::2] = singles[::2].round(2)
    read = np.array(cells_of(singles))
    assert (read.astype(np.float32) == singles).all()
    assert read[::2].tolist() == [float(str(value)) for value in singles[::2]]


def test_an_index_is_a_column_unless_it_only_numbers_the_rows():
    frame = pd.DataFrame({"strength": [3.0, 4.0]}, index=[7, 9])
    assert rows_of(frame) == [["strength"], [3.0], [4.0]]
    assert rows_of(frame.rename_axis("lot")) == [["lot", "strength"], [7.0, 3.0], [9.0, 4.0]]
    assert rows_of(frame.set_axis(["a", "b"]).strength) == [["index", "strength"], ["a", 3.0], ["b", 4.0]]


def test_names_of_several_levels_are_joined():
    names = pd.MultiIndex.from_tuples([("id", "Unnamed: 0_level_1"), ("Stress", "MPa"), (20, "")])
    assert rows_of(pd.DataFrame([[1, 2, 3]], columns=names))[0] == ["id", "Stress MPa", "20"]


def test_a_numeric_column_reaches_the_reader_as_an_array():
    grid = frame_grid({"stress": np.arange(5.0), "strength": [9, 8]})
    count, (stress, strength) = whole_columns(grid, list(grid.rows())[2:], 2)
    assert count == 4
    np.testing.assert_array_equal([stress.numbers, strength.numbers], [[1, 2, 3, 4], [8, *[np.nan] * 3]])


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ([], "empty"),
        ([1.0, 2.0], "does not name its values"),
        (np.ones((3, 2)), "does not name its values"),
        ({"a": 3}, "not a sequence"),
        ({"a": {1, 2}}, "not a sequence"),
        ({"a": np.ones((3, 2))}, "one dimension"),
        (3.5, "not a table"),
    ],
)
def test_what_is_no_table_is_refused(frame, words):
    with pytest.raises(UnreadableFile, match=words):
        frame_grid(frame)


def test_records_that_each_bring_a_new_name_are_refused():
    with pytest.raises(TooLarge, match="64,000,000 cells"):
        frame_grid([{number: 1} for number in range(9000)])


def test_no_frame_library_is_imported():
    code = (
        "import sys; from ssr_engine.tables.formats import frame_grid; frame_grid({'a': [1]}); "
        "sys.exit(bool({'pandas', 'polars'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
