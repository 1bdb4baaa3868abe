"""Allowables: the load, the strength or the factor at which a requirement is just shown."""

from typing import Literal

from ssr_engine.schemas.base import (
    Caution,
    Confidence,
    EstimatorName,
    FamilyName,
    Flag,
    Index,
    MethodName,
    Probability,
    Schema,
)
from ssr_engine.schemas.estimates import ModelOptions, ModelResult, ServiceOptions, SideResult
from ssr_engine.schemas.samples import Sample
from ssr_engine.schemas.series import LifeOptions


class AllowableRequest(LifeOptions, ServiceOptions, ModelOptions):
    """Asks for the value at which the one-sided lower bound of R equals the requirement."""

    stress: Sample | None = None
    """Leave it out to find the largest constant stress."""
    strength: Sample | None = None
    """Leave it out to find the least constant strength. With both sides, the answer is a load factor."""
    requirement: Probability | None = None
    """The R that must be shown. 0.90 gives a B-basis value, and 0.99 an A-basis value."""
    requirement_index: Index | None = None
    """The requirement as a reliability index β = Φ⁻¹(R), in place of `requirement`."""
    confidence: Confidence = 0.95
    """The level of the lower bound."""
    estimator: EstimatorName = "ml"
    """The estimator behind `estimate`."""
    method: MethodName | None = None
    """As for an interval, but no bootstrap."""
    sequential: Flag = False
    """Set it if you will ask again as more data arrive. The limits are then wider, and hold at all sample
    sizes at once."""


class AllowableResult(Schema):
    """An allowable, with the fits behind it."""

    solves_for: Literal["stress", "strength", "load_factor"]
    """The largest constant stress, the least constant strength, or the largest factor on every stress."""
    allowable: float
    """The value at which the lower bound of R equals the requirement."""
    estimate: float | None
    """The value at which the estimate of R does. Null if there is none."""
    requirement: float
    """The R that is shown at the allowable."""
    requirement_index: float | None
    """Set if the requirement was given as a reliability index."""
    confidence: float
    """The level of the lower bound."""
    method: MethodName | None
    """The method used. Null if no side was sampled, so that there is no sampling error."""
    exact: bool
    """True only where the confidence is exact under the model, at any sample size."""
    family: FamilyName | Literal["constant", "mixed"]
    """The family that was fitted, `auto`, or `mixed` if the sides differ."""
    common_shape: bool
    """Whether the sides shared one shape."""
    estimator: EstimatorName
    """The estimator."""
    stress: SideResult | None
    """The stress distribution, before any factor. Null if the request had none."""
    strength: SideResult | None
    """The strength distribution. Null if the request had none."""
    models: list[ModelResult] | None
    """Under `auto`, the models kept, best fit first, each with its R and lower bound at the allowable."""
    models_message: str | None
    """Under `auto`, which models were kept and which one governs, in plain words."""
    warnings: list[Caution]
    """Reasons to doubt this result."""
    engine_version: str
    """The release that computed it."""
    sequential: bool = False
    """Whether the allowable holds at all sample sizes at once."""
