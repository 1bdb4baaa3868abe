"""The files that a command reads and writes."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from app.cli.flags import flag
from app.cli.printing import say
from ssr_engine.errors import InvalidRequest, TooLarge
from ssr_engine.operations.check import InputTable, fields_from_config
from ssr_engine.operations.check.inputs import NO_BYTE_LIMIT, read_file

STANDARD_STREAM = Path("-")

_OUTPUTS = {
    "report": "also write the HTML report",
    "csv": "also write a row for each group",
    "junit": "also write JUnit XML, with a test for each group",
}


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that each name a file to write."""
    for name, meaning in _OUTPUTS.items():
        parser.add_argument(flag(name), type=Path, metavar="FILE", help=meaning)


def output_paths(args: argparse.Namespace) -> dict[str, Path]:
    """Return the output paths that `--report`, `--csv` and `--junit` give, by the flags' names."""
    return {name: path for name in _OUTPUTS if (path := getattr(args, name, None))}


def read_input(path: Path, most_bytes: int) -> InputTable:
    """Return a file's content and name. The path `-` is standard input."""
    table = InputTable(sys.stdin.buffer.read()) if path == STANDARD_STREAM else read_file(path)
    if isinstance(table.content, bytes) and len(table.content) > most_bytes:
        raise TooLarge(f"The file is over {most_bytes:,} bytes. Raise SSR_MAX_BODY_BYTES, or use less data.")
    return table


def read_config(path: Path) -> dict[str, Any]:
    """Return the fields of a file in TOML or JSON."""
    content = read_input(path, NO_BYTE_LIMIT).content
    assert isinstance(content, bytes)
    return fields_from_config(content, str(path))


def refuse_overwriting(outputs: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the inputs, and two outputs that are one file."""
    present = [path for path in inputs if path.exists()]
    written: dict[Path, str] = {}
    for name, path in outputs.items():
        if path.is_file() and any(map(path.samefile, present)):
            raise InvalidRequest(f"{flag(name)} would overwrite the data. Give it another name.")
        if written.setdefault(path.resolve(), name) != name:
            raise InvalidRequest(
                f"{flag(written[path.resolve()])} and {flag(name)} name one file. Change one."
            )


def write_output(path: Path, content: bytes) -> None:
    """Write a file, and make its folder if there is none. The path `-` is standard output."""
    if path == STANDARD_STREAM:
        say(content.decode("utf-8-sig").removesuffix("\n"), sys.stdout)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
