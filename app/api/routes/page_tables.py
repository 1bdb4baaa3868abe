"""The page's own routes that read a table: to show it, and to build requests other than a check from it."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response

from app.api.inline import Inline
from app.api.page_choices import QUESTIONS
from app.api.page_forms import PageForm, any_json
from ssr_engine.errors import Refusal
from ssr_engine.operations.check import CheckRequest, fields_from_text
from ssr_engine.operations.check.building import request_sides, with_side_options
from ssr_engine.operations.check.cases import CheckCase, cut_into_cases
from ssr_engine.operations.check.inputs import read_tables
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.series import LifeOptions
from ssr_engine.tables import SIDES, FileOptions, UnreadableFile

router = APIRouter(prefix="/v1/page", include_in_schema=False)


@router.post("/table")
async def show_table(inline: Inline) -> Response:
    """Return what could be read from a table, and whether the reader refused it."""

    def answer(body: bytes) -> Response:
        form = PageForm.of(inline.request, body)
        pairs = [(name, text) for name, text in form.query if name in FileOptions.model_fields]
        options = parse(FileOptions, fields_from_text(pairs))
        try:
            reading = read_tables(form.tables, options, inline.limits, inline.settings.max_body_bytes)
        except UnreadableFile as refusal:
            return any_json({"account": refusal.account, "refused": True})
        return any_json({"account": reading.account(), "refused": False})

    return await inline.raw(answer)


@router.post("/requests/{question}")
async def build_requests(inline: Inline, question: str) -> Response:
    """Return each group's request for an interval or an allowable, in an `Analysis` with no results."""
    if question not in QUESTIONS:
        raise HTTPException(404)
    schema = QUESTIONS[question]

    def answer(body: bytes) -> Response:
        form = PageForm.of(inline.request, body)
        of_request = [pair for pair in form.query if pair[0] in schema.model_fields and pair[0] not in SIDES]
        fields = fields_from_text(of_request, schema)
        options = parse(CheckRequest, fields_from_text(pair for pair in form.query if pair not in of_request))
        reading = read_tables(
            form.tables, options, inline.limits, inline.settings.max_body_bytes, one_side=question in SIDES
        )
        cases, account = cut_into_cases(reading, options), reading.account()
        if any(question in case.group.samples for case in cases):
            account.lines.append(
                f"The {question} is what is sought, so the one that was given plays no part."
            )
        analysis = {
            "allowable": question != "interval",
            "items": [_item(case, question, fields, options) for case in cases],
            "warnings": reading.warnings,
            "account": account.lines,
            "inputs": [table.described() for table in form.tables],
            "unit": cases[0].row_fields.get("unit"),
        }
        return any_json({"analysis": analysis, "account": account})

    return await inline.raw(answer)


def _item(case: CheckCase, question: str, fields: dict[str, Any], options: CheckRequest) -> dict[str, Any]:
    """Return a dict of one group's name and warnings, with its `request` or the `error` that prevents one.

    If `question` is `stress` or `strength`, that side is solved for, so it is left out of the request.
    """
    item = {"name": case.group.name, "warnings": case.warnings}
    if isinstance(case.refusal, Refusal):
        return item | {"error": case.refusal.message}
    given = request_sides(case.group, options, parse(LifeOptions, {"life": fields.get("life")}).life)
    sides = {side: sample for side, sample in given.items() if side != question}
    return item | {"request": with_side_options(sides, options) | fields}
