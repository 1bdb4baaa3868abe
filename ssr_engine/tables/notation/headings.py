"""Splits a column's heading into its name and its unit of measurement."""

import re
from functools import lru_cache

from ssr_engine.tables.names import folded, tidied
from ssr_engine.tables.notation.units import is_convertible, is_unit

_LONGEST_HEADING = 300
_BRACKETED = re.compile(r"(.*?) ?[(\[{]([^()\[\]{}]*)[)\]}]")
_SEPARATOR = re.compile(r" in |[ _,/:.-]{1,3}")
_JOINED_UNIT = re.compile(r"[a-z]{3}([kKM]N|[kKMG]Pa|Ksi|Psi|Lbf|Kgf|Kips?)$")
# Only after the name of a load is a lone t the tonne, and not a time.
_TONNES = re.compile(r"(?i:load|force|pull|tension|weight).*[ _,/](tf?)$")
_WORD = re.compile(r"[^\s_,;:()\[\]{}]+")


@lru_cache(maxsize=1 << 15)
def _split(heading: str) -> tuple[str, str | None]:
    """Return a heading's normalised, lower-case name, and the unit at its end or None if it has none."""
    text = tidied(heading)
    if match := _BRACKETED.fullmatch(text):
        return folded(match[1]).rstrip("_ "), match[2].strip() or None
    for gap in _SEPARATOR.finditer(text, 1):
        ending = text[gap.end() :]
        if is_convertible(ending) or (is_unit(ending) and gap[0][-1] not in ":.-"):
            return folded(text[: gap.start()]), ending
    return folded(text), None


def split_unit(heading: str) -> tuple[str, str | None]:
    """Return a heading's normalised, lower-case name, and the unit at its end or None if it has none.

    `Stress (MPa)`, `Stress / MPa` and `stress_MPa` all give `stress` and `MPa`. Any text in brackets at the
    end counts as a unit.
    """
    return _split(heading[:_LONGEST_HEADING])


def heading_words(heading: str) -> str:
    """Return a heading's lower-case name without its unit, with one space for each run of punctuation."""
    return re.sub(r"[\W_]+", " ", split_unit(heading)[0]).strip()


def has_unit(heading: str) -> bool:
    """Return whether a heading ends in a known unit of measurement."""
    return is_unit(split_unit(heading)[1] or "")


def heading_unit(heading: str) -> tuple[str | None, bool]:
    """Return the unit stated anywhere in a heading, or None, and whether that answer is certain.

    A unit after a number is not certainly the unit of the column's values, since `Strength at 5 kN` names a
    condition of the test. A heading with no unit gives `(None, True)`.
    """
    text = tidied(heading[:_LONGEST_HEADING])
    name, ending = split_unit(text)
    bracketed = bool(_BRACKETED.fullmatch(text))
    if is_convertible(text) and text not in ("n", "N"):
        return text, True
    if ending and is_unit(ending) and (bracketed or not name[-1:].isdigit()):
        return ending, True
    for word in _WORD.finditer(text):
        before = text[: word.start()]
        in_brackets = before[-1:] in ("(", "[", "{")
        # A lone N, or a word such as "bar", is a unit only where nothing else could stand.
        spelled_as_unit = len(word[0]) > 1 and word[0].lower() not in ("bar", "dan", "pa", "newton")
        after_number = before.rstrip(" _")[-1:].isdigit()
        if is_convertible(word[0]) and (in_brackets or spelled_as_unit or word[0] == ending):
            if not after_number:
                return word[0], True
            if not bracketed:
                return word[0], False
    if match := _JOINED_UNIT.search(text) or _TONNES.search(text):
        return match[1], True
    return (ending if bracketed else None), True
