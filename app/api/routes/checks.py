"""The routes of the check: from a table to a verdict, and the results that are published for dashboards."""

import re
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response
from fastapi.concurrency import run_in_threadpool

from app.api.access import Owner
from app.api.check_documents import check_request_document, other_formats
from app.api.check_formats import PublishedCheck, wanted_format
from app.api.check_requests import NAME_PATTERN, CheckReader
from app.api.checks import CheckCall, rendered
from app.api.inline import INLINE_ERRORS, Inline
from app.api.problems import error_responses
from app.api.queue import STORE_ERRORS, Queue
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.checks import CheckResult, CheckVerdict
from ssr_engine.views.check import CheckFormat
from workers.published import NoSuchCheck

router = APIRouter(tags=["checks"])

CHECK_ERRORS = (*INLINE_ERRORS, *STORE_ERRORS, "unreadable_file", "too_many_checks")


class PublishedSummary(Schema):
    """A published check, less its rows."""

    name: str
    """Names it in `/v1/checks/{name}`."""
    verdict: CheckVerdict
    """The verdict of the whole."""
    checked_at: datetime
    """When the check was submitted."""


class PublishedList(Schema):
    """All that a key has published."""

    items: list[PublishedSummary]
    """In the order of their names."""


async def _published_name(name: Annotated[str, Path(description="The name given as `publish`.")]) -> str:
    """Return the name in the path, or refuse one that nothing can have been published under."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise NoSuchCheck
    return name


PublishedName = Annotated[str, Depends(_published_name)]
AskedFormat = Annotated[
    CheckFormat | None,
    Query(alias="format", description="If absent, `Accept` chooses it, and otherwise it is `json`."),
]


@router.post(
    "/v1/checks",
    response_model=PublishedCheck | CheckResult,
    responses=other_formats() | error_responses(*CHECK_ERRORS),
    openapi_extra=check_request_document(),
)
async def create_check(inline: Inline, queue: Queue, owner: Owner) -> Response:
    """Says whether each group of a table meets its requirement, and what to do if it does not."""
    return await CheckCall(inline, queue, owner, CheckReader(inline.request, inline.settings)).answer()


@router.get("/v1/checks", responses=error_responses(*STORE_ERRORS))
async def list_checks(queue: Queue, owner: Owner) -> PublishedList:
    """Lists the names that this key has published, with their verdicts and times."""
    summaries = await queue.ask(lambda store: store.checks.summaries(owner))
    return PublishedList.model_validate({"items": summaries})


@router.get(
    "/v1/checks/{name}",
    response_model=PublishedCheck,
    responses=other_formats() | error_responses(*STORE_ERRORS, "not_found", "too_expensive"),
)
async def get_check(
    inline: Inline, queue: Queue, owner: Owner, name: PublishedName, form: AskedFormat = None
) -> Response:
    """Gives the latest result that this key has published under the name."""
    stored = await queue.ask(lambda store: store.checks.read(owner, name))
    result = await run_in_threadpool(lambda: PublishedCheck.model_validate(stored.fields()))
    return await rendered(inline, result, wanted_format(inline.request, form), name)


@router.delete("/v1/checks/{name}", status_code=204, responses=error_responses(*STORE_ERRORS, "not_found"))
async def delete_check(queue: Queue, owner: Owner, name: PublishedName) -> None:
    """Forgets a published result."""
    await queue.ask(lambda store: store.checks.forget(owner, name))
