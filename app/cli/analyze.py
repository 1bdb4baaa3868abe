"""`ssr analyze`: from a table or a JSON request to a verdict, with no server."""

import argparse
import io
import json
import re
import shutil
import sys
import textwrap
import traceback
import typing
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from app.files.json_text import decode_json
from app.files.options import SIDES, FileOptions
from app.files.reader import Reading, read_samples
from app.settings import Settings
from app.views import wording
from app.views.report.answers import answer
from ssr_engine.errors import InvalidRequest, Refusal, TooLarge
from ssr_engine.schemas.base import Caution, FamilyName, RankingName
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse

_PASSED, _NOT_SHOWN, _NO_ANSWER = 0, 1, 2

_REQUEST_OPTIONS = (
    *("requirement", "confidence", "side", "family", "common_shape", "estimator"),
    *("method", "resampling", "resamples", "inner_resamples", "seed"),
)
# The CPU time for each of a report's diagnostics and plots.
_REPORT_SECONDS = 60


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "ssr analyze FILE [options]"
    parser.allow_abbrev = False
    parser.epilog = (
        "The exit status is 0 if the requirement is met or none is given, 1 if it is not met or the result "
        "is inconclusive, and 2 if there is no answer, as for bad input."
    )
    parser.add_argument(
        "file", metavar="FILE", help="a CSV, TSV or xlsx table, or a JSON request; - for stdin"
    )
    parser.add_argument("--json", action="store_true", help="print the result as POST /v1/intervals does")
    parser.add_argument("--report", type=Path, metavar="FILE", help="also write the HTML report")
    model = parser.add_argument_group("the model and the interval (these outrank a JSON request's fields)")
    _add_fields(model, IntervalRequest, _REQUEST_OPTIONS)
    for side in SIDES:
        families = typing.get_args(FamilyName)
        model.add_argument(f"--{side}-family", choices=families, help=f"The family of the {side} alone.")
    model.add_argument(
        "--ranking",
        choices=typing.get_args(RankingName),
        help="Whether the ranked sides were ranked rightly.",
    )
    _add_fields(parser.add_argument_group("reading a table"), FileOptions, list(FileOptions.model_fields))


def _add_fields(group: argparse._ArgumentGroup, schema: type[BaseModel], names: Sequence[str]) -> None:
    """One flag for each field, so that the command and the routes cannot drift apart."""
    described = schema.model_json_schema()["properties"]
    for name in names:
        field = described[name]
        form = field.get("anyOf", [field])[0]
        how: dict[str, Any] = {
            "boolean": {"action": argparse.BooleanOptionalAction},
            "array": {"action": "append", "metavar": "TEXT"},
            "number": {"type": float, "metavar": "NUMBER"},
            "integer": {"type": int, "metavar": "N"},
            "string": {"choices": form["enum"]} if "enum" in form else {"metavar": "TEXT"},
        }[form["type"]]  # type: ignore[assignment]
        default = f" (default: {field['default']})" if field.get("default") is not None else ""
        description = field["description"].replace("`", "").replace("%", "%%")
        group.add_argument(_flag(name), help=description + default, **how)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def run(args: argparse.Namespace) -> int:
    try:
        return _analyze(args)
    except OSError as error:
        _say(f"ssr: {error.filename or 'The output'}: {error.strerror}.", sys.stderr)
    except Exception:
        # Python's own status for a crash is 1, which a gate would take for a verdict.
        traceback.print_exc()
    return _NO_ANSWER


def _analyze(args: argparse.Namespace) -> int:
    reading = None
    try:
        settings = _settings()
        fields, reading = _read(args, settings)
        request = parse(IntervalRequest, _with_flags(fields, args)).seeded()
        result = answer(request, settings.job_limits)
        file_warnings = reading.warnings if reading else []
        if args.report:
            _write_report(args, request, result, settings, file_warnings)
    except Refusal as refusal:
        _refuse(refusal, reading, args)
        return _NO_ANSWER
    if args.json:
        for warning in file_warnings:
            _say(f"ssr: warning: {_as_flags(warning.message)}", sys.stderr)
        print(result.model_dump_json(ensure_ascii=True))
    else:
        _say("\n".join(_summary(request, result, file_warnings)), sys.stdout)
    decision = result.decision if isinstance(result, IntervalResult) else None
    return _PASSED if decision is None or decision.verdict == "met" else _NOT_SHOWN


def _settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidRequest(f"SSR_{str(fault['loc'][0]).upper()} is wrong: {fault['msg']}.") from None


def _given(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _read(args: argparse.Namespace, settings: Settings) -> tuple[Any, Reading | None]:
    most_bytes = settings.max_body_bytes
    if args.file == "-":
        content = sys.stdin.buffer.read(most_bytes + 1)
    else:
        with open(args.file, "rb") as stream:
            content = stream.read(most_bytes + 1)
        if args.report and args.report.exists() and args.report.samefile(args.file):
            raise InvalidRequest("--report would overwrite the data. Give it another name.")
    if len(content) > most_bytes:
        raise TooLarge(f"The file is over {most_bytes:,} bytes. Raise SSR_MAX_BODY_BYTES, or use less data.")
    given = _given(args, list(FileOptions.model_fields))
    encoding = json.detect_encoding(content)
    start = content[:1000].decode(encoding, errors="ignore").lstrip()
    if not start.startswith("{") and not args.file.lower().endswith(".json"):
        options = parse(FileOptions, given)
        reading = read_samples(content, options, most_bytes=most_bytes, most_values=settings.max_values)
        return reading.sides, reading
    if given:
        raise InvalidRequest(f"{_flag(next(iter(given)))} is for tables, and this is JSON. Leave it out.")
    return decode_json(content.decode(encoding, errors="replace").encode(), settings), None


def _with_flags(fields: Any, args: argparse.Namespace) -> Any:
    """What is not an object is left as it is, for validation to point at."""
    if not isinstance(fields, dict):
        return fields
    fields = fields | _given(args, _REQUEST_OPTIONS)
    sides = [side for side in SIDES if isinstance(fields.get(side), dict)]
    ranked = [side for side in sides if fields[side].get("design", "srs") not in ("srs", "known")]
    if args.ranking == "imperfect" and not ranked:
        raise InvalidRequest("--ranking is for ranked sets, and neither side has any. Leave it out.")
    for side in sides:
        family = getattr(args, f"{side}_family")
        if family and fields[side].get("design") == "known":
            raise InvalidRequest(f"The {side} is known, so no family is fitted. Leave out --{side}-family.")
        flags = {"family": family, "ranking": args.ranking if side in ranked else None}
        fields[side] = fields[side] | {name: value for name, value in flags.items() if value}
    return fields


def _write_report(
    args: argparse.Namespace,
    request: IntervalRequest,
    result: EstimateResult,
    settings: Settings,
    file_warnings: Sequence[Caution],
) -> None:
    from app.views.report.render import render_report  # It loads Matplotlib.

    report = render_report(
        request,
        result,
        replace(settings.job_limits, seconds=_REPORT_SECONDS),
        source=None if args.file == "-" else Path(args.file).name,
        file_warnings=file_warnings,
    )
    args.report.write_text(report, encoding="utf-8", errors="replace")


def _summary(request: IntervalRequest, result: EstimateResult, warnings: Sequence[Caution]) -> Iterator[str]:
    width = min(max(shutil.get_terminal_size((110, 24)).columns, 60), 120)

    def wrapped(label: str, text: str) -> str:
        return textwrap.fill(
            text, width, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False
        )

    yield wording.verdict_sentence(result)
    yield ""
    for label, text in wording.summary_rows(request.stress, request.strength, result):
        yield wrapped(f"{label:21}", text)
    for warning in [*warnings, *result.warnings]:
        yield ""
        yield wrapped("Warning: ", f"{_as_flags(warning.message)} [{warning.code}]")


def _refuse(refusal: Refusal, reading: Reading | None, args: argparse.Namespace) -> None:
    for fault in refusal.faults:
        name = fault.pointer.removeprefix("/")
        is_flag = name not in SIDES and getattr(args, name, None) is not None
        place = _flag(name) if is_flag else (reading and reading.locate(fault.pointer)) or fault.pointer
        _say(f"ssr: {f'{place}: ' if place else ''}{_as_flags(fault.message)}", sys.stderr)
    if args.json:
        from app.api.problems import refusal_problem  # It loads the web framework.

        print(refusal_problem(refusal).model_dump_json(ensure_ascii=True))


def _as_flags(message: str) -> str:
    """The reader writes `decimal=comma`, which on a command line is --decimal comma."""
    names = "|".join(FileOptions.model_fields)
    return re.sub(rf"`({names})(?:=(\w+))?`", lambda m: f"{_flag(m[1])} {m[2] or ''}".strip(), message)


def _say(text: str, stream: typing.TextIO) -> None:
    """A pipe on Windows, or a bare locale, cannot carry every sign."""
    encoding = stream.encoding if isinstance(stream, io.TextIOWrapper) else "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.replace("−", "-").replace("≥", ">=").replace("…", "...")
    print(text.encode(encoding, errors="replace").decode(encoding), file=stream)
