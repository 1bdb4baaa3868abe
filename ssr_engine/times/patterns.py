"""The ways in which a date or a time is written, and the arithmetic on rows that are written alike.

Only one cell of each pattern goes through a regular expression. That gives the positions of the digits of
the year, the month and so on, and all the cells with the same pattern are then read by array arithmetic.
"""

import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats
from ssr_engine.times.calendar import Whole, days_of_dates, days_of_week_dates
from ssr_engine.times.durations import DAY

DateOrder = Literal["day_first", "month_first", "year_first"]

_MONTHS = "january february march april may june july august september october november december"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(_ZONE_HOURS)}))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_AFTER_HOUR = r":(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?(?: ?(?P<half>[ap])m)?"
_CLOCK = rf"(?:(?:t|_|,? +)(?P<hour>\d\d?){_AFTER_HOUR}{_ZONE})?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_PATTERNS = [
    rf"(?P<year>\d{{4}})(?P<mark>[-/.])(?P<month>\d\d?)(?:(?P=mark)(?P<day>\d\d?){_CLOCK})?",
    r"(?P<year>\d{4})-?w(?P<week>\d\d)(?:-?(?P<day>\d))?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[t_ ](?P<hour>\d\d)(?P<minute>\d\d)"
    rf"(?:(?P<second>\d\d)(?:[.,](?P<fraction>\d{{1,9}}))?)?{_ZONE}",
    rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark){_YEAR}{_CLOCK}",
    rf"{_WEEKDAY}(?P<day>\d\d?)\.?[-/ ]?(?P<name>[a-z]{{3,9}})\.?[-/ ]?{_YEAR}{_CLOCK}",
    rf"{_WEEKDAY}(?P<name>[a-z]{{3,9}})\.?[- ](?:(?P<day>\d\d?),?[- ])?(?P<year>\d{{4}}){_CLOCK}",
    rf"(?P<hour>\d{{1,6}}){_AFTER_HOUR}",
]


@dataclass(frozen=True)
class Reading:
    """The times of some rows that are written alike. NaN marks an impossible one, such as 30 February."""

    seconds: dict[DateOrder | None, Floats]
    """On the clock as written: under each possible order of day and month, or under None if it is certain."""
    offsets: Floats | None
    """The seconds by which that clock is ahead of UTC, if the cells say so."""
    dated: bool


def match_pattern(text: str) -> re.Match[str] | None:
    """Match a cell against the known forms of dates and times, and return the first match or None.

    The match's named groups locate the year, the month, the hour and so on.
    """
    matches = (re.fullmatch(rf"\s*{pattern}\s*", text, re.IGNORECASE | re.ASCII) for pattern in _PATTERNS)
    return next(filter(None, matches), None)


def read_alike(digits: NDArray[np.uint8], match: re.Match[str]) -> Reading:
    """Convert cells that all have the same form of date or time into seconds, by array arithmetic.

    `match` comes from `match_pattern` on one of the cells. `digits` has a row for each cell and a column for
    each character, and holds the digits' values. If the order of day and month is ambiguous, the result has
    the times under each possible order.
    """
    parts = {name: text.lower() for name, text in match.groupdict().items() if text}

    def number(name: str, default: int = 0) -> Whole:
        if name not in parts:
            return default
        start, end = match.span(name)
        value: NDArray[Any] = digits[:, start].astype(np.int32)
        for position in range(start + 1, end):
            value *= 10
            value += digits[:, position]
        return value

    hour, minute, second = number("hour"), number("minute"), number("second")
    # ISO 8601 allows 24:00 and a leap second. With no date, the hours may be those since a start.
    possible = (minute < 60) & (second <= 60) & ((hour * 60 + minute <= 24 * 60) | ("year" not in parts))
    if "half" in parts:
        possible &= hour <= 12
        hour = hour % 12 + 12 * (parts["half"] == "p")
    clock = np.where(possible, hour * 3600.0 + (minute * 60 + second), np.nan)
    if "fraction" in parts:
        clock += number("fraction") / 10 ** len(parts["fraction"])
    offsets = None
    if "zone" in parts or "sign" in parts:
        ahead = (number("zone_hour") * 60 + number("zone_minute")) * (-60 if parts.get("sign") == "-" else 60)
        offsets = np.full(len(digits), 3600.0 * _ZONE_HOURS[parts.get("zone", "z")]) + ahead
        clock = np.where(np.abs(offsets) < DAY, clock, np.nan)
    if "year" not in parts:
        return Reading({None: clock}, None, dated=False)

    last = number("year")
    year = last if len(parts["year"]) == 4 else _with_century(last)
    days: dict[DateOrder | None, Floats]
    if "first" in parts:
        first, middle = number("first"), number("middle")
        days = {
            "day_first": days_of_dates(year, middle, first),
            "month_first": days_of_dates(year, first, middle),
        }
        if parts["mark"] == "-" and len(parts["first"]) == len(parts["year"]):
            days["year_first"] = days_of_dates(_with_century(first), middle, last)
    elif "week" in parts:
        days = {None: days_of_week_dates(year, number("week"), number("day", 1))}
    else:
        month = _month_number(parts["name"]) if "name" in parts else number("month")
        days = {None: days_of_dates(year, month, number("day", 1))}
    return Reading({order: count * DAY + clock for order, count in days.items()}, offsets, dated=True)


def _with_century(year: Whole) -> Whole:
    """Return the year from 1969 to 2068 that ends in these two digits, as POSIX reads it."""
    return year + 1900 + 100 * (year < 69)


def _month_number(name: str) -> int:
    """Return the number, 1 to 12, of the first English month that begins with `name`, or 0 if none does."""
    return next((number for number, month in enumerate(_MONTHS.split(), 1) if month.startswith(name)), 0)
