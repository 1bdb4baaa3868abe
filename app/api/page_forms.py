"""What the page sends to its own routes, and how they answer it."""

from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from pydantic_core import to_json

from app.api.forms import form_parts
from ssr_engine.operations.check import InputTable
from ssr_engine.schemas.series import column_as_list
from ssr_engine.tables import SIDES


@dataclass(frozen=True)
class PageForm:
    """The tables in a form, the fields in its query, and the result that came with them, if any."""

    tables: list[InputTable]
    query: list[tuple[str, str]]
    result: bytes

    @staticmethod
    def of(request: Request, body: bytes) -> "PageForm":
        """Parse a request from the browser page into its uploaded tables, its query and its `result` part."""
        parts = {part.name: part for part in form_parts(body) or []}
        tables = [
            InputTable(parts[name].content, parts[name].file_name or None)
            for name in ("file", *SIDES)
            if name in parts
        ]
        return PageForm(
            tables, request.query_params.multi_items(), parts["result"].content if "result" in parts else b""
        )


def any_json(content: Any) -> Response:
    """Return a JSON response of any mix of models, dataclasses and plain values."""
    return Response(to_json(content, fallback=column_as_list), media_type="application/json")
