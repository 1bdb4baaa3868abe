"""The data and the request, as a report prints them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count, cycle, islice, repeat
from typing import Any

from ssr_engine.prepare.series import read_record
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.samples import Cycled, MeasuredSample, Range
from ssr_engine.schemas.series import SeriesSample
from ssr_engine.stats.model.designs import cycle_ranks
from ssr_engine.views.cases import Request, sent_fields

# Past this, values are not printed; the attached request still holds them all.
_MOST_LISTED = 500


@dataclass(frozen=True)
class Listing:
    """One side's data as a report prints them."""

    entries: list[tuple[str, str]]
    """The first values and ranges, each with its rank, test conditions, lot or count if it has one."""
    note: str = ""
    """What the entries are, if they are not all the side's values."""


def listings(request: IntervalRequest) -> dict[str, Listing]:
    """Return the printed data of each side that has values, by the side's name."""
    samples = {"stress": request.stress, "strength": request.strength}
    return {
        name: _sample_listing(sample) if isinstance(sample, MeasuredSample) else _record_listing(request)
        for name, sample in samples.items()
        if isinstance(sample, MeasuredSample | SeriesSample)
    }


def _sample_listing(sample: MeasuredSample) -> Listing:
    """Return a sample's first `_MOST_LISTED` values as text, with a note if there are more."""
    size = _size(sample)
    note = f"The first {_MOST_LISTED} of {size:,} values." if size > _MOST_LISTED else ""
    return Listing(list(islice(_entries(sample), _MOST_LISTED)), note)


def _record_listing(request: IntervalRequest) -> Listing:
    """List the largest load in each time block of the request's load record. The fit uses only these."""
    record = read_record(request)
    assert record
    note = f"The largest load in each of the record's {len(record.maxima):,} spans, in time order."
    return Listing([(_number(value), "") for value in record.maxima.tolist()], note)


def _size(sample: MeasuredSample | SeriesSample) -> int:
    """Return how many values and ranges a sample holds."""
    if isinstance(sample, Cycled):
        return sum(map(len, sample.cycles))
    return len(sample.values) + len(getattr(sample, "ranges", None) or [])


def _entries(sample: MeasuredSample) -> Iterator[tuple[str, str]]:
    """Yield (value, annotation) as text for each value or range of a sample.

    A censored value ends in "+". The annotation is its rank, test conditions, lot or count, or else "".
    """
    flags: Any = getattr(sample, "censored", None)
    if isinstance(sample, Cycled):
        pattern = cycle_ranks(sample.design, len(sample.cycles[0]), getattr(sample, "percentile", None))
        units: Any = zip(chain(*sample.cycles), chain(*flags) if flags else repeat(False), cycle(pattern))
    else:
        given = getattr(sample, "ranks", None) or getattr(sample, "lots", None)
        marks: Any = count(1) if sample.design == "records" else given or repeat(None)
        if conditions := getattr(sample, "conditions", None):
            columns = [*conditions.values(), *([given] if given else [])]
            marks = (", ".join(map(_label, row)) for row in zip(*columns, strict=True))
        units = zip(sample.values, flags or repeat(False), marks, strict=False)
    for value, censored, mark in units:
        yield _number(value) + "+" * censored, "" if mark is None else f"({mark})"
    for each in getattr(sample, "ranges", None) or []:
        yield _range_text(each), f"× {each.count:,.15g}" if each.count != 1 else ""


def _number(value: float | None) -> str:
    """Return a number with all its digits, and with no ".0"."""
    return repr(value).removesuffix(".0")


def _label(label: float | str) -> str:
    """Return a condition's value or a lot's name as text."""
    return label if isinstance(label, str) else _number(label)


def _range_text(ends: Range) -> str:
    """Return a range as text, as in "380 to 390", "≤ 380" or "450+"."""
    low, high = _number(ends.low), _number(ends.high)
    if ends.low is None or ends.high is None:
        return f"≤ {high}" if ends.low is None else f"{low}+"
    return low if low == high else f"{low} to {high}"


def printed(request: Request) -> str:
    """Return the request as JSON with one field on a line. A side with many values has "…" for its lists."""
    fields = sent_fields(request)
    for side in ("stress", "strength"):
        if (
            isinstance(sample := getattr(request, side), MeasuredSample | SeriesSample)
            and _size(sample) > _MOST_LISTED
        ):
            fields[side] = {
                name: "…" if isinstance(part, list) else part for name, part in fields[side].items()
            }
    lines = (f'  "{name}": {json.dumps(value, ensure_ascii=False)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}"
