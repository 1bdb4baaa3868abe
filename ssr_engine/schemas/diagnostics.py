"""Checks of a model against the data."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ssr_engine.schemas.base import Confidence, Count, FamilyName, Schema
from ssr_engine.schemas.intervals import IntervalRequest

TestName = Literal[
    "common_shape",
    "goodness_of_fit",
    "perfect_ranking",
    "lot_effect",
    "serial_dependence",
    "shared_spread",
    "trend",
]


class DiagnosticsRequest(IntervalRequest):
    """Asks whether the model fits, and which one would.

    Any interval request will do. Its side, requirement, estimator and method play no part.
    """

    confidence: Confidence = 0.95
    """The level of each candidate's one-sided lower bound."""
    simulations: Annotated[Count, Field(ge=99, le=99_999)] | None = None
    """The simulated samples behind each p-value. If absent: 999, or as few as 99 for large samples."""


class Check(Schema):
    """One test of one assumption."""

    test: TestName
    """The assumption tested."""
    sample: Literal["stress", "strength", "both"]
    """The side it concerns."""
    statistic: float | None
    """Larger is worse. Null where the test does not apply."""
    p_value: float | None
    """The chance of so large a statistic if the assumption holds: simulated or, for ranges, from χ²."""
    rejected: bool
    """True if the p-value is 0.05 or less."""
    message: str
    """The finding in plain words, or why the test does not apply."""


class Candidate(Schema):
    """One model's fit and answer."""

    stress_family: FamilyName | Literal["constant"]
    """The family of the stress."""
    strength_family: FamilyName | Literal["constant"]
    """The family of the strength."""
    common_shape: bool
    """Whether the sides share one shape."""
    requested: bool
    """True for the model that the request named."""
    n_parameters: int
    """The parameters fitted."""
    log_likelihood: float
    """The maximum, in the data's unit, up to a constant that all candidates share."""
    aicc: float | None
    """The corrected Akaike criterion; smaller is better. Null if there are too few values."""
    delta_aicc: float | None
    """The gap to the best candidate. Under 2, the data hardly tell them apart."""
    reliability: float
    """R under this model."""
    failure_probability: float
    """1 − R under this model."""
    lower: float
    """The one-sided lower bound of R, by the model's default interval."""
    failure_upper: float
    """The matching upper bound of the failure probability."""


class Recommendation(Schema):
    """What to do next."""

    message: str
    """The advice in plain words."""
    fields: dict[str, Any]
    """The request fields that apply it, as a JSON merge patch (RFC 7386): merge `stress` and
    `strength` into the samples, and remove a field that is null."""


class DiagnosticsResult(Schema):
    """The checks, the candidate models and a recommendation."""

    checks: list[Check]
    """The tests of the requested model or, under `auto`, of the best pair."""
    candidates: list[Candidate]
    """The models that could be fitted, best first, under the recommended `ranking`."""
    confidence: float
    """The level of the candidates' lower bounds."""
    recommendation: Recommendation
    """The model to use, and why."""
    simulations: int
    """The simulated samples behind each p-value."""
    seed: int
    """The seed that repeats this result."""
    engine_version: str
    """The release that computed it."""
