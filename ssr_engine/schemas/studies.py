"""Monte-Carlo studies of estimators and intervals."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import (
    Count,
    EstimatorName,
    FamilyName,
    Flag,
    MethodName,
    Number,
    OrderName,
    RankingName,
    ResamplingName,
    Schema,
    Seeded,
    SetSize,
    TailsName,
)
from ssr_engine.schemas.distributions import Fixed, StatedDistribution
from ssr_engine.schemas.estimates import ModelOptions, ServiceOptions
from ssr_engine.schemas.intervals import LevelOptions, MethodOptions
from ssr_engine.schemas.samples import Percentile

Name = Annotated[str, Field(min_length=1, max_length=200)]
Size = Annotated[Count, Field(le=10_000_000)]


class TypeOne(Schema):
    """Testing stops at a fixed value."""

    type: Literal["type1"]
    """The censoring rule."""
    limit: Number
    """Specimens that outlast this value are censored at it."""


class TypeTwo(Schema):
    """Testing stops at a fixed number of failures."""

    type: Literal["type2"]
    """The censoring rule."""
    proportion: Annotated[Number, Field(ge=0, lt=1)]
    """q: the largest ⌊q·n + 0.5⌋ values of each cycle, or of a sample without cycles, are censored."""


class Inspections(Schema):
    """Specimens are seen only at fixed values, so each is known to lie between two of them."""

    type: Literal["inspections"]
    """The censoring rule."""
    points: Annotated[list[Number], Field(min_length=1, max_length=1000, fail_fast=True)]
    """The values inspected at, ascending. k points give k + 1 ranges."""


class SimulatedLots(Schema):
    """A simple random sample drawn in lots. Each value still follows the side's distribution."""

    sizes: Annotated[list[Size], Field(min_length=1, max_length=10_000, fail_fast=True)]
    """The number of values in each lot. They add up to `n`."""
    between_share: Annotated[Number, Field(ge=0, le=1)]
    """The share of the variance of the values' normal scores that lies between lots."""
    pooled: Flag = False
    """If true, the fit is not told the lots."""


class SimulatedSide(Schema):
    """A true distribution and how it is sampled."""

    distribution: StatedDistribution
    """The truth that samples are drawn from."""
    design: Literal["srs", "rss", "erss", "mrss", "prss", "ranked", "records", "known"] = "srs"
    """The sampling design. A `known` side is not sampled: the fit is told its distribution."""
    n: Size | None = None
    """For `srs` and `records`: the number of values."""
    set_size: SetSize | None = None
    """For ranked designs: the specimens in each set."""
    n_cycles: Size | None = None
    """For `rss`, `erss`, `mrss` and `prss`: the number of cycles. For `ranked`: repeats of `ranks`."""
    percentile: Percentile | None = None
    """For `prss`: its percentile."""
    ranks: Annotated[list[Count], Field(min_length=1, fail_fast=True)] | None = None
    """For `ranked`: the rank of each value."""
    censoring: Annotated[TypeOne | TypeTwo | Inspections, Field(discriminator="type")] | None = None
    """The censoring rule, if any."""
    ranking_correlation: Annotated[Number, Field(ge=0, le=1)] = 1.0
    """The correlation between the score that ranks a specimen and its value's normal score; 1 is no error."""
    family: FamilyName | None = None
    """The family fitted to this side, in place of the study's."""
    tails: TailsName | None = None
    """Under `auto`: `heavy` or `usual` for this side, in place of the study's."""
    fixed: Fixed | None = None
    """The spread that the fit is told."""
    lots: SimulatedLots | None = None
    """For `srs`: the lots that the values come in."""
    serial_correlation: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    """For `srs`: the correlation of each value's normal score with the next one's, as in a logged load."""
    order: OrderName | None = None
    """For `srs`: what the fit is told of the values' order, as in a request on data."""


class Scenario(Schema):
    """One pair of truths and designs."""

    name: Name
    """A name that no other scenario has."""
    baseline: Name | None = None
    """The scenario that relative efficiency is measured against."""
    stress: SimulatedSide
    """The stress."""
    strength: SimulatedSide
    """The strength."""


class StudiedInterval(MethodOptions):
    """An interval to try on each run."""

    estimator: EstimatorName = "ml"
    """The estimator that the interval is built on."""


class StudyRequest(Seeded, ServiceOptions, LevelOptions, ModelOptions):
    """Asks how estimators and intervals behave over many simulated samples."""

    runs: Annotated[Count, Field(ge=2, le=100_000_000)] = 1000
    """The simulated pairs of samples in each scenario."""
    ranking: RankingName = "perfect"
    """What the fitted model assumes of each ranked side. Under `auto`, a balanced `rss` counts as
    `imperfect` if this is left out."""
    scenarios: Annotated[list[Scenario], Field(min_length=1, max_length=2000, fail_fast=True)]
    """What to simulate. All methods in a scenario see the same samples."""
    estimators: list[EstimatorName] = Field(default=["ml"], max_length=3)
    """The estimators to measure."""
    intervals: list[StudiedInterval] = Field(default=[], max_length=32)
    """The intervals to measure."""


class EstimatorSummary(Schema):
    """One estimator in one scenario, over the runs that gave an estimate. Null if too few did."""

    estimator: EstimatorName
    """The estimator."""
    bias: float | None
    """The mean of the estimate less the true R."""
    bias_se: float | None
    """Its Monte-Carlo standard error."""
    mse: float | None
    """The mean squared error."""
    mse_se: float | None
    """Its Monte-Carlo standard error."""
    relative_efficiency: float | None
    """The baseline's MSE over this one's. Null without a baseline."""
    relative_efficiency_se: float | None
    """Its Monte-Carlo standard error."""
    exact_bias: float | None
    """The bias by quadrature, for exponential records; otherwise null."""
    exact_mse: float | None
    """The MSE by quadrature (for UMVUE, its variance), for exponential records; otherwise null."""
    failed: int
    """The runs that gave no estimate."""


class IntervalSummary(Schema):
    """One interval in one scenario, over the runs that gave limits. Null if too few did."""

    method: MethodName
    """The method."""
    estimator: EstimatorName
    """The estimator that it is built on."""
    resampling: ResamplingName | None
    """The scheme, for a bootstrap."""
    coverage: float | None
    """The share of intervals that held the true R."""
    coverage_se: float | None
    """Its Monte-Carlo standard error."""
    mean_length: float | None
    """The mean length, with the limits clipped to [0, 1]."""
    mean_length_se: float | None
    """Its Monte-Carlo standard error."""
    mean_length_unclipped: float | None
    """The mean length before clipping, as the papers give it."""
    mean_length_unclipped_se: float | None
    """Its Monte-Carlo standard error."""
    power: float | None
    """The share of verdicts that were `met`. Null without a requirement."""
    power_se: float | None
    """Its Monte-Carlo standard error."""
    failed: int
    """The runs that gave no interval."""
    failed_resamples: int
    """The bootstrap resamples, over all runs, that had no finite estimate."""


class ScenarioResult(Schema):
    """The measures of one scenario."""

    name: str
    """The scenario's name."""
    true_reliability: float
    """R under the true distributions."""
    true_failure_probability: float
    """1 − R under the true distributions."""
    estimators: list[EstimatorSummary]
    """In the order asked."""
    intervals: list[IntervalSummary]
    """In the order asked."""


class StudyResult(Schema):
    """The measures of every scenario."""

    seed: int
    """The seed that repeats this result."""
    runs: int
    """The runs in each scenario."""
    scenarios: list[ScenarioResult]
    """In the order asked."""
    engine_version: str
    """The release that computed it."""
