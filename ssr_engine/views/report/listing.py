"""The data and the request, as a report prints them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count, cycle, islice, repeat
from typing import Any

from ssr_engine.schemas.samples import Cycled, MeasuredSample, Range
from ssr_engine.stats.model.designs import cycle_ranks
from ssr_engine.views.cases import Request, sent_fields

# Past this, values are not printed; the attached request still holds them all.
_MOST_LISTED = 500


@dataclass(frozen=True)
class Listing:
    """One side's data as a report prints them."""

    size: int
    entries: list[tuple[str, str]]
    """The first values and ranges, each with its rank, lot or count if it has one."""


def listings(request: Request) -> dict[str, Listing]:
    """Return the printed data of each side that has values, by the side's name."""
    samples = {"stress": request.stress, "strength": request.strength}
    return {
        name: Listing(_size(sample), list(islice(_entries(sample), _MOST_LISTED)))
        for name, sample in samples.items()
        if isinstance(sample, MeasuredSample)
    }


def _size(sample: MeasuredSample) -> int:
    """Return how many values and ranges a sample holds."""
    if isinstance(sample, Cycled):
        return sum(map(len, sample.cycles))
    return len(sample.values) + len(getattr(sample, "ranges", None) or [])


def _entries(sample: MeasuredSample) -> Iterator[tuple[str, str]]:
    """Yield each value or range of a sample as text, with its rank, lot or count."""
    flags: Any = getattr(sample, "censored", None)
    if isinstance(sample, Cycled):
        pattern = cycle_ranks(sample.design, len(sample.cycles[0]), getattr(sample, "percentile", None))
        units: Any = zip(chain(*sample.cycles), chain(*flags) if flags else repeat(False), cycle(pattern))
    else:
        given = getattr(sample, "ranks", None) or getattr(sample, "lots", None)
        marks = count(1) if sample.design == "records" else given or repeat(None)
        units = zip(sample.values, flags or repeat(False), marks, strict=False)
    for value, censored, mark in units:
        yield _number(value) + "+" * censored, "" if mark is None else f"({mark})"
    for each in getattr(sample, "ranges", None) or []:
        yield _range_text(each), f"× {each.count:,}" if each.count > 1 else ""


def _number(value: float | None) -> str:
    """Return a number with all its digits, and with no ".0"."""
    return repr(value).removesuffix(".0")


def _range_text(ends: Range) -> str:
    """Return a range as text, as in "380 to 390", "≤ 380" or "450+"."""
    low, high = _number(ends.low), _number(ends.high)
    if ends.low is None or ends.high is None:
        return f"≤ {high}" if ends.low is None else f"{low}+"
    return low if low == high else f"{low} to {high}"


def printed(request: Request) -> str:
    """Return the request as JSON with one field on a line, leaving out the lists of a long side."""
    fields = sent_fields(request)
    for side, listing in listings(request).items():
        if listing.size > _MOST_LISTED:
            fields[side] = {
                name: "…" if isinstance(part, list) else part for name, part in fields[side].items()
            }
    lines = (f'  "{name}": {json.dumps(value, ensure_ascii=False)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}"
