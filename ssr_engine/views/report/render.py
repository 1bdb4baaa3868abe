"""Gathers the parts of a report, and fills its template."""

import base64
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import jinja2

from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.operations.diagnose import diagnostics_work
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.diagnostics import DiagnosticsRequest
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.version import __version__
from ssr_engine.views.cases import Case, Request, Result, comparison, sent_fields
from ssr_engine.views.figures import SEVERITIES, allowable_sentence
from ssr_engine.views.groups import group_words, worst_first
from ssr_engine.views.plots.kinds import GROUPS_CAPTION, PlotKind
from ssr_engine.views.plots.render import Plots, groups_picture
from ssr_engine.views.report.answers import matching_allowable
from ssr_engine.views.report.listing import listings, printed
from ssr_engine.views.summary import Words, case_words, diagnostics_words
from ssr_engine.work import Limits

# So many groups get a section of their own. The table holds them all.
_MOST_DETAILED = 30
# A side that all groups share is repeated in each request, so these can far outgrow the file.
_MOST_ATTACHED_BYTES = 20_000_000

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("ssr_engine.views.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class _Figure:
    kind: str
    caption: str
    source: str | None
    """A data URL. None if the plot was refused; the caption then says why."""


def render_report(
    request: Request,
    result: Result,
    limits: Limits,
    *,
    source: str | None = None,
    file_warnings: Sequence[Caution] = (),
    account: Sequence[str] = (),
) -> str:
    """An interval's `request` must have its seed. A part that is refused leaves its reason in place."""
    case = Case(request, result, file_warnings)
    words, shown = case_words(case), comparison(request, result).seeded()
    plots = Plots(shown, limits, result if isinstance(result, EstimateResult) else None)
    return _filled(
        "single.html",
        _compact(sent_fields(request)),
        words=words,
        source=source,
        account=account,
        allowable=_allowable(case, limits),
        diagnostics=_diagnostics(shown, limits),
        figures=list(_figures(plots, words.plots)),
        data=listings(request),
        request=printed(request),
        seed=shown.seed,
        command="analyze" if isinstance(request, IntervalRequest) else "allowable",
        withheld_by_file=case.judged is not result,
    )


def render_groups_report(
    cases: Sequence[Case],
    limits: Limits,
    *,
    source: str | None = None,
    file_warnings: Sequence[Caution] = (),
    account: Sequence[str] = (),
) -> str:
    return _filled(
        "groups.html",
        _batch(cases),
        words=group_words(cases, file_warnings),
        source=source,
        account=account,
        figures=[_Figure("groups", GROUPS_CAPTION, _data_url("image/svg+xml", groups_picture(cases)))],
        details=[(case.name, case_words(case)) for case in worst_first(cases)[:_MOST_DETAILED]],
        count=len(cases),
    )


def _filled(template: str, attached: bytes | None, **parts: Any) -> str:
    return _TEMPLATES.get_template(template).render(
        severities=SEVERITIES,
        attachment=attached and _data_url("application/json", attached),
        digest=attached and hashlib.sha256(attached).hexdigest(),
        version=__version__,
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        **parts,
    )


def _compact(fields: Any) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode()


def _batch(cases: Sequence[Case]) -> bytes | None:
    """The groups' requests in the form of a batch; None if that is too large to attach."""
    items, names, size = [], [], 0
    for case in cases:
        if case.request:
            items.append(_compact(sent_fields(case.request)))
            names.append(case.name)
            size += len(items[-1])
        if size > _MOST_ATTACHED_BYTES:
            return None
    return b'{"names":%b,"items":[%b]}' % (_compact(names), b",".join(items))


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _reason(refusal: Refusal) -> str:
    if isinstance(refusal, TooExpensive):
        return "The work would take more CPU time than a report may use here."
    return refusal.message


def _diagnostics(request: IntervalRequest, limits: Limits) -> Words:
    fields = {name: getattr(request, name) for name in request.model_fields_set}
    try:
        return diagnostics_words(diagnostics_work(DiagnosticsRequest(**fields), limits).result())
    except Refusal as refusal:
        return Words(f"The model was not checked. {_reason(refusal)}")


def _allowable(case: Case, limits: Limits) -> str | None:
    """For a verdict, the allowable that goes with it."""
    if not (case.verdict and isinstance(case.request, IntervalRequest)):
        return None
    try:
        found = matching_allowable(case.request, limits)
    except Refusal as refusal:
        return f"There is none. {_reason(refusal)}"
    said = {warning.code for warning in case.warnings if warning.severity == "serious"}
    doubts = ["The serious warnings above hold for it too."] if said else []
    doubts += [
        each.message for each in found.warnings if each.severity == "serious" and each.code not in said
    ]
    return " ".join([allowable_sentence(found), f"It rests on the one-sided {found.method} bound.", *doubts])


def _figures(plots: Plots, captions: dict[PlotKind, str]) -> Iterator[_Figure]:
    for kind, caption in captions.items():
        try:
            yield _Figure(kind, caption, _data_url("image/svg+xml", plots.render(kind, "svg")))
        except Refusal as refusal:
            yield _Figure(kind, _reason(refusal), None)
