"""Cuts a record of loads into spans of equal measured time, whose largest loads are nearly independent."""

import math

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, places
from ssr_engine.interrupts import checkpoint

FEWEST_SPANS = 20
_SPANS, _MOST_SPANS, _FEWEST_MERGED = 200, 6400, 25
# So many of a long record's steps are enough to show what its usual step is.
_STEPS_SAMPLED = 20_000
# In a record with uneven steps, one this many times the median is a gap.
_UNEVEN_GAP = 10.0


def measured_time(times: Floats) -> Floats:
    """Return the cumulative measuring time at each timestamp of a load record, leaving out logging gaps.

    `times` must ascend. The first value, and each value after a gap, adds one usual sampling interval. A
    repeated timestamp adds nothing.
    """
    steps = np.empty(len(times))
    np.subtract(times[1:], times[:-1], out=steps[1:])
    usual, longest = _usual_step(steps[1:])
    steps[0] = usual
    steps[steps > longest] = usual
    return np.cumsum(steps, out=steps)


def _usual_step(steps: Floats) -> tuple[float, float]:
    """Return a record's usual time between values, and the longest time that is not a gap in the logging.

    `steps` are the differences between consecutive timestamps. Both results are 0 if every step is 0. If
    nearly every step is a whole multiple of a short one, the logger is regular and the longer steps are gaps.
    """
    steps = steps if steps.all() else steps[steps > 0]
    if not steps.size:
        return 0.0, 0.0
    # The golden ratio spreads the picks, so that they do not fall in step with a pattern of gaps.
    if len(steps) > _STEPS_SAMPLED:
        steps = steps[(np.arange(_STEPS_SAMPLED) * 0.6180339887 % 1 * len(steps)).astype(np.intp)]
    short, median = np.quantile(steps, [0.1, 0.5], method="lower").tolist()
    multiples = steps / short
    if np.mean(np.abs(multiples - multiples.round()) < 0.15) > 0.9:
        return float(np.median(steps[multiples < 1.5])), 1.5 * short
    return median, _UNEVEN_GAP * median


def span_maxima(values: Floats, elapsed: Floats, life: float) -> Floats:
    """Cut a load record into spans of equal measured time, and return each span's largest value, in order.

    `elapsed` is what `measured_time` gives, and `life` is the service life in the same unit. There are about
    200 spans, or more if they would be longer than the life. They are then merged in pairs for as long as
    neighbouring maxima are significantly correlated and enough spans remain.
    """
    count = _SPANS
    while count * life < elapsed[-1] and count < _MOST_SPANS:
        count *= 2
    count = min(count, len(values))
    while True:
        checkpoint()
        # The margin keeps rounding from moving a value that ends exactly on a boundary into the next span.
        boundaries = elapsed[-1] * (np.arange(count) + 1e-6) / count
        maxima: Floats = np.maximum.reduceat(values, np.unique(np.searchsorted(elapsed, boundaries)))
        if len(maxima) < 2 * _FEWEST_MERGED or neighbour_correlation(maxima) < 2.33 / math.sqrt(len(maxima)):
            return maxima
        count //= 2


def _normal_scores(maxima: Floats) -> Floats:
    """Return the normal scores of the values' ranks, with a mean of 0."""
    scores: Floats = special.ndtri(places(maxima) / len(maxima))
    return scores - float(scores.mean())


def neighbour_correlation(maxima: Floats) -> float:
    """Return the lag-1 autocorrelation of the values' normal scores, or 0 if all the values are equal."""
    scores = _normal_scores(maxima)
    return float(scores[1:] @ scores[:-1] / (scores @ scores or 1.0))


def rising_p_value(maxima: Floats) -> float:
    """Return the p-value of the hypothesis that the maxima do not rise with time.

    It tests the slope of their normal scores, allowing for the correlation of neighbours about that line.
    """
    scores, count = _normal_scores(maxima), len(maxima)
    time = np.arange(count) - (count - 1) / 2
    slope = scores @ time / (time @ time)
    residuals = scores - slope * time
    squares = max(float(residuals @ residuals), 1e-12)
    # The estimate of a correlation about a line is too low, by about this second term.
    correlation = float(residuals[1:] @ residuals[:-1]) / squares
    correlation = min(max(correlation + (2 + 4 * correlation) / count, 0.0), 0.9)
    worth = (1 - correlation) / (1 + correlation)
    error = math.sqrt(squares / (count - 2) / (time @ time) / worth)
    return float(special.stdtr(max(count * worth - 2, 1.0), -slope / error))
