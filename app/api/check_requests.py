"""Turns an HTTP request into a check: its tables, its fields, and what to do with the result.

The body is a file, a form, or JSON with `rows`. Query parameters outrank the fields in the body.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import Request
from pydantic import Field

from app.api.forms import FormPart, form_parts
from app.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import InvalidRequest, TooLarge
from ssr_engine.operations.check import (
    CheckRequest,
    InputTable,
    fields_from_config,
    fields_from_text,
    outranked,
    parse_check,
)
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.parsing import parse
from ssr_engine.tables import SIDES
from ssr_engine.views.check import CheckFormat
from workers.checks import SentTable

NAME_PATTERN = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"

# An object, or a list of objects. A table's header may also begin with a bracket, as `[MPa]` does.
_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*(\{|\[\s*[{\]])|\x1f\x8b")
_LONGEST_CONFIG = 2**22


class Delivery(Schema):
    """The fields of a check that only HTTP has."""

    publish: Annotated[str, Field(pattern=NAME_PATTERN)] | None = None
    """Keeps the result under this name, for `GET /v1/checks/{name}`."""
    format: CheckFormat | None = None
    """The format of the answer. If absent, `Accept` chooses it, and otherwise it is `json`."""


@dataclass
class CheckReader:
    """Parses one HTTP request for a check into its tables, its fields and its delivery options.

    It keeps what it has parsed so far, so that even a refusal can be published.
    """

    http: Request
    settings: Settings
    set_aside: Collection[str] = ()
    """The names of a form's parts that are no part of the check. Their contents go into `parts_aside`."""
    parts_aside: dict[str, bytes] = field(default_factory=dict)
    delivery: Delivery = field(default_factory=Delivery)
    sent: list[SentTable] = field(default_factory=list)
    tables: list[InputTable] = field(default_factory=list)
    request: CheckRequest | None = None

    def __post_init__(self) -> None:
        names = self.http.query_params.getlist("publish")
        self._note_name({"publish": names[0] if len(set(names)) == 1 else None})

    def read(self, body: bytes) -> CheckRequest:
        """Parse the body and the query, and return the check's request. Raise a `Refusal` for bad input.

        This also sets `tables`, `request` and `delivery` (the name to publish under, and the format).
        """
        in_body = self._take_apart(body)
        fields = outranked(in_body, fields_from_text(self.http.query_params.multi_items()))
        self._note_name(fields)
        self.delivery = parse(Delivery, {name: fields.pop(name, None) for name in Delivery.model_fields})
        self.request = parse_check(fields, [*Delivery.model_fields, "rows"])
        self.tables = [table.as_input() for table in self.sent]
        return self.request

    def _note_name(self, fields: dict[str, Any]) -> None:
        """Validate the `publish` name in `fields`, if there is one, and save it in `delivery`.

        This is called as early as possible, so that a later refusal can be published under the name.
        """
        if (name := fields.get("publish")) is None:
            return
        if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
            raise InvalidRequest(
                "`publish` takes a name of up to 100 letters, digits and - _ . that begins with a letter or "
                "a digit.",
                "/publish",
            )
        self.delivery = Delivery(publish=name)

    def _take_apart(self, body: bytes) -> dict[str, Any]:
        """Split a body (a form, JSON or a bare file): save its tables in `sent`, and return its fields."""
        if (parts := form_parts(body)) is not None:
            self.parts_aside = {part.name: part.content for part in parts if part.name in self.set_aside}
            return self._take_form_apart([part for part in parts if part.name not in self.set_aside])
        if not _JSON.match(body[:1000]):
            self.sent = [SentTable(content=body)]
            return {}
        # A table has as many objects as the largest batch.
        roomy = self.settings.model_copy(update={"max_batch_items": self.settings.max_batch_job_items})
        decoded = decode_json(body, roomy)
        return self._take_rows(decoded if isinstance(decoded, dict) else {"rows": decoded})

    def _take_rows(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Keep the `rows` of a JSON body in `sent`, and return its other fields."""
        if self.delivery.publish is None:
            self._note_name(fields)
        rows = fields.pop("rows", None)
        if not isinstance(rows, list):
            example = '[{"stress": 212, "strength": 318}]'
            raise InvalidRequest(f"A JSON body needs `rows`, a list of records such as {example}.", "/rows")
        if len(rows) > (most := self.settings.max_values):
            raise TooLarge(f"There are {len(rows):,} rows, and the limit is {most:,}. Send fewer.", "/rows")
        self.sent = [SentTable(rows=rows)]
        return fields

    def _take_form_apart(self, parts: list[FormPart]) -> dict[str, Any]:
        """Keep a form's files in `sent`, and return the fields of its `check` part and its other parts."""
        configs = [part.content for part in parts if part.name == "check"]
        if len(configs) > 1 or any(len(config) > _LONGEST_CONFIG for config in configs):
            raise InvalidRequest("A form takes one part named `check`, of up to 4 MiB.")
        files = [part for part in parts if part.name != "check" and _is_file(part)]
        texts = [part for part in parts if part.name != "check" and not _is_file(part)]
        fields = outranked(
            fields_from_config(configs[0], "The part `check`") if configs else {},
            fields_from_text((part.name, part.content.decode(errors="replace")) for part in texts),
        )
        if self.delivery.publish is None:
            self._note_name(fields)
        if sorted(file.name for file in files) == sorted(SIDES):
            files.sort(key=lambda file: file.name != "stress")
        elif len(files) != 1:
            raise InvalidRequest(
                f"The form has {len(files)} files. Send one, as in -F table=@tests.csv, or two that are "
                "named `stress` and `strength`."
            )
        self.sent = [SentTable(content=file.content, name=file.file_name or None) for file in files]
        return fields


def _is_file(part: FormPart) -> bool:
    """Return whether a part of a form holds a table, and not the value of a field.

    A part named `stress` or `strength` can be either. With no file name, it is a table only if it has a line
    break, since a column's name has none.
    """
    has_lines = part.name in SIDES and b"\n" in part.content
    return part.file_name is not None or part.name in ("table", "file") or has_lines
