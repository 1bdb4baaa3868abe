"""The roles that a column can have beside a side's values.

A new role needs a row in `ROLES`, a field in `options.FileOptions` if an option names its column, and a
module here if its cells go into the sample, as those of `lots.py` do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ssr_engine.arrays import Floats
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.roles import conditions, lots, times
from ssr_engine.tables.roles.specimen_column import SpecimenColumn


@dataclass(frozen=True)
class Role:
    """What a column can say about the specimens of one side, or of both."""

    name: str
    """As the option `role` spells it."""
    words: str
    """As the account of what was read describes it."""
    content: Literal["measurement", "count", "flag", "label"]
    """Measurements have the unit of the values. They and counts show the table's decimal mark."""
    option: str | None = None
    """The field of `FileOptions` that names the column."""
    option_has_value: bool = False
    """Whether the option is written `COLUMN=VALUE`."""
    headings: tuple[str, ...] = ()
    """The headings under which a column has this role with no option."""
    suits_both_sides: bool = False
    """Whether a column found by its heading can serve both sides of a wide table."""
    several: bool = False
    """Whether a side can have more than one such column."""
    reorder: Callable[[SpecimenColumn, Floats], Positions | None] | None = None
    """Given the values, returns the order that a simple random sample should have, or None if it has it."""
    sample_fields: Callable[[Sequence[SpecimenColumn], FileOptions], dict[str, Any]] | None = None
    """Returns the fields that these columns add to a simple random sample, such as `lots`."""
    needs_simple_sample: bool = True
    """Whether ranges and ranked sets, which cannot take `sample_fields`, are refused or go without them."""


ROLES = {
    role.name: role
    for role in (
        Role("count", "counts", "count", "count_column", headings=("count",)),
        Role("censored", "censoring", "flag", "censored_column", headings=("censored",)),
        Role("status", "failure or survival", "flag", "status_column", headings=("status", "event")),
        Role("lower", "lower ends", "measurement", "lower_column"),
        Role("upper", "upper ends", "measurement", "upper_column"),
        Role("survivors", "survivors", "measurement"),
        Role("survivors_count", "counts of survivors", "count"),
        Role("lot", "lots", "label", "lot_column", sample_fields=lots.sample_fields),
        Role(
            "time",
            "times",
            "label",
            "time_column",
            reorder=times.in_time_order,
            sample_fields=times.sample_fields,
            needs_simple_sample=False,
        ),
        Role(
            "condition",
            "test conditions",
            "label",
            "at",
            option_has_value=True,
            several=True,
            sample_fields=conditions.sample_fields,
        ),
        Role("group", "groups", "label", "group_by", several=True),
        Role("rank", "ranks", "label", "rank_column", headings=("rank",), suits_both_sides=True),
        Role("cycle", "cycles", "label", "cycle_column", headings=("cycle",), suits_both_sides=True),
        Role("sd", "standard deviations", "measurement"),
        Role("n", "sample sizes", "count"),
        Role("unit", "units of measurement", "label", headings=("unit", "units", "uom", "einheit")),
    )
}

TABLE_ROLES = ("stress", "strength", "sample", "value", "ignore")
"""The other words that the option `role` takes. They say where the values are, or put a column aside."""
