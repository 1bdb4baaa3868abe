"""The fields of a check. Flags, query parameters, TOML and JSON keys and keywords all follow from them.

A new field needs one line:

- A table option goes in `FileOptions`.
- A field of `ModelOptions`, `ServiceOptions` or `LifeOptions` is here already. Any other field of
  `IntervalRequest` goes in `PartOptions` under the same name, and is then passed on.
- A field of one side's sample goes in `SideOptions`, as `stress_NAME` and `strength_NAME`.
"""

from typing import Annotated, Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from ssr_engine.schemas.base import (
    Confidence,
    FamilyName,
    Flag,
    Index,
    OrderName,
    Probability,
    RankingName,
    Schema,
    TailsName,
)
from ssr_engine.schemas.distributions import Fixed
from ssr_engine.schemas.estimates import ModelOptions, ServiceOptions
from ssr_engine.schemas.series import LengthOfTime, LifeOptions
from ssr_engine.tables.options import FileOptions, Name, Names
from ssr_engine.times.calendar import Period


class SideOptions(Schema):
    """What is assumed of one side, which a table cannot say."""

    stress_family: FamilyName | None = None
    """The family of the stress alone."""
    strength_family: FamilyName | None = None
    """The family of the strength alone."""
    stress_fixed: Fixed | None = None
    """The stress's known spread, as in `shape=8`. The names are shape, sigma, sd and scale."""
    strength_fixed: Fixed | None = None
    """The strength's known spread, as in `shape=8`. The names are shape, sigma, sd and scale."""
    stress_tails: TailsName | None = None
    """`heavy` or `usual`, for the stress alone."""
    strength_tails: TailsName | None = None
    """`heavy` or `usual`, for the strength alone."""
    order: OrderName | None = None
    """`time` says that the rows are in time order, as `time_column` does. `none` says that their order means
    nothing, so that the values count as independent. If absent, the order is tested."""
    stress_order: OrderName | None = None
    """`time` or `none`, for the stress alone."""
    strength_order: OrderName | None = None
    """`time` or `none`, for the strength alone."""
    stress_step: LengthOfTime | None = None
    """The time between a record's loads, such as `1h`, if the table has no times. It needs `life`."""
    ranking: RankingName | None = None
    """Whether the ranked sides were ranked rightly."""


class PartOptions(SideOptions, LifeOptions, ServiceOptions, ModelOptions):
    """What a part must reach, and its model. An override can change any of these for some groups."""

    family: FamilyName = "auto"
    """The family of each side that names none of its own. `auto` gives bounds that hold whichever usual
    family is true."""
    requirement: Probability | None = None
    """The R that must be shown, such as 0.999."""
    requirement_index: Index | None = None
    """The requirement as a reliability index β = Φ⁻¹(R), in place of `requirement`."""
    confidence: Confidence = 0.95
    """The confidence of each one-sided bound."""
    sequential: Flag = False
    """Set it if you will check again as more data arrive. The bounds are then wider, and hold at all sample
    sizes at once."""
    allow: Names = Field(default_factory=list)
    """A warning's code, to treat as a note. Repeat it for more."""


class Override(PartOptions):
    """Other fields for some groups. Only the fields that it gives are changed."""

    where: Annotated[dict[Name, list[Name] | Name], Field(min_length=1)]
    """A label, or a list of labels, for one or more columns of `group_by`. A group must match them all."""
    known_stress: Name | None = None
    """These groups' stress: a constant such as `300`, or a distribution as JSON."""
    known_strength: Name | None = None
    """These groups' strength: a constant, or a distribution as JSON."""

    @model_serializer(mode="wrap")
    def _given_fields(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Dump only the fields that were given, since a default would override the check's own value."""
        return {name: value for name, value in dump(self).items() if name in self.model_fields_set}


class CheckRequest(FileOptions, PartOptions):
    """Asks whether each group of a table meets its requirement."""

    overrides: Annotated[list[Override], Field(max_length=10_000)] = Field(default_factory=list)
    """Other fields for some groups, as in `{"where": {"part": "C"}, "requirement": 0.9999}`. Where several
    match a group, the later one wins."""
    period: Period | None = None
    """Gives a row for each group and period of `time_column`. Weeks start on Monday. The verdict of the whole
    is that of each group's latest period."""
    window: Name | None = None
    """The data behind each period's row: a duration such as `8w` up to its end; or `all` so far, which sets
    `sequential`. If absent, the period's own."""
    advice: Flag = True
    """Whether to work out `load_factor`, `more_stress` and `more_strength`. Leave them out for speed."""

    def applied(self) -> dict[str, Any]:
        """Return every field that has a value, defaults included, as JSON that `parse_check` takes back."""
        fields = self.model_dump(mode="json")
        return {
            name: {key: item for key, item in value.items() if item is not None}
            if isinstance(value, dict)
            else value
            for name, value in fields.items()
            if value is not None and value != []
        }
