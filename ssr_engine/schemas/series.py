"""A record of loads in time, the life that goes with it, and what a result says of them."""

import datetime
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    Field,
    PlainValidator,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
)
from pydantic_core import PydanticCustomError

from ssr_engine.arrays import Floats
from ssr_engine.schemas.base import Number, Schema, TailsName
from ssr_engine.times import Times, read_duration


def _length_of_time(given: Any) -> float | str:
    """Validate a length of time, and return it as a positive float or as duration text such as `20y`.

    Text that holds only a number is converted to a float.
    """
    if isinstance(given, bool) or not isinstance(given, int | float | str):
        raise PydanticCustomError("length_of_time", "Give a duration such as 20y, or a positive number")
    try:
        number = float(given)
    except (ValueError, OverflowError):
        try:
            read_duration(str(given))
        except ValueError as error:
            raise PydanticCustomError("length_of_time", "{why}", {"why": str(error)}) from None
        return given
    if not 0 < number < np.inf:
        raise PydanticCustomError("length_of_time", "A length of time must be positive and finite")
    return number


LengthOfTime = Annotated[float | str, PlainValidator(_length_of_time, json_schema_input_type=float | str)]


def _keep_arrays(given: Any, as_list: ValidatorFunctionWrapHandler) -> Any:
    """Validate a series' values or times, passing a finite float array or a `Times` through unchanged.

    A list of ten million numbers would be slow and large. Anything else is validated as a list by `as_list`.
    """
    if isinstance(given, np.ndarray):
        plain = given.ndim == 1 and given.size and given.dtype == float and np.isfinite(given).all()
        return (
            given
            if plain
            else as_list(given.astype(str).tolist() if given.dtype.kind == "M" else given.tolist())
        )
    return given if isinstance(given, Times) else as_list(given)


def column_as_list(column: Floats | Times) -> list[Any]:
    """Return a table's column of values or times as the JSON list that would give the same result."""
    if isinstance(column, Times) and column.kind != "number":
        return list(np.datetime_as_string((column.values * 1e6).round().astype("datetime64[us]")).tolist())
    return list((column.values if isinstance(column, Times) else column).tolist())


def _dump_arrays(kept: Any, as_list: SerializerFunctionWrapHandler) -> Any:
    """Serialise a series' values or times as a list, whether they are held as an array, `Times` or a list."""
    return column_as_list(kept) if isinstance(kept, Times | np.ndarray) else as_list(kept)


_ARRAYS = WrapValidator(_keep_arrays), WrapSerializer(_dump_arrays)


def _keep_plain_times(given: Any, as_list: ValidatorFunctionWrapHandler) -> Any:
    """Return a list of texts and numbers as it is, and validate any other times one by one, which is slow."""
    plain = type(given) is list and set(map(type, given)) <= {str, float, int}
    return given if plain else as_list(given)


def _time(given: Any) -> Any:
    """Return a time as text or a number, or refuse anything else."""
    if isinstance(given, datetime.date):
        return given.isoformat()
    if type(given) not in (str, float, int):
        raise PydanticCustomError(
            "time", "A time is ISO 8601 text, such as 2025-03-01T12:00:00Z, or a number"
        )
    return given


Time = Annotated[str | float, PlainValidator(_time, json_schema_input_type=str | float)]


class SeriesSample(Schema):
    """A logger's record of the stress. It needs a `life`, and only its highest peaks are fitted."""

    design: Literal["series"]
    """The sampling design."""
    values: Annotated[list[Number], Field(min_length=1, fail_fast=True), *_ARRAYS]
    """The loads, as they were logged."""
    times: Annotated[list[Time], Field(fail_fast=True), WrapValidator(_keep_plain_times), *_ARRAYS] | None = (
        None
    )
    """Each value's time, as ISO 8601 text or a number. They may be unsorted, repeat, and have gaps."""
    step: LengthOfTime | None = None
    """The time between values, such as `1h`, in place of `times`."""
    family: Literal["auto"] | None = None
    """Always `auto`, whatever the request's family."""
    tails: TailsName | None = None
    """`heavy`, unless this or the request's `tails` says `usual`."""


class LifeOptions(Schema):
    """How long the part must last, when its stress is a record in time."""

    life: LengthOfTime | None = None
    """The time in service, for a stress that is a record in time, in place of `loads`. It is a duration such
    as `20y`, `6w`, `30d`, `8h`, `10min` or `5s`; or a number, if the times are plain numbers."""


class RecordSummary(Schema):
    """How a record of loads was used. The fit describes the largest load of one span."""

    spans: int
    """The number of spans that the record was cut into. Each gave its largest load."""
    peaks: int
    """How many of those largest loads were fitted."""
    span: float
    """The measured time in one span."""
    covered: float
    """The time that was measured, without the gaps."""
    life: float
    """The time in service."""
    time_unit: Literal["s"] | None
    """The unit of those three: seconds, or null if the times were plain numbers."""
    loads: float
    """The number of spans in the life, and at least 1."""
    largest: float
    """The largest load in the record."""
