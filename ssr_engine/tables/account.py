"""What was read: what each column was used for, and what each row was taken to be."""

from typing import Literal

from ssr_engine.schemas.base import Schema

RowKind = Literal["unit", "heading", "statistic", "empty", "left_out"]


class ColumnAccount(Schema):
    """One column of a table."""

    key: str
    """Names this column in any option, whatever its heading: `role=KEY=count`."""
    letter: str
    """Its letter, as a spreadsheet shows it."""
    heading: str
    """Its name in the file. Empty if it has none."""
    role: str | None
    """What it was used for: one of the table's `roles`, or `where`. Null if it was ignored."""
    doubted: bool
    """True if a serious warning or the refusal is about this column."""


class RowsAccount(Schema):
    """The rows of one kind."""

    kind: RowKind
    """A `unit` is a row of specimens. A `heading` is also a title or a comment. An `empty` row has no value.
    A row is `left_out` by an option."""
    count: int
    """How many there are."""
    rows: str
    """Their numbers, as in `2–7, 9`. A long list is cut short."""


class PreviewRow(Schema):
    """One row as the file has it."""

    row: int
    """Its number, as a spreadsheet shows it."""
    kind: RowKind
    """What it was taken to be."""
    cells: list[str]
    """One for each of `columns`. Long text is cut short."""


class TableAccount(Schema):
    """One file, or one sheet."""

    name: str | None
    """Which file or sheet this is. Null for a single text file."""
    columns: list[ColumnAccount]
    """Every column, up to the first 200."""
    rows: list[RowsAccount]
    """Every row, by kind."""
    preview: list[PreviewRow]
    """The first rows and the last."""
    roles: list[str]
    """The roles that the option `role` can give a column of this table."""


class Account(Schema):
    """What was read, and what was ignored."""

    lines: list[str]
    """What was read, in a few sentences."""
    tables: list[TableAccount]
    """One table, or one for each side."""
