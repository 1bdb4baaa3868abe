"""The reader's refusal. Its messages put an option in backticks, as `name` or `name=value`."""

from collections.abc import Iterable
from itertools import islice

from ssr_engine.errors import Refusal
from ssr_engine.tables.account import Account

_LONGEST_ECHO = 40
_MOST_LISTED = 12


class UnreadableFile(Refusal):
    """The file cannot be read without guessing."""

    code = "unreadable_file"
    account: Account | None = None
    """What had been made out of the file by then."""


def printable(cell: object, longest: int = _LONGEST_ECHO) -> str:
    """A user's text, short enough to echo, and with no control character for a terminal to obey."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:longest])
    return f"{shown}…" if len(text) > longest else shown


def quoted(cell: object) -> str:
    return f'"{printable(cell)}"'


def listed(items: Iterable[str]) -> str:
    first = list(islice(items, _MOST_LISTED + 1))
    return ", ".join(first[:_MOST_LISTED]) + (", …" if len(first) > _MOST_LISTED else "")
