"""The page's own routes: they put its results into words, and write its reports.

They change with the page, so they are not in the API's document.
"""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from pydantic import Field
from pydantic_core import to_json

from app.api.inline import Inline
from app.json_text import decode_json
from ssr_engine.errors import InvalidRequest, NotEstimable, Refusal
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.base import Caution, Schema
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.diagnostics import DiagnosticsResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.views.cases import Case, Request, Result, comparison, sent_fields
from ssr_engine.views.figures import SEVERITIES
from ssr_engine.views.groups import group_words
from ssr_engine.views.plots.kinds import MEDIA_TYPES, OVERVIEW_CAPTIONS
from ssr_engine.views.report.answers import answer_all
from ssr_engine.views.summary import Words, case_words, diagnostics_words

router = APIRouter(prefix="/v1/page", include_in_schema=False)


class Item(Schema):
    name: str | None = None
    """Set for a group."""
    request: dict[str, Any] | None = None
    result: dict[str, Any] | None = None
    """What the API answered, perhaps through a job. A report computes its own."""
    error: str = "There is no result."
    warnings: list[Caution] = Field(default=[])


class Analysis(Schema):
    allowable: bool = False
    items: Annotated[list[Item], Field(min_length=1, fail_fast=True)]
    warnings: list[Caution] = Field(default=[])
    """Those of the whole file."""
    account: list[str] = Field(default=[])
    source: str | None = None
    inputs: list[CheckInput] = Field(default=[])
    unit: str | None = None

    @property
    def grouped(self) -> bool:
        return self.items[0].name is not None

    def cases(self) -> list[Case]:
        return [
            Case(self._request(item), self._outcome(item), [*self.warnings, *item.warnings], item.name)
            for item in self.items
        ]

    def _request(self, item: Item) -> Request | None:
        if item.request is None:
            return None
        return (
            parse(AllowableRequest, item.request) if self.allowable else parse(IntervalRequest, item.request)
        )

    def _outcome(self, item: Item) -> Result | Refusal:
        if item.result is None:
            return NotEstimable(item.error)
        return parse(AllowableResult, item.result) if self.allowable else parse(IntervalResult, item.result)


def _said(words: Words, **more: Any) -> Response:
    return Response(to_json({**vars(words), "severities": SEVERITIES, **more}), media_type="application/json")


def _whole(case: Case) -> tuple[Request, Result]:
    if isinstance(case.outcome, Refusal):
        raise case.outcome
    if case.request is None:
        raise InvalidRequest("This field is required. Add it.", "/items/0/request")
    return case.request, case.outcome


async def _of_analysis(inline: Inline, answer: Callable[[Analysis], Response]) -> Response:
    """The groups may have come from a batch job, so the body may hold as much as a job's."""
    settings = inline.settings.model_copy(update={"max_batch_items": inline.settings.max_batch_job_items})
    return await inline.raw(lambda body: answer(parse(Analysis, decode_json(body, settings))))


@router.post("/words")
async def word_analysis(inline: Inline) -> Response:
    def say(analysis: Analysis) -> Response:
        cases = analysis.cases()
        if analysis.grouped:
            return _said(group_words(cases, analysis.warnings), plots={"groups": OVERVIEW_CAPTIONS["groups"]})
        return _said(case_words(cases[0]), comparison=sent_fields(comparison(*_whole(cases[0]))))

    return await _of_analysis(inline, say)


@router.post("/diagnostics")
async def word_diagnostics(inline: Inline) -> Response:
    return await inline.json(DiagnosticsResult, lambda found: _said(diagnostics_words(found)))


@router.post("/groups")
async def plot_groups(inline: Inline) -> Response:
    def draw(analysis: Analysis) -> Response:
        from ssr_engine.views.plots.render import groups_picture  # It loads Matplotlib.

        return Response(groups_picture(analysis.cases()), media_type=MEDIA_TYPES["svg"])

    return await _of_analysis(inline, draw)


@router.post("/report")
async def report_analysis(inline: Inline) -> Response:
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
