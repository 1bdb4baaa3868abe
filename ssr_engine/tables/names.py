"""Matches the names of columns and groups as people write them, and finds the unit in one."""

import re
import unicodedata

_BRACKETED = re.compile(r"(.*?) ?[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?: in |[ _,/]{1,3})([^ _,]+)")
_UNIT = re.compile(
    r"[kmgμ]?(?:pa|n|nm|v|w|j|g|m|hz)|[kmμ]a|m?bar|[kmp]si|lbf?|kips?|kgf|n/(?:mm|m)\^?2|cm|in"
    r"|°[cf]|%|[mμ]?s|sec|seconds|min|minutes|h|hrs?|hours|days|years|cycles|miles",
    re.IGNORECASE,
)
_LONGEST_NAME = 300


def _tidied(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").split())


def folded(text: str) -> str:
    """Without differences of letter case, spacing or Unicode form."""
    return _tidied(text).casefold()


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Stress (MPa)`, `Stress / MPa` and `stress_MPa` all give `stress` and `MPa`."""
    text = _tidied(heading[:_LONGEST_NAME])
    if match := _BRACKETED.fullmatch(text):
        return folded(match[1]).rstrip("_ "), match[2].strip() or None
    if (match := _SUFFIXED.fullmatch(text)) and _UNIT.fullmatch(match[2]):
        return folded(match[1]), match[2]
    return folded(text), None


def spaced(heading: str) -> str:
    """The name without its unit, with one space for each run of punctuation."""
    return re.sub(r"[\W_]+", " ", split_unit(heading)[0]).strip()


def has_unit(heading: str) -> bool:
    return bool(_UNIT.fullmatch(split_unit(heading)[1] or ""))


def lone_unit(cell: str) -> str | None:
    """The unit, if the cell holds nothing else."""
    text = _tidied(cell[:_LONGEST_NAME])
    match = _BRACKETED.fullmatch(text)
    if match and not match[1] and any(letter.isalpha() or letter == "%" for letter in match[2][:2]):
        return match[2].strip()
    return text if _UNIT.fullmatch(text) else None


def same_unit(first: str, second: str) -> bool:
    """Letter case is free, except between milli and mega, as in mN and MN."""
    if first[0] != second[0] and first[0] in "mM" and first[1:2].isupper() and first[1:] == second[1:]:
        return False
    return folded(first).replace(" ", "") == folded(second).replace(" ", "")
