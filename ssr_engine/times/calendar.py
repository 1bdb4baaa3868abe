"""The calendar, on arrays: days from dates, and the periods that times fall in."""

from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Ints
from ssr_engine.times.durations import DAY, YEAR

Period = Literal["day", "week", "month", "quarter", "year"]
Whole = NDArray[Any] | int
"""A whole number for each row, or one for all rows."""

FIRST_YEAR, LAST_YEAR = 1600, 2400
_DAYS_IN = {"day": 1, "week": 7}
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
# 1 January 1970 was a Thursday, three days after the start of its week.
_THURSDAY = 3


@cache
def _month_starts() -> Floats:
    """Return the first day of every month that can be read, in days since 1970."""
    months = np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    return months.astype("datetime64[D]").astype(float)


def days_of_dates(year: Whole, month: Whole, day: Whole) -> Floats:
    """Return the days from 1 January 1970 to each date, or NaN where there is no such date."""
    starts = _month_starts()
    position = (np.asarray(year) - FIRST_YEAR) * 12 + month - 1
    days = starts.take(position, mode="clip") + (day - 1)
    exists = (days < starts.take(position + 1, mode="clip")) & (day >= 1) & (month >= 1) & (month <= 12)
    return np.where(exists & (position >= 0), days, np.nan)


def days_of_week_dates(year: Whole, week: Whole, weekday: Whole) -> Floats:
    """Return the days from 1 January 1970 to each ISO week date, or NaN where there is no such date."""
    # 4 January always lies in the first week of its year.
    first, following = (
        fourth - (fourth + _THURSDAY) % 7 for fourth in (days_of_dates(year + k, 1, 4) for k in (0, 1))
    )
    days = first + 7 * (week - 1) + (weekday - 1)
    return np.where((days >= first) & (days < following) & (weekday >= 1) & (weekday <= 7), days, np.nan)


def period_numbers(seconds: Floats, period: Period) -> Ints:
    """Return the index of the day, week, month, quarter or year in which each time lies.

    The times are seconds since 1970. Periods are numbered consecutively, and period 0 holds 1 January 1970.
    """
    days = np.floor(seconds / DAY).astype(np.intp)
    if period in _DAYS_IN:
        return (days + _THURSDAY * (period == "week")) // _DAYS_IN[period]
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.intp) // _MONTHS_IN[period]


def period_starts(numbers: Ints, period: Period) -> Floats:
    """Return the start, in seconds since 1970, of each period that `period_numbers` has numbered.

    A week starts on Monday.
    """
    if period in _DAYS_IN:
        days = numbers * _DAYS_IN[period] - _THURSDAY * (period == "week")
    else:
        days = (numbers * _MONTHS_IN[period]).astype("datetime64[M]").astype("datetime64[D]")
    return np.asarray(days.astype(float) * DAY)


def window_starts(ends: Floats, length: float, period: Period) -> Floats:
    """Return the start of the window of `length` seconds that finishes at each of the periods' `ends`.

    All times are seconds since 1970. If the period is a month, a quarter or a year, and the length is a whole
    number of months, such as `3mo` or `1y`, the window goes back by calendar months.
    """
    months = length / (YEAR / 12)
    if period in _MONTHS_IN and months < 12_000 and abs(months - round(months)) < 1e-9:
        return period_starts(period_numbers(ends, "month") - round(months), "month")
    return ends - length


def iso_text(seconds: float) -> str:
    """Return a time as ISO 8601 text with no zone, leaving out the time of day at midnight.

    >>> iso_text(86_400.0), iso_text(90_000.0)
    ('1970-01-02', '1970-01-02T01:00:00')
    """
    return str(np.datetime64(round(seconds * 1000), "ms")).removesuffix(".000").removesuffix("T00:00:00")
