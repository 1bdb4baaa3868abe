"""The reader's refusal. Its messages put an option in backticks, as `name` or `name=value`."""

from collections.abc import Iterable, Sequence
from itertools import islice

from ssr_engine.errors import Fault, Refusal
from ssr_engine.tables.account import Account

_LONGEST_ECHO = 40
_MOST_LISTED = 12


class UnreadableFile(Refusal):
    """The file cannot be read without guessing."""

    code = "unreadable_file"
    account: Account | None = None
    """What had been read from the file by then."""

    def __init__(
        self, message: str, pointer: str = "", faults: Sequence[Fault] = (), *, about: object = None
    ) -> None:
        """Create the refusal. `about` is the column at fault, which the `account` then marks as doubted."""
        super().__init__(message, pointer, faults)
        self.about = about


def printable(cell: object, longest: int = _LONGEST_ECHO) -> str:
    """Return a user's text, short enough to echo, and with no control character for a terminal to obey."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:longest])
    return f"{shown}…" if len(text) > longest else shown


def quoted(cell: object) -> str:
    """Return a user's text in quotes, made safe and short for a message."""
    return f'"{printable(cell)}"'


def listed(items: Iterable[str]) -> str:
    """Join the first dozen items with commas, and end with an ellipsis if there are more."""
    first = list(islice(items, _MOST_LISTED + 1))
    return ", ".join(first[:_MOST_LISTED]) + (", …" if len(first) > _MOST_LISTED else "")
