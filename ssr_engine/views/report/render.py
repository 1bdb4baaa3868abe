"""The reports of an interval, of an allowable and of many groups of either."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ssr_engine.errors import Refusal
from ssr_engine.operations.diagnose import diagnostics_work
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.diagnostics import DiagnosticsRequest
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.version import __version__
from ssr_engine.views.cases import Case, Request, Result, comparison, sent_fields
from ssr_engine.views.groups import group_words, worst_first
from ssr_engine.views.plots.embedded import data_url, embedded, refusal_reason
from ssr_engine.views.plots.kinds import OVERVIEW_CAPTIONS
from ssr_engine.views.plots.render import Plots, groups_picture
from ssr_engine.views.provenance import compact_json, request_input, with_fixed_seed
from ssr_engine.views.report.listing import listings, printed
from ssr_engine.views.report.matching_allowable import allowable_paragraph
from ssr_engine.views.report.template import filled
from ssr_engine.views.summary import Words, case_words, diagnostics_words
from ssr_engine.work import Limits

MOST_DETAILED = 30
"""So many groups get a section of their own. The table holds them all."""
# A side that all groups share is repeated in each request, so these can far outgrow the file.
_MOST_ATTACHED_BYTES = 20_000_000


def render_report(
    request: Request,
    result: Result,
    limits: Limits,
    *,
    inputs: Sequence[CheckInput] = (),
    unit: str | None = None,
    file_warnings: Sequence[Caution] = (),
    account: Sequence[str] = (),
) -> str:
    """Return the report of one interval or allowable, as one HTML file that needs no other.

    A bootstrap's `request` must have its seed. A part that is refused leaves its reason in place.
    """
    case = Case(request, result, file_warnings)
    words, shown = case_words(case, unit), with_fixed_seed(comparison(request, result))
    plots = Plots(shown, limits, result if isinstance(result, EstimateResult) else None, unit, inputs)
    return _with_attachment(
        "single.html",
        compact_json(sent_fields(request)),
        inputs,
        words=words,
        account=account,
        allowable=allowable_paragraph(case, unit, limits),
        diagnostics=checked_model(shown, limits),
        figures=plots.embedded(words.plots),
        data=listings(shown),
        request=printed(request),
        seed=shown.seed,
        command="analyze" if isinstance(request, IntervalRequest) else "allowable",
        withheld_by_file=case.judged is not result,
    )


def render_groups_report(
    cases: Sequence[Case],
    limits: Limits,
    *,
    inputs: Sequence[CheckInput] = (),
    unit: str | None = None,
    file_warnings: Sequence[Caution] = (),
    account: Sequence[str] = (),
) -> str:
    """Return the report of many groups' intervals or allowables, as one HTML file that needs no other."""
    return _with_attachment(
        "groups.html",
        _batch(cases),
        inputs,
        words=group_words(cases, file_warnings, unit),
        account=account,
        figures=[
            embedded("groups", OVERVIEW_CAPTIONS["groups"], partial(groups_picture, cases, unit, inputs))
        ],
        details=[(case.name, case_words(case, unit)) for case in worst_first(cases)[:MOST_DETAILED]],
        count=len(cases),
    )


def checked_model(request: IntervalRequest, limits: Limits) -> Words:
    """Run the diagnostics of a request's model, and return their findings as text, or why there are none."""
    if request.stress.design == "series":
        return Words(
            "Only the peaks of a record are fitted, so the tests of a whole distribution do not apply. The "
            "record was tested for missing seasons and for peaks that rise or depend on each other, and any "
            "finding is among the warnings."
        )
    fields = {name: getattr(request, name) for name in request.model_fields_set}
    try:
        return diagnostics_words(diagnostics_work(DiagnosticsRequest(**fields), limits).result())
    except Refusal as refusal:
        return Words(f"The model was not checked. {refusal_reason(refusal)}")


def _with_attachment(
    template: str, attached: bytes | None, inputs: Sequence[CheckInput], **parts: Any
) -> str:
    """Render an HTML template, with the request's JSON `attached` as a download and listed among the inputs.

    If `attached` is None, nothing is attached or added to the inputs.
    """
    return filled(
        template,
        attachment=attached and data_url("application/json", attached),
        inputs=[*inputs, request_input(attached)] if attached else inputs,
        version=__version__,
        **parts,
    )


def _batch(cases: Sequence[Case]) -> bytes | None:
    """Return the groups' requests as the JSON of a batch, or None if that is too large to attach."""
    items, names, size = [], [], 0
    for case in cases:
        if case.request:
            items.append(compact_json(sent_fields(case.request)))
            names.append(case.name)
            size += len(items[-1])
        if size > _MOST_ATTACHED_BYTES:
            return None
    return b'{"names":%b,"items":[%b]}' % (compact_json(names), b",".join(items))
