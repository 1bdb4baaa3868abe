"""Point estimates of R."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import (
    Caution,
    EstimatorName,
    FamilyName,
    Flag,
    Number,
    RankingName,
    Schema,
    TailsName,
)
from ssr_engine.schemas.conditions import Effect
from ssr_engine.schemas.samples import Sample
from ssr_engine.schemas.series import LifeOptions, RecordSummary


class ModelOptions(Schema):
    """The model to fit."""

    family: FamilyName = "weibull"
    """The family of each side that names none of its own. `auto` gives limits that hold whichever usual
    family is true."""
    common_shape: Flag | None = None
    """Whether the sides share one shape (for lognormal and normal, one spread).
    If absent: true for Weibull on both sides, and otherwise false."""
    tails: TailsName | None = None
    """Under `auto`: `heavy` allows for higher stresses and lower strengths than any usual family has, at the
    price of a wider bound. If absent it is `usual`, which does so only where the data show such a tail."""


class ServiceOptions(Schema):
    """How the part in service differs from one specimen under one load."""

    loads: Annotated[Number, Field(ge=1, le=1e15)] = 1.0
    """The part meets the largest of this many independent stresses."""
    size_ratio: Annotated[Number, Field(ge=1e-15, le=1e15)] = 1.0
    """The part is as weak as the weakest of this many specimens: a ratio of lengths or effective volumes,
    or a count of parts in series under one load."""


class Comparison(ModelOptions):
    """Two sides and a model for them."""

    stress: Sample
    """X: the load or demand."""
    strength: Sample
    """Y: the capacity, in the same unit as the stress."""


class EstimateRequest(LifeOptions, ServiceOptions, Comparison):
    """Asks for R = P(stress < strength)."""

    estimator: EstimatorName = "ml"
    """Maximum likelihood; modified ML (Weibull, common shape); or the unbiased one (exponential)."""


class LotEffect(Schema):
    """How much the values of one lot resemble each other."""

    count: int
    """The number of lots."""
    between_share: float | None
    """The estimated share of the variance that lies between lots. Null if the data cannot show it."""
    assumed_share: float
    """The share that the fit allows for: an upper confidence limit of `between_share`."""
    effective_n: float
    """The number of independent values that the sample is worth."""


class SideResult(Schema):
    """One side's fitted or stated distribution."""

    family: FamilyName | Literal["constant"]
    """The side's family."""
    parameters: dict[str, float]
    """Named as in a `known` distribution. Empty for `nonparametric`."""
    n: int
    """The number of specimens; 0 for a known side."""
    n_censored: int
    """How many of them are censored, or known only to lie in a range."""
    censoring: Literal["none", "type1", "type2", "random", "interval"]
    """The censoring rule, as read from the data. `interval` says that some specimens have an upper end."""
    ranking: RankingName | None = None
    """For ranked sets, what the fit assumed of the ranks."""
    lots: LotEffect | None = None
    """Set if the sample names its lots."""
    n_effective: float | None = None
    """The number of independent values that the limits count the sample as. It is below `n` if they allow
    for lots or for time order. Null for a known side."""
    record: RecordSummary | None = None
    """For a series: its spans, its peaks and the time that it covers."""
    changed_at: int | None = None
    """With the warning `process_changed`: the position, from 0, of the first value after the change."""
    effects: list[Effect] | None = None
    """Set if the sample has test conditions. `parameters` are then those at the conditions in service."""


class TailFit(Schema):
    """A fit to the most extreme values of one side: its highest stresses, or its lowest strengths."""

    side: Literal["stress", "strength"]
    """The side."""
    family: Literal["gumbel", "weibull", "pareto", "log_pareto"]
    """The usual tail of a stress or of a strength; or a heavy one, which is generalised Pareto. Its excess e
    is the distance beyond the threshold for `pareto`, and ln(threshold / value) for `log_pareto`."""
    threshold: float
    """The fit holds beyond this value."""
    count: float
    """The number of independent values that it rests on."""
    parameters: dict[str, float]
    """Named as in a `known` distribution. A heavy tail has share·(1 + shape·e / scale)^(−1 / shape) of the
    population beyond the excess e."""


class ModelResult(Schema):
    """One of the models that `auto` could not rule out."""

    stress_family: FamilyName | Literal["constant"]
    """The family of the stress."""
    strength_family: FamilyName | Literal["constant"]
    """The family of the strength."""
    tails: list[Literal["stress", "strength"]]
    """The sides that were fitted in their tail alone: the highest stresses, or the lowest strengths."""
    heavy_tails: list[Literal["stress", "strength"]] = Field(default_factory=list)
    """Those of `tails` whose fit is a heavy one. The side's family names the usual tail that it widens."""
    tail_fits: list[TailFit] | None = None
    """The fits to those tails. They are given if this model governs, or gives the estimate."""
    near_service: list[Literal["stress", "strength"]] = Field(default_factory=list)
    """The sides with test conditions that were fitted only to their specimens at or nearest the service
    conditions. Such a model gives a lower limit alone, at twice the risk."""
    governs: bool
    """True for the one model that gives the answer: the lower limit, or the upper if only that was asked
    for, or the allowable. In an estimate it is the model that gives it."""
    reliability: float
    """The estimate of R."""
    failure_probability: float
    """1 − R, computed directly."""
    lower: float | None = None
    """The lower limit of R. The four limits are null in an estimate."""
    upper: float | None = None
    """The upper limit of R. It is 1 for a fit to a tail, which can only lower the lower limit."""
    failure_lower: float | None = None
    """1 − `upper`, computed directly."""
    failure_upper: float | None = None
    """1 − `lower`, computed directly."""


class EstimateResult(Schema):
    """An estimate of R."""

    reliability: float
    """R = P(stress < strength)."""
    failure_probability: float
    """1 − R, computed directly, so that it keeps its digits when R rounds to 1."""
    reliability_index: float | None = None
    """β = Φ⁻¹(R). Null where it is infinite."""
    standard_error: float | None
    """The large-sample standard error of R; null if a side has no failure. For limits, ask for an
    interval."""
    family: FamilyName | Literal["constant", "mixed"]
    """The family that was fitted, `auto`, or `mixed` if the sides differ; each side names its own."""
    common_shape: bool
    """Whether the sides shared one shape."""
    estimator: EstimatorName
    """The estimator. For `nonparametric`, `ml` is the Mann-Whitney estimate."""
    stress: SideResult
    """The stress distribution."""
    strength: SideResult
    """The strength distribution."""
    models: list[ModelResult] | None = None
    """Under `auto`, the models kept, best fit first. The first gives the parameters, and also the estimate
    unless a `heavy_tail` note says that the tail gives it."""
    models_message: str | None = None
    """Under `auto`, which models were kept and which one governs, in plain words."""
    warnings: list[Caution]
    """Reasons to doubt this result."""
    engine_version: str
    """The release that computed it."""
