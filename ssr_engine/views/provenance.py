"""What a report or a plot records of its origin. The same input always gives the same bytes."""

import hashlib
import json
from typing import Any, TypeVar

from ssr_engine.schemas.base import Seeded
from ssr_engine.schemas.checks import CheckInput

_Request = TypeVar("_Request", bound=Seeded)


def compact_json(fields: Any) -> bytes:
    """Return fields as JSON with no spaces, which is the form in which a request is attached and hashed."""
    return json.dumps(fields, separators=(",", ":")).encode()


def request_input(content: bytes) -> CheckInput:
    """Return the name and SHA-256 under which a request in JSON is recorded as an input."""
    return CheckInput(name="request.json", sha256=hashlib.sha256(content).hexdigest())


def with_fixed_seed(request: _Request) -> _Request:
    """Return the request with the seed 0 if it has none, so that its reports and plots are reproducible."""
    return request if request.seed is not None else request.model_copy(update={"seed": 0})
