"""Makes a table's stress a series: a record of loads in time, which goes with a life."""

from typing import Any

from ssr_engine.errors import UnsupportedCombination
from ssr_engine.tables import Group, split_unit
from ssr_engine.times import Times, read_duration

# What a table can give a sample and a series cannot have, and the option that asks for it.
_NOT_IN_SERIES = {
    "censored": "censored values",
    "ranges": "ranges or counts",
    "lots": "lots",
    "conditions": "test conditions",
}


def series_of(group: Group, life: float | str | None) -> dict[str, Any]:
    """Return the group's stress as a request's `series` sample: its loads, with their times if it has any.

    Refuse a stress with censoring, ranges, lots, test conditions or a design other than `srs`. The values
    stay in an array, since a record can have millions.
    """
    sample = group.samples["stress"]
    extras = [words for name, words in _NOT_IN_SERIES.items() if sample.get(name) is not None]
    if extras or sample["design"] != "srs":
        held = extras[0] if extras else f'the design "{sample["design"]}"'
        raise UnsupportedCombination(
            f"life needs a plain record of loads, and this stress has {held}. Ignore that column, or give "
            "loads in place of life.",
            "/life",
        )
    series = {"design": "series", "values": sample["values"]}
    times, column = group.times("stress"), group.column("stress", "time")
    if times is None or column is None:
        return series
    if times.kind == "number" and isinstance(life, str) and (unit := _seconds_in(column.column.heading)):
        times = Times(times.values * unit, "clock")
    return series | {"times": times}


def _seconds_in(heading: str) -> float | None:
    """Return the length in seconds of the time unit in a column heading such as `day` or `Time (h)`.

    Return None if the heading names no unit of time.
    """
    name, unit = split_unit(heading)
    try:
        return read_duration(f"1 {unit or name.replace('_', ' ').split()[-1]}")
    except (ValueError, IndexError):
        return None
