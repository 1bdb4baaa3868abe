"""The flags of the commands that answer from a file, and how they become a request's fields."""

import argparse
import re
import shlex
import typing
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ssr_engine.errors import InvalidRequest
from ssr_engine.schemas.base import FamilyName, RankingName
from ssr_engine.schemas.distributions import Fixed
from ssr_engine.tables import SIDES, FileOptions

_OPTION = re.compile(rf"`({'|'.join(FileOptions.model_fields)})(?:=([^`]+))?`")
_REQUIREMENTS = {"requirement", "requirement_index"}


def add_flags(parser: argparse.ArgumentParser, schema: type[BaseModel]) -> None:
    parser.allow_abbrev = False
    add = parser.add_argument
    add("file", metavar="FILE", help="a table in a text file or a workbook, or a JSON request; - for stdin")
    add(
        "strength_file", metavar="STRENGTHS", nargs="?", help="a table of strengths, if FILE has the stresses"
    )
    add("--strict", action="store_true", help="exit with 1 on a serious warning")
    add("--allow", action="append", default=[], metavar="CODE", help="count this warning as a note")
    add("--json", action="store_true", help="print the result as the API gives it")
    add("--report", type=Path, metavar="FILE", help="also write the HTML report")
    add("--csv", type=Path, metavar="FILE", help="also write a row for each group")
    add("--junit", type=Path, metavar="FILE", help="also write JUnit XML, with a test for each group")
    model = parser.add_argument_group("the question and the model (these outrank a JSON request's fields)")
    _add_fields(model, schema, _request_options(schema))
    for side in SIDES:
        families = typing.get_args(FamilyName)
        model.add_argument(f"--{side}-family", choices=families, help=f"The family of the {side} alone.")
        model.add_argument(
            f"--{side}-fixed",
            type=_fixed,
            metavar="NAME=NUMBER",
            help=f"The {side}'s known spread, as in shape=8. The names are {', '.join(Fixed.model_fields)}.",
        )
    rankings = typing.get_args(RankingName)
    model.add_argument("--ranking", choices=rankings, help="Whether the ranked sides were ranked rightly.")
    _add_fields(parser.add_argument_group("reading a table"), FileOptions, list(FileOptions.model_fields))


def _request_options(schema: type[BaseModel]) -> list[str]:
    names = [name for name in schema.model_fields if name not in SIDES]
    return sorted(names, key=lambda name: name not in _REQUIREMENTS)


def _add_fields(group: argparse._ArgumentGroup, schema: type[BaseModel], names: Sequence[str]) -> None:
    """One flag for each field, so that the command and the routes cannot drift apart."""
    described = schema.model_json_schema()["properties"]
    for name in names:
        field = described[name]
        form = field.get("anyOf", [field])[0]
        how: dict[str, Any] = {
            "boolean": {"action": argparse.BooleanOptionalAction},
            "array": {"action": "append", "metavar": "TEXT"},
            "number": {"type": float, "metavar": "NUMBER"},
            "integer": {"type": int, "metavar": "N"},
            "string": {"choices": form["enum"]} if "enum" in form else {"metavar": "TEXT"},
        }[form["type"]]  # type: ignore[assignment]
        default = f" (default: {field['default']})" if field.get("default") is not None else ""
        description = field["description"].replace("`", "").replace("%", "%%")
        group.add_argument(flag(name), help=description + default, **how)


def _fixed(text: str) -> dict[str, float]:
    name, _, number = text.partition("=")
    try:
        if name in Fixed.model_fields:
            return {name: float(number)}
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"write one of {', '.join(Fixed.model_fields)} and its value, as in shape=8"
    )


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def with_flags(fields: Any, args: argparse.Namespace, schema: type[BaseModel]) -> Any:
    """What is not an object is left as it is, for validation to point at."""
    if not isinstance(fields, dict):
        return fields
    flags = given(args, _request_options(schema))
    replaced = _REQUIREMENTS if flags.keys() & _REQUIREMENTS else set()
    fields = {name: value for name, value in fields.items() if name not in replaced} | flags
    designs = {
        side: fields[side].get("design", "srs") for side in SIDES if isinstance(fields.get(side), dict)
    }
    ranked = [side for side, design in designs.items() if design not in ("srs", "summary", "known")]
    if args.ranking == "imperfect" and not ranked:
        raise InvalidRequest("--ranking is for ranked sets, and neither side has any. Leave it out.")
    for side in SIDES:
        own = {name: value for name in ("family", "fixed") if (value := getattr(args, f"{side}_{name}"))}
        if own and designs.get(side, "known") == "known":
            why = f"The {side} is known, so no family is fitted" if side in designs else f"There is no {side}"
            raise InvalidRequest(f"{why}. Leave out --{side}-{next(iter(own))}.")
        if side in designs:
            fields[side] = (
                fields[side] | own | ({"ranking": args.ranking} if side in ranked and args.ranking else {})
            )
    return fields


def flag_at(pointer: str, args: argparse.Namespace, *, from_table: bool) -> str | None:
    """The flag that set the field at a JSON pointer. Beside a table, only a flag can set an option."""
    name = "_".join(pointer.split("/")[1:3])
    is_flag = hasattr(args, name) and (from_table or getattr(args, name) is not None)
    return flag(name) if is_flag and name not in SIDES else None


def as_flags(message: str) -> str:
    """The reader writes `decimal=comma`, which on a command line is --decimal comma."""

    def spelled(option: re.Match[str]) -> str:
        name, value = flag(option[1]), option[2]
        return f"{name}{'=' if value[0] == '-' else ' '}{shlex.quote(value)}" if value else name

    return _OPTION.sub(spelled, message)
