"""Says what each column of a header is for, from the options and the usual names."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.layout.columns import Column, Headings
from ssr_engine.tables.names import spaced
from ssr_engine.tables.options import SIDE_ROLES, SIDES, TABLE_ROLES, FileOptions, SideName

_USUAL = {
    "rank": ("rank",),
    "cycle": ("cycle",),
    "count": ("count",),
    "censored": ("censored",),
    "status": ("status", "event"),
}
STATISTIC_NAMES = {
    "mean": ("mean", "average", "avg", "mu", "μ", "x", "xbar", "x bar", "mittelwert", "moyenne", "media"),
    "sd": (
        "sd",
        "s",
        "s d",
        "sigma",
        "σ",
        "std",
        "stdev",
        "stddev",
        "std dev",
        "st dev",
        "standard deviation",
    ),
    "n": ("n", "count", "size", "sample size"),
}
# Without a column of values, these stand in for it. The first of each takes its place.
_STAND_INS = ({"upper": ("upper",), "lower": ("lower",)}, STATISTIC_NAMES)
_ALL_ROLES = (*TABLE_ROLES, *SIDE_ROLES, *(f"{side}_{role}" for side in SIDES for role in SIDE_ROLES))


@dataclass
class Roles:
    """Reading a table may add to these."""

    sides: dict[SideName, dict[str, Column]]
    """For each side in the table: its `value` column, `sample` in a long table, and any of `SIDE_ROLES`."""
    ignored: set[Column] = field(default_factory=set)
    unit: Column | None = None
    where: dict[Column, list[str]] = field(default_factory=dict)
    matrix: list[Column] = field(default_factory=list)
    """In a matrix of cycles by sets, the sets' columns. The first is the `value`."""
    unmatched: dict[str, UnreadableFile] = field(default_factory=dict)
    """The options that name no column here, though they may in the other side's table."""

    @property
    def used(self) -> set[Column]:
        own = {column for roles in self.sides.values() for column in roles.values()}
        return own | {*self.where, *self.matrix} | ({self.unit} if self.unit else set())

    @property
    def shared(self) -> bool:
        """Whether each row holds a unit of both sides."""
        return len(self.sides) == 2 and "sample" not in self.sides["stress"]


def stated_roles(options: FileOptions) -> list[tuple[str, str]]:
    """Each `role` as a column's name and its role."""
    stated = [
        (name.strip(), role.strip()) for name, _, role in (each.rpartition("=") for each in options.role)
    ]
    for each, (name, role) in zip(options.role, stated, strict=True):
        if not name or role not in _ALL_ROLES:
            raise UnreadableFile(
                f"`role` is {quoted(each)}. Write COLUMN=ROLE, with one of the roles "
                f"{', '.join(TABLE_ROLES)}; or, with or without stress_ or strength_ before it, "
                f"{', '.join(SIDE_ROLES)}."
            )
    return stated


def with_stated_values(options: FileOptions) -> FileOptions:
    """Moves the roles that find the header into their own options."""
    own = {"stress": "stress", "strength": "strength", "sample": "sample_column", "value": "value_column"}
    return options.model_copy(update={own[role]: name for name, role in stated_roles(options) if role in own})


class Assignment:
    """Looks for the sides' columns in one row."""

    def __init__(self, row: int, columns: Sequence[Column], options: FileOptions) -> None:
        self.options = options
        self.stated = stated_roles(options)
        self.everything = Headings(row, columns)
        kept = {
            column for name, role in self.stated if role != "ignore" for column in self.everything.all(name)
        }
        names = [*options.ignore, *(name for name, role in self.stated if role == "ignore")]
        self.ignored = {column for name in names for column in self.everything.every(name)} - kept
        self.overruled = {column for name, _ in self.stated for column in self.everything.all(name)}
        left = [column for column in columns if column not in self.ignored]
        self.headings = Headings(row, left) if self.ignored else self.everything

    def by_name(self, sides: Sequence[SideName]) -> dict[SideName, dict[str, Column]] | None:
        """The columns of values, and of groups in a long table. None if the row does not name them."""
        options, headings = self.options, self.headings
        sample, value = options.sample_column or "sample", options.value_column or "value"
        asked_long = bool(options.sample_column or options.value_column)
        is_long = bool(headings.all(sample) and headings.all(value))
        is_wide = not asked_long and all(headings.all(options.name(side)) for side in sides)
        if is_long and is_wide:
            raise UnreadableFile(
                f"Row {headings.row} has the columns of both a wide and a long table. Give "
                "`value_column=value` to read the long one, or `ignore=value` to read the wide one."
            )
        # With one side, a column `sample` may only number the specimens.
        grouped = not is_wide and (is_long or bool(options.sample_column) or len(sides) == 2)
        groups = headings.one([sample], "sample_column") if grouped and headings.all(sample) else None
        if not groups and asked_long and (options.sample_column or len(sides) == 2):
            return None
        found: dict[SideName, dict[str, Column]] = {}
        for side in sides:
            option = "value_column" if groups or asked_long else side
            if column := headings.one([value if groups or asked_long else options.name(side)], option):
                found[side] = {"value": column}
            elif not getattr(options, option) and (
                own := self.stand_ins(side, shared=len(sides) == 2 and not groups)
            ):
                found[side] = own
            else:
                return None
            if groups:
                found[side]["sample"] = groups
        if is_wide and len(found) == 2 and found["stress"] == found["strength"]:
            raise UnreadableFile(f"`stress` and `strength` both name {found['stress']['value']}. Change one.")
        return found

    def stand_ins(self, side: SideName, *, shared: bool) -> dict[str, Column] | None:
        """Both ends of ranges, or a mean with its sd and n."""
        for usual in _STAND_INS if len(self.headings.columns) > 1 else ():
            columns = {
                role: self._stated(side, role)
                or self._own(side, None, names, "role")
                or (None if shared else self._named(role) or self._spelled(names, "role"))
                for role, names in usual.items()
            }
            if all(columns.values()):
                first = next(iter(usual))
                return {"value" if role == first else role: each for role, each in columns.items() if each}
        return None

    def complete(self, values: dict[SideName, dict[str, Column]], matrix: Sequence[Column] = ()) -> Roles:
        """Adds the optional columns."""
        roles = Roles(values, self.ignored, matrix=list(matrix))
        self._add_where(roles)
        essential = roles.used - set(roles.where)
        for name, _ in self.stated:
            self._check_named(roles, "role", name, self.everything.all(name))
        taken = roles.used | self.overruled
        for role in SIDE_ROLES:
            if named := self._name(role):
                others = [
                    each
                    for each in self.everything.all(named)
                    if each not in essential or role in ("lower", "upper")
                ]
                self._check_named(roles, self._option(role), named, others)
                taken |= set(others)
        for role in SIDE_ROLES:
            self._add(roles, role, essential, taken)
        units = [name for name, role in self.stated if role == "unit"] or ["unit", "units"]
        free = [each for name in units for each in self.headings.all(name) if each not in roles.used]
        roles.unit = free[0] if free else None
        return roles

    def _add(self, roles: Roles, role: str, essential: set[Column], taken: set[Column]) -> None:
        option, usual = self._option(role), _USUAL.get(role, ())
        general = self._named(role)
        if not general and not self._name(role):
            general = self.headings.one(usual, option)
            general = None if general in taken else general
            if general and roles.shared and role not in ("rank", "cycle"):
                raise UnreadableFile(
                    f"{general.at(self.headings.row)} does not say which side it is for. Give "
                    f"`role={self.headings.spelling(general)}=strength_{role}` or the like for one side, "
                    f"apply it to both with `{option}`, or pass over it with `ignore`."
                )
        for side, own in roles.sides.items():
            by_side = self._own(side, own["value"], usual, option)
            column = self._stated(side, role) or (None if by_side in self.overruled else by_side) or general
            if column and column not in essential:
                own[role] = column

    def _add_where(self, roles: Roles) -> None:
        for each in self.options.where:
            name, equals, value = each.partition("=")
            if not equals or not name.strip():
                raise UnreadableFile(f"`where` is {quoted(each)}. Write COLUMN=VALUE, as in condition=dry.")
            column = self.everything.one([name.strip()], "where")
            self._check_named(roles, "where", name.strip(), [column] if column else [])
            if column:
                roles.where.setdefault(column, []).append(value.strip())

    def _check_named(self, roles: Roles, option: str, name: str, found: Sequence[Column]) -> None:
        if not found:
            values = {own["value"] for own in roles.sides.values()}
            others = listed(quoted(each.heading) for each in self.everything.columns if each not in values)
            roles.unmatched[f"{option}={name}"] = UnreadableFile(
                f"Row {self.headings.row} has no other column {quoted(name)}. Give `{option}` one of: "
                f"{others or 'none is left'}."
            )

    def _option(self, role: str) -> str:
        option = "group_by" if role == "group" else f"{role}_column"
        return option if option in FileOptions.model_fields else "role"

    def _name(self, role: str) -> str | None:
        option = self._option(role)
        return None if option == "role" else getattr(self.options, option)

    def _named(self, role: str) -> Column | None:
        """The column that an option gives this role for both sides."""
        if stated := self._stated(None, role):
            return stated
        name = self._name(role)
        column = self.headings.one([name], self._option(role)) if name else None
        return None if column in self.overruled else column

    def _stated(self, side: SideName | None, role: str) -> Column | None:
        wanted = f"{side}_{role}" if side else role
        return self.headings.one([name for name, each in self.stated if each == wanted], "role")

    def _own(self, side: SideName, values: Column | None, usual: Sequence[str], option: str) -> Column | None:
        """A column such as `strength_censored` or `Rank stress`."""
        owners = {side, spaced(values.heading if values else self.options.name(side))}
        forms = [
            form for owner in owners for role in usual for form in (f"{owner} {role}", f"{role} {owner}")
        ]
        return self._spelled(forms, option)

    def _spelled(self, forms: Sequence[str], option: str) -> Column | None:
        return self.headings.one(
            [name for form in forms for name in self.headings.spaced.get(form, ())], option
        )
