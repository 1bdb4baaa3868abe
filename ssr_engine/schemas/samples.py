"""One side's data, in each sampling design."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, PlainSerializer, PlainValidator, Tag
from pydantic_core import PydanticCustomError

from ssr_engine.schemas.base import (
    LARGEST_SET,
    MOST_SPECIMENS,
    Count,
    FamilyName,
    Flag,
    Number,
    OrderName,
    Positive,
    RankingName,
    Schema,
    SetSize,
    SpecimenCount,
    TailsName,
)
from ssr_engine.schemas.conditions import (
    MOST_CONDITIONS,
    ConditionName,
    ConditionValue,
    ConditionValues,
    TransformName,
)
from ssr_engine.schemas.distributions import Fixed, StatedDistribution
from ssr_engine.schemas.series import SeriesSample

# Lists stop at their first fault, so a million bad values cost no more than one.
Values = Annotated[list[Number], Field(min_length=1, fail_fast=True)]
Flags = Annotated[list[Flag], Field(fail_fast=True)]
Cycle = Annotated[list[Number], Field(min_length=1, max_length=LARGEST_SET, fail_fast=True)]
Percentile = Annotated[Number, Field(gt=0, le=0.5)]


def _int_if_whole(count: float) -> int | float:
    """Return a whole count as an integer, so that JSON shows 20 and not 20.0."""
    return count if count % 1 else int(count)


Weight = Annotated[Positive, Field(le=MOST_SPECIMENS), PlainSerializer(_int_if_whole, return_type=Any)]


class Range(Schema):
    """Specimens known only to lie above `low` and at or below `high`. Equal ends are an exact value."""

    low: Number | None = None
    """Absent for values below a limit."""
    high: Number | None = None
    """Absent for specimens that outlasted `low`."""
    count: Weight = 1
    """The number of such specimens. A fraction, as for the half cycles of rainflow counting, is a weight.
    A side may have 1,000,000,000 specimens in all."""


def _label(label: Any) -> str | int:
    """Return a lot's label unchanged, or refuse one that is not a whole number or a short text."""
    if isinstance(label, bool) or not isinstance(label, str | int) or len(str(label)) > 200:
        raise PydanticCustomError("lot_label", "A lot is a whole number, or text of at most 200 characters")
    return label


Lot = Annotated[str | int, PlainValidator(_label, json_schema_input_type=str | int)]


class Measured(Schema):
    """A side that was sampled."""

    family: FamilyName | None = None
    """This side's family, in place of the request's."""
    ranking: RankingName = "perfect"
    """`imperfect` allows for errors in ranking; it needs the balanced design `rss`.
    Under `auto`, a balanced `rss` that leaves this out counts as `imperfect`."""
    tails: TailsName | None = None
    """Under `auto`: `heavy` or `usual` for this side, in place of the request's."""
    fixed: Fixed | None = None
    """The family's spread, if it is known. Under `auto` it also settles this side's family."""


class SimpleSample(Measured):
    """A simple random sample."""

    design: Literal["srs"] = "srs"
    """The sampling design."""
    values: Annotated[list[Number], Field(fail_fast=True)] = Field(default=[])
    """The measurements. May be left out if there are `ranges`."""
    censored: Flags | None = None
    """For each value, true if the specimen outlasted it and did not fail there."""
    ranges: Annotated[list[Range], Field(fail_fast=True)] | None = None
    """Further specimens, each known only to lie in a range; or repeats of a value."""
    lots: Annotated[list[Lot], Field(fail_fast=True)] | None = None
    """Each value's lot or batch. R is then for a specimen from a new lot."""
    order: OrderName | None = None
    """`time` says that the values are in time order: the limits then allow for their likeness to their
    neighbours, and a change in the process is looked for. `none` says that their order means nothing.
    If absent, the order is tested, and `auto` allows for what the test finds."""
    conditions: Annotated[dict[ConditionName, ConditionValues], Field(max_length=MOST_CONDITIONS)] | None = (
        None
    )
    """For each test condition, its value for each specimen. Numbers move the family's location along a
    line, and each text has a location of its own. All specimens share one spread."""
    at: Annotated[dict[ConditionName, ConditionValue], Field(max_length=MOST_CONDITIONS)] | None = None
    """The value in service of each of the `conditions`. The answer is for these."""
    transforms: Annotated[dict[ConditionName, TransformName], Field(max_length=MOST_CONDITIONS)] | None = None
    """For a numeric condition, the function of it that acts linearly. `inverse` of kelvins is Arrhenius's
    law, and `log` with a Weibull or lognormal family is a power law."""


class Cycled(Measured):
    """Ranked sets measured in whole cycles."""

    cycles: Annotated[list[Cycle], Field(min_length=1, fail_fast=True)]
    """One row for each cycle, in set order. The row's length is the set size."""
    censored: Annotated[list[Flags], Field(fail_fast=True)] | None = None
    """In the shape of `cycles`: true if the specimen outlasted the value and did not fail there."""


class CycleSample(Cycled):
    """A balanced, extreme or median ranked set sample."""

    design: Literal["rss", "erss", "mrss"]
    """The sampling design, which says what rank each set gives."""


class PercentileSample(Cycled):
    """A percentile ranked set sample."""

    design: Literal["prss"]
    """The sampling design."""
    percentile: Percentile
    """q: half of the sets give rank q(m + 1), and half give rank (1 − q)(m + 1)."""


class RankedSample(Measured):
    """Ranked sets with any ranks: unbalanced, or with lost specimens."""

    design: Literal["ranked"]
    """The sampling design."""
    set_size: SetSize
    """How many specimens were ranked to choose each measured one."""
    values: Values
    """The measurements."""
    ranks: Annotated[list[Count], Field(fail_fast=True)]
    """Each value's rank in its set, from 1 (the smallest) to `set_size`."""
    censored: Flags | None = None
    """For each value, true if the specimen outlasted it and did not fail there."""


class RecordSample(Measured):
    """A record ranked set sample."""

    design: Literal["records"]
    """The sampling design."""
    values: Values
    """Value i is the i-th upper record of the i-th independent sequence."""


class SummarySample(Schema):
    """A normal sample known only by its statistics, as on a supplier's certificate."""

    design: Literal["summary"]
    """The sampling design."""
    n: Annotated[SpecimenCount, Field(ge=2)]
    """The number of values."""
    mean: Number
    """Their mean."""
    sd: Positive
    """Their standard deviation, with divisor n − 1."""
    family: FamilyName | None = None
    """Normal, whatever the request's family. Any other is refused."""


class KnownSide(Schema):
    """A side whose distribution is stated, not estimated."""

    design: Literal["known"]
    """Marks the side as known."""
    distribution: StatedDistribution
    """The distribution, or a constant."""


MeasuredSample = SimpleSample | CycleSample | PercentileSample | RankedSample | RecordSample
PlainSide = MeasuredSample | SummarySample | KnownSide
"""Any side but a series, which is turned into a simple sample before it is fitted."""


def _tag(sample: Any) -> str | None:
    """Return the tag of the schema that should read a sample, from its `design`, or None if not text."""
    design = sample.get("design", "srs") if isinstance(sample, dict) else getattr(sample, "design", None)
    if not isinstance(design, str):
        return None
    return "rss" if design in ("erss", "mrss") else design


Sample = Annotated[
    Annotated[SimpleSample, Tag("srs")]
    | Annotated[CycleSample, Tag("rss")]
    | Annotated[PercentileSample, Tag("prss")]
    | Annotated[RankedSample, Tag("ranked")]
    | Annotated[RecordSample, Tag("records")]
    | Annotated[SeriesSample, Tag("series")]
    | Annotated[SummarySample, Tag("summary")]
    | Annotated[KnownSide, Tag("known")],
    Discriminator(
        _tag,
        custom_error_type="unknown_design",
        custom_error_message=(
            'Give an object such as {"values": [...]}, whose design is one of '
            "srs (the default), rss, erss, mrss, prss, ranked, records, series, summary or known"
        ),
    ),
]
