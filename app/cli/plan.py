"""`ssr plan`: how many specimens it takes to show a requirement, with no server."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.cli import NOT_SHOWN, PASSED
from app.cli.files import read_config, refuse_overwriting, write_output
from app.cli.flags import add_field_flags, given_fields
from app.cli.printing import print_words, say
from app.cli.progress import showing_progress
from ssr_engine.operations.check import outranked
from ssr_engine.operations.check.request import SideOptions
from ssr_engine.operations.plan import plan_work
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.plans import PlannedSide, PlanRequest
from ssr_engine.tables import SIDES
from ssr_engine.views.result_tables import result_csv
from ssr_engine.views.summary import Words

# The fields of one side that a flag can set, as `--strength-fixed` sets the strength's `fixed`.
_SIDE_FIELDS = {f"{side}_{name}": (side, name) for side in SIDES for name in PlannedSide.model_fields}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `ssr plan`."""
    parser.usage = "ssr plan [FILE] --requirement NUMBER [options]"
    parser.epilog = (
        "--stress and --strength each take a number for a constant, or a believed distribution as JSON. The "
        "exit status is 0 if there is such a test, 1 if no size is enough, and 2 for bad input."
    )
    parser.add_argument("file", type=Path, metavar="FILE", nargs="?", help="a request in JSON or TOML")
    parser.add_argument("--json", action="store_true", help="print the result as the API gives it")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write a row for each design")
    add_field_flags(
        parser, "the plan (these outrank the file's fields)", PlanRequest, PlanRequest.model_fields
    )
    add_field_flags(
        parser, "each side", SideOptions, [name for name in SideOptions.model_fields if name in _SIDE_FIELDS]
    )


def run(args: argparse.Namespace) -> int:
    """Make the plan, print it, and return the exit status."""
    refuse_overwriting({"csv": args.csv} if args.csv else {}, [args.file] if args.file else [])
    fields = outranked(read_config(args.file) if args.file else {}, given_fields(args))
    with showing_progress("Planning") as progress:
        result = progress.run(plan_work(parse(PlanRequest, _with_sides(fields))), "Planning")
    tests = [result.no_failure] if result.no_failure else result.designs
    if args.csv:
        write_output(args.csv, result_csv("plan", result.model_dump()))
    if args.json:
        say(result.model_dump_json(ensure_ascii=True), sys.stdout)
    else:
        rows = [("" if position else "Assumptions", text) for position, text in enumerate(result.assumptions)]
        rows += [] if result.no_failure else [("Seed", str(result.seed))]
        sentences = "\n".join(test.message for test in tests)
        words = Words(sentences, rows=rows, warnings=result.warnings)
        print_words(words, [], with_tables=False)
    return PASSED if any(test.feasible for test in tests) else NOT_SHOWN


def _with_sides(fields: dict[str, Any]) -> dict[str, Any]:
    """Expand the shorthand for the stress and the strength in a plan's fields, in place, and return them.

    A number becomes a known constant, and a bare distribution is put under `distribution`. A field such as
    `strength_fixed` moves into its side.
    """
    for side in SIDES:
        given = fields.get(side)
        if isinstance(given, str | int | float):
            with suppress(ValueError):
                fields[side] = {
                    "design": "known",
                    "distribution": {"family": "constant", "value": float(given)},
                }
        elif isinstance(given, dict) and given.keys() - PlannedSide.model_fields.keys() and "family" in given:
            fields[side] = {"distribution": given}
    for flag_name, (side, name) in _SIDE_FIELDS.items():
        if flag_name in fields and isinstance(fields.setdefault(side, {}), dict):
            fields[side][name] = fields.pop(flag_name)
    return fields
