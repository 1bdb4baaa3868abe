"""Test plans: how many units it takes to show a requirement."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import Confidence, Count, Number, Probability, Schema, Seeded, SetSize
from ssr_engine.schemas.samples import Percentile

PlannedDesignName = Literal["srs", "rss", "erss", "mrss", "prss", "records"]


class PlannedDesign(Schema):
    """A design to size, used on both sides."""

    design: PlannedDesignName = "srs"
    """The sampling design."""
    set_size: SetSize | None = None
    """For ranked designs: the units in each set."""
    percentile: Percentile | None = None
    """For `prss`: its percentile."""


class PlanRequest(Seeded):
    """Asks for the smallest test whose one-sided `pivotal` lower bound is likely to meet a requirement."""

    reliability: Probability
    """The R that the part is believed to have. It must exceed the requirement."""
    requirement: Probability
    """The R that must be shown."""
    confidence: Confidence = 0.95
    """The level of the lower bound."""
    power: Annotated[Number, Field(ge=0.5, le=0.999)] = 0.8
    """The chance wanted that the test shows the requirement."""
    family: Literal["weibull", "exponential", "lognormal", "normal"] = "weibull"
    """The family of both sides. They share one shape, and are tested to failure and ranked without error."""
    designs: list[PlannedDesign] = Field(default=[PlannedDesign()], min_length=1, max_length=32)
    """The designs to compare."""
    max_n: Annotated[Count, Field(ge=2, le=10_000)] = 2000
    """The most values a side to consider."""


class SizedDesign(Schema):
    """The smallest test of one design."""

    design: PlannedDesignName
    """The sampling design."""
    set_size: int | None
    """The units in each set, for ranked designs."""
    percentile: float | None
    """The percentile, for `prss`."""
    feasible: bool
    """False if the power cannot be reached within `max_n`; the sizes are then null."""
    n: int | None
    """The values to measure on each side."""
    n_cycles: int | None
    """The cycles on each side, for ranked designs."""
    units_ranked: int | None
    """The units to draw on each side: n times the set size. Null for `records`."""
    ranks: list[int] | None
    """The ranks to measure in each cycle, for ranked designs."""
    power: float
    """The chance of a `met` verdict at this size or, if not feasible, at the largest size allowed."""
    power_se: float
    """Its Monte-Carlo standard error."""
    message: str
    """The plan in plain words."""


class PlanResult(Schema):
    """The smallest test of each design."""

    seed: int
    """The seed that repeats this result."""
    designs: list[SizedDesign]
    """In the order asked."""
    engine_version: str
    """The release that computed it."""
