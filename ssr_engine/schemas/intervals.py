"""Confidence intervals for R, and verdicts."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import (
    Confidence,
    Count,
    Flag,
    Index,
    IntervalKind,
    MethodName,
    Probability,
    ResamplingName,
    Schema,
    Seeded,
)
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult


class LevelOptions(Schema):
    """How sure an interval must be, and of what."""

    confidence: Confidence = 0.95
    """The confidence level."""
    side: IntervalKind = "two_sided"
    """`lower` gives a lower bound (the upper limit is 1); `upper` an upper bound (the lower limit is 0)."""
    requirement: Probability | None = None
    """The R that must be shown."""
    requirement_index: Index | None = None
    """The requirement as a reliability index β = Φ⁻¹(R), in place of `requirement`."""
    sequential: Flag = False
    """Set it if you will ask again as more data arrive. The limits are then wider, and hold at all sample
    sizes at once."""


class MethodOptions(Schema):
    """How an interval is made."""

    method: MethodName | None = None
    """If absent: `pivotal`; `effective_size` for `nonparametric`; `likelihood_ratio` when there are
    too few failures for `pivotal`."""
    resampling: ResamplingName | None = None
    """How a bootstrap draws. If absent: `within_rank` where it can work, and otherwise `parametric`."""
    resamples: Annotated[Count, Field(le=10_000_000)] = 2000
    """The number of bootstrap resamples."""
    inner_resamples: Annotated[Count, Field(ge=2, le=10_000)] = 25
    """For `bootstrap_t_nested`: the draws that give each resample its standard error."""


class IntervalRequest(Seeded, MethodOptions, LevelOptions, EstimateRequest):
    """Asks for R with a confidence interval and, given a requirement, a verdict."""


class Interval(Schema):
    """Confidence limits for R and for the failure probability."""

    method: MethodName
    """The method used."""
    confidence: float
    """The confidence level."""
    side: IntervalKind
    """Which limits were computed."""
    exact: bool
    """True only where the coverage is exact under the model, at any sample size."""
    lower: float
    """The lower limit of R."""
    upper: float
    """The upper limit of R."""
    failure_lower: float
    """The lower limit of the failure probability: 1 − `upper`, computed directly."""
    failure_upper: float
    """The upper limit of the failure probability: 1 − `lower`, computed directly."""
    index_lower: float | None = None
    """The lower limit of the reliability index. Null where it is infinite."""
    index_upper: float | None = None
    """The upper limit of the reliability index. Null where it is infinite."""
    sequential: bool = False
    """Whether the limits hold at all sample sizes at once."""


class Histogram(Schema):
    """The resampled estimates of R, in bins."""

    edges: list[float]
    """The bins' edges, ascending; one more than the counts."""
    counts: list[int]
    """The resamples in each bin."""


class Bootstrap(Schema):
    """What the bootstrap drew."""

    resampling: ResamplingName
    """The scheme used."""
    resamples: int
    """The resamples drawn."""
    failed: int
    """How many had no finite estimate and took no part in the limits."""
    seed: int
    """The seed that repeats this result."""
    mean: float
    """The mean of the resampled estimates of R."""
    standard_error: float
    """Their standard deviation."""
    histogram: Histogram
    """Their distribution."""


class Decision(Schema):
    """The interval held against a requirement."""

    requirement: float
    """The R that had to be shown."""
    requirement_index: float | None = Field(default=None, exclude_if=lambda index: index is None)
    """Present only if the requirement was given as a reliability index."""
    verdict: Literal["met", "not_met", "inconclusive"]
    """`met` if `lower` ≥ the requirement; `not_met` if `upper` < it; otherwise `inconclusive`.
    Under `auto`, a serious warning turns `met` into `inconclusive`."""


class IntervalResult(EstimateResult):
    """An estimate of R with its interval."""

    interval: Interval
    """The confidence limits."""
    bootstrap: Bootstrap | None
    """Set for the bootstrap methods."""
    decision: Decision | None
    """Set if the request had a requirement."""
