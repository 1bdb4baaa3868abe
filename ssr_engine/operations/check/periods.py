"""Cuts each group of a trend into periods, and gives each period the rows in its window."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats, Ints
from ssr_engine.errors import InvalidRequest, NotEstimable, TooLarge
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.operations.check.request import CheckRequest
from ssr_engine.schemas.base import Caution
from ssr_engine.tables import SIDES, Group, SideName
from ssr_engine.times import read_duration
from ssr_engine.times.calendar import Period, iso_text, period_numbers, period_starts, window_starts

MOST_PERIODS = 2000
# Each row has its own copy of its window, and of a shared side. All the rows may hold this many values.
MOST_VALUES = 20_000_000


@dataclass(frozen=True)
class _Timeline:
    """The rows of one group's dated sides, and the periods in which it has any."""

    group: Group
    rows: Mapping[SideName, Ints]
    """Each dated side's rows, in the order of their `times`."""
    times: Mapping[SideName, Floats]
    periods: Ints

    def windows(self, period: Period, window: str | None) -> dict[SideName, tuple[Ints, Ints]]:
        """Return, for each dated side, the start and stop indices of each period's data in its sorted rows.

        A period's data are its own rows or, with a `window`, the rows in that length of time up to its end.
        """
        starts, ends = period_starts(self.periods, period), period_starts(self.periods + 1, period)
        if window:
            starts = window_starts(ends, np.inf if window == "all" else read_duration(window), period)
        return {
            side: (np.searchsorted(times, starts), np.searchsorted(times, ends))
            for side, times in self.times.items()
        }


def cut_into_periods(
    groups: Sequence[Group], request: CheckRequest
) -> Iterator[tuple[Group, dict[str, str]]]:
    """Split each group by calendar period, and yield pairs of a period's data and its dates.

    The dates are a dict of `period_start` and `period_end`. Periods in which a group has no data are skipped.
    A group that could not be read or has no dates is yielded once, with an empty dict. So is every group if
    the request sets no `period`.
    """
    period = request.period
    if period is None:
        yield from ((group, {}) for group in groups)
        return
    timelines = [_timeline(group, period) for group in with_checkpoints(groups)]
    if not any(line.times or line.group.refusal for line in timelines):
        raise InvalidRequest(
            "`period` needs each value's date. Name their column with `time_column`.", "/period"
        )
    every = np.unique(np.concatenate([line.periods for line in timelines]))
    windows = [line.windows(period, request.window) for line in timelines]
    _check_size(len(every), sum(map(_values_held, timelines, windows)), period)
    for line, by_side in zip(timelines, windows, strict=True):
        if line.group.refusal:
            yield line.group, {}
        elif not line.times:
            yield _refused(line.group, "This group has no dates. Add them."), {}
        starts, ends = (list(map(iso_text, period_starts(line.periods + k, period).tolist())) for k in (0, 1))
        for position, (start, end) in with_checkpoints(enumerate(zip(starts, ends, strict=True))):
            rows = {
                side: np.sort(line.rows[side][first[position] : last[position]])
                for side, (first, last) in by_side.items()
            }
            group = _within(line.group, rows, period)
            if position == len(starts) - 1 and line.periods[-1] < every[-1]:
                group = replace(group, warnings=[*group.warnings, _no_recent_data(every[-1:], period)])
            yield group, {"period_start": start, "period_end": end}


def _timeline(group: Group, period: Period) -> _Timeline:
    """Return a group's rows sorted by date, and the periods in which they fall.

    Both are empty if neither side has a time column. Refuse times that are not dates.
    """
    rows, times = {}, {}
    for side in SIDES:
        if column := group.column(side, "time"):
            found = column.times()
            if found.kind != "date":
                raise InvalidRequest(
                    f"`period` needs dates, and {column.column} holds only {found.kind_in_words}. Name a "
                    "column of dates with `time_column`, or use `group_by` in place of `period`.",
                    "/period",
                )
            rows[side] = np.argsort(found.as_written, kind="stable")
            times[side] = found.as_written[rows[side]]
    periods = np.unique(period_numbers(np.concatenate([np.empty(0), *times.values()]), period))
    return _Timeline(group, rows, times, periods)


def _values_held(line: _Timeline, windows: Mapping[SideName, tuple[Ints, Ints]]) -> int:
    """Return how many values one group's requests hold, summed over all its periods.

    A side with no dates counts in full in every period.
    """
    origins = line.group.origins
    shared = sum(len(origins[side].specimens.entries) for side in origins if side not in windows)
    return len(line.periods) * shared + sum(int((last - first).sum()) for first, last in windows.values())


def _check_size(periods: int, values: int, period: Period) -> None:
    """Refuse a trend with too many periods, or whose windows hold too many values in all."""
    remedy = "Choose a longer `period`, or fewer rows with `since` and `until`."
    if periods > MOST_PERIODS:
        raise TooLarge(
            f"The table has data in {periods:,} {period}s, and a trend may have {MOST_PERIODS:,} periods. "
            f"{remedy}",
            "/period",
        )
    if values > MOST_VALUES:
        raise TooLarge(
            f"The periods' windows hold {values:,} values in all, and the limit is {MOST_VALUES:,}. {remedy}",
            "/period",
        )


def _within(group: Group, rows: Mapping[SideName, Ints], period: Period) -> Group:
    """Return the group with its dated sides cut down to `rows`, or marked as refused if a side has none."""
    for side, chosen in rows.items():
        if not chosen.size:
            return _refused(
                group, f"There is no {side} for this {period}. Give a `window` that reaches back to some."
            )
    return group.select(rows)


def _refused(group: Group, message: str) -> Group:
    """Return a copy of the group with its data removed, and a refusal that carries `message`."""
    return replace(group, samples={}, origins={}, refusal=NotEstimable(message))


def _no_recent_data(last: Ints, period: Period) -> Caution:
    """Return the warning for a group whose data end before the table's last period."""
    return Caution(
        code="no_recent_data",
        message=f"The table's last {period} starts on {iso_text(period_starts(last, period)[0])}, and this "
        f"group has no data in it. Its verdict is that of an earlier {period}. Check that its data still "
        "arrive.",
    )
