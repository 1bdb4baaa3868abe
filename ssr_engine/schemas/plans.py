"""Test plans: how many specimens it takes to show a requirement."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import (
    Caution,
    Confidence,
    Count,
    FamilyName,
    Flag,
    Index,
    Number,
    Probability,
    RankingName,
    Schema,
    Seeded,
    SetSize,
    SpecimenCount,
    TailsName,
)
from ssr_engine.schemas.distributions import Fixed, StatedDistribution
from ssr_engine.schemas.estimates import ServiceOptions
from ssr_engine.schemas.samples import Percentile

PlannedDesignName = Literal["srs", "rss", "erss", "mrss", "prss", "records"]


class PlannedDesign(Schema):
    """A design to size, used on each side that is sampled."""

    design: PlannedDesignName = "srs"
    """The sampling design."""
    set_size: SetSize | None = None
    """For ranked designs: the specimens in each set."""
    percentile: Percentile | None = None
    """For `prss`: its percentile."""
    ranking_correlation: Annotated[Number, Field(ge=0, le=1)] = 1.0
    """The believed correlation between the score that ranks a specimen and its value's normal score; 1 is no
    error. It needs the believed distributions."""


class PlannedSide(Schema):
    """What is believed of one side, and what the analysis will be told of it."""

    distribution: StatedDistribution | None = None
    """The believed distribution. Only the strength of a `no_failure` test may leave it out."""
    design: Literal["known"] | None = None
    """A `known` side is not sampled: the analysis is told its distribution. A constant must be `known`."""
    family: FamilyName | None = None
    """The family fitted to this side, in place of the plan's."""
    tails: TailsName | None = None
    """Under `auto`: `heavy` or `usual` for this side, in place of the plan's."""
    fixed: Fixed | None = None
    """The spread that the analysis is told."""


class NoFailure(Schema):
    """A test in which every specimen must survive one load. Give at most one field, and the other is found.

    With neither, the specimens are tested at the constant stress.
    """

    proof_load: Number | None = None
    """The load that each specimen must survive, in the unit of the stress."""
    n: SpecimenCount | None = None
    """The number of specimens to test."""


class PlanRequest(Seeded, ServiceOptions):
    """Asks for the smallest test whose default one-sided lower bound is likely to meet a requirement."""

    stress: PlannedSide | None = None
    """The believed stress. Give it and `strength`, or give `reliability`."""
    strength: PlannedSide | None = None
    """The believed strength of one specimen."""
    reliability: Probability | None = None
    """The R that the part is believed to have, in place of the distributions. The plan then holds only for
    two sampled sides of one family that share one shape, and for an analysis that assumes so."""
    requirement: Probability | None = None
    """The R that must be shown. The believed R must exceed it."""
    requirement_index: Index | None = None
    """The requirement as a reliability index β = Φ⁻¹(R), in place of `requirement`."""
    confidence: Confidence = 0.95
    """The level of the lower bound."""
    power: Annotated[Number, Field(ge=0.5, le=0.999)] = 0.8
    """The chance wanted that the test shows the requirement."""
    family: FamilyName = "weibull"
    """The family fitted to each side that names none of its own, or `auto`."""
    common_shape: Flag | None = None
    """Whether the analysis gives the sides one shape. If absent, as in an interval."""
    tails: TailsName | None = None
    """Under `auto`: whether the analysis allows for `heavy` tails. If absent, they are `usual`."""
    ranking: RankingName = "perfect"
    """What the analysis will assume of ranked sets. Under `auto`, a balanced `rss` counts as `imperfect` if
    this is left out."""
    designs: list[PlannedDesign] = Field(default=[PlannedDesign()], min_length=1, max_length=32)
    """The designs to compare."""
    max_n: Annotated[Count, Field(ge=2, le=10_000)] = 2000
    """The most values a side to consider."""
    no_failure: NoFailure | None = None
    """Plans a test with no failure allowed, in place of tests to failure. The stress must be `known`. The
    strength's `fixed` states the spread; without it, the survivors are only counted."""
    sequential: Flag = False
    """Plans for an analysis with `sequential`, which needs the believed `stress` and `strength`. The power
    is that of the look at the planned size; earlier looks can only add to it."""


class SizedDesign(Schema):
    """The smallest test of one design."""

    design: PlannedDesignName
    """The sampling design."""
    set_size: int | None
    """The specimens in each set, for ranked designs."""
    percentile: float | None
    """The percentile, for `prss`."""
    feasible: bool
    """False if the power cannot be reached within `max_n`; the sizes are then null."""
    n: int | None
    """The values to measure on each sampled side."""
    n_cycles: int | None
    """The cycles on each side, for ranked designs."""
    units_ranked: int | None
    """The specimens to draw on each side: n times the set size. Null for `records`."""
    ranks: list[int] | None
    """The ranks to measure in each cycle, for ranked designs."""
    power: float
    """The chance of a `met` verdict at this size or, if not feasible, at the largest size allowed."""
    power_se: float
    """Its Monte-Carlo standard error."""
    message: str
    """The plan in plain words."""


class ProofTest(Schema):
    """A test with no failure allowed."""

    feasible: bool
    """False if these specimens cannot show the requirement even when all survive."""
    n: int
    """The specimens to test."""
    proof_load: float
    """The load that each must survive."""
    lower: float
    """The lower bound of R if all survive, as an interval on those data gives it."""
    failure_upper: float
    """1 − `lower`, computed directly."""
    power: float | None
    """The chance that all survive and show the requirement. Null unless a strength is believed."""
    message: str
    """The plan in plain words."""


class PlanResult(Schema):
    """The smallest test of each design, or the test with no failure allowed."""

    seed: int
    """The seed that repeats this result."""
    designs: list[SizedDesign]
    """In the order asked. Empty for a `no_failure` test."""
    no_failure: ProofTest | None = None
    """Set if it was asked for."""
    believed_reliability: float | None = None
    """R in service, if the beliefs are right. Null if no strength is believed."""
    believed_failure_probability: float | None = None
    """1 − that R, computed directly."""
    assumptions: list[str] = Field(default=[])
    """What the plan rests on, in plain words."""
    warnings: list[Caution] = Field(default=[])
    """Reasons to doubt this plan."""
    engine_version: str
    """The release that computed it."""
