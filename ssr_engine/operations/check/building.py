"""Builds each case's request for an interval, from its data and the check's fields."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ssr_engine.errors import InvalidRequest, Refusal
from ssr_engine.operations.check.cases import CheckCase
from ssr_engine.operations.check.request import CheckRequest, SideOptions
from ssr_engine.operations.check.series import series_of
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.tables import SIDES, Group, known_side

_PASSED_ON = [name for name in IntervalRequest.model_fields if name in CheckRequest.model_fields]
_UNRANKED = ("srs", "summary", "known", "series")


def build_request(case: CheckCase, options: CheckRequest) -> IntervalRequest | Refusal:
    """Return the request for a lower bound of R for one row of a check, or a `Refusal` if it is invalid."""
    if case.refusal:
        return case.refusal
    # A default is left out, since the engine may ask whether a field was given.
    fields = {
        name: value
        for name in _PASSED_ON
        if name not in SIDES
        and (value := getattr(options, name)) != IntervalRequest.model_fields[name].default
    }
    try:
        known = {side: known_side(side, options) for side in SIDES if options.known(side)}
        sides = with_side_options(request_sides(case.group, options, options.life) | known, options)
        return parse(IntervalRequest, sides | fields | {"side": "lower"})
    except Refusal as refusal:
        return refusal


def request_sides(group: Group, options: SideOptions, life: float | str | None) -> dict[Any, dict[str, Any]]:
    """Return a group's samples as the `stress` and `strength` fields of a request.

    The stress becomes a series, a record of loads in time, if `stress_step` is set, or if it has a time
    column and `life` is given.
    """
    timed = options.stress_step is not None or (life is not None and group.column("stress", "time"))
    if not timed or "stress" not in group.origins:
        return group.sides
    others = dict(group.samples)
    others.pop("stress", None)
    return {"stress": series_of(group, life)} | replace(group, samples=others).sides


def with_side_options(fields: Mapping[str, Any], options: SideOptions) -> dict[str, Any]:
    """Return a request's fields with options such as `stress_family` copied into the sample they name.

    Refuse an option that no side can take, such as a family for a known stress.
    """
    fields = dict(fields)
    designs: dict[str, str] = {
        side: fields[side].get("design", "srs") for side in SIDES if isinstance(fields.get(side), dict)
    }
    for name in SideOptions.model_fields:
        if (value := getattr(options, name)) is None:
            continue
        side, _, option = name.partition("_")
        if name == "ranking":
            sides, option = [side for side in designs if designs[side] not in _UNRANKED], name
            if value == "imperfect" and not sides:
                raise InvalidRequest("`ranking` is for ranked sets, and neither side has any. Leave it out.")
        elif name.endswith("order"):
            named = SIDES if name == "order" else [side]
            sides, option = [side for side in named if designs.get(side) == "srs"], "order"
            if not sides:
                raise InvalidRequest(f"`{name}` is for a simple random sample of values. Leave it out.")
        elif name == "stress_step" and designs.get(side) != "series":
            raise InvalidRequest("`stress_step` is for a table's record of loads. Leave it out.")
        elif side in designs and designs[side] != "known":
            sides = [side]
        else:
            why = f"The {side} is known, so no family is fitted" if side in designs else f"There is no {side}"
            raise InvalidRequest(f"{why}. Leave out `{name}`.")
        for side in sides:
            fields[side] = fields[side] | {option: value}
    return fields
