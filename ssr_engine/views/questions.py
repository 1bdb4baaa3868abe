"""An interval or an allowable for each group of a table, by the method that the user chose.

The table is read and turned into requests as it is for a check. Each request then computes what the user
asked for, where a check would find both bounds. A `question` is the class of the request.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ssr_engine.analysis.verdict import allowing, with_verdict
from ssr_engine.errors import Fault, InvalidRequest, Refusal
from ssr_engine.operations.batch import batch_work
from ssr_engine.operations.check.building import request_sides, with_side_options
from ssr_engine.operations.check.cases import CheckCase, cut_into_cases, fault_text
from ssr_engine.operations.check.fields import outranked, parse_options
from ssr_engine.operations.check.inputs import InputTable, read_tables
from ssr_engine.operations.check.request import CheckRequest, SideOptions
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.series import LifeOptions
from ssr_engine.tables import SIDES, FileOptions, Group, Reading
from ssr_engine.views.cases import Case, Request, Result
from ssr_engine.views.provenance import with_fixed_seed
from ssr_engine.views.report.answers import allowables_work, answer
from ssr_engine.work import Limits

Question = type[IntervalRequest] | type[AllowableRequest]

# A question takes these fields of a check, beside those of its own request.
_SHARED = {*FileOptions.model_fields, *SideOptions.model_fields, "allow"}


@dataclass(frozen=True)
class Answers:
    """A question's answer for each group. A table with no groups has one, with no name."""

    cases: list[Case]
    table_warnings: list[Caution]
    """Those about the whole table. Each case holds them too, as they bear on its verdict."""
    reading: Reading | None
    """None if the question came as a JSON request."""


def answer_tables(
    question: Question,
    tables: Sequence[InputTable],
    fields: Mapping[str, Any],
    limits: Limits,
    most_bytes: int,
    *,
    repeatable: bool = False,
) -> Answers:
    """Read the tables, and compute an interval or an allowable for each group.

    `question` is the request class, which says which of the two. `limits` hold for each group alone.

    `fields` are those of the question's request, the options for a table and for a side, and `allow`. If
    `repeatable`, a bootstrap with no seed gets a fixed one.
    """
    options, asked = _split(fields)
    reading = read_tables(tables, options, limits, most_bytes, one_side=question is AllowableRequest)
    cases = cut_into_cases(reading, options)
    requests = [case.refusal or _request(question, case.group, asked, options, repeatable) for case in cases]
    names = {*question.model_fields, *SideOptions.model_fields}
    answered = [
        _case(request, _placed(outcome, case, names), [*reading.warnings, *case.warnings], case.group.name)
        for case, request, outcome in zip(cases, requests, _outcomes(question, requests, limits), strict=True)
    ]
    allowed = [with_allowances(case, options.allow) for case in answered]
    return Answers(allowed, allowing(reading.warnings, options.allow), reading)


def answer_request(
    question: Question, body: Any, fields: Mapping[str, Any], limits: Limits, *, repeatable: bool = False
) -> Answers:
    """Compute the interval or allowable for a decoded JSON request, as `Answers` with one case.

    `fields` are as for `answer_tables`, and outrank the request's own. Options for reading a table are
    refused.
    """
    if for_tables := [name for name in fields if name in FileOptions.model_fields]:
        raise InvalidRequest(f"`{for_tables[0]}` is for tables, and this is JSON. Leave it out.")
    options, asked = _split(fields)
    request = _request(question, body, asked, options, repeatable)
    (outcome,) = _outcomes(question, [request], limits)
    case = _case(request, _placed(outcome, None, fields), [], None)
    return Answers([with_allowances(case, options.allow)], [], None)


def with_allowances(case: Case, allowed: Collection[str]) -> Case:
    """Return the case with the warning codes in `allowed` made notes, and its verdict decided again."""
    case, result = replace(case, file_warnings=allowing(case.file_warnings, allowed)), case.outcome
    if isinstance(result, Refusal) or not allowed:
        return case
    result = result.model_copy(update={"warnings": allowing(result.warnings, allowed)})
    return replace(case, outcome=with_verdict(result) if isinstance(result, IntervalResult) else result)


def _split(fields: Mapping[str, Any]) -> tuple[CheckRequest, dict[str, Any]]:
    """Split the fields into (the parsed table, side and `allow` options; the remaining request fields)."""
    shared = {name: value for name, value in fields.items() if name in _SHARED}
    return parse_options(shared), {name: value for name, value in fields.items() if name not in shared}


def _request(
    question: Question, body: Any, asked: Mapping[str, Any], options: SideOptions, repeatable: bool
) -> Request | Refusal:
    """Build the interval or allowable request for `body`, which is a table's group or decoded JSON.

    The fields in `asked` outrank the body's. If the request is invalid, return the `Refusal` without raising
    it. With `repeatable`, a missing seed becomes 0.
    """
    try:
        if isinstance(body, Group):
            body = request_sides(body, options, parse(LifeOptions, {"life": asked.get("life")}).life)
        # What is not an object is left as it is, for validation to point at.
        fields = with_side_options(outranked(body, asked), options) if isinstance(body, Mapping) else body
        if question is AllowableRequest:
            return parse(AllowableRequest, fields)
        request = parse(IntervalRequest, fields)
        return with_fixed_seed(request) if repeatable else request.seeded()
    except Refusal as refusal:
        return refusal


def _outcomes(question: Question, requests: Sequence[Any], limits: Limits) -> Sequence[Result | Refusal]:
    """Compute each request, and return a result or a `Refusal` for each, in order.

    An entry of `requests` that is already a refusal is passed through, and no refusal affects another
    request.
    """
    if question is AllowableRequest:
        return allowables_work(requests, limits).result()
    if len(requests) > 1 or isinstance(requests[0], Refusal):
        return batch_work(requests, limits).result()
    try:
        return [answer(requests[0], limits)]
    except Refusal as refusal:
        return [refusal]


def _placed(outcome: Result | Refusal, case: CheckCase | None, names: Collection[str]) -> Result | Refusal:
    """Return a refusal with each fault's message prefixed by where the fault is. A result is unchanged.

    The place is one of the fields in `names`, a cell of the table behind `case`, or else a JSON pointer.
    """
    if not isinstance(outcome, Refusal):
        return outcome
    faults = [
        Fault(fault.pointer, fault_text(fault, case, set(names) - set(SIDES))) for fault in outcome.faults
    ]
    return type(outcome)(faults[0].message, faults=faults)


def _case(
    request: Request | Refusal, outcome: Result | Refusal, warnings: list[Caution], name: str | None
) -> Case:
    """Return one group's request, answer and warnings together."""
    return Case(None if isinstance(request, Refusal) else request, outcome, warnings, name)
