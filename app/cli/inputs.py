"""Reads what a command is asked about: one or two tables, or a JSON request."""

import argparse
import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from app.cli.flags import flag, given
from app.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import InvalidRequest, TooLarge
from ssr_engine.schemas.parsing import parse
from ssr_engine.tables import FileOptions, Reading, UnreadableFile, read_samples

_OUTPUTS = ("report", "csv", "junit")


def file_names(args: argparse.Namespace) -> list[str]:
    return [args.file] if args.strength_file is None else [args.file, args.strength_file]


def read_input(args: argparse.Namespace, settings: Settings, *, one_side: bool) -> Reading | Any:
    """The reading of the tables, or the decoded JSON."""
    most_bytes = settings.max_body_bytes
    contents = [_content(name, most_bytes) for name in file_names(args)]
    options = given(args, list(FileOptions.model_fields))
    if not any(map(_is_json, file_names(args), contents)):
        return read_samples(
            contents,
            parse(FileOptions, options),
            most_bytes=most_bytes,
            most_values=settings.max_values,
            one_side=one_side,
        )
    if len(contents) > 1:
        raise InvalidRequest("A JSON request holds both sides. Give it alone, or give two tables.")
    if options:
        raise InvalidRequest(f"{flag(next(iter(options)))} is for tables, and this is JSON. Leave it out.")
    return decode_json(contents[0].decode(json.detect_encoding(contents[0]), "replace").encode(), settings)


def check_outputs(args: argparse.Namespace) -> None:
    inputs = [Path(name) for name in file_names(args) if Path(name).exists()]
    written: dict[Path, str] = {}
    for name, path in given(args, _OUTPUTS).items():
        if path.is_file() and any(map(path.samefile, inputs)):
            raise InvalidRequest(f"{flag(name)} would overwrite the data. Give it another name.")
        if written.setdefault(path.resolve(), name) != name:
            raise InvalidRequest(
                f"{flag(written[path.resolve()])} and {flag(name)} name one file. Change one."
            )


def _content(name: str, most_bytes: int) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as stream:
            content = stream.read(most_bytes + 1)
    except OSError as error:
        raise UnreadableFile(f"{name}: {error.strerror}.") from None
    if len(content) > most_bytes:
        raise TooLarge(f"The file is over {most_bytes:,} bytes. Raise SSR_MAX_BODY_BYTES, or use less data.")
    return content


def _is_json(name: str, content: bytes) -> bool:
    start = content[:1000].decode(json.detect_encoding(content), errors="ignore").lstrip()
    return start.startswith("{") or name.lower().endswith(".json")
