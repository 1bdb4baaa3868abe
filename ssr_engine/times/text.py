"""Reads a column of dates or times from text, a block of rows at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Ints
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.times.column import Times, UnreadableTime
from ssr_engine.times.durations import DAY
from ssr_engine.times.patterns import DateOrder, Reading, match_pattern, read_alike

_ROWS_IN_BLOCK = 16_384
_ZERO = ord("0")


def read_text(cells: NDArray[np.bytes_], date_order: DateOrder | None) -> Times:
    """Parse text cells as dates or times of day, with NaN for an empty cell.

    If `date_order` is None, the order of day and month is inferred from the column. Raises `UnreadableTime`
    if a cell is not a possible time, if only some cells have a date, or if the order stays ambiguous.
    """
    seconds, offsets, dated = np.full(len(cells), np.nan), None, None
    in_doubt: list[tuple[Ints, dict[DateOrder | None, Floats]]] = []
    for rows, reading in _readings(cells):
        dated = reading.dated if dated is None else dated
        if reading.dated != dated:
            raise UnreadableTime(
                int(rows[0]), f"has {'no' if dated else 'a'} date, unlike the cells above it"
            )
        if reading.offsets is not None:
            offsets = np.zeros(len(cells)) if offsets is None else offsets
            offsets[rows] = reading.offsets
        if None in reading.seconds or date_order:
            certain = reading.seconds.get(None, reading.seconds.get(date_order, np.full(len(rows), np.nan)))
            seconds[rows] = _require_possible(rows, certain, None if None in reading.seconds else date_order)
        else:
            in_doubt.append((rows, reading.seconds))
    if in_doubt:
        order = _order_shown(in_doubt)
        for rows, by_order in in_doubt:
            seconds[rows] = by_order[order]
    if dated is False:
        return Times(_past_midnight(seconds), "clock")
    if offsets is not None:
        seconds -= offsets
    return Times(seconds, "date", offsets)


def _readings(cells: NDArray[np.bytes_]) -> Iterator[tuple[Ints, Reading]]:
    """Yield (row indices, parsed times) for each set of cells that differ only in their digits.

    Sets are formed within each block of rows, and empty cells are left out. Raises `UnreadableTime` for a
    cell that is not a date or a time.
    """
    for start in with_checkpoints(range(0, len(cells), _ROWS_IN_BLOCK)):
        block = np.ascontiguousarray(cells[start : start + _ROWS_IN_BLOCK])
        characters = block.view(np.uint8).reshape(len(block), -1)
        digits = characters - np.uint8(_ZERO)
        # Cells are written alike if they are equal once every digit is a zero.
        blanked = characters - digits * (digits < 10)
        if (blanked[1:] == blanked[:-1]).all():
            sets = [np.arange(len(block))]
        else:
            _, firsts, labels = np.unique(blanked.view(block.dtype).ravel(), True, True)
            members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
            sets = [members[label] for label in np.argsort(firsts)]
        for rows in sets:
            text = block[rows[0]].decode("latin-1")
            if not text.strip():
                continue
            if (match := match_pattern(text)) is None:
                raise UnreadableTime(start + int(rows[0]), "is not a date or a time")
            yield start + rows, read_alike(digits if len(sets) == 1 else digits[rows], match)


def _require_possible(rows: Ints, seconds: Floats, order: DateOrder | None) -> Floats:
    """Return `seconds` unchanged, or raise `UnreadableTime` at the first NaN, which is an impossible date.

    `rows` holds each time's row, and `order` the order of day and month that was assumed, for the error.
    """
    if (impossible := np.isnan(seconds)).any():
        condition = f" with the {order.replace('_', ' ')}" if order else ""
        raise UnreadableTime(int(rows[impossible.argmax()]), f"is not a possible date or time{condition}")
    return seconds


def _order_shown(in_doubt: list[tuple[Ints, dict[DateOrder | None, Floats]]]) -> DateOrder:
    """Infer the order of day, month and year under which every ambiguous cell is a valid date.

    `in_doubt` pairs each set of rows with its times under each candidate order. Raises `UnreadableTime` if no
    order fits all the cells, or if several fit and give different dates.
    """
    rows = np.concatenate([rows for rows, _ in in_doubt])
    offered = [order for order in in_doubt[0][1] if order and all(order in part for _, part in in_doubt)]
    seconds = {order: np.concatenate([part[order] for _, part in in_doubt]) for order in offered}
    faults = {order: int(np.isnan(seconds[order]).sum()) for order in offered}
    best = min(offered, key=faults.__getitem__)
    _require_possible(rows, seconds[best], best)
    possible = tuple(order for order in offered if not faults[order])
    differ = np.logical_or.reduce([seconds[order] != seconds[best] for order in possible])
    if differ.any():
        choices = " or the ".join(order.replace("_", " ") for order in possible)
        problem = f"could have the {choices}, and no other cell shows which"
        raise UnreadableTime(int(rows[differ].min()), problem, possible)
    return best


def _past_midnight(seconds: Floats) -> Floats:
    """Unwrap times of day that have no date, by a shift of one day at each crossing of midnight.

    `seconds` is changed in place and returned. It is changed only if the times otherwise run in one
    direction, forwards or backwards, and every step against that direction is longer than 12 hours.
    """
    rows = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[rows])
    for direction in (1, -1):
        against = direction * steps < 0
        few = 2 * against.sum() < len(steps)
        if few and (np.abs(steps[against]) > DAY / 2).all() and seconds[rows].max() <= DAY:
            days = direction * np.append(0, np.cumsum(against))
            seconds[rows] += DAY * (days - days.min())
            break
    return seconds
