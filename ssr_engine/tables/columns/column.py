"""A table's columns, and how an option names one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.grid import Cell, column_index, column_letters
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.headings import heading_words, split_unit

KEY = re.compile(r"(stress|strength)?@([A-Z]{1,3})")
"""A column by its letter. Where each side has its own table, the side's name says which."""


@dataclass(frozen=True)
class Column:
    """One column's place and names."""

    index: int
    heading: str
    other_names: tuple[str, ...] = ()
    """From further rows of the header, alone and joined."""
    owner: str = ""
    """The side whose table this is, where each has its own."""

    def __str__(self) -> str:
        letters = f"column {column_letters(self.index)}"
        return f"{letters} ({quoted(self.heading)})" if self.heading else letters

    @property
    def capitalised(self) -> str:
        """The column's description, to open a sentence."""
        return "C" + str(self)[1:]

    def at(self, row: int) -> str:
        """Return the place of this column's cell in a row, for a message: `Row 3, column A ("stress")`."""
        return f"Row {row}, {self}"

    @property
    def key(self) -> str:
        """The name by letter that an option can always use, such as `@C`."""
        return f"{self.owner}@{column_letters(self.index)}"

    @property
    def heading_forms(self) -> list[str]:
        """The heading, and for the first column also the heading without a leading comment mark `#`."""
        uncommented = self.heading.lstrip("# ") if self.index == 0 else ""
        return [name for name in dict.fromkeys((self.heading, uncommented)) if name]

    @property
    def names(self) -> list[str]:
        """Every text by which an option can name this column."""
        return [*self.heading_forms, *self.other_names]


@dataclass(frozen=True)
class CellRef:
    """A cell and its place, which print as `Row 3, column A ("stress"): "n/a"`."""

    row: int
    column: Column
    cell: Cell

    def __str__(self) -> str:
        return f"{self.column.at(self.row)}: {quoted(self.cell)}"


class ColumnIndex:
    """Looks up a header's columns by their names, with or without a unit, or by their letters."""

    def __init__(self, row: int, columns: Sequence[Column]) -> None:
        self.row, self.columns = row, columns
        # In the order in which they are tried: headings whole and without their units, then other names.
        self._lookups: list[dict[str, list[Column]]] = [{}, {}, {}, {}]
        for column in columns:
            for start, names in ((0, column.heading_forms), (2, column.other_names)):
                for name in set(map(folded, names)):
                    self._lookups[start].setdefault(name, []).append(column)
                for name in {split_unit(name)[0] for name in names}:
                    self._lookups[start + 1].setdefault(name, []).append(column)

    @cached_property
    def by_words(self) -> dict[str, list[Column]]:
        """The columns by the words of their names, with no punctuation and no unit."""
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            for words in dict.fromkeys(map(heading_words, (column.heading, *column.other_names[-1:]))):
                found.setdefault(words, []).append(column)
        return found

    def matching(self, name: str) -> list[Column]:
        """Return the columns that a name refers to, by heading or by a letter such as `@C`; or [] if none.

        Only the best kind of match is returned. Whole headings come first, then headings without their units,
        and then names from further rows of the header. Letter case does not matter in a heading.
        """
        if key := KEY.fullmatch(name):
            index = column_index(key[2])
            return [
                column for column in self.columns if column.index == index and key[1] in (None, column.owner)
            ]
        wanted = folded(name)
        return next((lookup[wanted] for lookup in self._lookups if wanted in lookup), [])

    def loosely_matching(self, name: str) -> list[Column]:
        """Return the columns from `matching`, and also every column headed by the name followed by a unit."""
        return self.matching(name) + self._lookups[1].get(folded(name), [])

    def only(self, names: Sequence[str], option: str) -> Column | None:
        """Return the one column that fits any of the names, or None. Refuse if several do."""
        return self.only_of([column for name in names for column in self.matching(name)], option)

    def only_of(self, columns: Sequence[Column], option: str) -> Column | None:
        """Return the only distinct column in `columns`, or None if `columns` is empty.

        If there are several, raise `UnreadableFile`, which asks the user to choose one with `option`.
        """
        first, *others = dict.fromkeys(columns) or [None]
        if first and (second := next(iter(others), None)):
            raise UnreadableFile(
                f"Row {self.row}: both {first} and {second} fit. Name the one to read with `{option}`, by "
                f"its letter: {first.key} or {second.key}."
            )
        return first

    def option_name(self, column: Column) -> str:
        """Return the name that a user should write in an option to choose this column.

        That is its heading, if that is short, simple and unique and the sides share one table. Otherwise it
        is the column's key, such as `@C`.
        """
        plain = re.fullmatch(r"\w[\w .-]{0,39}", column.heading) and self.matching(column.heading) == [column]
        return column.heading if plain and not column.owner else column.key
