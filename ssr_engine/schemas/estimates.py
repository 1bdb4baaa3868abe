"""Point estimates of R."""

from typing import Literal

from ssr_engine.schemas.base import Caution, EstimatorName, FamilyName, Flag, Schema
from ssr_engine.schemas.samples import Sample


class ModelOptions(Schema):
    """The model to fit."""

    family: FamilyName = "weibull"
    """The family of each side that names none of its own."""
    common_shape: Flag | None = None
    """Whether the sides share one shape (for lognormal and normal, one spread).
    If absent: true for Weibull on both sides, and otherwise false."""


class Comparison(ModelOptions):
    """Two sides and a model for them."""

    stress: Sample
    """X: the load or demand."""
    strength: Sample
    """Y: the capacity, in the same unit as the stress."""


class EstimateRequest(Comparison):
    """Asks for R = P(stress < strength)."""

    estimator: EstimatorName = "ml"
    """Maximum likelihood; modified ML (Weibull, common shape); or the unbiased one (exponential)."""


class SideResult(Schema):
    """One side's fitted or stated distribution."""

    family: FamilyName | Literal["constant"]
    """The side's family."""
    parameters: dict[str, float]
    """Named as in a `known` distribution. Empty for `nonparametric`."""
    n: int
    """The number of values; 0 for a known side."""
    n_censored: int
    """How many of them are censored."""
    censoring: Literal["none", "type1", "type2", "random"]
    """The censoring rule, as read from the data."""


class EstimateResult(Schema):
    """An estimate of R."""

    reliability: float
    """R = P(stress < strength)."""
    failure_probability: float
    """1 − R, computed directly, so that it keeps its digits when R rounds to 1."""
    standard_error: float
    """The large-sample standard error of both. For limits, ask for an interval."""
    family: FamilyName | Literal["constant", "mixed"]
    """The family that was fitted, or `mixed` if the sides differ; each side names its own."""
    common_shape: bool
    """Whether the sides shared one shape."""
    estimator: EstimatorName
    """The estimator. For `nonparametric`, `ml` is the Mann-Whitney estimate."""
    stress: SideResult
    """The stress distribution."""
    strength: SideResult
    """The strength distribution."""
    warnings: list[Caution]
    """Reasons to doubt this result."""
    engine_version: str
    """The release that computed it."""
