"""The page's own routes for allowables and intervals: their words, plots, reports and CSV.

They change with the page, so they are not in the API's document.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from app.api.inline import Inline
from app.api.page_forms import any_json
from app.json_text import decode_json
from ssr_engine.errors import InvalidRequest, NotEstimable, Refusal
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.base import Caution, Schema
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.diagnostics import DiagnosticsResult
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.views.cases import Case, Request, Result, comparison, sent_fields
from ssr_engine.views.group_files import groups_csv
from ssr_engine.views.groups import group_words
from ssr_engine.views.plots.embedded import embedded
from ssr_engine.views.plots.kinds import OVERVIEW_CAPTIONS
from ssr_engine.views.report.answers import answer_all
from ssr_engine.views.summary import case_words, diagnostics_words, plot_captions

router = APIRouter(prefix="/v1/page", include_in_schema=False)


class Item(Schema):
    """One request as the page sends it back, with its result or its error."""

    name: str | None = None
    """Set for a group."""
    request: dict[str, Any] | None = None
    result: dict[str, Any] | None = None
    """What the API answered, perhaps through a job. A report computes its own."""
    error: str = "There is no result."
    warnings: list[Caution] = Field(default=[])


class Analysis(Schema):
    """The allowables or intervals of one table, with what was read from it."""

    allowable: bool = False
    items: Annotated[list[Item], Field(min_length=1, fail_fast=True)]
    warnings: list[Caution] = Field(default=[])
    """Those of the whole file."""
    account: list[str] = Field(default=[])
    inputs: list[CheckInput] = Field(default=[])
    unit: str | None = None

    @property
    def grouped(self) -> bool:
        """Whether the items are the groups of a table."""
        return self.items[0].name is not None

    def cases(self) -> list[Case]:
        """Return a `Case` for each item: its parsed request, result or refusal, warnings and name."""
        return [
            Case(self._request(item), self._outcome(item), [*self.warnings, *item.warnings], item.name)
            for item in self.items
        ]

    def _request(self, item: Item) -> Request | None:
        """Parse an item's request as an allowable or interval request. Return None if the item has none."""
        if item.request is None:
            return None
        return (
            parse(AllowableRequest, item.request) if self.allowable else parse(IntervalRequest, item.request)
        )

    def _outcome(self, item: Item) -> Result | Refusal:
        """Return an item's result, parsed, or its error as a refusal."""
        if item.result is None:
            return NotEstimable(item.error)
        return parse(AllowableResult, item.result) if self.allowable else parse(IntervalResult, item.result)


def _whole(case: Case) -> tuple[Request, Result]:
    """Return a case's (request, result). Raise its refusal if it has one, and refuse a missing request."""
    if isinstance(case.outcome, Refusal):
        raise case.outcome
    if case.request is None:
        raise InvalidRequest("This field is required. Add it.", "/items/0/request")
    return case.request, case.outcome


async def _of_analysis(inline: Inline, answer: Callable[[Analysis], Response]) -> Response:
    """Parse the body as an `Analysis`, and return `answer(analysis)` from a thread.

    The body may hold as many items as a batch job.
    """
    settings = inline.settings.model_copy(update={"max_batch_items": inline.settings.max_batch_job_items})
    return await inline.raw(lambda body: answer(parse(Analysis, decode_json(body, settings))))


@router.post("/words")
async def word_analysis(inline: Inline) -> Response:
    """Return the words of one answer, with the request that its diagnostics take, or those of all groups."""

    def say(analysis: Analysis) -> Response:
        cases = analysis.cases()
        if analysis.grouped:
            return any_json(group_words(cases, analysis.warnings, analysis.unit))
        request = sent_fields(comparison(*_whole(cases[0])))
        return any_json(vars(case_words(cases[0], analysis.unit)) | {"comparison": request})

    return await _of_analysis(inline, say)


@router.post("/diagnostics")
async def word_diagnostics(inline: Inline) -> Response:
    """Return the words of a result of `POST /v1/diagnostics`."""
    return await inline.json(DiagnosticsResult, lambda found: any_json(diagnostics_words(found)))


@router.post("/plots")
async def plot_analysis(inline: Inline) -> Response:
    """Return the plots of one answer, or the one plot of all groups."""

    def draw(analysis: Analysis) -> Response:
        from ssr_engine.views.plots.render import Plots, groups_picture  # It loads Matplotlib.

        cases, unit, inputs = analysis.cases(), analysis.unit, analysis.inputs
        if analysis.grouped:
            return any_json(
                [
                    embedded(
                        "groups", OVERVIEW_CAPTIONS["groups"], partial(groups_picture, cases, unit, inputs)
                    )
                ]
            )
        request, result = _whole(cases[0])
        fit = result if isinstance(result, EstimateResult) else None
        plots = Plots(comparison(request, result), inline.limits, fit, unit, inputs)
        return any_json(plots.embedded(plot_captions(request, result)))

    return await _of_analysis(inline, draw)


@router.post("/csv")
async def save_analysis_csv(inline: Inline) -> Response:
    """Return the groups' answers as CSV."""
    return await _of_analysis(
        inline, lambda analysis: Response(groups_csv(analysis.cases()), media_type="text/csv")
    )


@router.post("/report")
async def report_analysis(inline: Inline) -> Response:
    """Answer the requests again, and return their report."""

    def write(analysis: Analysis) -> Response:
        from ssr_engine.views.report.render import render_groups_report, render_report  # It loads Matplotlib.

        cases, limits = answer_all(analysis.cases(), inline.limits), inline.limits
        file: dict[str, Any] = {"inputs": analysis.inputs, "unit": analysis.unit, "account": analysis.account}
        if analysis.grouped:
            return HTMLResponse(render_groups_report(cases, limits, file_warnings=analysis.warnings, **file))
        return HTMLResponse(
            render_report(*_whole(cases[0]), limits, file_warnings=cases[0].file_warnings, **file)
        )

    return await _of_analysis(inline, write)
