"""A logarithmic axis of the failure probability, with the safer end at the top.

A height on it is the number of nines in R: 2 for 0.99, and 3 for 0.999.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ssr_engine.analysis.chances import chance_text
from ssr_engine.arrays import Floats


def nines(failure: Floats | float) -> Floats:
    """Return the number of nines in R for a failure probability: −log10 of it."""
    return np.asarray(-np.log10(np.clip(failure, 1e-300, 1)))


def label_nines(axes: Axes) -> None:
    """Label a vertical axis of −log10(failure probability) with the probabilities, such as "1 in 1,000"."""
    low, high = axes.get_ylim()
    low = max(low, 0.0)
    if high - low > 2:
        powers = MaxNLocator(6, integer=True).tick_values(low, high)
        failures = [10.0 ** -float(power) for power in powers if low <= power <= min(high, 300)]
    elif high - low > 0.8:
        failures = [digit * 10.0**-power for power in range(int(low), int(high) + 2) for digit in (1, 2, 5)]
    else:
        power = min(math.ceil(low), 300)
        digits = MaxNLocator(5).tick_values(10 ** (power - high), 10 ** (power - low))
        failures = [float(digit) * 10.0**-power for digit in digits]
    ticks = {-math.log10(failure): failure for failure in failures if failure > 0}
    labels = {
        at: chance_text(failure) if failure > 0.9999e-12 else f"{failure:.3g}"
        for at, failure in ticks.items()
        if low <= at <= high
    }
    axes.set_yticks(list(labels), list(labels.values()))
    axes.set_ylim(low, high)
