"""The horizontal axis of the plots against time."""

from typing import Any

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes

from ssr_engine.arrays import Floats
from ssr_engine.times import Times

# Matplotlib's date module has no type annotations.
_dates: Any = matplotlib.dates


def date_places(axes: Axes, days: np.typing.NDArray[np.datetime64], label: str) -> Floats:
    """Make the horizontal axis a date axis with this label, and return the coordinates of `days` on it."""
    locator = _dates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(_dates.ConciseDateFormatter(locator))
    axes.set_xlabel(label)
    return np.asarray(_dates.date2num(days))


def time_places(axes: Axes, times: Times | None, count: int) -> Floats:
    """Label the horizontal axis, and return where each of `count` values stands on it.

    With no times, the values are numbered from 1.
    """
    if times is None:
        axes.set_xlabel("Number of the value, in the order given")
        return np.arange(1.0, count + 1)
    if times.kind == "date":
        return date_places(axes, (1000 * times.values).astype(np.int64).astype("datetime64[ms]"), "Date")
    axes.set_xlabel("Time" if times.kind == "number" else "Time (hours)")
    return times.values if times.kind == "number" else times.values / 3600
