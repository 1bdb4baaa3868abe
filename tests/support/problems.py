"""What every error response must be."""

from typing import Any

import httpx

from app.api.problems import Problem


def refused(response: httpx.Response, status: int, code: str) -> dict[str, Any]:
    """The problem document, once it is shown to be this error."""
    assert response.status_code == status, response.text[:2000]
    assert response.headers["content-type"] == "application/problem+json"
    problem = Problem.model_validate_json(response.content)
    assert (problem.status, problem.code) == (status, code), problem.detail
    assert ("retry-after" in response.headers) == (status in (429, 503))
    return problem.model_dump()
