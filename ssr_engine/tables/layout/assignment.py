"""Gives each column of a header its role, from the options and the usual headings."""

from collections.abc import Mapping, Sequence

from ssr_engine.tables.columns.column import Column, ColumnIndex
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.column_roles import STATISTIC_NAMES, ColumnRoles, SideColumns
from ssr_engine.tables.layout.header_rows import HeaderRows
from ssr_engine.tables.layout.stated_roles import split_where, stated_roles
from ssr_engine.tables.notation.headings import heading_words
from ssr_engine.tables.notation.units import is_convertible
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.roles import ROLES, Role

ValueColumns = Mapping[SideName, Mapping[str, Column]]
"""For each side: its `value` column, its `sample` column in a long table, and the rest of a range or summary.
"""

# Without a column of values, these sets of columns stand in for it. The first of each takes its place.
_STAND_INS = ({"upper": ("upper",), "lower": ("lower",)}, STATISTIC_NAMES)


class RoleFinder:
    """Looks for the sides' columns in one header."""

    def __init__(self, header: HeaderRows, options: FileOptions) -> None:
        self.header, self.options, self._stated = header, options, stated_roles(options)
        self._all = everything = ColumnIndex(header.row, header.columns)
        by_role = [stated for stated in self._stated if stated.option == "role"]
        self._given_by_role = {
            column
            for stated in by_role
            if stated.role != "ignore"
            for column in everything.matching(stated.name)
        }
        names = [stated.name for stated in self._stated if stated.role == "ignore"]
        self._ignored = {column for name in names for column in everything.loosely_matching(name)}
        self._ignored -= self._given_by_role
        kept = [column for column in header.columns if column not in self._ignored]
        self.index = ColumnIndex(header.row, kept) if self._ignored else everything
        """The columns that are not ignored."""

    def value_columns(self, sides: Sequence[SideName]) -> ValueColumns | None:
        """Return each side's columns of values by role, or None if the header does not name them.

        A side has a `value` column, and in a long table also the `sample` column that says which side a row
        is of. The columns of a range or of summary statistics may take the place of the values; see
        `stand_ins`.
        """
        options, index = self.options, self.index
        sample, value = options.sample_column or "sample", options.value_column or "value"
        asked_long = bool(options.sample_column or options.value_column)
        is_long = bool(index.matching(sample) and index.matching(value))
        is_wide = not asked_long and all(index.matching(options.name(side)) for side in sides)
        if is_long and is_wide:
            raise UnreadableFile(
                f"Row {index.row} has the columns of both a wide and a long table. Give "
                "`value_column=value` to read the long one, or `ignore=value` to read the wide one."
            )
        # With one side, a column `sample` may only number the specimens.
        grouped = not is_wide and (is_long or bool(options.sample_column) or len(sides) == 2)
        labels = index.only([sample], "sample_column") if grouped else None
        if not labels and asked_long and (options.sample_column or len(sides) == 2):
            return None
        found: dict[SideName, dict[str, Column]] = {}
        for side in sides:
            option, name = ("value_column", value) if labels or asked_long else (side, options.name(side))
            if column := index.only([name], option):
                found[side] = {"value": column}
            elif not getattr(options, option) and (
                columns := self.stand_ins(side, wide=len(sides) == 2 and not labels)
            ):
                found[side] = columns
            else:
                return None
            found[side] |= {"sample": labels} if labels else {}
        if is_wide and len(found) == 2 and found["stress"] == found["strength"]:
            raise UnreadableFile(f"`stress` and `strength` both name {found['stress']['value']}. Change one.")
        return found

    def stand_ins(self, side: SideName, *, wide: bool) -> dict[str, Column] | None:
        """Return, by role, the columns that give a side's data as ranges or as summary statistics.

        These are the upper and lower ends of ranges, or a mean, an sd and an n. The upper end or the mean
        gets the role `value`. Return None if neither set is complete. In a `wide` table, a column counts only
        if its heading or an option ties it to this side.
        """
        for headings in _STAND_INS if len(self.index.columns) > 1 else ():
            found = {}
            for role, names in headings.items():
                column = self._first(self._stated_columns(role, side)) or self._of_side(
                    side, None, names, "role"
                )
                if not column and not wide:
                    column = self._first(self._stated_columns(role, None)) or self._by_words(names, "role")
                if column:
                    found["value" if role == next(iter(headings)) else role] = column
            if len(found) == len(headings):
                return found
        return None

    def all_roles(self, values: ValueColumns, matrix: Sequence[Column] = ()) -> ColumnRoles:
        """Give the other columns their roles, and return these together with the columns of `values`.

        A role comes from an option, or else from a usual heading such as `censored`. `matrix` holds the sets'
        columns if the table is a matrix of cycles by sets.
        """
        essential = {*matrix, *(column for columns in values.values() for column in columns.values())}
        named = {
            side: {role: {column.key: column} for role, column in values[side].items()} for side in values
        }
        stated = {column for stated in self._stated for column in self._all.matching(stated.name)}
        is_wide = len(values) == 2 and "sample" not in values["stress"]
        by_heading, sideless, taken = set(), {}, essential | stated
        for role in ROLES.values():
            for_both = self._stated_columns(role.name, None)
            for side, value in ((side, columns["value"]) for side, columns in values.items()):
                columns = self._stated_columns(role.name, side)
                columns = {**for_both, **columns} if role.several else columns
                usual = (
                    None
                    if columns
                    else self._by_heading(role, side, value, taken, stated_for_both=bool(for_both))
                )
                if usual and is_wide and not role.suits_both_sides and self._names_no_side(role, usual):
                    sideless[usual] = role.name
                    continue
                by_heading |= {usual} if usual else set()
                columns = columns or ({usual.key: usual} if usual else for_both)
                if columns := {name: column for name, column in columns.items() if column not in essential}:
                    named[side][role.name] = columns
        sides = {side: SideColumns(columns) for side, columns in named.items()}
        return ColumnRoles(
            sides, frozenset(self._ignored), self._where(), tuple(matrix), frozenset(by_heading), sideless
        )

    def _stated_columns(self, role: str, side: SideName | None) -> dict[str, Column]:
        """Return the columns to which the options give this role, for `side` or, if that is None, for both.

        Each key is the name that the option used, or `@1`, `@2` and so on for columns from the option `role`.
        """
        statements = [stated for stated in self._stated if (stated.role, stated.side) == (role, side)]
        by_role = [stated.name for stated in statements if stated.option == "role"]
        several, columns = role in ROLES and ROLES[role].several, dict[str, Column]()
        for names in [[name] for name in by_role] if several else [by_role]:
            if column := self.index.only(names, "role"):
                # Such columns are matched between the sides by their order, since their headings may differ.
                columns[f"@{len(columns) + 1}"] = column
        for stated in statements if several or not columns else ():
            column = self.index.only([stated.name], stated.option) if stated.option != "role" else None
            # A column of labels can serve twice, as when each lot is a group. An option with a value only
            # supplies that value if `role` has said whose column it is.
            twice = ROLES[role].content == "label" and not self._has_role_for_a_side(column, ROLES[role])
            free = column not in self._given_by_role or twice
            if column and free and column not in columns.values():
                columns[stated.name] = column
        return columns

    def _has_role_for_a_side(self, column: Column | None, role: Role) -> bool:
        """Return whether the option `role` gives `column` this role, and the role's own option takes a value.

        Such an option is written `COLUMN=VALUE`. It then only supplies the value, and does not assign the
        column.
        """
        stated = (stated for stated in self._stated if (stated.option, stated.role) == ("role", role.name))
        return role.option_has_value and any(column in self._all.matching(one.name) for one in stated)

    def _by_heading(
        self, role: Role, side: SideName, value: Column, taken: set[Column], *, stated_for_both: bool
    ) -> Column | None:
        """Return the column whose heading gives it this role for `side`, or None if there is none.

        A heading that names the side, such as `strength_censored`, comes first. The role's plain heading,
        such as `censored`, counts only if no option has named a column for the role. Columns in `taken` are
        passed over.
        """
        option = role.option or "role"
        column = self._of_side(side, value, role.headings, option)
        if column and column not in taken:
            return column
        if stated_for_both or (role.option and getattr(self.options, role.option)):
            return None
        usual = [
            column for name in role.headings for column in self.index.matching(name) if column not in taken
        ]
        if role.name == "unit":
            return self._unit_column(value, usual, taken)
        return self.index.only_of(usual, option)

    def _unit_column(self, value: Column, headed: Sequence[Column], taken: set[Column]) -> Column | None:
        """Return the column that gives the units of measurement of the `value` column, or None.

        That is the next column to the right, if it holds units or is in `headed` and is not `taken`.
        Otherwise it is the only column in `headed`, which lists the columns with a heading such as `unit`.
        """
        beside = next((column for column in self.index.columns if column.index == value.index + 1), None)
        if beside and beside not in taken:
            texts = {cell_text(cell) for cell in self.header.first_cells(beside)} - {""}
            # A column of N alone may mean "no".
            named = not beside.heading or "unit" in heading_words(beside.heading)
            if beside in headed or (
                texts and all(map(is_convertible, texts)) and (named or texts - {"N", "n"})
            ):
                return beside
        return self.index.only_of(headed, "role")

    def _names_no_side(self, role: Role, column: Column) -> bool:
        """Return whether a column has the role's plain heading, such as `censored`, that names neither side.

        This is always False for the role `unit`.
        """
        return role.name != "unit" and any(column in self.index.matching(name) for name in role.headings)

    def _where(self) -> dict[Column, list[str]]:
        """Return, for each column that the row filter `where` names, the labels of the rows to keep."""
        wanted: dict[Column, list[str]] = {}
        for name, label in map(split_where, self.options.where):
            if column := self._all.only([name], "where"):
                wanted.setdefault(column, []).append(label)
        return wanted

    def _of_side(
        self, side: SideName, value: Column | None, names: Sequence[str], option: str
    ) -> Column | None:
        """Return the column whose heading joins one of `names` to the side's name, or None if none does.

        An example is `strength_censored`. The words may come in either order, and the heading of the side's
        `value` column may replace the side's name. If several columns fit, refuse and ask for `option`.
        """
        owners = dict.fromkeys((side, heading_words(value.heading if value else self.options.name(side))))
        forms = [
            form for owner in owners for name in names for form in (f"{owner} {name}", f"{name} {owner}")
        ]
        return self._by_words(forms, option)

    def _by_words(self, forms: Sequence[str], option: str) -> Column | None:
        """Return the column whose name, without its unit and punctuation, is one of `forms`, or None.

        If several columns fit, refuse and ask the user to choose with `option`.
        """
        return self.index.only_of(
            [column for form in forms for column in self.index.by_words.get(form, ())], option
        )

    @staticmethod
    def _first(columns: Mapping[str, Column]) -> Column | None:
        """Return the first of these columns, or None if there is none."""
        return next(iter(columns.values()), None)
