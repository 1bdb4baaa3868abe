"""Reads times and durations as people save them.

A time that names its zone is put in order by its instant in UTC, so a change of daylight saving disturbs
nothing. It belongs to the day, week or month of the clock as it was written. A time with no zone is taken as
written, as if that were UTC, and so is a Unix time.
"""

import contextlib
import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats
from ssr_engine.times.calendar import days_of_dates
from ssr_engine.times.column import Times, UnreadableTime
from ssr_engine.times.durations import DAY, duration_text, read_duration
from ssr_engine.times.patterns import DateOrder
from ssr_engine.times.text import read_text

__all__ = ["DateOrder", "Times", "UnreadableTime", "duration_text", "read_duration", "read_times"]

# Numbers are Unix times if they all lie from 1990 to 2100, as seconds, ms, µs or ns.
_UNIX_SECONDS = (631_152_000, 4_102_444_800)
_LONGEST_CELL = 64


def read_times(cells: Sequence[Any] | NDArray[Any], date_order: DateOrder | None = None) -> Times:
    """Read a column of dates, times of day or numbers. Raises `UnreadableTime`, which names a bad row.

    The cells may be text, numbers, `datetime` objects or `datetime64`; an array of bytes is the fastest text.
    `date_order` is needed only if the column does not show whether the day or the month comes first.

    >>> read_times(["1970-01-02", "1970-01-02T01:00+01:00", ""]).values.tolist()
    [86400.0, 86400.0, nan]
    """
    if not isinstance(cells, np.ndarray) or cells.dtype.kind in "OUT":
        cells = _as_array(cells.tolist() if isinstance(cells, np.ndarray) else cells)
    if cells.dtype.kind == "M":
        return Times((cells - np.datetime64(0, "s")) / np.timedelta64(1, "s"), "date")
    if cells.dtype.kind == "m":
        return Times(cells / np.timedelta64(1, "s"), "clock")
    if cells.dtype.kind == "S":
        if not _is_number(next(filter(None, cells), b"0")):
            return read_text(cells, date_order)
        cells = _as_numbers(cells)
    return _read_numbers(cells.astype(float, copy=False))


def _as_array(cells: Sequence[Any]) -> NDArray[Any]:
    """Return Python values as an array of floats if all are numbers or None, and otherwise as ASCII bytes."""
    kinds = set(map(type, cells))
    if kinds <= {float, int, type(None)}:
        with contextlib.suppress(OverflowError):
            return np.array(cells, dtype=float)
    if kinds != {str}:
        cells = [_as_text(cell) for cell in cells]
    width = min(max(map(len, cells)), _LONGEST_CELL)
    try:
        return np.array(cells, dtype=f"S{max(width, 1)}")
    except UnicodeEncodeError:
        # Exports put narrow and unbreakable spaces before AM and PM, and `split` knows those.
        plain = [" ".join(cell.split()).encode("ascii", "replace") for cell in cells]
        return np.array(plain, dtype=f"S{width}")


def _as_text(cell: Any) -> str:
    """Return a cell as text, which is empty for None, NaN and a frame's missing time."""
    if cell is None or cell != cell:
        return ""
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def _is_number(cell: bytes) -> bool:
    """Return whether a cell is a plain number."""
    try:
        float(cell)
    except ValueError:
        return False
    return b"_" not in cell  # Python would read 20250301_1200 as a number


def _as_numbers(cells: NDArray[np.bytes_]) -> Floats:
    """Return text as numbers, with NaN for an empty cell, or refuse the first cell that is not a number."""
    empty = cells == b""
    try:
        return (np.where(empty, b"nan", cells) if empty.any() else cells).astype(float)
    except ValueError:
        row = next(row for row, cell in enumerate(cells.tolist()) if cell and not _is_number(cell))
        raise UnreadableTime(row, "is not a number, unlike the cells above it") from None


def _read_numbers(numbers: Floats) -> Times:
    """Return a column of numbers as `Times`: as dates if all look like dates, else as plain numbers.

    A number looks like a date if it is written as 20250301, with or without the time of day, or is a Unix
    time from 1990 to 2100 in s, ms, µs or ns. Raises `UnreadableTime` for an infinite number.
    """
    if (infinite := np.isinf(numbers)).any():
        raise UnreadableTime(int(infinite.argmax()), "is not a finite number")
    low, high = np.fmin.reduce(numbers, initial=np.inf), np.fmax.reduce(numbers, initial=-np.inf)
    for clock_digits in (0, 2, 4, 6):
        if 19_000_101 <= low / 10**clock_digits <= high / 10**clock_digits < 21_000_101:
            seconds = _from_digits(numbers * 10 ** (6 - clock_digits))
            if (np.isnan(seconds) == np.isnan(numbers)).all() and not np.nansum(numbers % 1):
                return Times(seconds, "date")
    for per_second in (1, 10**3, 10**6, 10**9):
        if _UNIX_SECONDS[0] <= low / per_second <= high / per_second < _UNIX_SECONDS[1]:
            return Times(numbers / per_second, "date")
    return Times(numbers, "number")


def _from_digits(numbers: Floats) -> Floats:
    """Return the seconds since 1970 of numbers written as YYYYMMDDhhmmss, or NaN where that is no time."""
    date, clock = np.divmod(np.nan_to_num(numbers).astype(np.int64), 10**6)
    hour, minute, second = clock // 10_000, clock // 100 % 100, clock % 100
    days = days_of_dates(date // 10_000, date // 100 % 100, date % 100)
    possible = (hour < 24) & (minute < 60) & (second < 60)
    return np.where(possible, days * DAY + hour * 3600 + minute * 60 + second, np.nan)
