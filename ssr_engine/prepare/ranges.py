"""Checks a sample's ranges, and lays them out as rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats, Mask, quiet
from ssr_engine.errors import InvalidRequest, TooLarge
from ssr_engine.schemas.base import MOST_SPECIMENS
from ssr_engine.schemas.samples import Range

# A range narrower than this share of the sample's span is read as its middle. The error is the square of
# this, and the probability of so narrow a range would lose more digits than that.
_NARROW = 1e-7


@dataclass(frozen=True)
class Rows:
    """One sample's values, censoring flags, far ends of ranges and weights, as in a `SampleBatch`."""

    values: Floats
    censored: Mask | None
    far: Floats | None = None
    weights: Floats | None = None


def with_ranges(plain: Rows, ranges: Sequence[Range], pointer: str) -> Rows:
    """Return a sample's rows with a row added for each range, or refuse a range that is not valid."""
    low, high, counts = np.array([(each.low, each.high, each.count) for each in ranges], dtype=float).T
    for wrong, message in (
        (np.isnan(low) & np.isnan(high), "This range has no end. Give low, high or both."),
        (low > high, "This range's low lies above its high. Swap the ends, or correct them."),
    ):
        if wrong.any():
            raise InvalidRequest(message, f"{pointer}/{wrong.argmax()}")
    if (specimens := len(plain.values) + counts.sum()) > MOST_SPECIMENS:
        raise TooLarge(
            f"This side counts {specimens:,.0f} specimens, and the limit is {MOST_SPECIMENS:,}.", pointer
        )
    if (counts % 1).any() and (specimens < 2 or 0 < specimens - counts.max() < 0.5):
        raise InvalidRequest(
            f"The counts add up to {specimens:g}, and all but the largest to {specimens - counts.max():g}, "
            "which is too little to show a spread. If they are shares of a whole, multiply them by the "
            "number of specimens or loads that were observed.",
            pointer,
        )
    ends = np.concatenate([plain.values, low, high]) / 2
    with quiet():
        span = np.nanmax(ends) - np.nanmin(ends)
        # The second test is for a logarithmic axis, on which a range near zero is wide.
        exact = high / 2 - low / 2 <= _NARROW * np.minimum(span, np.where(low >= 0, low / 2, np.inf))
    near = np.where(exact & (high > low), low / 2 + high / 2, np.where(np.isnan(low), high, low))
    far = np.where(exact | np.isnan(high), np.inf, np.where(np.isnan(low), -np.inf, high))
    flags = np.zeros(len(plain.values), dtype=bool) if plain.censored is None else plain.censored
    flags, ranged = np.append(flags, ~exact), (far < np.inf).any()
    return Rows(
        np.append(plain.values, near),
        flags if flags.any() else None,
        np.append(np.full(len(plain.values), np.inf), far) if ranged else None,
        np.append(np.ones(len(plain.values)), counts) if ranged or (counts != 1).any() else None,
    )
