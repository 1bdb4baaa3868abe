"""Times and durations, against Python's own calendar."""

import datetime as dt
import zoneinfo

import numpy as np
import pytest

from ssr_engine.times import UnreadableTime, read_duration, read_times
from ssr_engine.times.calendar import iso_text, period_numbers, period_starts

_RNG = np.random.default_rng(0)
MOMENTS = [dt.datetime.fromtimestamp(int(s), dt.UTC) for s in _RNG.integers(7e8, 2e9, 300)]
SECONDS = np.array([moment.timestamp() for moment in MOMENTS])


@pytest.mark.parametrize(
    ("layout", "step"),
    [
        ("%Y-%m-%dT%H:%M:%SZ", 1),
        ("%Y-%m-%d %H:%M:%S.%f%z", 1),
        ("%Y/%m/%d %H:%M", 60),
        ("%Y%m%dT%H%M%S", 1),
        ("%Y%m%d_%H%M", 60),
        ("%Y%m%d", 86400),
        ("%Y%m%d%H", 3600),
        ("%Y%m%d%H%M%S", 1),
        ("%G-W%V-%u", 86400),
        ("%d.%m.%Y %H:%M:%S", 1),
        ("%d/%m/%y", 86400),
        ("%-m/%-d/%Y %-I:%M:%S\u202f%p", 1),
        ("%d-%b-%y", 86400),
        ("%a, %d %b %Y %H:%M:%S GMT", 1),
        ("%B %-d, %Y", 86400),
    ],
)
def test_dates_are_read_as_people_write_them(layout, step):
    times = read_times([moment.strftime(layout) for moment in MOMENTS] + [""])
    assert times.kind == "date"
    np.testing.assert_array_equal(times.values, [*(SECONDS // step * step), np.nan])


@pytest.mark.parametrize(
    "cells",
    [MOMENTS, SECONDS, SECONDS * 1000, SECONDS.astype("datetime64[s]"), [f"{s:.0f}000" for s in SECONDS]],
    ids=["datetime", "seconds", "milliseconds", "datetime64", "text"],
)
def test_typed_dates_and_unix_times(cells):
    times = read_times(cells)
    assert times.kind == "date"
    np.testing.assert_array_equal(times.values, SECONDS)


def test_other_numbers_stay_as_they_are():
    times = read_times(["3", "", "1.5"])
    assert (times.kind, times.text(2)) == ("number", "1.5")


def test_a_long_column_is_read_across_blocks():
    stamps = np.datetime64("2024-02-27T00:00:00") + np.arange(40_000) * 97
    np.testing.assert_array_equal(read_times(stamps.astype("S19")).values, stamps.astype(float))


def test_daylight_saving_keeps_the_order_and_the_local_day():
    start, zone = dt.datetime(2025, 10, 25, 22, tzinfo=dt.UTC), zoneinfo.ZoneInfo("Europe/Berlin")
    local = [(start + dt.timedelta(minutes=30 * k)).astimezone(zone) for k in range(50)]
    times = read_times([moment.isoformat() for moment in local])
    assert set(np.diff(times.values)) == {1800}
    assert {iso_text(s) for s in period_starts(period_numbers(times.as_written, "day"), "day")} == {
        "2025-10-26"
    }


def test_a_clock_may_pass_midnight_or_be_unsorted():
    assert read_times(["23:58", "23:59", "00:00", "00:01"]).order().tolist() == [0, 1, 2, 3]
    assert read_times(["00:01", "00:00", "23:59", "23:58"]).order().tolist() == [3, 2, 1, 0]
    assert read_times(["09:00", "08:00", "10:30", "08:15"]).order().tolist() == [1, 3, 0, 2]


def test_day_or_month_first_is_never_guessed():
    cells = ["01/01/2025", "02/03/2025"]
    with pytest.raises(UnreadableTime) as refusal:
        read_times(cells)
    assert (refusal.value.row, refusal.value.orders) == (1, ("day_first", "month_first"))
    assert (
        read_times(cells, "day_first").text(1) == read_times([*cells, "13/03/2025"]).text(1) == "2025-03-02"
    )
    assert read_times(cells, "month_first").text(1) == "2025-02-03"
    with pytest.raises(UnreadableTime, match="year first"):
        read_times(["25-03-01"])


@pytest.mark.parametrize(
    "cells",
    [
        ["2025-02-28", "2025-02-29"],
        ["2025-02-28", "soon"],
        ["2025-02-28", "08:00"],
        ["2025-02-28", "2025-03-01 25:00"],
        ["2025-02-28", "0001-01-01"],
        ["2025-02-28", "9999-12-31"],
        ["2020-W53", "2025-W53"],
        ["13/01/2025", "01/13/2025"],
        ["1 Mar 2025", "1 Mai 2025"],
        ["12", "noon"],
        [1.0, float("inf")],
    ],
)
def test_the_unreadable_row_is_named(cells):
    with pytest.raises(UnreadableTime) as refusal:
        read_times(cells)
    assert refusal.value.row == 1


@pytest.mark.parametrize(
    ("period", "start"),
    [
        ("day", lambda day: day),
        ("week", lambda day: day - dt.timedelta(day.weekday())),
        ("month", lambda day: day.replace(day=1)),
        ("quarter", lambda day: day.replace(month=(day.month - 1) // 3 * 3 + 1, day=1)),
        ("year", lambda day: day.replace(month=1, day=1)),
    ],
)
def test_periods(period, start):
    seconds = SECONDS - 1e9  # some lie before 1970
    days = [dt.date(1970, 1, 1) + dt.timedelta(s // 86400) for s in seconds]
    found = period_starts(period_numbers(seconds, period), period)
    assert list(map(iso_text, found)) == [start(day).isoformat() for day in days]


def test_durations():
    texts = ["20y", "8w", "1.5 days", "10min", "5s", "250ms"]
    assert list(map(read_duration, texts)) == [631_152_000, 4_838_400, 129_600, 600, 5, 0.25]
    for text in ["3m", "0d", "-1d", "8", "1e999y", ""]:
        with pytest.raises(ValueError, match="such as 8w"):
            read_duration(text)
