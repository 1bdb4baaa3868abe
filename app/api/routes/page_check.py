"""The page's own routes for a check: its words, its plots, its report and its CSV.

Each takes what `POST /v1/checks` took, with that route's answer as one more part of the form, `result`.
So the rows are not computed twice, even if a job made them. These routes are not public.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from app.api.inline import Inline
from app.api.page_forms import PageForm, any_json
from app.json_text import decode_json
from ssr_engine.errors import InvalidRequest, NotEstimable
from ssr_engine.operations.check import fields_from_text, parse_check, prepare_check
from ssr_engine.operations.check.outcome import CheckOutcome, RowDetail
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.views.cases import sent_fields
from ssr_engine.views.check import MEDIA_TYPES, render_check
from ssr_engine.views.check_summary import check_words, detail_words, display_order, row_name
from ssr_engine.views.plan_form import plan_form
from ssr_engine.work import Limits

router = APIRouter(prefix="/v1/page/check", include_in_schema=False)


@dataclass(frozen=True)
class _SentCheck:
    """A check as the page sends it back: its tables, its fields and its result."""

    form: PageForm
    inline: Inline

    def result(self) -> CheckResult:
        """Parse and return the check's result, which the page sent back in the form's `result` part."""
        return parse(CheckResult, decode_json(self.form.result, self.inline.settings))

    def outcome(self) -> CheckOutcome:
        """Read the uploaded tables again, and return them together with the result that the page sent.

        Refuse a result that did not come from these tables and fields, or from this version of the service.
        """
        result, settings = self.result(), self.inline.settings
        request = parse_check(fields_from_text(self.form.query))
        prepared = prepare_check(self.form.tables, request, settings.job_limits, settings.max_body_bytes)
        if result.provenance != prepared.provenance or len(result.rows) != len(prepared.cases):
            raise InvalidRequest("The file or the service has changed since this check. Check again.")
        return CheckOutcome(result, prepared)


async def _answer(inline: Inline, answer: Callable[[_SentCheck], Response]) -> Response:
    """Parse the form in which the page sends a check back, and return `answer(check)` from a thread."""
    return await inline.raw(lambda body: answer(_SentCheck(PageForm.of(inline.request, body), inline)))


def _detail(outcome: CheckOutcome, position: int, limits: Limits) -> RowDetail:
    """Return the data behind one row, and its fit unless that would take longer than `limits` allow."""
    if not 0 <= position < len(outcome.result.rows):
        raise InvalidRequest(f"The check has no row {position}.")
    return outcome.details([position], limits)[0]


def _row_words(outcome: CheckOutcome, position: int, limits: Limits) -> dict[str, Any]:
    """Return what the page shows for one row of a check, as a dict.

    It holds the fields of the row's `Words`, its position and name, the starting inputs of a test plan, and
    whether diagnostics can be run on it.
    """
    detail = _detail(outcome, position, limits)
    return vars(detail_words(detail)) | {
        "position": position,
        "name": row_name(detail.row),
        "plan": plan_form(detail),
        "has_diagnostics": bool(detail.request and detail.request.stress.design != "series"),
    }


@router.post("/words")
async def word_check(inline: Inline) -> Response:
    """Return the words of the whole check and of its first row in display order, with what was read."""

    def answer(sent: _SentCheck) -> Response:
        outcome = sent.outcome()
        order = display_order(outcome.result.rows)
        more = {
            "order": order,
            "row": _row_words(outcome, order[0], inline.limits),
            "account": outcome.account,
        }
        return any_json(vars(check_words(outcome.result)) | more)

    return await _answer(inline, answer)


@router.post("/rows/{position}")
async def word_check_row(inline: Inline, position: int) -> Response:
    """Return the words of one row."""
    return await _answer(inline, lambda sent: any_json(_row_words(sent.outcome(), position, inline.limits)))


@router.post("/rows/{position}/request")
async def get_check_row_request(inline: Inline, position: int) -> Response:
    """Return the interval request behind one row, which the diagnostics take."""

    def answer(sent: _SentCheck) -> Response:
        detail = _detail(sent.outcome(), position, inline.limits)
        if detail.request is None:
            raise NotEstimable(detail.row.message)
        return any_json(sent_fields(detail.request))

    return await _answer(inline, answer)


@router.post("/rows/{position}/plots")
async def plot_check_row(inline: Inline, position: int) -> Response:
    """Return the plots of the data behind one row."""

    def answer(sent: _SentCheck) -> Response:
        from ssr_engine.views.plots.check import embedded_row_plots  # It loads Matplotlib.

        outcome = sent.outcome()
        return any_json(
            embedded_row_plots(_detail(outcome, position, inline.limits), outcome.result, inline.limits)
        )

    return await _answer(inline, answer)


@router.post("/plots")
async def plot_check(inline: Inline) -> Response:
    """Return the plots that compare the rows."""

    def answer(sent: _SentCheck) -> Response:
        from ssr_engine.views.plots.check import embedded_overviews  # It loads Matplotlib.

        return any_json(embedded_overviews(sent.result()))

    return await _answer(inline, answer)


@router.post("/report")
async def report_check(inline: Inline) -> Response:
    """Return the check's report."""

    def answer(sent: _SentCheck) -> Response:
        from ssr_engine.views.report.check import render_check_report  # It loads Matplotlib.

        return HTMLResponse(render_check_report(sent.outcome(), inline.limits))

    return await _answer(inline, answer)


@router.post("/csv")
async def save_check_csv(inline: Inline) -> Response:
    """Return the check's rows as CSV."""
    return await _answer(
        inline, lambda sent: Response(render_check(sent.result(), "csv"), media_type=MEDIA_TYPES["csv"])
    )
