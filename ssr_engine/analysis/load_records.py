"""What a result says of a record of loads: how it was used, and why it may not stand for the life."""

from collections.abc import Iterator

import numpy as np

from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.series import RecordSummary
from ssr_engine.stats.estimators.spans import neighbour_correlation, rising_p_value
from ssr_engine.stats.inference.auto.heavy.peaks import find_peaks, peak_count
from ssr_engine.stats.model.data import Data
from ssr_engine.stats.model.load_record import LoadRecord
from ssr_engine.times import duration_text

# A life this many times the record gets a note, and then a serious warning.
_LONG_LIFE, _FAR_LONGER_LIFE = 4, 100
_TREND_LEVEL = 0.005
# Spans are merged while their maxima are dependent. If the fewest correlate so, the record is short.
_MOST_CORRELATION = 0.6


def describe_record(raw: Data, record: LoadRecord) -> RecordSummary:
    """Return the part of a result that says how the record was cut, and how many of its peaks were fitted."""
    return RecordSummary(
        spans=len(record.maxima),
        peaks=int(np.count_nonzero(find_peaks(raw, 0).weights)),
        span=record.span,
        covered=record.covered,
        life=record.life,
        time_unit="s" if record.in_seconds else None,
        loads=record.loads,
        largest=float(record.maxima.max()),
    )


def record_warnings(record: LoadRecord) -> Iterator[Caution]:
    """Yield a warning for each sign that a record of loads does not represent the whole service life.

    The signs are a life much longer than the record, missing seasons, rising peaks and correlated peaks.
    """
    covered = duration_text(record.covered) if record.in_seconds else f"{record.covered:.6g}"
    if (ratio := record.life / record.covered) > _LONG_LIFE:
        yield Caution(
            code="life_beyond_record",
            severity="serious" if ratio > _FAR_LONGER_LIFE else "note",
            message=f"The life is {ratio:,.0f} times the time that was measured ({covered}). The bound holds "
            "only if the record met every kind of load that the life will. Log for longer.",
        )
    if record.misses_seasons:
        yield Caution(
            code="seasons_missing",
            message=f"The record covers {covered}, and leaves out a part of the year. If the loads depend on "
            "the season, the worst may be missing. Log a whole year, or allow this warning if they do not.",
        )
    # Only the highest maxima are fitted, so a rise among the others alone is a note.
    threshold = np.sort(record.maxima)[-int(peak_count(np.array(len(record.maxima)))) - 1]
    in_peaks = rising_p_value(np.maximum(record.maxima, threshold)) < _TREND_LEVEL
    if in_peaks or rising_p_value(record.maxima) < _TREND_LEVEL:
        yield Caution(
            code="peaks_rising",
            severity="serious" if in_peaks else "note",
            message="The peaks rise with time, and the bound assumes that the life is like the record as a "
            "whole. Find the cause, and use the latest part of the record only if the rise has stopped.",
        )
    elif neighbour_correlation(record.maxima) > _MOST_CORRELATION:
        yield Caution(
            code="serial_dependence",
            message=f"Even in {len(record.maxima)} spans, each span's largest load resembles the next, so "
            "the record holds few separate peaks. Log for longer.",
        )
