"""The value of one side, or the factor on the stress, at which a figure of R just meets a requirement."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.interrupts import checkpoint
from ssr_engine.stats.inference.pivotal.lines import straightened
from ssr_engine.stats.model.data import SampleBatch

Figure = Callable[[float], float]
"""The logit of an estimate or a bound, at a value."""

# An answer lies on the safe side by one to three times this, on the straightened scale. That is more than
# the rounding error of an interval, so the answer still meets the requirement when it is put back.
_MARGIN = 3e-8


@dataclass(frozen=True)
class Scale:
    """Maps a search position t to a value, so that R rises with t, by about one standard deviation a unit."""

    centre: float
    step: float
    log: bool

    def value(self, t: float) -> float:
        """Return the value, such as a load or a factor, that lies `t` steps from the centre."""
        return self.centre * float(np.exp(self.step * t)) if self.log else self.centre + self.step * t


def solve(figure: Figure, required: float, scale: Scale, start: float = 0.0) -> float | None:
    """Return the position t on `scale` at which an estimate or a bound of R just reaches `required`.

    `figure` gives the logit of that estimate or bound at a value of the scale, and `required` is a logit too.
    The search is the secant method, kept within a bracket. The result is None if no value is enough, if every
    value is, or if `figure` gives NaN.
    """
    goal = float(straightened(np.array(required))) + 2 * _MARGIN
    short, enough = -math.inf, math.inf
    t, last, slope, reach = start, None, 0.2, 4.0
    # A smooth figure takes about five steps, and one that jumps about sixty.
    for attempt in range(120):
        checkpoint()
        value = scale.value(t)
        if not math.isfinite(value) or (scale.log and value < 1e-300):
            return None
        miss = float(straightened(np.array(figure(value)))) - goal
        if math.isnan(miss):
            return None
        if abs(miss) <= _MARGIN:
            return t
        short, enough = (t, enough) if miss < 0 else (short, t)
        if enough - short < 1e-13 * (1 + abs(t)):
            return enough  # the figure jumps here
        if last is not None:
            slope = (miss - last[1]) / (t - last[0])
        last, step = (t, miss), -miss / slope if slope > 0 else math.copysign(math.inf, -miss)
        if math.isinf(enough - short):
            t, reach = t + min(max(step, -reach), reach), 4 * reach
        else:
            t = t + step if short < t + step < enough and attempt % 8 < 7 else (short + enough) / 2
        if t == last[0]:
            return None if math.isinf(enough) else enough
    return None


def order_statistic(figure: Figure, required: float, side: SampleBatch, role: int) -> float | None:
    """Return the highest constant stress, or lowest constant strength, at which `figure` reaches `required`.

    `figure` gives the logit of a nonparametric estimate or bound of R at a constant. `side` is the sample on
    the other side: strengths if `role` is 1, and stresses if it is 0.

    The figure changes only at the specimens' values. A specimen that fails at the constant counts as a
    failure, so the answer is then the adjacent floating-point number. It is None if no constant is enough.
    """
    sign = 1.0 if role else -1.0
    ends: Floats = sign * np.unique(np.concatenate([side.lows, side.highs]))
    ends = ends[np.isfinite(ends)]
    values = sign * np.unique(np.concatenate([np.nextafter(ends, -np.inf), ends]))
    count = bisect.bisect_left(range(len(values)), True, key=lambda at: not figure(values[at]) >= required)
    return float(values[count - 1]) if count else None
