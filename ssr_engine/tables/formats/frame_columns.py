"""One column of a frame, from pandas, Polars, NumPy or plain Python, as numbers, times or cells.

The same values give the same column whichever library held them, so a frame's digest depends on its content
alone. Neither pandas nor Polars is imported.
"""

import json
import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, blocks, quiet
from ssr_engine.tables.formats.dates import duration_text
from ssr_engine.tables.formats.grid import Cell, ColumnArray

# A longer whole number is kept as text, because it may be a serial number whose every digit matters.
_LEAST_LONG_INTEGER = 10**15
_UTC = "+00:00"


class FrameColumn(ColumnArray):
    """A frame's column, which can also be cut, lengthened and hashed."""

    values: Any

    @abstractmethod
    def padded(self, length: int) -> Self:
        """Return the column with empty cells added at its end, up to this length."""

    @abstractmethod
    def content(self) -> bytes:
        """Return bytes that are the same for two columns only if their cells are."""

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, values=self.values[rows])  # type: ignore[type-var]


@dataclass(frozen=True)
class _NumberColumn(FrameColumn):
    values: Floats

    @property
    def numbers(self) -> Floats:
        """The values as floats, with NaN for a missing one."""
        return self.values

    def cells(self, rows: slice = slice(None)) -> list[Cell]:
        """Return the cells of these rows, with an empty one for a missing value."""
        return ["" if value != value else value for value in self.values[rows].tolist()]

    def padded(self, length: int) -> Self:
        """Return the column extended to this length with missing values."""
        return replace(self, values=np.append(self.values, np.full(length - len(self.values), np.nan)))

    def content(self) -> bytes:
        """Return the bytes that stand for the column in a frame's hash."""
        # NaN and zero each have more than one pattern of bits.
        return b"numbers" + np.where(np.isnan(self.values), np.nan, self.values + 0.0).astype("<f8").tobytes()


@dataclass(frozen=True)
class _TimeColumn(FrameColumn):
    values: NDArray[np.datetime64]
    """In the coarsest unit that loses nothing, which is also the precision of the cells' text."""
    zone: str

    def array(self, rows: slice = slice(None)) -> NDArray[np.datetime64]:
        """Return the times of these rows as an array."""
        return self.values[rows]

    def cells(self, rows: slice = slice(None)) -> list[Cell]:
        """Return the times of these rows as text, with an empty cell for a missing one."""
        texts = np.datetime_as_string(self.values[rows]).tolist()
        return ["" if text == "NaT" else text.replace("T", " ") + self.zone for text in texts]

    def padded(self, length: int) -> Self:
        """Return the column extended to this length with missing values."""
        gaps = np.full(length - len(self.values), "NaT", self.values.dtype)
        return replace(self, values=np.append(self.values, gaps))

    def content(self) -> bytes:
        """Return the bytes that stand for the column in a frame's hash."""
        return f"{self.values.dtype.name}{self.zone}".encode() + self.values.astype("<i8").tobytes()


@dataclass(frozen=True)
class _CellColumn(FrameColumn):
    values: list[Cell]

    def cells(self, rows: slice = slice(None)) -> list[Cell]:
        """Return the cells of these rows."""
        return self.values[rows]

    def padded(self, length: int) -> Self:
        """Return the column extended to this length with empty cells."""
        return replace(self, values=self.values + [""] * (length - len(self.values)))

    def content(self) -> bytes:
        """Return the bytes that stand for the column in a frame's hash."""
        return b"cells" + json.dumps(self.values).encode()


def library_of(value: object) -> str:
    """Return "pandas" or "polars" if the value's class comes from that library, and otherwise ""."""
    packages = (base.__module__.partition(".")[0] for base in type(value).__mro__)
    return next((package for package in packages if package in ("pandas", "polars")), "")


def frame_column(values: Any) -> FrameColumn:
    """Convert a series, an array or any other sequence of values into a column."""
    if library := library_of(values):
        return _from_pandas(values) if library == "pandas" else _from_polars(values)
    # NumPy would silently drop the unit of a quantity from Pint or Astropy.
    if hasattr(values, "__array__") and not hasattr(values, "magnitude") and not hasattr(values, "unit"):
        array = np.asanyarray(values)
        return _from_objects(array.tolist()) if np.ma.is_masked(array) else _from_array(np.asarray(array))
    return _from_objects(values)


def _from_pandas(series: Any) -> FrameColumn:
    """Convert a pandas series or index."""
    if isinstance(series.dtype, np.dtype):
        return _from_array(series.to_numpy())
    if str(getattr(series.dtype, "tz", "")) == "UTC":
        return _time_column(series.to_numpy(f"M8[{series.dtype.unit}]"), _UTC)
    if series.dtype.kind == "f":
        return _from_array(series.to_numpy(f"f{series.dtype.itemsize}", na_value=np.nan))
    if series.dtype.kind in "iu":
        numbers = series.to_numpy(float, na_value=np.nan)
        if not _has_long_integers(numbers):
            return _NumberColumn(numbers)
    return _from_objects(series.tolist())


def _from_polars(series: Any) -> FrameColumn:
    """Convert a Polars series."""
    kind, zone = str(series.dtype), getattr(series.dtype, "time_zone", None)
    if kind.startswith("Date") and zone in (None, "UTC"):
        return _time_column(series.to_numpy(), _UTC if zone else "")
    if series.dtype.is_float():
        return _from_array(series.to_numpy())
    if series.dtype.is_integer() and not _has_long_integers(numbers := series.cast(float).to_numpy()):
        return _NumberColumn(numbers)
    return _from_objects(series.to_list())


def _from_array(array: NDArray[Any]) -> FrameColumn:
    """Convert a NumPy array, with no loop over its values if they are numbers or times."""
    kind = array.dtype.kind
    if kind == "M":
        return _time_column(array, "")
    if kind == "m":
        return _from_objects(array.astype("m8[us]").tolist())
    if kind not in "iuf":
        return _from_objects(array.tolist())
    numbers = _as_printed(array) if array.dtype == np.float32 else array.astype(float)
    if kind == "f":
        return _from_objects(numbers.tolist()) if np.isinf(numbers).any() else _NumberColumn(numbers)
    return _from_objects(array.tolist()) if _has_long_integers(numbers) else _NumberColumn(numbers)


def _has_long_integers(numbers: Floats) -> bool:
    """Return whether some number is too large for a float to hold as an exact integer."""
    return bool((np.abs(numbers) >= _LEAST_LONG_INTEGER).any())


@quiet()
def _as_printed(singles: NDArray[np.float32]) -> Floats:
    """Convert float32 values to the float64 values of their shortest decimals: 0.1, not 0.10000000149."""
    exact = singles.astype(float)
    numbers, exponents = exact.copy(), np.floor(np.log10(np.abs(exact)))
    for digits in (9, 8, 7, 6):
        # Only a positive power of ten is exact.
        places = digits - 1 - exponents
        up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
        rounded = np.rint(exact * up / down) * down / up
        np.copyto(numbers, rounded, where=rounded.astype(np.float32) == singles)
    return numbers


def _time_column(times: NDArray[np.datetime64], zone: str) -> FrameColumn:
    """Return a column of the times, in the coarsest unit, from days to nanoseconds, that loses nothing.

    `zone` is the suffix for the times' text: "+00:00" or "". If every time is missing, return a column of
    NaN.
    """
    known = times[~np.isnat(times)]
    if not known.size:
        return _NumberColumn(np.full(len(times), np.nan))
    units = ("s", "ms", "us") if zone else ("D", "s", "ms", "us")
    exact = (unit for unit in units if (known.astype(f"M8[{unit}]") == known).all())
    return _TimeColumn(times.astype(f"M8[{next(exact, 'ns')}]"), zone)


def _from_objects(values: Iterable[Any]) -> FrameColumn:
    """Convert Python objects one by one into a column of numbers, of times, or else of mixed cells."""
    objects = list(values)
    cells = [frame_cell(value) for rows in blocks(len(objects), 4) for value in objects[rows]]
    if all(isinstance(cell, float) or not cell for cell in cells):
        return _NumberColumn(np.array([np.nan if cell == "" else cell for cell in cells], float))
    if all(
        isinstance(value, date | np.datetime64) for value, cell in zip(objects, cells, strict=True) if cell
    ):
        offsets = {value.utcoffset() for value in objects if isinstance(value, datetime) and value == value}
        if offsets <= {None} or offsets == {timedelta(0)}:
            texts = [str(cell).removesuffix(_UTC) for cell in cells]
            return _time_column(np.array(texts, "M8"), "" if offsets <= {None} else _UTC)
    return _CellColumn(cells)


def frame_cell(value: Any) -> Cell:
    """Return one value as a cell. None, NaN, NaT and pandas' NA are empty."""
    if isinstance(value, str) and not isinstance(value, Enum):
        return value.strip()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else "" if value != value else str(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < _LEAST_LONG_INTEGER else str(Decimal(value))
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return ""
    if isinstance(value, Enum):
        return frame_cell(value.value)
    if isinstance(value, np.generic):
        if isinstance(value, np.float32 | np.longdouble):
            return frame_cell(float(str(value)))
        is_time = isinstance(value, np.datetime64 | np.timedelta64)
        return _from_array(np.array([value])).cell(0) if is_time else frame_cell(value.item())
    if isinstance(value, Decimal) and value.is_finite() and 15 <= value.adjusted() < 100:
        return f"{value:f}"
    if isinstance(value, Decimal | Real) and not isinstance(value, bool):
        return frame_cell(float(value))
    if isinstance(value, timedelta):
        return duration_text(value)
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
