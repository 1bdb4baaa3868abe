"""The steps from files to an exit status, which `ssr analyze` and `ssr allowable` share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from app.api.problems import refusal_problem
from app.cli import gate
from app.cli.flags import as_flags, flag_at, with_flags
from app.cli.inputs import check_outputs, file_names, read_input
from app.cli.printing import print_json, print_words, say
from app.settings import Settings, load_settings
from ssr_engine.analysis.verdict import allowing
from ssr_engine.errors import Fault, Refusal
from ssr_engine.operations.check import InputTable
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.tables import Group, Reading
from ssr_engine.views.cases import Case, Result
from ssr_engine.views.group_files import groups_csv, groups_junit
from ssr_engine.views.groups import group_words
from ssr_engine.views.provenance import with_fixed_seed
from ssr_engine.views.summary import case_words
from ssr_engine.work import Limits

# The CPU time for each of a report's diagnostics and plots.
_REPORT_SECONDS = 60

_Request = TypeVar("_Request", IntervalRequest, AllowableRequest)


@dataclass(frozen=True)
class Question(Generic[_Request]):
    schema: type[_Request]
    answer: Callable[[Sequence[_Request | Refusal], Limits], Sequence[Result | Refusal]]
    """One outcome for each item. An item that is a refusal stays one."""
    one_side: bool = False
    """Whether a file may hold one side only."""


def run_question(question: Question[Any], args: argparse.Namespace) -> int:
    try:
        check_outputs(args)
        return _run(question, args)
    except Refusal as refusal:
        return _refuse(refusal, None, [], args)
    except OSError as error:
        say(f"ssr: {error.filename or 'The output'}: {error.strerror}.", sys.stderr)
        return gate.NO_ANSWER


def _run(question: Question[Any], args: argparse.Namespace) -> int:
    try:
        settings = load_settings()
        source = read_input(args, settings, one_side=question.one_side)
    except Refusal as refusal:
        _write_tables([Case(None, refusal)], args)
        raise
    reading = source if isinstance(source, Reading) else None
    groups = reading.groups if reading else [Group(None)]
    common = allowing(reading.warnings, args.allow) if reading else []
    requests = [
        group.refusal or _request(question, group.sides if reading else source, args) for group in groups
    ]
    outcomes = question.answer(requests, settings.job_limits)
    cases = [
        gate.with_allowances(
            Case(
                None if isinstance(request, Refusal) else request,
                _placed(outcome, group, args)
                if isinstance(outcome, Refusal) and group.name is not None
                else outcome,
                [*common, *group.warnings],
                group.name,
            ),
            args.allow,
        )
        for group, request, outcome in zip(groups, requests, outcomes, strict=True)
    ]
    _write_tables(cases, args)
    grouped = bool(reading and reading.grouped)
    if isinstance(cases[0].outcome, Refusal) and not grouped:
        return _refuse(cases[0].outcome, groups[0], common, args)
    account = reading.account().lines if reading else []
    if args.report:
        _write_report(cases, common, account, settings, args)
    if args.json:
        print_json(cases, [warning for case in cases for warning in case.file_warnings])
    else:
        print_words(
            group_words(cases, common) if grouped else case_words(cases[0]), account, with_tables=grouped
        )
    return max(gate.status(case, strict=args.strict) for case in cases)


def _request(question: Question[Any], fields: Any, args: argparse.Namespace) -> Any:
    try:
        request = parse(question.schema, with_flags(fields, args, question.schema))
    except Refusal as refusal:
        return refusal
    if not isinstance(request, IntervalRequest):
        return request
    return with_fixed_seed(request) if args.report else request.seeded()


def _fault_text(fault: Fault, group: Group | None, args: argparse.Namespace) -> str:
    option = flag_at(fault.pointer, args, from_table=bool(group and group.samples))
    place = option or (group and group.locate(fault.pointer)) or fault.pointer
    return f"{place}: {fault.message}" if place else fault.message


def _placed(refusal: Refusal, group: Group, args: argparse.Namespace) -> Refusal:
    """A group's refusal is shown by its message alone, so that must name the row or the flag."""
    return type(refusal)(_fault_text(refusal.faults[0], group, args), faults=refusal.faults)


def _refuse(
    refusal: Refusal, group: Group | None, warnings: Sequence[Caution], args: argparse.Namespace
) -> int:
    """A file that was misread may be the cause, so its serious warnings follow."""
    for fault in refusal.faults:
        say(f"ssr: {as_flags(_fault_text(fault, group, args))}", sys.stderr)
    for warning in (warning for warning in warnings if warning.severity == "serious"):
        say(f"ssr: warning: {as_flags(warning.message)}", sys.stderr)
    if args.json:
        print(refusal_problem(refusal).model_dump_json(ensure_ascii=True))
    return gate.NO_ANSWER


def _source(args: argparse.Namespace) -> str | None:
    return " and ".join(Path(name).name for name in file_names(args) if name != "-") or None


def _inputs(args: argparse.Namespace) -> list[CheckInput]:
    """Return the name and the SHA-256 of each file. A pipe cannot be read again, so it is left out."""
    paths = [path for path in map(Path, file_names(args)) if path.is_file()]
    return [InputTable(path.read_bytes(), path.name).described() for path in paths]


def _write_tables(cases: Sequence[Case], args: argparse.Namespace) -> None:
    """Also on a refusal, so that a CI server never shows an earlier run's."""
    if args.csv:
        args.csv.write_bytes(groups_csv(cases).encode(errors="replace"))
    if args.junit:
        passed = [gate.status(case, strict=args.strict) == gate.PASSED for case in cases]
        args.junit.write_bytes(groups_junit(cases, passed, _source(args) or "ssr", as_flags))


def _write_report(
    cases: Sequence[Case],
    common: Sequence[Caution],
    account: Sequence[str],
    settings: Settings,
    args: argparse.Namespace,
) -> None:
    from ssr_engine.views.report.render import render_groups_report, render_report  # It loads Matplotlib.

    limits, case = replace(settings.job_limits, seconds=_REPORT_SECONDS), cases[0]
    if case.name is None and case.request and not isinstance(case.outcome, Refusal):
        report = render_report(
            case.request, case.outcome, limits, inputs=_inputs(args), file_warnings=common, account=account
        )
    else:
        report = render_groups_report(
            cases, limits, inputs=_inputs(args), file_warnings=common, account=account
        )
    args.report.write_text(report, encoding="utf-8", errors="replace")
