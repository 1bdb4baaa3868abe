"""Test conditions: the fields that state them, and their fitted effects."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator
from pydantic_core import PydanticCustomError

from ssr_engine.schemas.base import Schema

MOST_CONDITIONS = 20

TransformName = Literal["log", "sqrt", "inverse"]


def _condition_value(value: Any) -> float | str:
    """Return a finite number as a float, and short text as it is. Refuse anything else."""
    if isinstance(value, str) and len(value) <= 200:
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    kind = "finite_number" if isinstance(value, float) and not math.isfinite(value) else "condition_value"
    raise PydanticCustomError(kind, "A condition is a finite number, or text of at most 200 characters")


ConditionName = Annotated[str, Field(min_length=1, max_length=200)]
ConditionValue = Annotated[float | str, PlainValidator(_condition_value, json_schema_input_type=float | str)]
ConditionValues = Annotated[list[ConditionValue], Field(fail_fast=True)]


class Effect(Schema):
    """How one test condition moves a side's location: that of ln x for the families of positive values
    (Weibull, exponential, lognormal and log-logistic), and that of x for the others."""

    condition: str
    """The condition's name."""
    level: str | None = None
    """For a named condition, the level that is compared with the one in service."""
    transform: TransformName | None = None
    """For a numeric condition, the transform that was applied to it."""
    coefficient: float
    """The change in location for one unit of the transformed condition; or the location at `level`, less
    that in service."""
    standard_error: float
    """The large-sample standard error of `coefficient`."""
