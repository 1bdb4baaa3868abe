"""Turns raw input into a request, or into a refusal that points at each wrong value."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ssr_engine.errors import Fault, InvalidRequest
from ssr_engine.stats.model.families import FAMILIES

MOST_FAULTS = 20
_LONGEST_ECHO = 60

_Request = TypeVar("_Request", bound=BaseModel)

# Pydantic puts the chosen member of a union into an error's location, after these fields.
_UNION_TAGS = {
    "stress": {"srs", "rss", "prss", "ranked", "records", "series", "summary", "known"},
    "strength": {"srs", "rss", "prss", "ranked", "records", "series", "summary", "known"},
    "distribution": {*FAMILIES, "constant"},
    "censoring": {"type1", "type2", "inspections"},
}

_REMEDIES = {
    "missing": "This field is required. Add it.",
    "extra_forbidden": "This field is not known here. Remove it, or check its spelling and the design.",
    "finite_number": "This is not a finite number. Correct it, or leave the specimen out.",
    "float_type": "This must be a number, not text, true, false or null. Correct it, or leave it out.",
    "int_type": "This must be a whole number, without quotes or a decimal point.",
    "bool_type": "This must be true or false.",
    "model_type": "This must be a JSON object.",
    "model_attributes_type": "This must be a JSON object.",
    "list_type": "This must be a JSON array.",
}

_CONDITIONS_MISPLACED = (
    'Test conditions are fields of a simple random sample of measured values (design "srs"). Ranked sets, '
    "records, summaries, series, known sides and simulated samples cannot have them."
)


def parse(schema: type[_Request], data: Any) -> _Request:
    """Return decoded JSON as a request of this type, or raise a `Refusal` that points at each wrong value.

    >>> import ssr_engine
    >>> ssr_engine.parse(ssr_engine.AllowableRequest, {"strength": {"values": [3, 4]}}).confidence
    0.95
    """
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)[:MOST_FAULTS]
    faults = [_fault(detail) for detail in details]
    raise InvalidRequest(f"{faults[0].pointer or 'The request'}: {faults[0].message}", faults=faults)


def as_request(schema: type[_Request], request: _Request | Mapping[str, Any]) -> _Request:
    """Return a request as it is, or validate a dict as one. Arrays and series in the dict count as lists."""
    return request if isinstance(request, BaseModel) else parse(schema, _plain(request))


def _plain(value: Any) -> Any:
    """Return the value with arrays, series and NumPy scalars, at any depth, made Python lists and numbers."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(value) if set(map(type, value)) <= {float, int, str} else list(map(_plain, value))
    to_list = getattr(value, "tolist", None) or getattr(value, "to_list", None)
    return to_list() if to_list else value


def _fault(detail: ErrorDetails) -> Fault:
    """Convert one of Pydantic's errors into a fault, with a JSON pointer and a remedy."""
    pointer = _pointer(detail["loc"])
    if detail["type"] in ("union_tag_invalid", "union_tag_not_found"):
        field = str(detail["ctx"]["discriminator"]).strip("'")
        choices = ", ".join(sorted(_UNION_TAGS[str(detail["loc"][-1])]))
        return Fault(f"{pointer}/{field}", f"Give one of: {choices}.")
    if detail["type"] == "extra_forbidden" and detail["loc"][-1] in ("conditions", "at", "transforms"):
        return Fault(pointer, _CONDITIONS_MISPLACED)
    return Fault(pointer, _REMEDIES.get(detail["type"], f"{detail['msg']}."))


def _pointer(location: Sequence[str | int]) -> str:
    """Convert the location of a Pydantic error into a JSON pointer, without the names of union members."""
    steps = [
        str(step)[:_LONGEST_ECHO].replace("~", "~0").replace("/", "~1")
        for previous, step in zip(("", *location), location, strict=False)
        if step not in _UNION_TAGS.get(str(previous), ())
    ]
    return "".join(f"/{step}" for step in steps)
