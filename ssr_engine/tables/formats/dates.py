"""Writes a workbook's dates, times and durations as text that loses no precision."""

from datetime import datetime, timedelta

_DAY = timedelta(days=1)
_EPOCH_1900, _EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)


def moment_of_serial(days: float, *, from_1904: bool) -> datetime:
    """Return the date and time that a workbook stores as a number of days.

    Raises `OverflowError` outside the years 1 to 9999.
    """
    if from_1904:
        return _EPOCH_1904 + duration_of_serial(days)
    # Excel counts a 29 February 1900, which never was.
    return _EPOCH_1900 + duration_of_serial(days) + (_DAY if 1 <= days < 60 else timedelta(0))


def duration_of_serial(days: float) -> timedelta:
    """Return a number of days as a duration, to the millisecond, which is the finest that sheets show.

    The digits beyond that are noise: a sheet stores 08:00 on a day of 2025 as 45717.3333333333.
    """
    return timedelta(milliseconds=round(days * 86_400_000))


def moment_text(moment: datetime, *, with_time: bool) -> str:
    """Return ISO 8601 text. The time is left out only if it is midnight and `with_time` is false."""
    text = moment.isoformat(" ")
    return text if with_time else text.removesuffix(" 00:00:00")


def moment_of_iso(text: str) -> datetime:
    """Return the date and time that a workbook stores as ISO 8601 text, to the millisecond."""
    moment = datetime.fromisoformat(text)
    return moment.replace(microsecond=0) + timedelta(milliseconds=round(moment.microsecond / 1000))


def duration_text(duration: timedelta) -> str:
    """Return a duration or a time of day as hours, minutes and seconds, such as `120:30:00`."""
    hours, rest = divmod(abs(duration), timedelta(hours=1))
    minutes_and_seconds = (datetime.min + timedelta(0, rest.seconds, rest.microseconds)).isoformat()[13:]
    return f"{'-' if duration < timedelta(0) else ''}{hours:02}{minutes_and_seconds}"
