"""The route that turns a file into samples."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.inline import BODY_ERRORS, Inline
from app.api.problems import error_responses
from app.files.options import FileOptions
from app.files.reader import read_samples
from ssr_engine.schemas.base import Caution, Schema
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.samples import Sample

router = APIRouter(tags=["files and pictures"])

_TABLE = "Stress (MPa),Strength (MPa)\n212,318\n247,352\n231,341\n268,375+\n255,\n"
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_BODY = {
    "description": "The file itself, not a form. Its format is read from its content.",
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "examples": {"wide": {"value": _TABLE}}},
        "application/octet-stream": _BINARY,
    },
}


class Samples(Schema):
    """A file's samples. With `warnings` removed, this is a request for an estimate or an interval."""

    stress: Sample
    """X: the load or demand."""
    strength: Sample
    """Y: the capacity."""
    warnings: list[Caution]
    """What was left out or assumed in reading the file."""


@router.post(
    "/v1/samples",
    response_model=Samples,
    responses=error_responses(*BODY_ERRORS, "invalid_request", "unreadable_file"),
    openapi_extra={"requestBody": _BODY},
)
async def read_file(inline: Inline, options: Annotated[FileOptions, Query()]) -> Response:
    """Reads the stress and the strength from a CSV, TSV or xlsx file, wide or long."""

    def answer(content: bytes) -> Response:
        settings = inline.settings
        reading = read_samples(
            content, options, most_bytes=settings.max_body_bytes, most_values=settings.max_values
        )
        samples = parse(Samples, {**reading.sides, "warnings": reading.warnings})
        return Response(samples.model_dump_json(exclude_unset=True), media_type="application/json")

    return await inline.raw(answer)
