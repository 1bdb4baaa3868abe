"""Lengths of time, written as a number and a unit: `20y`, `8w`, `10min`."""

import math
import re

DAY = 86_400.0
YEAR = 365.25 * DAY

# A bare "m" is left out, because it could mean minutes or months.
_UNITS = {
    "y yr year": YEAR,
    "mo month": YEAR / 12,
    "w wk week": 7 * DAY,
    "d day": DAY,
    "h hr hour": 3600.0,
    "min minute": 60.0,
    "s sec second": 1.0,
    "ms millisecond": 0.001,
}
_SECONDS = {name: seconds for names, seconds in _UNITS.items() for name in names.split()}
_SECONDS |= {f"{name}s": seconds for name, seconds in _SECONDS.items() if len(name) > 1 and name != "ms"}
_DURATION = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+) ?([a-z]+)")


def read_duration(text: str) -> float:
    """Return the seconds in a duration such as `8w` or `1.5 years`, or raise a `ValueError` saying why not.

    A year has 365.25 days, and a month is a twelfth of that.

    >>> read_duration("10min")
    600.0
    """
    match = _DURATION.fullmatch(text.strip().lower()[:40])
    seconds = float(match[1]) * _SECONDS.get(match[2], math.nan) if match else math.nan
    if not 0 < seconds < math.inf:
        raise ValueError(
            "A duration is a positive number with one of the units y, mo, w, d, h, min, s and ms, such as 8w"
        )
    return seconds


def duration_text(seconds: float) -> str:
    """Return a length of time in words, in the largest unit of which it holds just one, or two or more.

    >>> duration_text(3 * 86_400)
    '3 days'
    """
    names = ("year", "day", "hour", "minute", "second")
    name = next(
        (name for name in names if seconds >= 2 * _SECONDS[name] or seconds == _SECONDS[name]), "second"
    )
    count = seconds / _SECONDS[name]
    shown = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    return f"{shown} {name}{'' if shown == '1' else 's'}"
