"""Turns a record of loads and a life into a sample of span maxima and a number of loads, or refuses them."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ssr_engine.arrays import Floats, whole_numbers
from ssr_engine.errors import InvalidRequest, NotEstimable, UnsupportedCombination
from ssr_engine.prepare.samples import check_size
from ssr_engine.schemas.estimates import EstimateRequest
from ssr_engine.schemas.samples import KnownSide, SimpleSample
from ssr_engine.schemas.series import SeriesSample
from ssr_engine.stats.estimators.spans import FEWEST_SPANS, measured_time, span_maxima
from ssr_engine.stats.model.data import Data
from ssr_engine.stats.model.load_record import LoadRecord
from ssr_engine.times import Times, UnreadableTime, read_duration, read_times
from ssr_engine.times.durations import DAY, YEAR
from ssr_engine.work import UNLIMITED, Limits

_Request = TypeVar("_Request", bound=EstimateRequest)
# As many as `loads` may be.
_MOST_LOADS = 1e15


def read_record(request: EstimateRequest, limits: Limits = UNLIMITED) -> LoadRecord | None:
    """Return the request's series of loads, reduced to the largest load in each span of time.

    Return None if the stress is not a series. Refuse a series without a `life`, and a `life` without a
    series.
    """
    series, life = request.stress, request.life
    if isinstance(request.strength, SeriesSample):
        raise UnsupportedCombination(
            'Only the stress can be a series. For strengths in time order, give "order": "time".',
            "/strength/design",
        )
    if not isinstance(series, SeriesSample):
        if life is None:
            return None
        raise UnsupportedCombination(
            'life needs a stress that is a record in time: the design "series" or, in a table, '
            "time_column or stress_step. For a number of separate loads, give loads instead.",
            "/life",
        )
    if life is None:
        raise InvalidRequest("A series needs the time in service, such as 20y. Add life.", "/life")
    _check_options(request)
    check_size(len(series.values), 1, "/stress/values", limits)
    return _cut_into_spans(np.asarray(series.values), series_times(series, life), life)


def _check_options(request: EstimateRequest) -> None:
    """Refuse the options that a series cannot take."""
    if request.loads != 1:
        raise UnsupportedCombination("life takes the place of loads for a series. Remove loads.", "/loads")
    if getattr(request, "sequential", False):
        raise UnsupportedCombination(
            "sequential is not available for a series, whose spans change as the record grows. Remove it.",
            "/sequential",
        )
    strength = request.strength
    named = "family" in request.model_fields_set and request.family != "auto"
    if named and (isinstance(strength, KnownSide) or strength.family or request.family == "nonparametric"):
        raise UnsupportedCombination(
            f'The peaks of a series are always fitted by "auto", so family "{request.family}" cannot apply. '
            "Remove family, or name it on the strength.",
            "/family",
        )


def series_times(series: SeriesSample, life: float | str) -> Times:
    """Return each value's time, in seconds if the life is a duration and otherwise as a plain number."""
    count, given, in_seconds = len(series.values), series.times, isinstance(life, str)
    if (given is None) == (series.step is None):
        raise InvalidRequest("A series needs times or a step, and not both. Give one.", "/stress/times")
    if given is None:
        step = series.step
        length = read_duration(step) if isinstance(step, str) else step or 0.0
        evenly = np.multiply(whole_numbers(0, count), length, dtype=float)
        times = Times(evenly, "clock" if isinstance(step, str) else "number")
    else:
        times = given if isinstance(given, Times) else _read(given, plain=not in_seconds)
    if len(times.values) != count:
        raise InvalidRequest(
            f"Give one time for each value: there are {len(times.values)}, and {count} are needed.",
            "/stress/times",
        )
    if (missing := ~np.isfinite(times.values)).any():
        raise InvalidRequest(
            "This time is missing. Give it, or leave its value out.", f"/stress/times/{missing.argmax()}"
        )
    if in_seconds and times.kind == "number":
        raise InvalidRequest(
            "The times are plain numbers with no unit, so a duration cannot be compared with them. Give life "
            "as a number in the same unit: 365.25 for a year, if they count days.",
            "/life",
        )
    if not in_seconds and times.kind != "number":
        raise InvalidRequest(f"life needs a unit for these times, as in {life:g}y or {life:g}h.", "/life")
    return times


def _read(given: list[str | float], *, plain: bool) -> Times:
    """Read a request's times. If `plain`, numbers are taken as they are, even if they look like dates."""
    try:
        if plain and (isinstance(given, np.ndarray) or str not in set(map(type, given))):
            return Times(np.asarray(given, dtype=float), "number")
        return read_times(given)
    except OverflowError:
        raise InvalidRequest("A time is too large to compute with. Correct it.", "/stress/times") from None
    except UnreadableTime as error:
        raise InvalidRequest(
            f'"{str(given[error.row])[:40]}" {error}. Write times in ISO 8601, as in 2025-03-01T12:00:00Z.',
            f"/stress/times/{error.row}",
        ) from None


def _cut_into_spans(values: Floats, times: Times, life: float | str) -> LoadRecord:
    """Split a series of loads into spans of time, and return a record with each span's largest load.

    Refuse a series that gives too few spans for a tail to be fitted.
    """
    instants = times.values
    if (instants[1:] < instants[:-1]).any():
        order = times.order()
        values, instants = values[order], instants[order]
    length = read_duration(life) if isinstance(life, str) else life
    with np.errstate(all="ignore"):
        elapsed = measured_time(instants)
        covered = float(elapsed[-1])
        if not 0 <= covered < np.inf or length > _MOST_LOADS / 10_000 * (covered or np.inf):
            raise InvalidRequest("This life cannot be compared with the record's times. Check both.", "/life")
        maxima = span_maxima(values, elapsed, length) if covered else values[:1]
    if len(maxima) < FEWEST_SPANS:
        raise NotEstimable(
            f"This record is too short to have a tail. It needs values at {FEWEST_SPANS} different times or "
            f"more, spread over its length, and it has {len(maxima)}. Log for longer.",
            "/stress/values",
        )
    misses_seasons = times.kind != "number" and _misses_seasons(instants, covered / len(values))
    in_seconds = times.kind != "number"
    return LoadRecord(maxima, float(values.min()), len(values), covered, length, in_seconds, misses_seasons)


def _misses_seasons(seconds: Floats, step: float) -> bool:
    """Return whether a record of two days or more leaves out over a month of the calendar year."""
    if seconds[-1] - seconds[0] < 2 * DAY:
        return False
    in_year = np.sort(seconds[:: len(seconds) // 20_000 + 1] % YEAR)
    return bool(np.diff(in_year, append=in_year[0] + YEAR).max() > YEAR / 12 + step)


def with_maxima(request: _Request, record: LoadRecord) -> _Request:
    """Return the request with its series of loads replaced by a simple sample of each span's largest load.

    `loads` becomes the number of spans in the service life, and `life` is cleared.
    """
    tails = getattr(request.stress, "tails", None) or request.tails or "heavy"
    stress = SimpleSample(values=record.maxima.tolist(), family="auto", tails=tails, order="none")
    return request.model_copy(update={"stress": stress, "loads": record.loads, "life": None})


def with_record(data: Data, record: LoadRecord) -> Data:
    """Return the data with the record of loads attached to the stress, and only its tail to be fitted.

    `data` must come from the request that `with_maxima` returned.
    """
    stress = data.sampled[0]
    marked = replace(stress, model=replace(stress.model, tail_only=True, record=record))
    return replace(data, sides=(marked, data.sides[1]))
