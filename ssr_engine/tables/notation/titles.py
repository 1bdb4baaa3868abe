"""Finds a column's unit of measurement in the lines above its header, such as `Y_Unit_Label  kN`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ssr_engine.tables.formats.grid import Cell, Row, cell_text
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.headings import heading_unit
from ssr_engine.tables.notation.numbers import is_number
from ssr_engine.tables.notation.units import is_convertible, is_unit, lone_unit

_LONGEST_LINE = 1000
_MENTION = re.compile(
    r"(?P<lead>\b(?:in|en|units?|are|is) |[(\[{:=;/,] ?|^)"
    r"(?P<unit>[^\s\d()\[\]{}:;,=][^\s()\[\]{}:;,=]*?(?: (?:m|mm|ft|in|lbf?)(?= ?(?:$|[)\]};,.])))?)"
    r"(?=\.?(?:$|[\s)\]};,]))(?![)\]}]? ?[:;=]? ?[-+]?\.?\d)",
    re.IGNORECASE,
)
_TAGGED = re.compile(r"<(\w+)>([^<>]*)</\1>")
_SPEAKS_OF_UNITS = re.compile(r"unit|einheit|unid|eenheid|\buom\b|\b(?:values|data|readings|results)\b")
_ONLY_SPEAKS_OF_UNITS = re.compile(r"(?:y )?(?:units?|einheit)(?: label)?|(?:all )?(?:values|data)(?: are)?")

# How surely a mention gives a column's unit, from the surest down.
_NAMED, _ALIGNED, _LABELLED, _IN_A_TITLE = range(4)


class UnitMention(NamedTuple):
    """A unit in a line above the header."""

    rank: int
    unit: str
    row: int

    @property
    def certain(self) -> bool:
        """Whether the line gives it as the unit of the data, and not just of something in a title."""
        return self.rank < _IN_A_TITLE


def units_above(
    lines: Sequence[Row], index: int, names: Sequence[str], other_names: Sequence[str]
) -> list[UnitMention]:
    """Return the most reliable mentions of a column's unit in the rows above the table's header.

    The column is at `index` and is known by `names`. From the most reliable down, a row may give the unit
    after the column's name, in the cell above the column, after a word such as "Unit", or in a title. Only
    mentions of the best rank found are returned, and units of force, stress or torque displace all others. A
    quantity such as `50 kN` does not count, nor does a unit given after one of `other_names`.
    """
    found = []
    for number, cells in lines:
        in_cells = sum(bool(lone_unit(cell_text(cell))) for cell in cells if cell != "")
        above = _unit_in_cell(cells, index, in_cells, is_last_line=number == lines[-1][0])
        for subject, unit, in_a_phrase in _mentions(cells):
            if _has_any(subject, names):
                found.append(UnitMention(_NAMED, unit, number))
            elif _has_any(subject, other_names):
                above = None if in_cells == 1 and above == unit else above
            elif in_cells > 1 or not (is_convertible(unit) or _ONLY_SPEAKS_OF_UNITS.fullmatch(subject)):
                continue
            elif _SPEAKS_OF_UNITS.search(subject) or not subject:
                found.append(UnitMention(_LABELLED, unit, number))
            elif in_a_phrase:
                found.append(UnitMention(_IN_A_TITLE, unit, number))
        found += [UnitMention(_ALIGNED, above, number)] if above else []
    found = [mention for mention in found if is_convertible(mention.unit)] or found
    best = min((mention.rank for mention in found), default=None)
    return [mention for mention in found if mention.rank == best]


def _unit_in_cell(cells: Sequence[Cell], index: int, unit_cells: int, *, is_last_line: bool) -> str | None:
    """Return the unit in cell `index` of a row above the header, or None if the cell gives no unit.

    The row must be a row of units or, if it is the last row above the header, a row of upper headings.
    `unit_cells` is the number of its cells that hold only a unit.
    """
    text = cell_text(cells[index]) if index < len(cells) else ""
    if not text or any(map(is_number, cells)):
        return None
    if unit := lone_unit(text):
        labelled = _SPEAKS_OF_UNITS.search(folded(cell_text(cells[0])))
        alone = all(cell in ("", "-") for at, cell in enumerate(cells) if at != index)
        return (
            unit
            if is_unit(unit) and (unit_cells > 1 or ((labelled or alone) and is_convertible(unit)))
            else None
        )
    unit, certain = heading_unit(text)
    heads = is_last_line and sum(cell != "" for cell in cells) > 1
    return unit if heads and certain and unit and is_unit(unit) else None


def _mentions(cells: Sequence[Cell]) -> Iterator[tuple[str, str, bool]]:
    """Yield (subject, unit, in_a_phrase) for each unit of measurement that a row's text mentions.

    The subject is the words before the unit, in lower case. `in_a_phrase` is whether "in", "en", a slash or
    an opening bracket introduces the unit, as in "Loads in kN".
    """
    line = " ; ".join(cell_text(cell) for cell in cells if cell != "")[:_LONGEST_LINE].lstrip("# ")
    line, start = _TAGGED.sub(r"\1: \2 ; ", line), 0
    for match in _MENTION.finditer(line):
        unit, before = match["unit"], line[start : match.start("unit")]
        in_a_phrase = bool(re.match(r"in |en |[(\[{/]", match["lead"], re.IGNORECASE))
        after_number = not in_a_phrase and re.search(r"\d ; $", before)
        if is_unit(unit) and unit not in ("n", "in") and not after_number:
            words = re.sub(r"[\W_]+", " ", folded(before)).strip()
            yield re.sub(r"(?:^| )(?:in|en)$", "", words), unit, in_a_phrase
            start = match.end()


def _has_any(subject: str, names: Sequence[str]) -> bool:
    """Return whether the text `subject` contains any of the names, or its plural, as whole words."""
    return any(f" {name}{ending} " in f" {subject} " for name in names if name for ending in ("", "s", "es"))
