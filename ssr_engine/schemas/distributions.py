"""Fully stated distributions."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import Number, Positive, Schema


class Weibull(Schema):
    """F(x) = 1 − exp(−(x / scale)^shape)."""

    family: Literal["weibull"]
    """The family."""
    shape: Positive
    """The Weibull modulus."""
    scale: Positive
    """The characteristic value, in the data's unit."""


class Exponential(Schema):
    """F(x) = 1 − exp(−x / mean)."""

    family: Literal["exponential"]
    """The family."""
    mean: Positive
    """The mean, in the data's unit."""


class Lognormal(Schema):
    """ln X is normal."""

    family: Literal["lognormal"]
    """The family."""
    mu: Annotated[Number, Field(ge=-700, le=700)]
    """The mean of the natural logarithm."""
    sigma: Positive
    """The standard deviation of the natural logarithm."""


class Normal(Schema):
    """The normal distribution."""

    family: Literal["normal"]
    """The family."""
    mean: Number
    """The mean, in the data's unit."""
    sd: Positive
    """The standard deviation, in the data's unit."""


class Gumbel(Schema):
    """The largest extreme value, as for peak loads: F(x) = exp(−exp(−(x − location) / scale))."""

    family: Literal["gumbel"]
    """The family."""
    location: Number
    """The mode, in the data's unit."""
    scale: Positive
    """The spread, in the data's unit. The standard deviation is 1.2825 times this."""


class Constant(Schema):
    """One value with no scatter, such as a design load."""

    family: Literal["constant"]
    """The family."""
    value: Number
    """The value, in the data's unit."""


StatedDistribution = Annotated[
    Weibull | Exponential | Lognormal | Normal | Gumbel | Constant, Field(discriminator="family")
]
