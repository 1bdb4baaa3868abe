"""Lays out words for a terminal."""

import io
import os
import re
import shutil
import sys
import textwrap
import typing
from collections.abc import Iterator, Sequence

from app.cli.flags import as_flags
from ssr_engine.views.figures import SEVERITIES
from ssr_engine.views.summary import Words

_LABEL_WIDTH = 21
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "≥": ">=", "…": "...", "β": "beta"})
# A label from a table must not move the cursor or change the terminal's colours.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n|$)")


def print_words(words: Words, account: Sequence[str], *, with_tables: bool) -> None:
    """Print an answer: its sentence, its tables and figures, what was read, and its warnings."""
    say("\n".join(_lines(words, account, with_tables)), sys.stdout)


def _lines(words: Words, account: Sequence[str], with_tables: bool) -> Iterator[str]:
    """Yield the answer's lines, wrapped to the terminal's width."""
    width = min(max(shutil.get_terminal_size((110, 24)).columns, 60), 120)

    def wrapped(label: str, text: str, indent: int) -> str:
        return textwrap.fill(
            text, width, initial_indent=label, subsequent_indent=" " * indent, break_on_hyphens=False
        )

    yield words.sentence
    yield from (wrapped("", advice, 0) for advice in words.advice)
    for table in words.tables if with_tables else ():
        yield from ("", *(re.sub("[\t\r\n]", " ", line) for line in table.as_text()))
    rows = [*words.rows, *(("" if at else "Read", line) for at, line in enumerate(account))]
    yield ""
    indent = max([_LABEL_WIDTH, *(len(label) + 2 for label, _ in rows)])
    yield from (wrapped(label.ljust(indent), text, indent) for label, text in rows)
    for warning in words.warnings:
        yield ""
        yield wrapped(f"{SEVERITIES[warning.severity]}: ", f"{as_flags(warning.message)} [{warning.code}]", 2)


def say(text: str, stream: typing.TextIO) -> None:
    """Print text safely, replacing control characters and any that the stream's encoding lacks.

    If the pipe has been closed, as by `head`, print nothing. The command then still writes its files, and
    exits with its verdict.
    """
    encoding = stream.encoding if isinstance(stream, io.TextIOWrapper) else "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_PLAIN_SIGNS)
    try:
        print(_CONTROL.sub(" ", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        # Python flushes the stream again as it exits, which would fail in the same way.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
