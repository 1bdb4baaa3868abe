"""Turns one side's cells into measured units."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.files.errors import UnreadableFile, listed
from app.files.grid import Cell, cell_text
from app.files.header import Column
from app.files.marks import SPELLINGS, is_censored
from app.files.names import folded
from app.files.numbers import Found, not_a_number, read_number
from app.files.options import FileOptions, Side
from app.files.table import Table
from ssr_engine.errors import TooLarge
from ssr_engine.schemas.base import Caution


@dataclass(frozen=True)
class Observations:
    """One side's units in the file's order, as lists of one length. Counts are already expanded."""

    side: Side
    columns: dict[str, Column]
    rows: list[int]
    values: list[float]
    censored: list[bool]
    ranks: list[int] | None
    cycles: list[str] | None
    gaps: list[int]
    """The rows where a value was expected, and was empty or marked as missing."""
    warnings: list[Caution]


def read_observations(
    table: Table, side: Side, positions: Sequence[int], options: FileOptions, decimal: str, most_values: int
) -> Observations:
    columns = table.header.roles[side]
    positions, gaps = _without_gaps(table, columns, positions, options)
    rows = [table.rows[position] for position in positions]
    cells = {role: [table.cells[column][at] for at in positions] for role, column in columns.items()}
    counts = _whole_numbers(rows, columns, cells, "count", decimal) if "count" in columns else None
    size = len(rows) if counts is None else sum(counts)
    if size > most_values:
        raise TooLarge(f"The {side} has more than {most_values:,} values, which is the limit. Send fewer.")
    if not size:
        raise UnreadableFile(
            f"The {side} has no value in {columns['value']}, below row {table.header.row}. Add its values, "
            f"or state it with `known_{side}`."
        )
    values, marked = [], []
    for row, cell in zip(rows, cells["value"], strict=True):
        number = read_number(cell, decimal)
        if number is None:
            raise not_a_number(Found(row, columns["value"], cell), decimal)
        values.append(number[0])
        marked.append(number[1])
    censored = _censored(rows, columns, cells, marked)
    # With these stated, a rank of the whole sample or a count of load cycles does no harm.
    unranked = {"srs": ("rank", "cycle"), "records": ("cycle",)}.get(options.design or "", ())
    given = {role for role in cells if role not in unranked and any(cell != "" for cell in cells[role])}
    ranks = _whole_numbers(rows, columns, cells, "rank", decimal) if "rank" in given else None
    cycles = _cycles(rows, columns["cycle"], cells["cycle"]) if "cycle" in given else None
    units = [at for at, count in enumerate(counts) for _ in range(count)] if counts else range(len(rows))
    return Observations(
        side=side,
        columns=columns,
        rows=[rows[at] for at in units],
        values=[values[at] for at in units],
        censored=[censored[at] for at in units],
        ranks=[ranks[at] for at in units] if ranks else None,
        cycles=[cycles[at] for at in units] if cycles else None,
        gaps=gaps,
        warnings=_warnings(side, columns["value"], rows, values, gaps),
    )


def _without_gaps(
    table: Table, columns: dict[str, Column], positions: Sequence[int], options: FileOptions
) -> tuple[list[int], list[int]]:
    cells = table.cells[columns["value"]]
    missing = set(map(folded, options.missing))
    kept, absent = [], []
    for at in positions:
        if cells[at] == "" or (missing and folded(cell_text(cells[at])) in missing):
            absent.append(at)
        else:
            kept.append(at)
    if "sample" not in columns:
        # The shorter column of a wide table simply ends.
        end = kept[-1] if kept else 0
        absent = [at for at in absent if cells[at] != "" or at < end]
    return kept, [table.rows[at] for at in absent]


def _whole_numbers(
    rows: list[int], columns: dict[str, Column], cells: dict[str, list[Cell]], role: str, decimal: str
) -> list[int]:
    least = 0 if role == "count" else 1
    numbers = []
    for row, cell in zip(rows, cells[role], strict=True):
        value, marked = read_number(cell, decimal) or (-1.0, False)
        if marked or value < least or not value.is_integer():
            raise UnreadableFile(
                f"{Found(row, columns[role], cell)} is not a {role}, which is a whole number from {least} "
                "up. Correct it, or pass over the column with `ignore`."
            )
        numbers.append(int(value))
    return numbers


def _cycles(rows: list[int], column: Column, cells: list[Cell]) -> list[str]:
    if "" in cells:
        raise UnreadableFile(
            f"{column.at(rows[cells.index('')])} is empty. Give every value its cycle, or pass over the "
            "column with `ignore`."
        )
    labels = {cell: folded(cell_text(cell)).removesuffix(".0") for cell in set(cells)}
    return [labels[cell] for cell in cells]


def _censored(
    rows: list[int], columns: dict[str, Column], cells: dict[str, list[Cell]], marked: list[bool]
) -> list[bool]:
    flags: list[bool | None] = [mark or None for mark in marked]
    for role in ("censored", "status"):
        if role not in columns:
            continue
        meanings = {cell: is_censored(role, cell) for cell in set(cells[role])}
        # Where a column only ever ticks the censored units, an empty cell is a failure.
        ticks = role == "censored" and False not in meanings.values()
        for at, cell in enumerate(cells[role]):
            flag = meanings[cell]
            if flag is None and cell == "" and (ticks or marked[at]):
                continue
            if flag is None:
                raise UnreadableFile(
                    f"{Found(rows[at], columns[role], cell)} does not say whether the unit failed. Write "
                    f"{SPELLINGS[role]}, or pass over the column with `ignore`."
                )
            if flags[at] not in (None, flag):
                raise UnreadableFile(
                    f"{Found(rows[at], columns[role], cell)} contradicts the row's other mark of censoring. "
                    f"This column takes {SPELLINGS[role]}. Correct one, or pass over it with `ignore`."
                )
            flags[at] = flag
    return [bool(flag) for flag in flags]


def _warnings(
    side: Side, column: Column, rows: list[int], values: list[float], gaps: list[int]
) -> list[Caution]:
    warnings = []
    if gaps:
        message = (
            f"The {side} has no value in {column} at row{'s' * (len(gaps) > 1)} {listed(map(str, gaps))}. "
            f"It was read without {'it' if len(gaps) == 1 else f'these {len(gaps):,}'}."
        )
        warnings.append(Caution(code="missing_values", message=message))
    if min(values) <= 0:
        at = next(at for at, value in enumerate(values) if value <= 0)
        message = (
            f"{Found(rows[at], column, values[at])} is not above zero. Only the families normal and "
            "nonparametric take such values."
        )
        warnings.append(Caution(code="not_positive", message=message))
    return warnings
