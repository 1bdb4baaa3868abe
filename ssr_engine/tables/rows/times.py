"""Reads the column of times, and picks the rows from `since` up to `until`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ssr_engine.arrays import Mask
from ssr_engine.tables.columns.cells import Positions, picked
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.table import Table
from ssr_engine.times import Times, UnreadableTime, read_times


def with_times(table: Table, positions: Mapping[SideName, Positions]) -> Table:
    """Return a copy of the table whose `times` holds each side's column of times, parsed on the given rows.

    The times are parsed once for all groups. A side whose rows have no time at all gets no times. Refuse a
    side in which only some values have a time.
    """
    wanted: dict[Column, Mask] = {}
    for side, rows in positions.items():
        column = table.roles.sides[side].get("time")
        if column and not table.labels(column).all_blank(rows := _with_values(table, side, rows)):
            wanted.setdefault(column, np.zeros(len(table.row_numbers), bool))[rows] = True
    return replace(table, times={column: _read(table, column, rows) for column, rows in wanted.items()})


def rows_in_range(table: Table, side: SideName, positions: Positions, ledger: Ledger) -> Positions:
    """Return the side's rows whose time is at or after the option `since` and before the option `until`.

    The rows outside that period are marked in the ledger as left out, and a period with no row is refused. A
    side with no times keeps all its rows.
    """
    options, column = table.options, table.roles.sides[side].get("time")
    if not (column and column in table.times and (options.since or options.until)):
        return positions
    times = table.times[column].take(positions)
    timed = np.flatnonzero(~np.isnan(times.values))
    if not timed.size:
        return positions
    kept = ~np.isnan(times.values)
    if options.since:
        kept &= ~_before(times, "since", table)
    if options.until:
        kept &= _before(times, "until", table)
    if not kept.any():
        first, last = timed[times.values[timed].argmin()], timed[times.values[timed].argmax()]
        raise UnreadableFile(
            f"No {side} lies from `since` up to `until`. Its times run from {times.text(first)} to "
            f"{times.text(last)}.",
            about=column,
        )
    ledger.mark_rows(table.owner, "left_out", positions[timed[~kept[timed]]])
    return positions[kept]


def _with_values(table: Table, side: SideName, rows: Positions) -> Positions:
    """Return the rows in which the side has a measurement.

    Only these rows need a valid time: a row with no measurement may hold a note in the column of times.
    """
    columns = table.roles.sides[side].holding("measurement")
    missing = np.logical_and.reduce([picked(table.values(column).missing, rows) for column in columns])
    return rows[~missing] if missing.any() else rows


def _read(table: Table, column: Column, wanted: Mask) -> Times:
    """Parse a column into a time for each row of the table, with NaN where the mask `wanted` is False.

    Refuse a cell that is empty or is not a time, in a row where the mask is True.
    """
    source, rows = table.labels(column).source, None if wanted.all() else np.flatnonzero(wanted)
    cells = source.array()
    if cells is None:
        cells = np.array(source.cells(), dtype=object)
    try:
        times = read_times(cells if rows is None else cells[rows], table.options.date_order)
    except UnreadableTime as fault:
        options = " or ".join(f"`date_order={order}`" for order in fault.orders)
        remedy = f"Give {options}." if options else "Correct it, as in 2025-03-01 or 2025-03-01 08:30."
        cell = table.cell_ref(column, fault.row if rows is None else rows[fault.row])
        raise UnreadableFile(f"{cell} {fault}. {remedy}", about=column) from None
    if (empty := np.isnan(times.values)).any():
        place = table.place(column, np.flatnonzero(wanted)[empty.argmax()])
        raise UnreadableFile(f"{place} has no time. Give every value its time.", about=column)
    if rows is None:
        return times
    spread = times.take(np.maximum(np.cumsum(wanted) - 1, 0))
    return replace(spread, values=np.where(wanted, spread.values, np.nan))


def _before(times: Times, option: str, table: Table) -> Mask:
    """Return a mask of the times that lie before the time given by `option`, which is "since" or "until".

    If the option's time has a time zone, absolute instants are compared. Otherwise each row's local time is
    compared as it is written. Refuse an option that cannot be read as a time of the column's kind.
    """
    text = getattr(table.options, option)
    try:
        limit = read_times([text], table.options.date_order)
    except UnreadableTime as fault:
        advice = "Write it as in 2025-03-01 or 2025-03-01T08:30."
        raise UnreadableFile(f"`{option}` is {quoted(text)}, which {fault}. {advice}") from None
    if times.kind == "number" and limit.kind == "date" and text.replace(".", "", 1).isdigit():
        limit = Times(np.array([float(text)]), "number")
    if limit.kind != times.kind or np.isnan(limit.values[0]):
        raise UnreadableFile(
            f"`{option}` is {quoted(text)}, and the column of times holds {times.kind_in_words}. Give one "
            f"of those, such as {times.text(int(np.nanargmin(times.values)))}."
        )
    return np.asarray((times.as_written if limit.offsets is None else times.values) < limit.values[0])
