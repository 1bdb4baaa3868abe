"""One column of a long text, parsed a block at a time and only when it is asked for."""

import re
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from ssr_engine.arrays import Floats, Mask, blocks
from ssr_engine.tables.formats.grid import Cell, ColumnArray

Bytes = NDArray[np.uint8]


_LONGEST_NUMBER = 64
_SPACE, _QUOTE = b' "'
_POWERS_OF_TEN = np.array([10**power for power in range(16)], float)
_MAY_UNDERFLOW = re.compile(rb"[eE]-0*(?:2[5-9][0-9]|[3-9][0-9]{2}|[1-9][0-9]{3})")


class TextColumn(ColumnArray):
    """One column of a text, kept as the places where its cells end."""

    def __init__(self, text: bytes, before: NDArray[Any], ends: NDArray[Any], *, numeric: bool) -> None:
        """Each cell lies between its place in `before` and its place in `ends`, and includes neither."""
        self._text, self._before, self._ends, self._numeric = text, before, ends, numeric

    def cells(self, rows: slice = slice(None)) -> list[Cell]:
        """Return the cells of these rows as text, without padding or quotes."""
        before, ends, text = self._before[rows], self._ends[rows], self._text
        return [
            text[start + 1 : end].decode().strip().strip('"').strip()
            for block in blocks(len(ends), 2)
            for start, end in zip(before[block].tolist(), ends[block].tolist(), strict=True)
        ]

    @cached_property
    def numbers(self) -> Floats | None:
        """The cells as floats, with NaN for an empty one; or None unless all are plain numbers."""
        if not self._numeric:
            return None
        numbers = np.empty(len(self._ends))
        for rows in blocks(len(numbers), 2):
            if (cells := self._bytes(rows)) is None:
                return None
            if (values := _short_decimals(cells)) is None and (values := _any_numbers(cells)) is None:
                return None
            numbers[rows] = values
        return numbers

    def array(self, rows: slice = slice(None)) -> NDArray[Any] | None:
        """Return these rows as numbers or else as short ASCII strings; or None if they are neither."""
        if self.numbers is not None:
            return self.numbers[rows]
        start, stop, _ = rows.indices(len(self._ends))
        strings = np.zeros(stop - start, "S1")
        for block in blocks(len(strings), 2) if len(strings) else ():
            cells = self._bytes(slice(start + block.start, start + block.stop))
            if cells is None or cells.max() > 127:
                return None
            if cells.shape[1] > strings.itemsize:
                strings, narrow = np.zeros(len(strings), f"S{cells.shape[1]}"), strings
                strings[: block.start] = narrow[: block.start]
            strings[block] = _strings(cells)
        return strings

    def _bytes(self, rows: slice) -> Bytes | None:
        """Return a row of bytes for each trimmed cell, padded with nulls.

        Return None if a cell is too long to be a number or a time.
        """
        codes = np.frombuffer(self._text, np.uint8)
        starts, ends = self._before[rows].astype(np.intp) + 1, self._ends[rows].astype(np.intp)
        if (ends - starts).max() > _LONGEST_NUMBER:
            return None
        while (trim := _is_trimmed(codes.take(starts, mode="clip")) & (starts < ends)).any():
            starts += trim
        while (trim := _is_trimmed(codes.take(ends - 1)) & (starts < ends)).any():
            ends -= trim
        lengths = ends - starts
        width = max(int(lengths.max()), 1)
        # Overlapping windows onto the text, one at each byte, let one look-up copy all the cells.
        windows = np.ndarray(len(codes) - width + 1, f"V{width}", self._text, strides=(1,))
        cells = windows[np.minimum(starts, len(windows) - 1)].view(np.uint8).reshape(-1, width)
        for row in np.flatnonzero(starts >= len(windows)):
            cells[row] = list(self._text[starts[row] :].ljust(width))
        for place in range(lengths.min(), width):
            cells[:, place] *= lengths > place
        return cells


def _is_trimmed(codes: Bytes) -> Mask:
    """Return which bytes are white space or quotes."""
    trimmed: Mask = np.logical_or(codes <= _SPACE, codes == _QUOTE)
    return trimmed


def _strings(cells: Bytes) -> NDArray[np.bytes_]:
    """Return each row of bytes as one string."""
    return cells.view(f"S{cells.shape[1]}")[:, 0]


def _short_decimals(cells: Bytes) -> Floats | None:
    """Return the values of cells such as `-12.5`, with NaN for an empty one, or None if any is not such.

    With at most 15 digits, both the digits and the power of ten are exact, so one division rounds correctly.
    """
    if cells.shape[1] > 15:
        return None
    places = np.ascontiguousarray(cells.T)
    digits = places - np.uint8(ord("0"))
    is_digit, is_point, negative = digits < 10, places == ord("."), places[0] == ord("-")
    known = np.count_nonzero(is_digit) + np.count_nonzero(is_point) + np.count_nonzero(negative)
    filled = places[0] != 0
    if known < np.count_nonzero(places) or (is_digit.any(axis=0) != filled).any():
        return None
    digits *= is_digit
    shifts = is_digit * np.uint8(9) + np.uint8(1)
    values, decimals = np.zeros(len(cells)), np.zeros(len(cells), np.uint8)
    past_point = np.zeros(len(cells), bool)
    for place in range(len(places)):
        values *= shifts[place]
        values += digits[place]
        decimals += past_point & is_digit[place]
        past_point |= is_point[place]
    if np.count_nonzero(past_point) < np.count_nonzero(is_point):
        return None
    values /= _POWERS_OF_TEN.take(decimals)
    np.negative(values, out=values, where=negative)
    values[~filled] = np.nan
    return values


def _any_numbers(cells: Bytes) -> Floats | None:
    """Return the values of cells, with NaN for an empty one; or None unless all others are bare numbers."""
    text = cells.tobytes()
    if text.translate(None, b"0123456789+-.eE\0"):
        return None
    if (b"e" in text or b"E" in text) and _MAY_UNDERFLOW.search(text):
        return None
    as_json = np.full((len(cells), cells.shape[1] + 1), ord(","), np.uint8)
    np.maximum(cells, _SPACE, out=as_json[:, :-1])
    # A JSON parser is the quickest that rounds correctly, but knows no empty cell, +1, .5, 5. or 007.
    with suppress(ValueError):
        return np.fromiter(orjson.loads(b"[" + as_json.tobytes()[:-1] + b"]"), float, len(cells))
    numbers, filled = np.full(len(cells), np.nan), cells[:, 0] != 0
    try:
        numbers[filled] = _strings(cells[filled]).astype(float)
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else numbers
