"""The route that writes a report."""

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from app.api import examples
from app.api.inline import INLINE_ERRORS, Inline
from app.api.openapi import json_body
from app.api.problems import error_responses
from ssr_engine.errors import TooExpensive
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.views.provenance import with_fixed_seed
from ssr_engine.views.report.answers import answer

router = APIRouter(tags=["files and pictures"])


@router.post(
    "/v1/reports",
    response_class=HTMLResponse,
    response_description="The report: one file that needs no other.",
    responses=error_responses(*INLINE_ERRORS),
    openapi_extra=json_body(IntervalRequest, {"verdict": examples.INTERVALS["verdict"]}),
)
async def create_report(inline: Inline) -> Response:
    """Computes an interval, and returns it as one printable HTML file.

    The report has the verdict, the diagnostics, the plots, the data, the request, the seed and the version.
    `seed` is 0 if absent, so the same request gives the same bytes.
    """

    def write(asked: IntervalRequest) -> Response:
        request = with_fixed_seed(asked)
        try:
            result = answer(request, inline.limits)
        except TooExpensive as refusal:
            raise TooExpensive(
                f"{refusal.message} Or run `ssr analyze --report`, which allows more."
            ) from None
        from ssr_engine.views.report.render import render_report  # It loads Matplotlib.

        return HTMLResponse(render_report(request, result, inline.limits))

    return await inline.json(IntervalRequest, write)
