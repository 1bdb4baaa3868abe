"""Sends refusals, and the framework's own errors, as problem documents."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.api.inline import ClientLeft
from app.api.problems import MEDIA_TYPE, Problem, file_problem, problem, retry_after
from ssr_engine.errors import Fault, InvalidRequest, Refusal
from ssr_engine.schemas.parsing import MOST_FAULTS

# Nobody receives this status. It is for the log and the metrics, and nginx uses it in the same way.
_CLIENT_LEFT = 499


def problem_response(document: Problem, headers: Mapping[str, str] | None = None) -> Response:
    """Return the problem document as a response, with `Retry-After` where waiting can help."""
    response = Response(document.model_dump_json(), document.status, headers, MEDIA_TYPE)
    if seconds := retry_after(document.code):
        response.headers["Retry-After"] = str(seconds)
    return response


def handle_errors(app: FastAPI) -> None:
    """Make the application answer each kind of error with a problem document."""

    @app.exception_handler(Refusal)
    async def refused(request: Request, refusal: Refusal) -> Response:
        return problem_response(file_problem(refusal))

    @app.exception_handler(ClientLeft)
    async def nobody_to_answer(request: Request, error: ClientLeft) -> Response:
        return Response(status_code=_CLIENT_LEFT)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        faults = [
            Fault("", f"The {fault['loc'][0]} parameter {str(fault['loc'][:2][-1])[:60]}: {fault['msg']}.")
            for fault in error.errors()[:MOST_FAULTS]
        ]
        return await refused(request, InvalidRequest(faults[0].message, faults=faults))

    @app.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
            document = problem("method_not_allowed", "This route takes another method. See /docs.")
            return problem_response(document, {"Allow": _allowed_methods(request)})
        return problem_response(problem("not_found", "There is no such route. See /docs."))


def _allowed_methods(request: Request) -> str:
    """Return the `Allow` header for the request's path.

    The router knows only the methods of the path's first route, so they are taken from the OpenAPI document.
    """
    path = getattr(request.scope.get("route"), "path", None)
    methods = {method.upper() for method in request.app.openapi()["paths"].get(path, ["get"])}
    return ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
