"""Errors as problem documents (RFC 9457). Raise any `Refusal` in a route; its `code` picks the status.

The commands print these too, so this module loads no web framework.
"""

from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from ssr_engine.errors import Refusal
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.parsing import MOST_FAULTS
from ssr_engine.tables import Account, UnreadableFile
from workers.records import Failure

MEDIA_TYPE = "application/problem+json"


@dataclass(frozen=True)
class _Meaning:
    """The status of an error code, its line in OpenAPI, and the seconds to wait if waiting can help."""

    status: int
    summary: str
    retry_after: int | None = None


_MEANINGS = {
    "malformed_body": _Meaning(400, "The body is not JSON, or did not arrive whole."),
    "unauthorized": _Meaning(401, "The API key is missing or wrong."),
    "forbidden": _Meaning(403, "The service has no keys, and the request came from another host or origin."),
    "not_found": _Meaning(404, "There is no such route, job or published check."),
    "method_not_allowed": _Meaning(405, "The route does not take this method."),
    "no_result": _Meaning(409, "The job has not succeeded, so it has no result."),
    "too_many_checks": _Meaning(409, "This key has published under as many names as it may."),
    "too_large": _Meaning(413, "The request is past a limit on size."),
    "invalid_request": _Meaning(422, "A value or a field is wrong."),
    "unsupported_combination": _Meaning(422, "The options have no meaning together."),
    "not_estimable": _Meaning(422, "The data cannot determine the answer under this model."),
    "too_expensive": _Meaning(422, "The work would take more CPU time than the route allows."),
    "unreadable_file": _Meaning(422, "The file cannot be read without guessing."),
    "idempotency_mismatch": _Meaning(422, "The idempotency key was used for another request."),
    "too_many_jobs": _Meaning(429, "This key has too many unfinished jobs.", retry_after=5),
    "internal_error": _Meaning(500, "The service has a fault."),
    "computation_failed": _Meaning(500, "In a job's `error`: a piece of the job failed on every try."),
    "overloaded": _Meaning(503, "Too many requests are in flight.", retry_after=1),
    "queue_unavailable": _Meaning(503, "The job store or the workers cannot be reached.", retry_after=5),
}


class FieldError(Schema):
    """One wrong value."""

    pointer: str
    """A JSON pointer into the body. Empty if the fault lies with the whole body, or outside it."""
    message: str
    """What is wrong, and what to do."""


class Problem(Schema):
    """An error, as RFC 9457 describes it."""

    type: str
    """Always `about:blank`; tell errors apart by `code`."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for the kind of error."""
    detail: str
    """What is wrong, and what to do."""
    errors: list[FieldError]
    """For invalid input, the wrong values: at most 20."""


class FileProblem(Problem):
    """An error in reading a file."""

    account: Account | None = None
    """What had been read. Present if a table could be made out; at `/v1/samples`, on request."""


def problem(code: str, detail: str, errors: list[FieldError] | None = None) -> Problem:
    """Return the problem document for an error code."""
    status = _MEANINGS[code].status
    title = HTTPStatus(status).phrase
    return Problem(
        type="about:blank", title=title, status=status, code=code, detail=detail, errors=errors or []
    )


def refusal_problem(refusal: Refusal | Failure, under: str = "") -> Problem:
    """Return a refusal as a problem document.

    `under` is put before each fault's JSON pointer. For an item of a batch it is, for example, `/items/3`.
    """
    about_input = _MEANINGS[refusal.code].status in (400, 413, 422)
    errors = [
        FieldError(pointer=under + _text(fault.pointer), message=_text(fault.message))
        for fault in (refusal.faults[:MOST_FAULTS] if about_input else ())
    ]
    return problem(refusal.code, _text(refusal.message), errors)


def file_problem(refusal: Refusal) -> Problem:
    """Return a refusal as a problem document, with what was read of the table if the refusal has that."""
    document = refusal_problem(refusal)
    if isinstance(refusal, UnreadableFile) and refusal.account:
        return FileProblem(**dict(document), account=refusal.account)
    return document


def _text(echo: str) -> str:
    """Return the text with each lone surrogate replaced by "?". JSON can spell one, but UTF-8 cannot."""
    return echo.encode(errors="replace").decode()


def retry_after(code: str) -> int | None:
    """Return the seconds to wait before retrying after this error code, or None if waiting cannot help."""
    return _MEANINGS[code].retry_after


def error_responses(*codes: str) -> dict[int | str, dict[str, Any]]:
    """Return a route's OpenAPI `responses` for these error codes, plus the 401, 403 and 500 of any route.

    This is for the routes behind the access check.
    """
    return problem_responses("unauthorized", "forbidden", "internal_error", *codes)


def problem_responses(*codes: str) -> dict[int | str, dict[str, Any]]:
    """Return a route's OpenAPI `responses` for exactly these error codes, grouped by HTTP status."""
    responses: dict[int | str, dict[str, Any]] = {}
    for code in sorted(set(codes), key=list(_MEANINGS).index):
        meaning = _MEANINGS[code]
        schema = "FileProblem" if meaning.status == 422 and "unreadable_file" in codes else "Problem"
        content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
        response = responses.setdefault(meaning.status, {"description": "", "content": content})
        response["description"] = f"{response['description']}\n- `{code}`: {meaning.summary}".lstrip()
        if meaning.retry_after:
            wait = {"description": "The seconds to wait before trying again.", "schema": {"type": "integer"}}
            response["headers"] = {"Retry-After": wait}
    return responses
