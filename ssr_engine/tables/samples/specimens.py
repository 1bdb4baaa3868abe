"""Turns one side's cells into units: exact, censored, or known to lie in a range."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Mask
from ssr_engine.errors import TooLarge
from ssr_engine.schemas.base import MOST_SPECIMENS, Caution
from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.notation import censoring as marks
from ssr_engine.tables.notation.numbers import ABOVE, BELOW, EXACT, is_number
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.values.cells import Positions, picked
from ssr_engine.tables.values.flags import Flags
from ssr_engine.tables.values.refusals import formula_fault, not_a_number
from ssr_engine.tables.values.table import Table

_OPEN_END = re.compile(r"\*|[-+]?(?:inf(?:inity)?|∞)|-|\.|nan", re.IGNORECASE)


@dataclass(frozen=True)
class Entries:
    """A side's entries in the file's order, as arrays of one length."""

    at: Positions
    column: Positions
    low: Floats
    """Equal to `high` for an exact value. An open end is infinite."""
    high: Floats
    counts: NDArray[np.int64]

    def __getitem__(self, chosen: Any) -> "Entries":
        return Entries(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __len__(self) -> int:
        return len(self.at)


@dataclass(frozen=True)
class Observations:
    table: Table
    side: SideName
    entries: Entries
    gaps: Positions
    """Where a value was expected, and was empty or marked as missing."""
    warnings: list[Caution]

    @property
    def columns(self) -> dict[str, Column]:
        return self.table.roles.sides[self.side]

    def place(self, entry: int) -> str:
        own = self.entries
        return self.table.columns[int(own.column[entry])].at(int(self.table.rows[own.at[entry]]))


def whole_numbers(table: Table, column: Column, at: Positions, name: str, least: int) -> NDArray[np.int64]:
    numbers, signs = (each[at] for each in table.cells(column).numbers(table.decimal))
    if (wrong := ~(numbers >= least) | (numbers % 1 != 0) | (signs != EXACT)).any():
        found = table.found(column, at[wrong.argmax()])
        message = f"{found} is not a {name}, which is a whole number from {least} up. Correct it."
        ignorable = " If the column is something else, pass over it with `ignore`."
        raise table.refusal(
            formula_fault(found) if marks.is_formula(found.cell) else message + ignorable, column
        )
    if len(numbers) and numbers.max() > MOST_SPECIMENS:
        raise TooLarge(
            f"{table.found(column, at[numbers.argmax()])} is over the limit of {MOST_SPECIMENS:,}."
        )
    return numbers.astype(np.int64)


class SideReader:
    """Reads any of one side's rows, so that its groups share the work on the columns."""

    def __init__(self, table: Table, side: SideName, positions: Positions, options: FileOptions) -> None:
        self.table, self.side, self.options = table, side, options
        self.roles = table.roles.sides[side]
        self._missing = set(map(marks.word, options.missing))
        self._flags = Flags(table, side, positions, options)
        self._absent: dict[Column, Mask] = {}

    def read(self, positions: Positions) -> Observations:
        table, roles = self.table, self.roles
        warnings: list[Caution] = []
        parts = [self._main(positions, warnings)]
        parts += [self._column(column, None, positions) for column in table.roles.matrix[1:]]
        if "survivors" in roles:
            survivors = self._column(roles["survivors"], roles.get("survivors_count"), positions)
            parts.append(replace(survivors, high=np.full(len(survivors), np.inf)))
        entries = parts[0]
        if len(parts) > 1:
            entries = Entries(
                *(np.concatenate([getattr(p, each.name) for p in parts]) for each in fields(Entries))
            )
        if table.roles.matrix:
            entries = entries[np.argsort(entries.at, kind="stable")]
        table.take_as("unit", entries.at)
        gaps = self._gaps(positions, entries, warnings)
        if not entries.counts.any():
            raise UnreadableFile(
                f"The {self.side} has no value in {roles['value']}, below row {table.heading.row}. Add its "
                f"values, or state it with `known_{self.side}`."
            )
        units = Observations(table, self.side, self._converted(entries), gaps, warnings)
        if entries.low.min() <= 0:
            self._note_not_positive(units)
        return units

    def absent(self, column: Column) -> Mask:
        if column not in self._absent:
            cells = self.table.cells(column)
            absent = cells.blank | cells.texts(lambda text: text == "NA")
            if self._missing:
                absent |= cells.each(lambda cell: marks.word(cell) in self._missing, bool)
            if self.roles.keys() & {"lower", "upper"}:
                absent |= cells.texts(_OPEN_END.fullmatch)
            self._absent[column] = absent
        return self._absent[column]

    def numbers(self, column: Column, at: Positions) -> Floats:
        """NaN where the cell is absent."""
        numbers = picked(self.table.cells(column).numbers(self.table.decimal)[0], at)
        absent = picked(self.absent(column), at)
        if (wrong := np.isnan(numbers) & ~absent).any():
            raise not_a_number(self.table, column, int(at[wrong.argmax()]))
        return np.where(absent, np.nan, numbers) if absent.any() else numbers

    def _entries(
        self, column: Column, at: Positions, low: Floats, high: Floats, count: Column | None
    ) -> Entries:
        counts = (
            whole_numbers(self.table, count, at, "count", 0)
            if count
            else np.broadcast_to(np.int64(1), len(at))
        )
        return Entries(at, np.broadcast_to(np.intp(column.index), len(at)), low, high, counts)

    def _column(self, column: Column, count: Column | None, positions: Positions) -> Entries:
        at = positions[~self.absent(column)[positions]]
        values, signs = self.numbers(column, at), self.table.cells(column).numbers(self.table.decimal)[1][at]
        return self._entries(column, at, *_ends(values, values, signs), count)

    def _main(self, positions: Positions, warnings: list[Caution]) -> Entries:
        roles = self.roles
        ends = [roles[role] for role in ("value", "lower", "upper") if role in roles]
        absent = np.all([picked(self.absent(column), positions) for column in ends], axis=0)
        at = positions[~absent] if absent.any() else positions
        low = high = values = self.numbers(roles["value"], at)
        if len(ends) > 1:
            low, high = (self.numbers(roles.get(role, roles["value"]), at) for role in ("lower", "upper"))
            if len(ends) == 3:
                exact = np.isnan(low) & np.isnan(high)
                low, high = np.where(exact, values, low), np.where(exact, values, high)
            if (reversed_ := low > high).any():
                found = self.table.found(ends[1], at[reversed_.argmax()])
                raise self.table.refusal(
                    f"{found} gives a range whose lower end is above its upper end. Correct it.", ends[1]
                )
            low, high = np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf)
        signs = self._flags.signs(at)
        if len(ends) == 1 and (message := self._flags.doubt_direction(at, signs)):
            warnings.append(Caution(code="flags_on_smallest", message=message, severity="serious"))
        return self._entries(roles["value"], at, *_ends(low, high, signs), roles.get("count"))

    def _gaps(self, positions: Positions, entries: Entries, warnings: list[Caution]) -> Positions:
        table, column = self.table, self.roles["value"]
        if len(entries) == len(positions) and "survivors" not in self.roles and not table.roles.matrix:
            return positions[:0]
        cells, roles = table.cells(column), self.roles
        gaps = positions[~np.isin(positions, entries.at)]
        inside = gaps < entries.at.max(initial=0)
        if "sample" not in roles and table.roles.shared:
            # The shorter column of a wide table simply ends.
            gaps, inside = (each[inside | ~cells.blank[gaps]] for each in (gaps, inside))
        # A flag or a count stands for a unit, and so does a limit that `missing` names.
        spoken = cells.texts_at(gaps, lambda text: text[0] in "<>≤≥" and is_number(text))
        for role in roles.keys() & ({"censored", "status", "count"} if not table.roles.shared else set()):
            labels = table.labels(roles[role])
            filled = np.array([marks.word(labels[at]) not in ("", "na", "0") for at in gaps.tolist()], bool)
            spoken |= filled & (inside | (role != "count"))
        if "sample" not in roles:
            # R fills up a shorter column with NA.
            reported = inside | spoken | ~(cells.blank[gaps] | cells.texts_at(gaps, "NA".__eq__))
            gaps, spoken = gaps[reported], spoken[reported]
        if gaps.size:
            lost = " Those rows stand for units, so write the value that each reached." * bool(spoken.any())
            message = (
                f"The {self.side} has no value in {column} at row{'s' * (len(gaps) > 1)} "
                f"{listed(map(str, table.rows[gaps]))}. It was read without "
                f"{'it' if len(gaps) == 1 else f'these {len(gaps):,}'}.{lost}"
            )
            warnings.append(
                Caution(code="missing_values", message=message, severity="serious" if lost else "note")
            )
        return gaps

    def _converted(self, entries: Entries) -> Entries:
        factor = self.options.stress_factor
        if self.side != "stress" or not factor:
            return entries
        with np.errstate(over="ignore", under="ignore"):
            low, high = entries.low * factor, entries.high * factor
        for before, after in ((entries.low, low), (entries.high, high)):
            if (wrong := (np.isinf(after) & np.isfinite(before)) | ((after == 0) & (before != 0))).any():
                place = self.roles["value"].at(int(self.table.rows[entries.at[wrong.argmax()]]))
                raise UnreadableFile(f"{place} is out of range once multiplied. Check `stress_factor`.")
        return replace(entries, low=low, high=high)

    def _note_not_positive(self, units: Observations) -> None:
        entries = units.entries
        values = np.where(np.isinf(entries.high), entries.low, entries.high)
        if (wrong := (values <= 0) & (entries.counts > 0)).any():
            at = int(wrong.argmax())
            message = (
                f"{units.place(at)}: {quoted(values[at])} is not above zero. The families weibull, "
                "lognormal and exponential take no such value."
            )
            units.warnings.append(Caution(code="not_positive", message=message, severity="note"))


def _ends(low: Floats, high: Floats, signs: NDArray[np.int8]) -> tuple[Floats, Floats]:
    """A censored row outlasted the last value that it gives."""
    if not signs.any():
        return low, high
    last, first = np.where(np.isinf(high), low, high), np.where(np.isinf(low), high, low)
    return (
        np.select([signs == ABOVE, signs == BELOW], [last, -np.inf], low),
        np.select([signs == ABOVE, signs == BELOW], [np.inf, first], high),
    )
