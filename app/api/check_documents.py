"""How the routes of the check appear in the OpenAPI document. They read their own fields and bodies."""

from typing import Any

from pydantic import Field

from app.api.check_requests import Delivery
from app.api.openapi import json_body, query_parameters
from ssr_engine.operations.check import CheckRequest
from ssr_engine.views.check import MEDIA_TYPES

_STRESSES = (212, 247, 231, 268, 255, 239, 224, 261)
_STRENGTHS = (318, 352, 341, 366, 329, 381, 347, 358)
_EXAMPLE = {
    "requirement": 0.9,
    "rows": [{"stress": x, "strength": y} for x, y in zip(_STRESSES, _STRENGTHS, strict=True)],
}
_FILE = {"type": "string", "format": "binary"}
_FORM = {
    "table": _FILE | {"description": "The table, unless each side has its own file."},
    "stress": _FILE | {"description": "The file of the stress."},
    "strength": _FILE | {"description": "The file of the strength."},
    "check": {"type": "string", "description": "The fields, in TOML or JSON."},
}


class CheckFields(Delivery, CheckRequest):
    """Every field of a check over HTTP."""


class CheckBody(CheckFields):
    """A check whose table is sent as records."""

    rows: list[dict[str, float | str | bool | None]] = Field(min_length=1)
    """The table: a record for each row, such as a database gives. Null is a missing value."""


def check_request_document() -> dict[str, Any]:
    """Return the `openapi_extra` of a route that takes a check."""
    document = json_body(CheckBody, {"records": _EXAMPLE})
    body = document["requestBody"]
    body["description"] = "A file, a form, or JSON with `rows`. Query parameters outrank the fields in it."
    body["content"] |= {
        "application/octet-stream": {"schema": _FILE},
        "text/csv": {"schema": {"type": "string"}},
        "multipart/form-data": {"schema": {"type": "object", "properties": _FORM}},
    }
    return document | {"parameters": query_parameters(CheckFields)}


def other_formats() -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI `responses` entry that lists the media types of a check's result besides JSON."""
    texts = [media.partition(";")[0] for form, media in MEDIA_TYPES.items() if form != "json"]
    content = {media: {"schema": {"type": "string"}} for media in texts}
    return {200: {"description": "The result, whatever its verdict.", "content": content}}
