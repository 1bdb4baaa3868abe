"""The route that turns a file into samples."""

from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Response

from app.api.forms import sample_files
from app.api.inline import BODY_ERRORS, Inline
from app.api.problems import Problem, error_responses, refusal_problem
from ssr_engine.schemas.base import Caution, Schema
from ssr_engine.schemas.samples import Sample
from ssr_engine.tables import Account, FileOptions, Reading, UnreadableFile, read_samples

router = APIRouter(tags=["files and pictures"])

_TABLE = "Stress (MPa),Strength (MPa)\n212,318\n247,352\n231,341\n268,375+\n255,\n"
_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"stress": _BINARY, "strength": _BINARY}}
_BODY = {
    "description": "The file itself, in a format that its content shows; or a form with one for each side.",
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "examples": {"wide": {"value": _TABLE}}},
        "application/octet-stream": {"schema": _BINARY},
        "multipart/form-data": {"schema": _FORM | {"required": ["stress", "strength"]}},
    },
}


class ReadingOptions(FileOptions):
    """The query parameters of the route."""

    account: bool = False
    """Adds the account of every column and row, also to a refusal."""
    one_side: bool = False
    """Lets the file hold only one side, as for an allowable."""


class Samples(Schema):
    """A file's samples. With `warnings` removed, this is a request for an estimate or an interval."""

    stress: Sample
    """X: the load or demand."""
    strength: Sample
    """Y: the capacity."""
    warnings: list[Caution]
    """What was left out or assumed in reading the file."""
    account: Account | None = None
    """Present if it was asked for."""


class GroupSamples(Schema):
    """One group's samples. A side that all groups share is repeated in each."""

    name: str
    """The group's label in the file."""
    stress: Sample | None = None
    """Absent if the group has an `error`, or the file holds no stress."""
    strength: Sample | None = None
    """Absent if the group has an `error`, or the file holds no strength."""
    warnings: list[Caution]
    """Those that hold for this group alone."""
    error: Problem | None
    """Why this group could not be read."""


class OtherSamples(Schema):
    """The answer under `group_by`, or for a file with one side."""

    stress: Sample | None = None
    """Present if the file holds the stress alone."""
    strength: Sample | None = None
    """Present if the file holds the strength alone."""
    groups: list[GroupSamples] | None = None
    """Present under `group_by`, in the file's order."""
    warnings: list[Caution]
    """What was left out or assumed in reading the file. These hold for every group."""
    account: Account | None = None
    """Present if it was asked for."""


@router.post(
    "/v1/samples",
    response_model=Samples | OtherSamples,
    responses=error_responses(*BODY_ERRORS, "invalid_request", "unreadable_file", "too_expensive"),
    openapi_extra={"requestBody": _BODY},
)
async def read_file(inline: Inline, options: Annotated[ReadingOptions, Query()]) -> Response:
    """Reads the stress and the strength from a table in a text file or a workbook, or from one for each."""

    def answer(body: bytes) -> Response:
        settings = inline.settings
        try:
            reading = read_samples(
                sample_files(body),
                options,
                most_bytes=settings.max_body_bytes,
                most_values=settings.max_values,
                one_side=options.one_side,
            )
        except UnreadableFile as refusal:
            if not options.account:
                refusal.account = None
            raise
        account = {"account": reading.account()} if options.account else {}
        # The reader makes only valid samples, and checking a million values again would take as long.
        content = orjson.dumps(_samples(reading) | account, Schema.model_dump, orjson.OPT_SERIALIZE_NUMPY)
        return Response(content, media_type="application/json")

    return await inline.raw(answer)


def _samples(reading: Reading) -> dict[str, Any]:
    """Return the samples and warnings read from a table, as the fields of `Samples` or of `OtherSamples`."""
    if not reading.grouped:
        return dict(reading.groups[0].samples.items(), warnings=reading.warnings)
    groups = [
        {
            "name": group.name,
            **group.samples,
            "warnings": group.warnings,
            "error": group.refusal and refusal_problem(group.refusal),
        }
        for group in reading.groups
    ]
    return {"groups": groups, "warnings": reading.warnings}
