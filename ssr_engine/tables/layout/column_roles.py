"""What the layout stage gives: a table's header, and the role of each of its columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ssr_engine.tables.columns.column import KEY, Column
from ssr_engine.tables.layout.header_rows import HeaderRows
from ssr_engine.tables.options import SideName
from ssr_engine.tables.roles import ROLES

STATISTIC_NAMES = {
    "mean": ("mean", "average", "avg", "mu", "μ", "x", "xbar", "x bar", "mittelwert", "moyenne", "media"),
    "sd": (
        *("sd", "s", "s d", "sigma", "σ", "std", "stdev"),
        "stddev",
        "std dev",
        "st dev",
        "standard deviation",
    ),
    "n": ("n", "count", "size", "sample size"),
}
"""The headings and row labels of a summary's three statistics."""


@dataclass(frozen=True)
class SideColumns(Mapping[str, Column]):
    """One side's columns by role: `value`, `sample` in a long table, and any of `ROLES`."""

    named: Mapping[str, Mapping[str, Column]]
    """For each role, its columns by the names that the options gave them. Most roles have only one."""

    def __getitem__(self, role: str) -> Column:
        return next(iter(self.named[role].values()))

    def __iter__(self) -> Iterator[str]:
        return iter(self.named)

    def __len__(self) -> int:
        return len(self.named)

    def pairs(self) -> list[tuple[str, Column]]:
        """Return a (role, column) pair for each column of each of this side's roles."""
        return [(role, column) for role, columns in self.named.items() for column in columns.values()]

    def holding(self, *contents: str) -> list[Column]:
        """Return this side's columns whose role holds one of these kinds of content, such as "count".

        The role `value` holds a "measurement" and `sample` a "label". `ROLES` gives the other roles' kinds.
        """
        content = {"value": "measurement", "sample": "label"} | {
            name: role.content for name, role in ROLES.items()
        }
        return [column for role, column in self.pairs() if content[role] in contents]


def shown_name(name: str, column: Column) -> str:
    """Return the name under which a result shows a column, given the `name` by which an option chose it.

    That is `name` itself, unless it is a reference by position such as `@C`. Then it is the column's heading,
    or its key if it has no heading.
    """
    return (column.heading or column.key) if name.startswith("@") or KEY.fullmatch(name) else name


@dataclass(frozen=True)
class ColumnRoles:
    """What each column of one table is for."""

    sides: Mapping[SideName, SideColumns]
    ignored: frozenset[Column] = frozenset()
    where: Mapping[Column, list[str]] = field(default_factory=dict)
    """The labels that the option `where` wants in each column."""
    matrix: tuple[Column, ...] = ()
    """In a matrix of cycles by sets, the sets' columns. The first is the `value`."""
    by_heading: frozenset[Column] = frozenset()
    """The columns that have their role from their heading, with no option."""
    sideless: Mapping[Column, str] = field(default_factory=dict)
    """In a wide table, the columns whose heading names a role but not the side that it is for."""
    censoring_words: Mapping[Column, frozenset[str]] = field(default_factory=dict)
    """The words that mark censored specimens, in a column that was given its role from its content."""

    @cached_property
    def used(self) -> frozenset[Column]:
        """The columns that have any role."""
        of_sides = (column for columns in self.sides.values() for _, column in columns.pairs())
        return frozenset({*of_sides, *self.where, *self.matrix})

    @property
    def is_wide(self) -> bool:
        """Whether each row holds a specimen of both sides."""
        return len(self.sides) == 2 and "sample" not in self.sides["stress"]

    def with_role(self, side: SideName, role: str, column: Column | None) -> "ColumnRoles":
        """Return a copy in which `column` has this role for `side`. A `column` of None removes the role."""
        named = {name: columns for name, columns in self.sides[side].named.items() if name != role}
        named |= {role: {column.key: column}} if column else {}
        return replace(self, sides={**self.sides, side: SideColumns(named)})


@dataclass(frozen=True)
class Layout:
    """Where a table is, and what its columns are for."""

    header: HeaderRows
    roles: ColumnRoles
    doubt: tuple[str, str] | None = None
    """The code and the message of a serious warning, if the file could be laid out in another way."""
