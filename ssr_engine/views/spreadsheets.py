"""Writes CSV that a spreadsheet opens safely. Every CSV of the project is written through this module."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

# A spreadsheet reads a cell as a formula after = + - @, and as a number, a date or a truth value if it can.
_NOT_TEXT = re.compile(
    r"(?![^\W\d_])|(true|false)\s*$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d", re.I
)
# Where it splits on semicolons or tabs, a cell can also begin inside a name.
_INNER_FORMULA = re.compile(r'([;\t\r\n])(?=[\s"]*[=+\-@])')


def as_text(text: str | None) -> str:
    """Return a user's text marked so that a spreadsheet neither runs it nor turns it into a number or a date.

    The mark is a leading apostrophe, which is the spreadsheets' own.

    >>> print(as_text("bracket"), as_text("007"), as_text("a;=6*7;"))
    bracket '007 a;'=6*7;
    """
    if not text:
        return ""
    return ("'" if _NOT_TEXT.match(text) else "") + _INNER_FORMULA.sub(r"\1'", text)


def csv_lines(rows: Iterable[Sequence[Any]]) -> bytes:
    """Return rows as lines of CSV in UTF-8. None is an empty cell, and a list is joined by spaces."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="replace")


def byte_order_mark(lines: bytes) -> bytes:
    """Return what must go before these lines: the byte-order mark, unless they are plain ASCII.

    Excel needs the mark to read UTF-8, while some programs take it for part of the first column's name.
    """
    return b"" if lines.isascii() else "\ufeff".encode()


def csv_file(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> bytes:
    """Return a whole CSV file, with these columns of each row."""
    lines = csv_lines([columns, *([row.get(column) for column in columns] for row in rows)])
    return byte_order_mark(lines) + lines


def _cell(value: Any) -> Any:
    """Return a value as a CSV cell: a flag as true or false, and a list joined by spaces."""
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(map(str, value)) if isinstance(value, list) else value
