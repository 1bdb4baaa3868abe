"""Errors as problem documents (RFC 9457). Raise any `Refusal` in a route; its `code` picks the status.

The commands print these too, so this module loads no web framework.
"""

from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from ssr_engine.errors import Refusal
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.parsing import MOST_FAULTS
from workers.records import Failure

MEDIA_TYPE = "application/problem+json"


@dataclass(frozen=True)
class _Meaning:
    status: int
    summary: str
    retry_after: int | None = None


_MEANINGS = {
    "malformed_body": _Meaning(400, "The body is not JSON, or did not arrive whole."),
    "unauthorized": _Meaning(401, "The API key is missing or wrong."),
    "forbidden": _Meaning(403, "The service has no keys, and the request came from another host or origin."),
    "not_found": _Meaning(404, "There is no such route or job."),
    "method_not_allowed": _Meaning(405, "The route does not take this method."),
    "no_result": _Meaning(409, "The job has not succeeded, so it has no result."),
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


def problem(code: str, detail: str, errors: list[FieldError] | None = None) -> Problem:
    status = _MEANINGS[code].status
    title = HTTPStatus(status).phrase
    return Problem(
        type="about:blank", title=title, status=status, code=code, detail=detail, errors=errors or []
    )


def refusal_problem(refusal: Refusal | Failure, under: str = "") -> Problem:
    """`under` points at the refused request, where it is one item of a larger body."""
    about_input = _MEANINGS[refusal.code].status in (400, 413, 422)
    errors = [
        FieldError(pointer=under + _text(fault.pointer), message=_text(fault.message))
        for fault in (refusal.faults[:MOST_FAULTS] if about_input else ())
    ]
    return problem(refusal.code, _text(refusal.message), errors)


def _text(echo: str) -> str:
    """JSON can spell half of a surrogate pair, which UTF-8 cannot."""
    return echo.encode(errors="replace").decode()


def retry_after(code: str) -> int | None:
    """The seconds to wait before trying again, if that can help."""
    return _MEANINGS[code].retry_after


def error_responses(*codes: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses` for OpenAPI: these codes, and those that any guarded route can give."""
    return problem_responses("unauthorized", "forbidden", "internal_error", *codes)


def problem_responses(*codes: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses` for OpenAPI: these codes alone."""
    responses: dict[int | str, dict[str, Any]] = {}
    for code in sorted(set(codes), key=list(_MEANINGS).index):
        meaning = _MEANINGS[code]
        content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        response = responses.setdefault(meaning.status, {"description": "", "content": content})
        response["description"] = f"{response['description']}\n- `{code}`: {meaning.summary}".lstrip()
        if meaning.retry_after:
            wait = {"description": "The seconds to wait before trying again.", "schema": {"type": "integer"}}
            response["headers"] = {"Retry-After": wait}
    return responses
