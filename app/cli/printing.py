"""Lays out an answer for a terminal, or as JSON."""

import io
import json
import shutil
import sys
import textwrap
import typing
from collections.abc import Iterator, Sequence

from app.api.problems import refusal_problem
from app.cli.flags import as_flags
from ssr_engine.errors import Refusal
from ssr_engine.schemas.base import Caution
from ssr_engine.views.cases import Case
from ssr_engine.views.figures import SEVERITIES
from ssr_engine.views.summary import Words

_LABEL_WIDTH = 21


def print_words(words: Words, account: Sequence[str], *, with_tables: bool) -> None:
    say("\n".join(_lines(words, account, with_tables)), sys.stdout)


def _lines(words: Words, account: Sequence[str], with_tables: bool) -> Iterator[str]:
    width = min(max(shutil.get_terminal_size((110, 24)).columns, 60), 120)

    def wrapped(label: str, text: str, indent: int) -> str:
        return textwrap.fill(
            text, width, initial_indent=label, subsequent_indent=" " * indent, break_on_hyphens=False
        )

    yield words.sentence
    yield from (wrapped("", advice, 0) for advice in words.advice)
    for table in words.tables if with_tables else ():
        yield from ("", *table.as_text())
    rows = [*words.rows, *(("" if at else "Read", line) for at, line in enumerate(account))]
    yield ""
    yield from (wrapped(f"{label:{_LABEL_WIDTH - 1}} ", text, _LABEL_WIDTH) for label, text in rows)
    for warning in words.warnings:
        yield from (
            "",
            wrapped(f"{SEVERITIES[warning.severity]}: ", f"{as_flags(warning.message)} [{warning.code}]", 2),
        )


def print_json(cases: Sequence[Case], from_file: Sequence[Caution]) -> None:
    """A result as its route gives it, and groups as a batch does."""
    for warning in dict.fromkeys(from_file):
        say(f"ssr: warning: {as_flags(warning.message)}", sys.stderr)
    if cases[0].name is None:
        print(_json(cases[0]))
        return
    items = (
        f'{{"{"error" if isinstance(case.outcome, Refusal) else "result"}":{_json(case)}}}' for case in cases
    )
    print(f'{{"items":[{",".join(items)}],"names":{json.dumps([case.name for case in cases])}}}')


def _json(case: Case) -> str:
    """The file's serious warnings join the result's, since they bear on its verdict."""
    result = case.judged
    if isinstance(result, Refusal):
        return refusal_problem(result).model_dump_json(ensure_ascii=True)
    serious = [warning for warning in case.file_warnings if warning.severity == "serious"]
    return result.model_copy(update={"warnings": serious + result.warnings}).model_dump_json(
        ensure_ascii=True
    )


def say(text: str, stream: typing.TextIO) -> None:
    """A pipe on Windows, or a bare locale, cannot carry every sign."""
    encoding = stream.encoding if isinstance(stream, io.TextIOWrapper) else "utf-8"
    if not encoding.lower().startswith("utf"):
        for sign, plain in {"−": "-", "–": "-", "≥": ">=", "…": "...", "β": "beta"}.items():
            text = text.replace(sign, plain)
    print(text.encode(encoding, errors="replace").decode(encoding), file=stream)
