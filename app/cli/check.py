"""`ssr check`: from a table to a verdict for each of its groups, with no server."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.cli import NO_ANSWER, NOT_SHOWN, PASSED
from app.cli.files import (
    STANDARD_STREAM,
    add_output_flags,
    output_paths,
    read_config,
    read_input,
    refuse_overwriting,
    write_output,
)
from app.cli.flags import add_field_flags, add_table_flags, flag, flags_in, given_fields
from app.cli.printing import print_words, say
from app.cli.progress import showing_progress
from ssr_engine.errors import InvalidRequest, Refusal
from ssr_engine.operations.check import (
    CheckRequest,
    InputTable,
    outranked,
    parse_check,
    prepare_check,
    refused_result,
)
from ssr_engine.operations.check.inputs import NO_BYTE_LIMIT
from ssr_engine.operations.check.outcome import CheckOutcome
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.tables import FileOptions
from ssr_engine.views.check import CheckFormat, render_check
from ssr_engine.views.check_summary import check_words, fitted_sides
from ssr_engine.work import UNLIMITED, Limits

_STATUSES = {"met": PASSED, "inconclusive": NOT_SHOWN, "not_met": NOT_SHOWN, "error": NO_ANSWER}
_FORMATS: dict[str, CheckFormat] = {"json": "json", "csv": "csv", "junit": "junit", "report": "html"}
# The keys of a config file that are paths, and not fields of the check.
_PATH_KEYS = ("file", "strength_file", *_FORMATS)
_LIMITS = {"max_values": "values", "max_set_size": "set_size", "max_job_seconds": "seconds"}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `ssr check`."""
    parser.usage = "ssr check FILE [STRENGTHS] --requirement NUMBER [options]\n       ssr check --config FILE"
    parser.epilog = (
        "The exit status is 0 if every group meets its requirement, 1 if one does not or is inconclusive, "
        "and 2 if one has no answer, as for bad input."
    )
    parser.set_defaults(leftover=[])
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help="a table, or the stresses' and the strengths'; - for stdin")
    add(
        "--config",
        type=Path,
        metavar="FILE",
        help="a TOML or JSON file of fields and paths; flags outrank it",
    )
    add("--json", nargs="?", const="-", metavar="FILE.json", help="print the result as JSON, or write it")
    add_output_flags(parser)
    names = [name for name in CheckRequest.model_fields if name not in FileOptions.model_fields]
    add_field_flags(parser, "the requirement and the model", CheckRequest, names)
    add_table_flags(parser)


def run(args: argparse.Namespace) -> int:
    """Check the tables, write the outputs, and return the exit status."""
    inputs, outputs = _paths_in_flags(args)
    tables: list[InputTable] = []
    request, kept = None, [*inputs, args.config]
    try:
        fields, paths = _fields_and_paths(args.config) if args.config else ({}, {})
        in_config = [paths[key] for key in ("file", "strength_file") if key in paths]
        inputs, kept = inputs or in_config, kept + in_config
        outputs = {name: path for name, path in paths.items() if name in _FORMATS} | outputs
        request = parse_check(outranked(fields, given_fields(args) | _unknown_flags(args)), _PATH_KEYS)
        if not inputs:
            raise InvalidRequest("There is no table. Name one after `ssr check`, or as `file` in the config.")
        limits, most_bytes = _limits()
        tables = [read_input(path, most_bytes) for path in inputs]
        with showing_progress("Reading") as progress:
            prepared = prepare_check(tables, request, limits, most_bytes)
            outcome = CheckOutcome(progress.run(prepared.work(limits), "Checking"), prepared)
    except Refusal as refusal:
        _print_refusal(refusal)
        # The outputs are written all the same, so that a CI server never shows an earlier run's.
        _write_outputs(refused_result(refusal, tables, request), outputs, kept)
        return NO_ANSWER
    _write_outputs(outcome, outputs, kept)
    if STANDARD_STREAM not in outputs.values():
        _print_summary(outcome)
    return _STATUSES[outcome.result.verdict]


def _paths_in_flags(args: argparse.Namespace) -> tuple[list[Path], dict[str, Path]]:
    """Return the paths on the command line, as (the input tables, the output files by their flags' names)."""
    names, outputs = list(args.files), output_paths(args)
    if args.json is not None:
        # In `--json tests.csv`, the file is the table, and must not be written over.
        is_output = args.json == "-" or args.json.lower().endswith(".json")
        names += [] if is_output else [args.json]
        outputs["json"] = Path(args.json if is_output else "-")
    return [Path(name) for name in names + [word for word in args.leftover if word[:2] != "--"]], outputs


def _unknown_flags(args: argparse.Namespace) -> dict[str, str]:
    """Return the unrecognised `--flags` as field names with empty values.

    Validation then refuses them with the message that other callers get for an unknown field. A real field
    that was spelled with underscores is refused here.
    """
    names = [word[2:].partition("=")[0].replace("-", "_") for word in args.leftover if word[:2] == "--"]
    for name in names:
        if name in CheckRequest.model_fields:
            raise InvalidRequest(f"A flag is spelled with hyphens. Write {flag(name)}.")
    return dict.fromkeys(names, "")


def _fields_and_paths(path: Path) -> tuple[dict[str, Any], dict[str, Path]]:
    """Read a config file, and return (the check's fields, the input and output paths by their keys).

    A relative path is taken from the config file's folder.
    """
    fields, paths = read_config(path), {}
    for key in _PATH_KEYS:
        if key in fields:
            if not (isinstance(name := fields.pop(key), str) and name):
                raise InvalidRequest(f'`{key}` in {path} is one path, in quotes, as in {key} = "name".')
            paths[key] = STANDARD_STREAM if name == "-" else path.parent / name.replace("\\", "/")
    return fields, paths


def _limits() -> tuple[Limits, int]:
    """Return (the engine's limits, the most bytes in an input file), from the SSR_MAX_* variables.

    Whatever the environment does not set is unlimited.
    """
    names = {name.lower().removeprefix("ssr_") for name in os.environ if name.upper().startswith("SSR_MAX_")}
    if not names:
        return UNLIMITED, NO_BYTE_LIMIT
    from app.settings import load_settings  # It is slow to import.

    given = load_settings().model_dump(include=names)
    limits = Limits(**{limit: given[setting] for setting, limit in _LIMITS.items() if setting in given})
    return limits, given.get("max_body_bytes", NO_BYTE_LIMIT)


def _write_outputs(
    answer: CheckOutcome | CheckResult, outputs: dict[str, Path], kept: list[Path | None]
) -> None:
    """Write the result to each output file in that output's format.

    Refuse, and write nothing, if an output would overwrite one of the input files in `kept`.
    """
    refuse_overwriting(outputs, filter(None, kept))
    for name, path in outputs.items():
        write_output(path, render_check(answer, _FORMATS[name]))


def _print_summary(outcome: CheckOutcome) -> None:
    """Print the verdict, the key figures and fits or the table of groups, what was read, and the warnings."""
    words = check_words(outcome.result)
    rows = [(figure.label, figure.value) for figure in words.key_figures]
    if len(outcome.result.rows) == 1:
        rows += fitted_sides(*outcome.details())
    print_words(replace(words, rows=rows), outcome.account.lines, with_tables=True)


def _print_refusal(refusal: Refusal) -> None:
    """Print a refusal in the words that every caller gets, and then the flags that it suggests."""
    say(f"ssr: {refusal.message}", sys.stderr)
    for fault in refusal.faults[1:]:
        say(f"ssr: {fault.pointer}: {fault.message}", sys.stderr)
    if flags := flags_in(refusal.message):
        say(f"ssr: On the command line: {', '.join(flags)}", sys.stderr)
