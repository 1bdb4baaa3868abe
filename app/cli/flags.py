"""Makes a flag of each field of a request, so that the command and the other callers cannot drift apart."""

import argparse
import re
import shlex
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from app.cli import warn_of_repeat
from ssr_engine.operations.check import CheckRequest, fields_from_text
from ssr_engine.operations.check.fields import REQUIREMENTS, field_kinds
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.tables import FileOptions

_FIELD = re.compile(r"`(\w+)(?:=([^`]+))?`")
_PLACEHOLDERS = {dict: "JSON", str: "TEXT", float: "NUMBER", int: "N"}


class _FieldFlag(argparse.Action):
    """Keeps each use of a field's flag as text, so that the library converts it and refuses a repeat."""

    field: tuple[type[BaseModel], str]

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        schema, name = self.field
        text = str(option_string == flag(name)) if self.nargs == 0 else values
        namespace.fields = [*namespace.fields, (schema, name, text)]


def add_field_flags(
    parser: argparse.ArgumentParser, title: str, schema: type[BaseModel], names: Iterable[str]
) -> None:
    """Add a titled group of flags, one for each named field of the schema, with the requirement first."""
    parser.allow_abbrev = False
    parser.set_defaults(fields=[])
    group = parser.add_argument_group(title)
    for name in sorted(names, key=lambda name: name not in REQUIREMENTS):
        field, kinds = schema.model_fields[name], field_kinds(schema, name)
        meaning = (field.description or "").replace("`", "").replace("%", "%%")
        if isinstance(field.default, str | int | float):
            meaning += f" (default: {str(field.default).lower()})"
        spellings, how = [flag(name)], dict[str, Any](metavar=_placeholder(kinds))
        if bool in kinds:
            spellings, how = [flag(name), flag(f"no_{name}")], {"nargs": 0}
        action = group.add_argument(*spellings, action=_FieldFlag, dest="fields", help=meaning, **how)
        assert isinstance(action, _FieldFlag)
        action.field = schema, name


def add_table_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option for reading a table."""
    add_field_flags(parser, "reading a table", FileOptions, FileOptions.model_fields)


def given_fields(args: argparse.Namespace, *, last_wins: bool = False) -> dict[str, Any]:
    """Return the request fields that the flags give. Refuse a second value for a flag that takes one.

    With `last_wins`, take the last such value instead, and say so.
    """
    texts: dict[tuple[type[BaseModel], str], list[str]] = {}
    for schema, name, text in args.fields:
        texts.setdefault((schema, name), []).append(text)
    fields: dict[str, Any] = {}
    for (schema, name), given in texts.items():
        if last_wins and len(set(given)) > 1 and list not in field_kinds(schema, name):
            warn_of_repeat(flag(name))
            given = given[-1:]
        fields |= fields_from_text([(name, text) for text in given], schema)
    return fields


def flag(name: str) -> str:
    """Return a field's flag: `--group-by` for `group_by`."""
    return f"--{name.replace('_', '-')}"


def as_flags(message: str) -> str:
    """Return a message with each field in it spelled as a flag: `decimal=comma` as --decimal comma."""
    return _FIELD.sub(_spelled, message)


def flags_in(message: str) -> list[str]:
    """Return each `name=value` field in a message, spelled as a flag such as "--decimal comma"."""
    return [_spelled(field) for field in _FIELD.finditer(message) if field[2] and _spelled(field) != field[0]]


def _spelled(field: re.Match[str]) -> str:
    """Return a match of `name` or `name=value` spelled as a flag, or unchanged if no field has that name."""
    name, value = field.groups()
    schema = next((schema for schema in (CheckRequest, IntervalRequest) if name in schema.model_fields), None)
    if schema is None:
        return field[0]
    if not value or bool in field_kinds(schema, name):
        return flag(f"no_{name}" if value == "false" else name)
    return f"{flag(name)}{'=' if value[0] == '-' else ' '}{shlex.quote(value)}"


def _placeholder(kinds: frozenset[Any]) -> str:
    """Return what `--help` shows for a flag's value: its choices, or its type."""
    if choices := sorted(kind for kind in kinds if isinstance(kind, str)):
        return f"{{{','.join(choices)}}}"
    return next((text for kind, text in _PLACEHOLDERS.items() if kind in kinds), "TEXT")
