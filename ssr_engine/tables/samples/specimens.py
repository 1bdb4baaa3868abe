"""Turns one side's cells into specimens: exact, censored, or known to lie in a range."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.tables.columns.cells import Positions, picked
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.columns.values import Signs
from ssr_engine.tables.errors import UnreadableFile, listed, printable, quoted
from ssr_engine.tables.layout.column_roles import SideColumns, shown_name
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.numbers import ABOVE, BELOW, EXACT
from ssr_engine.tables.options import SideName
from ssr_engine.tables.roles.specimen_column import SpecimenColumn
from ssr_engine.tables.samples.conversion import Conversion
from ssr_engine.tables.samples.gaps import report_gaps
from ssr_engine.tables.samples.missing_codes import suspected_codes
from ssr_engine.tables.samples.stated_units import SideUnits
from ssr_engine.tables.values.flags import Flags
from ssr_engine.tables.values.numbers import counts, measurements
from ssr_engine.tables.values.table import Table


@dataclass(frozen=True)
class Entries:
    """A side's observations, one for each filled cell, as parallel arrays.

    An entry has its row position, its column index, the ends `low` and `high` between which its value lies,
    and the number of specimens that it stands for.
    """

    positions: Positions
    column: Positions
    low: Floats
    """Equal to `high` for an exact value. An open end is infinite."""
    high: Floats
    counts: Floats

    def __getitem__(self, chosen: Any) -> "Entries":
        return Entries(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.positions)

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        """Return the parts concatenated, in order, into one `Entries`."""
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True)
class Specimens:
    """One side's observations, with the table that they came from."""

    table: Table
    side: SideName
    entries: Entries
    gaps: Positions
    """The rows where a value was expected, but was missing."""

    @property
    def columns(self) -> SideColumns:
        """The side's columns, by role."""
        return self.table.roles.sides[self.side]

    def place(self, entry: int) -> str:
        """Return, as text for a message, the table's row and column of the observation at index `entry`."""
        return self.table.place(
            self.table.columns[int(self.entries.column[entry])], self.entries.positions[entry]
        )

    def columns_of(self, role: str, positions: Positions | None = None) -> list[SpecimenColumn]:
        """Return a `SpecimenColumn` for each of this side's columns that has the given role, such as `lot`.

        Each holds the column's cells in the rows at `positions`, or by default in the row of each of the
        side's observations. A column that is blank in the rows of all the observations is left out.
        """
        table, rows = self.table, self.entries.positions if positions is None else positions
        return [
            SpecimenColumn(
                role,
                shown_name(name, column),
                column,
                rows,
                table.row_numbers,
                cells,
                partial(table.values, column),
                table.times.get(column),
            )
            for name, column in self.columns.named.get(role, {}).items()
            if not (cells := table.labels(column)).all_blank(self.entries.positions)
        ]


class SideReader:
    """Reads any subset of one side's rows as specimens.

    The columns' units and censoring flags are worked out once, and shared by all groups.
    """

    def __init__(self, table: Table, side: SideName, positions: Positions, ledger: Ledger) -> None:
        self.table, self.side, self.columns = table, side, table.roles.sides[side]
        self.units = SideUnits(table, side, positions)
        self._flags = Flags(table, side, positions, ledger)

    def read(self, positions: Positions, conversion: Conversion, ledger: Ledger) -> Specimens:
        """Read these rows as exact, censored or interval observations with counts, in the converted unit.

        Mark the rows in the ledger as specimens, and report missing values and values that are not positive.
        Refuse rows that hold no value at all.
        """
        table, columns = self.table, self.columns
        parts = [self._main_entries(positions, conversion, ledger)]
        parts += [
            self._further_entries(column, None, positions, conversion) for column in table.roles.matrix[1:]
        ]
        if columns.keys() & {"survivors", "survivors_count"}:
            parts.append(self._survivors(parts[0], positions, conversion))
        entries = Entries.joined(parts)
        if table.roles.matrix:
            entries = entries[np.argsort(entries.positions, kind="stable")]
        ledger.mark_rows(table.owner, "unit", entries.positions)
        complete = len(parts) == 1 and len(entries) == len(positions)
        gaps = (
            positions[:0] if complete else report_gaps(table, self.side, positions, entries.positions, ledger)
        )
        if not entries.counts.any():
            raise UnreadableFile(
                f"The {self.side} has no value in {columns['value']}, below row {table.header.row}. Add its "
                f"values, or state it with `known_{self.side}`."
            )
        specimens = Specimens(table, self.side, entries, gaps)
        if entries.low.min() <= 0:
            _note_not_positive(specimens, ledger)
        return specimens

    def numbers(self, column: Column, positions: Positions, conversion: Conversion) -> Floats:
        """Return a column's measurements in the converted unit, with NaN for a missing value."""
        numbers = measurements(self.table, column, positions)
        factors = conversion.factors(self.units.by_column[column], positions)
        if np.all(factors == 1):
            return numbers
        converted = numbers * factors
        if (wrong := np.isinf(converted) | ((converted == 0) & (numbers != 0))).any():
            place = self.table.place(column, positions[wrong.argmax()])
            raise UnreadableFile(
                f"{place} is out of range once multiplied. Check its unit and `stress_factor`."
            )
        return converted

    def _main_entries(self, positions: Positions, conversion: Conversion, ledger: Ledger) -> Entries:
        """Return an observation for each row that has a value or an end of a range, in the converted unit.

        Censoring flags and counts are applied. If there are no columns of ranges' ends, also warn of
        suspicious flags and of values that look like codes for a missing value.
        """
        table, columns = self.table, self.columns
        ends = [columns[role] for role in ("value", "lower", "upper") if role in columns]
        missing = np.all([picked(table.values(column).missing, positions) for column in ends], axis=0)
        rows = positions[~missing] if missing.any() else positions
        low = high = values = self.numbers(columns["value"], rows, conversion)
        signs = self._flags.signs(rows)
        if len(ends) > 1:
            low, high = self._ranges(rows, values, conversion)
        else:
            self._flags.warn_if_on_smallest(rows, signs, ledger)
            self._warn_of_codes(rows[signs == EXACT] if signs.any() else rows, ledger)
            if table.options.magnitudes:
                turned = np.flatnonzero((values < 0) & (signs != EXACT))
                signs[turned[self._flags.written_as_limits(rows[turned])]] *= -1
                low = high = np.abs(values)
        return self._entries(columns["value"], rows, *_limits(low, high, signs), columns.get("count"))

    def _ranges(self, rows: Positions, values: Floats, conversion: Conversion) -> tuple[Floats, Floats]:
        """Return the lower and upper ends of each row's range. An open end is infinite."""
        columns = self.columns
        low, high = (
            self.numbers(columns.get(role, columns["value"]), rows, conversion) for role in ("lower", "upper")
        )
        if "lower" in columns and "upper" in columns:
            exact = np.isnan(low) & np.isnan(high)
            low, high = np.where(exact, values, low), np.where(exact, values, high)
        if self.table.options.magnitudes:
            # Negative ends swap places, unless the table has them in the order of their magnitudes already.
            swapped = (np.fmax(low, high) <= 0) & ~(low > high).any()
            across_zero = low * high < 0
            low, high = np.abs(np.where(swapped, high, low)), np.abs(np.where(swapped, low, high))
            low, high = np.where(across_zero, 0, low), np.where(across_zero, np.fmax(low, high), high)
        if (wrong := low > high).any():
            column = columns.get("lower") or columns["upper"]
            cell = self.table.cell_ref(column, rows[wrong.argmax()])
            raise UnreadableFile(
                f"{cell} gives a range whose lower end is above its upper end. Correct it.", about=column
            )
        return np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf)

    def _further_entries(
        self, column: Column, count: Column | None, positions: Positions, conversion: Conversion
    ) -> Entries:
        """Return the observations in an extra column of values: survivors, or a set of a ranked-set matrix.

        Rows with no value there are skipped. `count` is the column of their counts, or None if each counts
        once.
        """
        read = self.table.values(column)
        rows = positions[~read.missing[positions]]
        values, signs = self.numbers(column, rows, conversion), read.signs[rows]
        values = np.abs(values) if self.table.options.magnitudes else values
        return self._entries(column, rows, *_limits(values, values, signs), count)

    def _survivors(self, main: Entries, positions: Positions, conversion: Conversion) -> Entries:
        """Return the specimens that did not fail, as right-censored observations with their counts.

        Each is censored at the value in the column of survivors or, if there is only a column of their
        counts, at its row's value in `main`. Refuse a count of survivors in a row that has no such value.
        """
        table, count = self.table, self.columns.get("survivors_count")
        if "survivors" in self.columns:
            entries = self._further_entries(self.columns["survivors"], count, positions, conversion)
        else:
            assert count
            beside = main[~table.values(count).missing[main.positions]]
            last = np.where(np.isinf(beside.high), beside.low, beside.high)
            entries = self._entries(self.columns["value"], beside.positions, last, last, count)
            entries = entries[entries.counts > 0]
        if count:
            counted = positions[table.values(count).numbers[positions] > 0]
            if (lost := np.setdiff1d(counted, entries.positions)).size:
                message = (
                    f"{table.cell_ref(count, lost[0])} counts survivors, but the row has no value that they "
                    "outlasted."
                )
                raise UnreadableFile(f"{message} Fill it in.", about=count)
        return replace(
            entries,
            low=np.where(np.isinf(entries.low), entries.high, entries.low),
            high=np.full(len(entries), np.inf),
        )

    def _entries(
        self, column: Column, rows: Positions, low: Floats, high: Floats, count: Column | None
    ) -> Entries:
        """Return an observation between `low` and `high` for each of these rows of `column`.

        The counts are read from the column `count`, or are all 1 if it is None.
        """
        weights = (
            counts(self.table, count, rows, "count", 0, whole=False)
            if count
            else np.broadcast_to(1.0, len(rows))
        )
        return Entries(rows, np.broadcast_to(np.intp(column.index), len(rows)), low, high, weights)

    def _warn_of_codes(self, exact_rows: Positions, ledger: Ledger) -> None:
        """Warn of far-off values that look like codes for a missing value."""
        column = self.columns["value"]
        values = picked(self.table.values(column).numbers, exact_rows)
        if codes := suspected_codes(values):
            rows = exact_rows[np.isin(values, codes)]
            how = (
                f"is the {self.side}'s only exact value"
                if len(rows) == len(values)
                else f"lies far from the {self.side}'s other values"
            )
            message = (
                f"{self.table.cell_ref(column, rows[0])} {how}, and "
                f"looks like a code for no value. It was read as a value, in row{'s' * (len(rows) > 1)} "
                f"{listed(map(str, self.table.row_numbers[rows]))}. If it is a code, give "
                f"{' and '.join(f'`missing={printable(code)}`' for code in codes)}."
            )
            ledger.warn("may_be_missing_code", message, side=self.side, about=column)


def _note_not_positive(specimens: Specimens, ledger: Ledger) -> None:
    """Record a note on the first zero or negative value, if any: Weibull and like families cannot take it."""
    entries = specimens.entries
    values = np.where(np.isinf(entries.high), entries.low, entries.high)
    if (wrong := (values <= 0) & (entries.counts > 0)).any():
        entry = int(wrong.argmax())
        message = (
            f"{specimens.place(entry)}: {quoted(values[entry])} is not above zero. The families weibull, "
            "lognormal and exponential take no such value."
        )
        remedy = " If the sign only shows the direction of a load, give `magnitudes`." * bool(
            values.max() <= 0
        )
        ledger.note("not_positive", message + remedy, side=specimens.side)


def _limits(low: Floats, high: Floats, signs: Signs) -> tuple[Floats, Floats]:
    """Return the lower and the upper end of each row's value, after censoring is applied.

    A row whose sign is `ABOVE` is right-censored, and runs from its highest finite end to infinity. One whose
    sign is `BELOW` is left-censored, and runs from minus infinity to its lowest finite end.
    """
    if not signs.any():
        return low, high
    last, first = np.where(np.isinf(high), low, high), np.where(np.isinf(low), high, low)
    return (
        np.select([signs == ABOVE, signs == BELOW], [last, -np.inf], low),
        np.select([signs == ABOVE, signs == BELOW], [np.inf, first], high),
    )
