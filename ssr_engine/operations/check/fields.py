"""Turns what a caller gives (keywords, JSON, TOML, flags or query parameters) into a check's request."""

import datetime
import difflib
import json
import tomllib
import types
import typing
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel

from ssr_engine.errors import InvalidRequest
from ssr_engine.operations.check.request import CheckRequest, Override
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.tables import printable
from ssr_engine.times import read_duration

REQUIREMENTS = frozenset({"requirement", "requirement_index"})

_TRUTHS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def parse_check(fields: Mapping[str, Any], other_names: Collection[str] = ()) -> CheckRequest:
    """Validate a check's fields and return its request, or raise a `Refusal` that names the wrong field.

    A requirement must be given, for the whole check or in an override. `other_names` are options that the
    caller handles itself, and serve only as suggestions for a misspelt name.
    """
    request = parse_options(fields, other_names)
    requirements = [requirement_of(options) for options in (request, *request.overrides)]
    if not any(requirements):
        raise InvalidRequest(
            "A check needs the R that must be shown. Give `requirement`, such as 0.999, or "
            "`requirement_index`.",
            "/requirement",
        )
    return request


def parse_options(fields: Mapping[str, Any], other_names: Collection[str] = ()) -> CheckRequest:
    """Validate a check's fields and return its request. Unlike `parse_check`, it needs no requirement."""
    if not isinstance(fields, Mapping):
        raise InvalidRequest('The fields of a check are an object, as in {"requirement": 0.999}.')
    shaped = _shaped(CheckRequest, fields, "", other_names)
    if isinstance(overrides := shaped.get("overrides"), list):
        shaped["overrides"] = [_shaped_override(item, position) for position, item in enumerate(overrides)]
    for name in ("requirement", "confidence"):
        if isinstance(value := shaped.get(name), int | float) and 1 < value < 100:
            raise InvalidRequest(
                f"`{name}` is a share, not a percentage. Write {value / 100:.12g}.", f"/{name}"
            )
    if shaped.get("window") == "all":
        shaped.setdefault("sequential", True)
    return _with_window_checked(parse(CheckRequest, shaped))


def _with_window_checked(request: CheckRequest) -> CheckRequest:
    """Return the request, or refuse its `window` if that cannot be read or does not suit its other fields."""
    if request.window is None:
        return request
    if request.period is None:
        raise InvalidRequest("`window` is the data behind each period's row. Give `period` too.", "/window")
    if request.window != "all":
        try:
            read_duration(request.window)
        except ValueError as fault:
            raise InvalidRequest(f"`window` must be `all` or a duration. {fault}.", "/window") from None
    elif not request.sequential:
        raise InvalidRequest(
            "`window=all` looks at the same data again in every period, which needs `sequential`. Leave out "
            "`sequential=false`.",
            "/sequential",
        )
    return request


def fields_from_text(
    pairs: Iterable[tuple[str, str]], schema: type[BaseModel] = CheckRequest
) -> dict[str, Any]:
    """Convert the (name, text) pairs of query parameters or flags into a dict of typed fields.

    A repeated name adds to a list field, and is refused for any other field if its values differ. An unknown
    name, and text that does not fit its field, are left for validation to refuse.
    """
    fields: dict[str, Any] = {}
    for name, text in pairs:
        kinds = field_kinds(schema, name) if name in schema.model_fields else frozenset({str})
        value = _from_text(text, kinds)
        if list in kinds:
            fields.setdefault(name, []).extend(value if isinstance(value, list) else [value])
        elif fields.setdefault(name, value) is not value and fields[name] != value:
            raise InvalidRequest(f"`{printable(name)}` is given twice, and takes one value. Keep one.")
    return fields


def fields_from_config(content: bytes, name: str = "The check") -> dict[str, Any]:
    """Return the fields of a config file in TOML or JSON. A refusal calls the file by `name`."""
    try:
        text = content.decode(json.detect_encoding(content)).removeprefix("\ufeff")
    except UnicodeDecodeError:
        raise InvalidRequest(f"{name} is not UTF-8 text. Save it as UTF-8.") from None
    is_json = text.lstrip().startswith("{")
    try:
        fields: dict[str, Any] = (
            json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
        )
    except (ValueError, RecursionError) as error:
        language = "JSON" if is_json else "TOML"
        raise InvalidRequest(f"{name} is not valid {language}: {error}. Correct it there.") from None
    return fields


def outranked(fields: Mapping[str, Any], winners: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two sets of fields, with `winners` taking precedence over `fields`.

    If `winners` has either `requirement` or `requirement_index`, both are dropped from `fields`.
    """
    replaced = REQUIREMENTS if REQUIREMENTS & winners.keys() else frozenset()
    return {name: value for name, value in fields.items() if name not in replaced} | dict(winners)


@cache
def field_kinds(schema: type[BaseModel], name: str) -> frozenset[Any]:
    """Return the set of types and literal values that a schema's field, or its list items, may have.

    A nested model appears as `dict`.
    """
    return frozenset(_kinds(schema.model_fields[name].annotation))


def _kinds(annotation: Any) -> Iterator[Any]:
    """Yield the types and the literal values that a field's annotation allows."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        yield from (str, *arguments)
    elif origin in (typing.Annotated, list):
        yield from ([list] if origin is list else [])
        yield from _kinds(arguments[0])
    elif origin in (typing.Union, types.UnionType):
        for member in arguments:
            yield from _kinds(member)
    else:
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        yield dict if is_model else origin or annotation


def _from_text(text: str, kinds: frozenset[Any]) -> Any:
    """Convert text to a bool, float, int or dict, the first that `kinds` allows, or return it unchanged.

    A dict is read from JSON or from `NAME=NUMBER`.
    """
    if bool in kinds:
        return _TRUTHS.get(text.lower(), text)
    for number in (float, int):
        if number in kinds:
            with suppress(ValueError):
                return number(text)
    if dict in kinds:
        with suppress(ValueError, RecursionError):
            if text.lstrip().startswith(("{", "[")):
                return json.loads(text, object_pairs_hook=_without_repeats)
            name, value = text.split("=")
            return {name.strip(): int(value) if value.strip().isdigit() else float(value)}
    return text


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object as a dict, and refuse a name that it has twice."""
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InvalidRequest(f"`{printable(name)}` is given twice, and takes one value. Keep one.")
        fields[name] = value
    return fields


def _shaped(
    schema: type[BaseModel], fields: Mapping[str, Any], pointer: str, other_names: Collection[str] = ()
) -> dict[str, Any]:
    """Return the fields without their None values, and with the rest coerced to the schema's types.

    Refuse a name that is not a field of the schema.
    """
    for name in fields:
        if name not in schema.model_fields:
            raise _unknown_field(str(name), [*schema.model_fields, *other_names], pointer)
    return {
        name: _shaped_value(value, field_kinds(schema, name))
        for name, value in fields.items()
        if value is not None
    }


def _shaped_override(override: Any, position: int) -> Any:
    """Return an override with its values coerced to their fields' types, and its `where` labels as text."""
    if not isinstance(override, Mapping):
        return override
    shaped = _shaped(Override, override, f"/overrides/{position}")
    if isinstance(where := shaped.get("where"), Mapping):
        shaped["where"] = {
            column: list(map(field_text, labels)) if isinstance(labels, list | tuple) else field_text(labels)
            for column, labels in where.items()
        }
    return shaped


def _shaped_value(value: Any, kinds: frozenset[Any]) -> Any:
    """Coerce a value to the types `kinds` that its field allows.

    A single item is wrapped for a list field, and a number or a date becomes text for a text field. A mapping
    stands for a list of `KEY=VALUE`, so `where={"part": "A"}` is `where=["part=A"]`.
    """
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str) and dict in kinds:
        value = _from_text(value, kinds)
    is_text = str in kinds and not kinds & {float, int, dict}
    if list not in kinds:
        return field_text(value) if is_text else value
    if is_text and isinstance(value, Mapping):
        return [f"{key}={field_text(item)}" for key, items in value.items() for item in _listed(items)]
    return [field_text(item) if is_text else item for item in _listed(value)]


def _listed(value: Any) -> list[Any]:
    """Return a list or a tuple as a list, and anything else as a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def field_text(value: Any) -> Any:
    """Return a number, a date or a mapping as the text that a flag would give for it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float | Mapping) and not isinstance(value, bool):
        return json.dumps(dict(value) if isinstance(value, Mapping) else value, default=_text_or_number)
    return value


def _text_or_number(value: Any) -> Any:
    """Return a NumPy scalar as a Python one, and anything else as text."""
    return value.item() if isinstance(value, np.generic) else str(value)


def _unknown_field(name: str, known: list[str], pointer: str) -> InvalidRequest:
    """Return the refusal of an unknown field of a check or an override, with a remedy or a similar name."""
    owner = "an override" if pointer else "a check"
    if pointer and name in CheckRequest.model_fields:
        remedy = "It holds for the whole table, so give it outside `overrides`."
    elif name in IntervalRequest.model_fields:
        remedy = "A check chooses its own method, and gives both one-sided bounds. Leave it out."
    else:
        (nearest,) = difflib.get_close_matches(name[:60].lower().replace("-", "_"), known, 1, cutoff=0)
        remedy = f"The nearest is `{nearest}`."
    shown = printable(name)
    return InvalidRequest(f"`{shown}` is not a field of {owner}. {remedy}", f"{pointer}/{shown}")
