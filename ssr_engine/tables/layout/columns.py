"""A table's columns, and how an option names one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import Cell, column_index, column_letters
from ssr_engine.tables.names import folded, spaced, split_unit

KEY = re.compile(r"(stress|strength)?@([A-Z]{1,3})")
"""A column by its letter. Where each side has its own table, the side's name says which."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    other_names: tuple[str, ...] = ()
    """From further rows of the header."""
    owner: str = ""
    """The side whose table this is, where each has its own."""

    def __str__(self) -> str:
        letters = f"column {column_letters(self.index)}"
        return f"{letters} ({quoted(self.heading)})" if self.heading else letters

    def at(self, row: int) -> str:
        return f"Row {row}, {self}"

    @property
    def names(self) -> list[str]:
        uncommented = self.heading.lstrip("# ") if self.index == 0 else ""
        return [name for name in dict.fromkeys((self.heading, uncommented, *self.other_names)) if name]

    @property
    def key(self) -> str:
        return f"{self.owner}@{column_letters(self.index)}"


@dataclass(frozen=True)
class Found:
    """A cell and its place."""

    row: int
    column: Column
    cell: Cell

    def __str__(self) -> str:
        return f"{self.column.at(self.row)}: {quoted(self.cell)}"


class Headings:
    """One row's columns, by their names with and without a unit, and by their keys."""

    def __init__(self, row: int, columns: Sequence[Column]) -> None:
        self.row = row
        self.columns = columns
        self._whole: dict[str, list[Column]] = {}
        self._bare: dict[str, list[Column]] = {}
        for column in columns:
            for name in {folded(name) for name in column.names}:
                self._whole.setdefault(name, []).append(column)
            for name in {split_unit(name)[0] for name in column.names}:
                self._bare.setdefault(name, []).append(column)

    @cached_property
    def spaced(self) -> dict[str, list[str]]:
        """The headings, by their words alone."""
        headings: dict[str, list[str]] = {}
        for column in self.columns:
            headings.setdefault(spaced(column.heading), []).append(column.heading)
        return headings

    def all(self, name: str) -> list[Column]:
        if key := KEY.fullmatch(name):
            index = column_index(key[2])
            return [each for each in self.columns if each.index == index and key[1] in (None, each.owner)]
        return self._whole.get(folded(name)) or self._bare.get(folded(name), [])

    def every(self, name: str) -> list[Column]:
        """With a unit and without."""
        return self.all(name) + self._bare.get(folded(name), [])

    def one(self, names: Sequence[str], option: str) -> Column | None:
        columns = list(dict.fromkeys(column for name in names for column in self.all(name)))
        if len(columns) > 1:
            raise UnreadableFile(
                f"Row {self.row}: both {columns[0]} and {columns[1]} fit {quoted(names[0])}. "
                f"Name the one to read with `{option}`, by its letter: {columns[0].key} or {columns[1].key}."
            )
        return columns[0] if columns else None

    def spelling(self, column: Column) -> str:
        """What to write for this column in an option."""
        plain = re.fullmatch(r"\w[\w .-]{0,39}", column.heading) and self.all(column.heading) == [column]
        return column.heading if plain and not column.owner else column.key
