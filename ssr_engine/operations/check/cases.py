"""Splits a table into cases. A case is the data behind one result row: a group, or one period of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ssr_engine.errors import Fault, Refusal
from ssr_engine.operations.check.periods import cut_into_periods
from ssr_engine.operations.check.request import CheckRequest
from ssr_engine.schemas.base import Caution
from ssr_engine.tables import Group, Reading


@dataclass(frozen=True)
class CheckCase:
    """The data behind one row."""

    group: Group
    """What the reader gave: the label, the samples, and where each value lies in the table."""
    keys: Mapping[str, str]
    """The group's label in each column of `group_by`."""
    warnings: Sequence[Caution]
    """The table's warnings about this case alone."""
    refusal: Refusal | None
    """Set if this case could not be read."""
    row_fields: Mapping[str, Any] = field(default_factory=dict)
    """Fields that go into the row as they are, such as its unit and its period."""


def fault_text(fault: Fault, case: CheckCase | None, field_names: Collection[str]) -> str:
    """Return a fault's message, prefixed with where the fault lies.

    The prefix is the option's name if that is in `field_names`, and otherwise the place in the table that
    `case` came from. If `case` is None the data came as JSON, and the fault's JSON pointer is used instead.
    """
    name = "_".join(fault.pointer.split("/")[1:3])
    place = (
        f"`{name}`" if name in field_names else case.group.locate(fault.pointer) if case else fault.pointer
    )
    named = name in field_names and fault.message.startswith(f"{name} ")
    return f"{place}: {fault.message}" if place and not named else fault.message


def cut_into_cases(reading: Reading, request: CheckRequest) -> list[CheckCase]:
    """Return a case, the data behind one result row, for each group of the table, in the table's order.

    If the request sets `period`, each group has a case for every period in which it has data.
    """
    return [
        CheckCase(group, group.keys, group.warnings, group.refusal, {"unit": group.unit, **period})
        for group, period in cut_into_periods(reading.groups, request)
    ]
