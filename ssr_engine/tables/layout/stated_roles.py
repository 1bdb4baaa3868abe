"""The roles that the options give to columns, and the check that each was used."""

from collections.abc import Sequence
from typing import NamedTuple

from ssr_engine.tables.columns.column import Column, ColumnIndex
from ssr_engine.tables.errors import UnreadableFile, listed, printable, quoted
from ssr_engine.tables.layout.column_roles import Layout
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SIDES, FileOptions, SideName
from ssr_engine.tables.roles import ROLES, TABLE_ROLES

_OPTION_OF = {"stress": "stress", "strength": "strength", "sample": "sample_column", "value": "value_column"}


class StatedRole(NamedTuple):
    """One option's statement that a column has a role."""

    option: str
    name: str
    """The column, as the option names it."""
    role: str
    side: SideName | None = None
    """None if the role is for both sides."""


def stated_roles(options: FileOptions) -> list[StatedRole]:
    """Return every role that an option states: first those of `role`, then those of the other options."""
    stated = list(map(_from_role_option, options.role))
    for role in ROLES.values():
        given = getattr(options, role.option) if role.option else None
        for text in [given] if isinstance(given, str) else given or ():
            name = text.partition("=")[0].strip() if role.option_has_value else text
            stated.append(StatedRole(str(role.option), name, role.name))
    stated += [StatedRole("ignore", name, "ignore") for name in options.ignore]
    return stated + [StatedRole("where", split_where(text)[0], "where") for text in options.where]


def _from_role_option(text: str) -> StatedRole:
    """Parse one `COLUMN=ROLE`."""
    name, _, role = (part.strip() for part in text.rpartition("="))
    side = next((side for side in SIDES if role.startswith(f"{side}_")), None)
    role = role.removeprefix(f"{side}_") if side else role
    if not name or not (role in ROLES or (role in TABLE_ROLES and not side)):
        raise UnreadableFile(
            f"`role` is {quoted(text)}. Write COLUMN=ROLE, with one of the roles {', '.join(TABLE_ROLES)}; "
            f"or, with or without stress_ or strength_ before it, {', '.join(ROLES)}."
        )
    return StatedRole("role", name, role, side)


def split_where(text: str) -> tuple[str, str]:
    """Split one `COLUMN=VALUE` of the row filter `where` into the column's name and the value."""
    name, equals, label = text.partition("=")
    if not equals or not name.strip():
        raise UnreadableFile(f"`where` is {quoted(text)}. Write COLUMN=VALUE, as in condition=dry.")
    return name.strip(), label.strip()


def with_value_roles(options: FileOptions) -> FileOptions:
    """Return a copy of the options in which the roles that locate the values also set their own options.

    For example, `role=X=stress` sets `stress=X`. The roles `strength`, `sample` and `value` likewise set
    `strength`, `sample_column` and `value_column`. Refuse two columns for one of these roles.
    """
    names: dict[str, str] = {}
    for stated in stated_roles(options):
        if (
            stated.role in _OPTION_OF
            and names.setdefault(_OPTION_OF[stated.role], stated.name) != stated.name
        ):
            raise UnreadableFile(f"`role` gives two columns the role {stated.role}. Leave one out.")
    return options.model_copy(update=names)


def check_stated_roles(layouts: Sequence[Layout], options: FileOptions, ledger: Ledger) -> None:
    """Refuse an option that gives a column a role which it did not get in any table.

    An `ignore` that matches nothing, and an option that `role` outranks, get a note instead.
    """
    indexes = [ColumnIndex(layout.header.row, layout.header.columns) for layout in layouts]
    all_stated = [stated for stated in stated_roles(options) if stated.role not in _OPTION_OF]

    def columns_of(stated: StatedRole) -> set[Column]:
        return {column for index in indexes for column in index.matching(stated.name)}

    for stated in all_stated:
        columns, spelled = columns_of(stated), f"{stated.option}={printable(stated.name)}"
        if any(_has_role(layout, column, stated) for layout in layouts for column in columns):
            continue
        outranked = stated.option != "role" and any(
            other.option == "role" and (other.role == stated.role or columns_of(other) & columns)
            for other in all_stated
        )
        if columns and outranked:
            ledger.note(
                "option_ignored", f"`{spelled}` was not used, since `role` outranks it.", about=spelled
            )
        elif stated.option == "ignore" and not columns:
            ledger.note("option_ignored", f"`{spelled}` matches no column.", about=spelled)
        elif stated.option != "ignore":
            raise _unused_role(layouts, stated, columns)


def _has_role(layout: Layout, column: Column, stated: StatedRole) -> bool:
    """Return whether a column got the stated role in this table."""
    roles = layout.roles
    if stated.role in ("ignore", "where"):
        return column in (roles.ignored if stated.role == "ignore" else roles.where)
    # One end of the ranges may stand in for the values.
    wanted = [(stated.role, column), *[("value", column)] * (stated.role in ("lower", "upper"))]
    sides = [columns for side, columns in roles.sides.items() if stated.side in (None, side)]
    return any(pair in columns.pairs() for columns in sides for pair in wanted)


def _unused_role(layouts: Sequence[Layout], stated: StatedRole, columns: set[Column]) -> UnreadableFile:
    """Return the refusal for a stated role that no column got, with the reason."""
    if stated.side and all(stated.side not in layout.roles.sides for layout in layouts):
        return UnreadableFile(
            f"`role` gives {quoted(stated.name)} a role for the {stated.side}, which the file does not hold. "
            "Correct it, or leave it out."
        )
    values = {side["value"] for layout in layouts for side in layout.roles.sides.values()}
    if column := min(columns - values, key=lambda column: column.key, default=None):
        return UnreadableFile(
            f"{column.capitalised} cannot have the role {stated.role} that `{stated.option}` gives it, since "
            "it has another use or another column has that role. Correct the option, or leave it out.",
            about=column,
        )
    header = layouts[0].header
    others = listed(quoted(column.heading) for column in header.columns if column not in values)
    remedy = (
        f"Give `{stated.option}` one of: {others}." if others else f"Add it, or leave out `{stated.option}`."
    )
    return UnreadableFile(f"Row {header.row} has no other column {quoted(stated.name)}. {remedy}")
