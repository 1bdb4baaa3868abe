"""Inspects the columns that have no role: what is certain is read, and the rest is refused or warned of."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, printable
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.censoring import are_all_flags, are_yes_or_no, has_flag_word
from ssr_engine.tables.notation.headings import has_unit, heading_words
from ssr_engine.tables.options import SideName
from ssr_engine.tables.roles import ROLES
from ssr_engine.tables.unused_columns import clues
from ssr_engine.tables.unused_columns.clues import Clue
from ssr_engine.tables.unused_columns.comparison import SideValues, UnusedColumn, side_values
from ssr_engine.tables.unused_columns.running_counts import numbers_the_rows
from ssr_engine.tables.values.table import Table

_LOT_NAME = re.compile(
    r"(?:^| )(?:lots?|lote|lotto|los|batch(?:es)?|heat|melt|charge|schmelze)"
    r"(?: ?(?:id|no|nr|num|nummer|number|code|name|label|ref|\d))?$"
)
_SURELY_COUNTS = {"qty", "quantity", "freq", "frequency", "counts", "number in state"}
_CODES = {
    "censored": "unread_flags",
    "count": "unread_counts",
    "survivors_count": "unread_counts",
    "": "missing_values",
}
_MOST_WARNINGS = 8
_MOST_WORDS_ADVISED = 5
_MOST_ROLES_INFERRED = 3


@dataclass(frozen=True)
class _Finding:
    """What one unused column suggests."""

    column: Column
    clues: dict[SideName, Clue]
    words: set[str]
    """Its distinct cells, on the rows of any side."""
    repeats: bool
    """Whether any cell occurs more than once."""
    crowded: bool
    """Whether the table has many other measurements."""


def inspect_unused_columns(table: Table, sides: Mapping[SideName, Positions], ledger: Ledger) -> Table:
    """Return the table with a role given to each unused column whose content makes that role certain.

    Warn of other unused columns that may hold censoring flags, counts, lots or further values. Refuse one
    whose heading says that it holds counts or flags.
    """
    findings = _findings(table, sides)
    # One role can make another certain, as survivors do their counts.
    for _ in range(_MOST_ROLES_INFERRED):
        adopted = next(
            filter(None, (_with_certain_role(table, finding, ledger) for finding in findings)), None
        )
        if not adopted:
            break
        table, findings = adopted, _findings(adopted, sides)
    limit = len(ledger.entries) + _MOST_WARNINGS
    for finding in findings:
        _refuse_by_heading(table, finding)
        if len(ledger.entries) < limit:
            _warn(table, finding, ledger)
    return table


def _findings(table: Table, sides: Mapping[SideName, Positions]) -> list[_Finding]:
    """Compare every unused column with each side's values, and return the roles that each may have."""
    compared = [side_values(table, side, positions) for side, positions in sides.items()]
    others = _count_other_measurements(table, compared[0])
    named = bool(table.options.value_column or any(map(table.options.chosen, sides)))
    crowded, alone = others > (1 if named else 2), others <= 1 and not named
    findings = []
    for column in with_checkpoints(table.unused_columns):
        on_sides = [found for side in compared if (found := UnusedColumn(table, column, side)).filled.any()]
        found_clues = {
            found.side.name: clue for found in on_sides if (clue := _best_clue(found, crowded, alone))
        }
        words = {word for found in on_sides for word in found.words}
        repeats = any(len(set(found.words) - {""}) < found.filled.sum() for found in on_sides)
        suspicious = len(words) <= _MOST_WORDS_ADVISED
        findings.append(_Finding(column, found_clues, words if suspicious else set(), repeats, crowded))
    return findings


def _count_other_measurements(table: Table, side: SideValues) -> int:
    """Count the unused columns that hold measurements, not counts or row numbers; stop counting at three."""

    def is_measurement(column: Column) -> bool:
        found = UnusedColumn(table, column, side)
        if found.numbers is None or clues.COUNT_NAME.fullmatch(found.name):
            return False
        numbers = found.numbers[found.numbers == found.numbers]
        return len(set(numbers.tolist())) > 2 and not numbers_the_rows(numbers)

    return len(list(islice(filter(is_measurement, with_checkpoints(table.unused_columns)), 3)))


def _best_clue(column: UnusedColumn, crowded: bool, alone: bool) -> Clue | None:
    """Return the best guess at an unused column's role for one side, or None if nothing suggests a role.

    The roles are tried in the order flags, ends of ranges, counts, survivors. The first certain clue is
    returned, or else the first uncertain one. The last resort is `stand_in_clue`.
    """
    found = [clues.flags_clue(column, crowded=crowded)]
    if not column.table.roles.matrix:
        found += [
            clues.range_ends_clue(column, crowded=crowded),
            clues.counts_clue(column, crowded=crowded),
            clues.survivors_clue(column, crowded=crowded, alone=alone),
        ]
    best = max(filter(None, found), key=lambda clue: clue.certain, default=None)
    return best or (None if column.table.roles.is_wide else clues.stand_in_clue(column, crowded=crowded))


def _with_certain_role(table: Table, finding: _Finding, ledger: Ledger) -> Table | None:
    """Return a copy of the table in which the finding's column has the role that its clues make certain.

    Record a note that the role was inferred. Return None if the clues do not settle one role.
    """
    roles, column, found = table.roles, finding.column, finding.clues
    if roles.is_wide:
        # Where each row holds both sides, only flags on tied values can show which side they are for.
        found = {side: clue for side, clue in found.items() if clue.tied and column not in roles.sideless}
    certain = all(clue.certain and clue.role not in roles.sides[side] for side, clue in found.items())
    if not certain or len({clue.role for clue in found.values()}) != 1 or (roles.is_wide and len(found) > 1):
        return None
    role = next(iter(found.values())).role
    if role == "count" and len(found) < len(roles.sides):
        return None
    for side in found:
        roles = roles.with_role(side, role, column)
    words = frozenset(word for clue in found.values() for word in clue.censoring_words)
    message = (
        f"{column.capitalised} was given the role {role} for the {' and the '.join(found)}, from its "
        f"content. `ignore={table.index.option_name(column)}` leaves it out."
    )
    ledger.note("role_inferred", message, about=column)
    return replace(table, roles=replace(roles, censoring_words={**roles.censoring_words, column: words}))


def _refuse_by_heading(table: Table, finding: _Finding) -> None:
    """Refuse an unused column whose heading says that it holds counts or flags."""
    column, sides = finding.column, table.roles.sides.values()
    name, place = folded(column.heading), column.at(table.header.row)
    if role := table.roles.sideless.get(column):
        message = (
            f"{place} does not say which side it is for. Give "
            f"`role={table.index.option_name(column)}=strength_{role}` or the like for one side, apply it to "
            f"both with `{ROLES[role].option}`, or leave it out with `ignore`."
        )
    elif name in _SURELY_COUNTS and not any("count" in columns for columns in sides):
        message = (
            f"{place} may count the specimens of each row. Name it with `count_column`, or leave it out with "
            "`ignore`."
        )
    elif clues.CENSORING_HINT.search(name) and _may_be_flags(table, finding) and has_flag_word(finding.words):
        message = f"{place} may mark censored specimens. {_flags_remedy(table, column)}"
    else:
        return
    raise UnreadableFile(message, about=column)


def _may_be_flags(table: Table, finding: _Finding) -> bool:
    """Return whether some side has no column of censoring flags, and this column has no integer above 2.

    Only the `words` of the finding are examined.
    """
    lacking = any(not columns.keys() & {"censored", "status"} for columns in table.roles.sides.values())
    return lacking and not {word for word in finding.words if word.isdecimal()} - {"0", "1", "2"}


def _flags_remedy(table: Table, column: Column) -> str:
    """Return the sentences that tell how to read a column as flags, or to ignore it."""
    one_side = (
        f" For one side alone, give `role={table.index.option_name(column)}=strength_censored` or the like."
    )
    return (
        "Name it with `censored_column` if 1 is censored or `status_column` if 1 is a failure, or leave it "
        f"out with `ignore`.{one_side * table.roles.is_wide}"
    )


def _warn(table: Table, finding: _Finding, ledger: Ledger) -> None:
    """Record a serious warning if an unused column may hold lots, censoring flags, counts or more values."""
    column, roles = finding.column, table.roles
    names_lots = any(_LOT_NAME.search(heading_words(name)) and not has_unit(name) for name in column.names)
    # Among many measurements, a column of yes and no is most likely one more of them.
    flags = are_all_flags(finding.words) and not (finding.crowded and are_yes_or_no(finding.words))
    if not (names_lots or finding.clues or flags):
        return
    name = table.index.option_name(column)
    otherwise = f"If it does not matter, give `ignore={name}`."
    if names_lots and finding.repeats and not all("lot" in columns for columns in roles.sides.values()):
        option = f"role={name}=strength_lot" if roles.is_wide else f"lot_column={name}"
        message = (
            f"{column.capitalised} seems to name lots, and was ignored. Values of one lot resemble each "
            f"other, so pooling them can put the bound too high. Give `{option}`. {otherwise}"
        )
        ledger.warn("unread_lots", message, about=column)
    elif finding.clues:
        # A column most often follows the values that it belongs to.
        distance = {
            side: abs(column.index - roles.sides[side]["value"].index - 0.4) for side in finding.clues
        }
        side, clue = max(finding.clues.items(), key=lambda item: (item[1].tied, -distance[item[0]]))
        subject = f"Judged against the {side}, it" if len(roles.sides) == 2 else "It"
        message = (
            f"{column.capitalised} was ignored. {subject} {clue.reason}. {_remedy(table, name, side, clue)} "
            f"{otherwise}"
        )
        ledger.warn(_CODES.get(clue.role, "unread_values"), message, side=side, about=column)
    elif flags and _may_be_flags(table, finding):
        message = (
            f"{column.at(table.header.row)} may mark censored specimens, and was ignored. "
            f"{_flags_remedy(table, column)}"
        )
        ledger.warn("unread_flags", message, about=column)


def _remedy(table: Table, name: str, side: SideName, clue: Clue) -> str:
    """Return the sentence with the options that would give a column the role of its clue."""
    if not clue.role:
        return "If those specimens outlasted the test, write the value that each reached, as in >2000."
    options = [f"role={name}={f'{side}_' * table.roles.is_wide}{clue.role}"]
    options += [
        f"censored_mark={printable(word, 200)}" for word in clue.censoring_words[:_MOST_WORDS_ADVISED]
    ]
    options += [f"left_censored={side}"] * clue.below
    marked = "values below a limit" if clue.below else "specimens that outlasted the test"
    meaning = {
        "censored": f"If it marks {marked}",
        "count": "If they count the specimens of each row",
        "survivors_count": "If they count the survivors",
    }.get(clue.role, "If so")
    more = ", and likewise for its other marks" * (len(clue.censoring_words) > _MOST_WORDS_ADVISED)
    return f"{meaning}, give {' and '.join(f'`{option}`' for option in options)}{more}."
