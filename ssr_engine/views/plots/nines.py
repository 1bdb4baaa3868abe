"""An axis of R on which each further nine, as from 0.99 to 0.999, takes the same room."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ssr_engine.arrays import Floats


def nines(failure: Floats | float) -> Floats:
    return np.asarray(-np.log10(np.clip(failure, 1e-300, 1)))


def label_nines(axes: Axes) -> None:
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
        at: f"{1 - failure:.10g}" if failure > 0.9e-6 else f"1 − {failure:.4g}".replace("e-0", "e-")
        for at, failure in ticks.items()
        if low <= at <= high
    }
    axes.set_yticks(list(labels), list(labels.values()))
    axes.set_ylim(low, high)
