"""Parses a spreadsheet's number format, such as `[<300]"<"0;0.0" MPa"`, into what each section shows.

The syntax is Excel's. xlsx and xls store it as it is, and `ods_styles` translates ods into it.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | (?P<space>_.) | (?P<fill>\*.)
    | \[(?P<condition>(?:<[=>]?|>=?|=)\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*\]
    | \[(?P<elapsed>h+|m+|s+)\] | \[(?P<red>red|color\ ?3)\] | \[\$(?P<symbol>[^-\]]*)[^\]]*\]
    | (?P<tag>\[[^\]]*\]?)
    | (?P<general>general|standard|g/\w+) | (?P<seconds>s+[.,]0+) | (?P<half_day>am/pm|a/p)
    | (?P<digits>\.?[0#?](?:[0#?,.]*[0#?])?\.?(?:e[-+][0#?]+|/[0-9#?]+)?)
    | (?P<calendar>y+|m+|d+|h+|s+) | (?P<text>@) | (?P<percent>%) | (?P<comma>,) | (?P<end>;) | (?P<literal>.)
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_NUMBER_TOKENS = ("digits", "general")
_UNSEEN_TOKENS = ("fill", "condition", "red", "tag")
_PER_DAY = {"h": 24, "m": 1440, "s": 86_400}

_Token = tuple[str, str]
"""The name of a group of `_TOKEN`, and its text."""


@dataclass(frozen=True)
class Section:
    """What one section of a format, between semicolons, shows."""

    kind: Literal["number", "text", "words", "date", "date_and_time", "time", "duration"]
    """A section of "words" shows them in place of the value. One of "text" is for cells that hold text."""
    before: str = ""
    after: str = ""
    """The words and signs on each side of the value. A section of words has only `before`."""
    digits: tuple[str, ...] = ()
    """The placeholders, alternating with any words between them: ("000", "-", "00") for `000-00`."""
    power_of_ten: int = 0
    """The value is shown times 10 to this power: 2 for a percent sign, and -3 for each trailing comma."""
    per_day: int = 1
    """24 for `[h]`, which shows a number of days as hours; and likewise for minutes and seconds."""
    condition: tuple[str, float] | None = None
    """The comparison and the limit that a value must meet, such as ("<=", 300)."""
    red: bool = False


def sections_of(code: str) -> list[Section]:
    """Parse an Excel number format into its sections, which semicolons separate. At most four are kept."""
    sections: list[list[_Token]] = [[]]
    for match in _TOKEN.finditer(code):
        kind = match.lastgroup or ""
        if kind == "end":
            sections.append([])
        else:
            sections[-1].append((kind, match[kind]))
    return [_section(tokens) for tokens in sections[:4]]


def _section(tokens: list[_Token]) -> Section:
    """Build the `Section` that describes one section of a number format, from that section's tokens."""
    condition = next((_condition(text) for kind, text in tokens if kind == "condition"), None)
    red = any(kind == "red" for kind, _ in tokens)
    tokens = [token for token in tokens if token[0] not in _UNSEEN_TOKENS]
    kinds = [kind for kind, _ in tokens]
    if "text" in kinds:
        at = kinds.index("text")
        return Section("text", _words(tokens[:at]), _words(tokens[at + 1 :]))
    # Beside a number, unquoted letters such as those of `0.0 mm` are words and not parts of a date.
    places = [at for at, kind in enumerate(kinds) if kind in _NUMBER_TOKENS]
    clock = [token for token in tokens if token[0] in ("calendar", "elapsed", "seconds", "half_day")]
    per_day = 1
    if not places and [kind for kind, _ in clock] == ["elapsed"]:
        places, per_day = [kinds.index("elapsed")], _PER_DAY[clock[0][1][0].casefold()]
    if not places:
        return Section(_clock_kind(clock) if clock else "words", _words(tokens), condition=condition, red=red)
    after = tokens[places[-1] + 1 :]
    commas = next((at for at, (kind, _) in enumerate(after) if kind != "comma"), len(after))
    digits = [tokens[places[0]][1]]
    for previous, place in pairwise(places):
        digits += [_words(tokens[previous + 1 : place]), tokens[place][1]]
    return Section(
        "number",
        _words(tokens[: places[0]]),
        _words(after[commas:]),
        tuple(digits),
        2 * kinds.count("percent") - 3 * commas,
        per_day,
        condition,
        red,
    )


def _condition(text: str) -> tuple[str, float]:
    """Split a condition such as `<=300` into its comparison and its limit."""
    limit = text.lstrip("<=>")
    return text.removesuffix(limit), float(limit)


def _clock_kind(tokens: list[_Token]) -> Literal["date", "date_and_time", "time", "duration"]:
    """Return which of a date, a date and time, a time of day or a duration these format tokens display."""
    if any(kind == "elapsed" for kind, _ in tokens):
        return "duration"
    letters = {text[0].casefold() if kind == "calendar" else "h" for kind, text in tokens}
    if not letters & {"h", "s"}:
        return "date"
    return "date_and_time" if letters & {"y", "d"} else "time"


def _words(tokens: list[_Token]) -> str:
    """Join format tokens into the literal text that they display. Padding such as `_)` gives a space."""
    return "".join(" " if kind == "space" else text for kind, text in tokens)
