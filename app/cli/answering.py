"""What `ssr analyze` and `ssr allowable` share: their flags, their outputs and their exit status."""

import argparse
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from app.api.problems import refusal_problem
from app.cli import NO_ANSWER, NOT_SHOWN, PASSED
from app.cli.files import add_output_flags, output_paths, read_input, refuse_overwriting, write_output
from app.cli.flags import add_field_flags, add_table_flags, as_flags, given_fields
from app.cli.printing import print_words, say
from app.cli.progress import showing_progress
from app.json_text import decode_json
from app.settings import Settings, load_settings
from ssr_engine.analysis.verdict import any_serious
from ssr_engine.errors import InvalidRequest, Refusal
from ssr_engine.operations.check import CheckRequest, InputTable
from ssr_engine.operations.check.request import SideOptions
from ssr_engine.schemas.base import Caution
from ssr_engine.tables import SIDES
from ssr_engine.views.cases import Case
from ssr_engine.views.group_files import groups_csv, groups_junit
from ssr_engine.views.groups import group_words
from ssr_engine.views.questions import Answers, Question, answer_request, answer_tables
from ssr_engine.views.summary import case_words

# The CPU time for each of a report's diagnostics and plots.
_REPORT_SECONDS = 60


def add_question_flags(parser: argparse.ArgumentParser, question: Question) -> None:
    """Add the arguments of `ssr analyze` or `ssr allowable`. `question` is the command's request class."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a table in a text file or a workbook, or a JSON request; - for stdin")
    add(
        "strength_file", metavar="STRENGTHS", nargs="?", help="a table of strengths, if FILE has the stresses"
    )
    add("--strict", action="store_true", help="exit with 1 on a serious warning")
    add("--json", action="store_true", help="print the result as the API gives it")
    add_output_flags(parser)
    names = [name for name in question.model_fields if name not in SIDES]
    add_field_flags(
        parser, "the question and the model (these outrank a JSON request's fields)", question, names
    )
    add_field_flags(parser, "each side, and warnings", CheckRequest, [*SideOptions.model_fields, "allow"])
    add_table_flags(parser)


def run_question(question: Question, args: argparse.Namespace) -> int:
    """Run `ssr analyze` or `ssr allowable`: compute, print, write the files, and return the exit status.

    `question` is the command's request class.
    """
    paths = [Path(name) for name in (args.file, args.strength_file) if name is not None]
    tables: list[InputTable] = []
    try:
        refuse_overwriting(output_paths(args), paths)
    except Refusal as refusal:
        return _refuse(refusal, [], args)
    try:
        settings = load_settings()
        tables = [read_input(path, settings.max_body_bytes) for path in paths]
        with showing_progress("Working"):
            answers = _answers(question, tables, args, settings)
    except Refusal as refusal:
        answers = Answers([Case(None, refusal)], [], None)
    cases = answers.cases
    statuses = [_status(case, strict=args.strict) for case in cases]
    # These are written on a refusal too, so that a CI server never shows an earlier run's.
    if args.csv:
        write_output(args.csv, groups_csv(cases))
    if args.junit:
        inputs = [table.described() for table in tables]
        write_output(
            args.junit, groups_junit(cases, [status == PASSED for status in statuses], inputs, as_flags)
        )
    grouped = cases[0].name is not None
    if isinstance(cases[0].outcome, Refusal) and not grouped:
        return _refuse(cases[0].outcome, answers.table_warnings, args)
    account = answers.reading.account().lines if answers.reading else []
    if args.report:
        write_output(args.report, _report(answers, tables, account, settings).encode(errors="replace"))
    if args.json:
        _print_json(cases)
    else:
        words = group_words(cases, answers.table_warnings) if grouped else case_words(cases[0])
        print_words(words, account, with_tables=grouped)
    return max(statuses)


def _answers(
    question: Question, tables: Sequence[InputTable], args: argparse.Namespace, settings: Settings
) -> Answers:
    """Compute the interval or allowable for each group of one or two tables, or for one JSON request."""
    fields, bodies = given_fields(args, last_wins=True), list(filter(None, map(_json_text, tables)))
    limits, repeatable = settings.job_limits, bool(args.report)
    if not bodies:
        return answer_tables(question, tables, fields, limits, settings.max_body_bytes, repeatable=repeatable)
    if len(tables) > 1:
        raise InvalidRequest("A JSON request holds both sides. Give it alone, or give two tables.")
    return answer_request(question, decode_json(bodies[0], settings), fields, limits, repeatable=repeatable)


def _json_text(file: InputTable) -> bytes | None:
    """Return a file as UTF-8 if its start or its name shows it to be JSON, and otherwise None."""
    assert isinstance(file.content, bytes)
    encoding = json.detect_encoding(file.content)
    start = file.content[:1000].decode(encoding, errors="ignore").lstrip()
    is_json = start.startswith("{") or (file.name or "").lower().endswith(".json")
    return file.content.decode(encoding, "replace").encode() if is_json else None


def _status(case: Case, *, strict: bool) -> int:
    """Return one group's exit status: 2 if it was refused, 1 if its verdict is other than `met`, and else 0.

    A result with no verdict gives 0. If `strict`, a serious warning gives 1 under any family.
    """
    if isinstance(case.outcome, Refusal):
        return NO_ANSWER
    warned = strict and any_serious(case.warnings)
    return NOT_SHOWN if warned or case.verdict not in (None, "met") else PASSED


def _refuse(refusal: Refusal, warnings: Sequence[Caution], args: argparse.Namespace) -> int:
    """Print a refusal and the file's serious warnings to stderr, and return the exit status for no answer.

    The warnings are printed because a misread file may be the cause. With `--json`, the problem document also
    goes to stdout.
    """
    for fault in refusal.faults:
        say(f"ssr: {as_flags(fault.message)}", sys.stderr)
    for warning in (warning for warning in warnings if warning.severity == "serious"):
        say(f"ssr: warning: {as_flags(warning.message)}", sys.stderr)
    if args.json:
        say(refusal_problem(refusal).model_dump_json(ensure_ascii=True), sys.stdout)
    return NO_ANSWER


def _print_json(cases: Sequence[Case]) -> None:
    """Print the results as the API's JSON: a single result, or for groups a batch's `items` and `names`.

    The file's warnings go to stderr.
    """
    for warning in dict.fromkeys(warning for case in cases for warning in case.file_warnings):
        say(f"ssr: warning: {as_flags(warning.message)}", sys.stderr)
    if cases[0].name is None:
        say(_json(cases[0]), sys.stdout)
        return
    items = (
        f'{{"{"error" if isinstance(case.outcome, Refusal) else "result"}":{_json(case)}}}' for case in cases
    )
    say(f'{{"items":[{",".join(items)}],"names":{json.dumps([case.name for case in cases])}}}', sys.stdout)


def _json(case: Case) -> str:
    """Return one group's result as JSON, or its refusal as a problem document.

    The file's serious warnings are added to the result's own, as they bear on its verdict.
    """
    result = case.judged
    if isinstance(result, Refusal):
        return refusal_problem(result).model_dump_json(ensure_ascii=True)
    serious = [warning for warning in case.file_warnings if warning.severity == "serious"]
    return result.model_copy(update={"warnings": serious + result.warnings}).model_dump_json(
        ensure_ascii=True
    )


def _report(
    answers: Answers, tables: Sequence[InputTable], account: Sequence[str], settings: Settings
) -> str:
    """Return the HTML report of one answer, or of all the groups."""
    from ssr_engine.views.report.render import render_groups_report, render_report  # It loads Matplotlib.

    limits, case = replace(settings.job_limits, seconds=_REPORT_SECONDS), answers.cases[0]
    inputs, common = [table.described() for table in tables], answers.table_warnings
    if case.name is None and case.request and not isinstance(case.outcome, Refusal):
        return render_report(
            case.request, case.outcome, limits, inputs=inputs, file_warnings=common, account=account
        )
    return render_groups_report(answers.cases, limits, inputs=inputs, file_warnings=common, account=account)
