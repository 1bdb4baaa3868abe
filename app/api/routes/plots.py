"""The route that draws a request."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from app.api import examples
from app.api.inline import INLINE_ERRORS, Inline
from app.api.openapi import json_body
from app.api.problems import error_responses
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.views.plots.kinds import CAPTIONS, MEDIA_TYPES, PlotFormat, PlotKind

router = APIRouter(tags=["files and pictures"])

_KINDS = "\n".join(f"- `{kind}`: {caption}" for kind, caption in CAPTIONS.items())
_PICTURES = {media: {"schema": {"type": "string", "format": "binary"}} for media in MEDIA_TYPES.values()}


@router.post(
    "/v1/plots/{kind}",
    response_class=Response,
    responses={200: {"description": "The picture.", "content": _PICTURES}}
    | error_responses(*INLINE_ERRORS, "not_found"),
    openapi_extra=json_body(IntervalRequest, {"ranked_sets": examples.INTERVALS["ranked_sets"]}),
)
async def create_plot(
    inline: Inline,
    kind: Annotated[PlotKind, Path(description=_KINDS)],
    file_format: Annotated[
        PlotFormat | None,
        Query(alias="format", description="If absent: `png` where `Accept` names it alone, else `svg`."),
    ] = None,
) -> Response:
    """Draws an interval request. For `bootstrap`, an absent `method` is `bootstrap_percentile`."""
    chosen = file_format or ("png" if inline.request.headers.get("accept") == "image/png" else "svg")

    def answer(request: IntervalRequest) -> Response:
        from ssr_engine.views.plots.render import (
            Plots,  # Matplotlib is slow to load, and many services never need it.
        )

        return Response(Plots(request, inline.limits).render(kind, chosen), media_type=MEDIA_TYPES[chosen])

    return await inline.json(IntervalRequest, answer)
