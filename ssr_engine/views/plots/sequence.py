"""The values against time, with a change in the process marked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.times import Times
from ssr_engine.views.plots.style import INK, LOOKS, new_figure, shared_legend
from ssr_engine.views.plots.time_axis import time_places
from ssr_engine.views.plots.value_axis import spanning

_MOST_MARKS = 1200


@dataclass(frozen=True)
class OrderedSide:
    """One side's values in time order."""

    name: str
    values: Floats
    censored: Mask
    times: Times | None
    changed_at: int | None
    """The position of the first value after a change in the process, if one was found."""
    threshold: float | None = None
    """In a record of loads, the level above which its peaks were fitted."""


def against_time(sides: Sequence[OrderedSide], unit: str | None) -> Figure:
    """Draw the values in time order, with a panel for each side."""
    figure = new_figure(4.0 if len(sides) == 1 else 5.8)
    for number, side in enumerate(sides, 1):
        _draw_side(figure.add_subplot(len(sides), 1, number), side, unit)
    shared_legend(figure)
    return figure


def _draw_side(axes: Axes, side: OrderedSide, unit: str | None) -> None:
    """Draw one side's values in time order, and any change in the process with the median on each side."""
    name, look = side.name.capitalize(), LOOKS[side.name]
    axis = spanning(side.values, log=False)
    places, heights = time_places(axes, side.times, len(side.values)), axis.place(side.values)
    kept = np.arange(len(heights))
    if len(heights) > _MOST_MARKS:
        lows, highs = _extremes(heights)
        axes.vlines(places[highs], heights[lows], heights[highs], color=look.colour, linewidth=0.6, alpha=0.4)
        kept = np.unique([lows, highs])
    size = float(np.clip(40 / np.sqrt(len(kept)), 1.5, 4.5))
    for shown, marker, label in ((~side.censored, look.marker, "values"), (side.censored, "2", "censored")):
        if (marked := kept[shown[kept]]).size:
            label += "" if len(kept) == len(heights) else " (the highs and lows)"
            axes.plot(
                places[marked], heights[marked], marker, color=look.colour, ms=size, label=f"{name}: {label}"
            )
    axis.apply(axes, name, unit, vertical=True)
    axes.set_title(f"The {side.name} in time order")
    if side.threshold is not None:
        height = float(axis.place(np.array([side.threshold]))[0])
        axes.axhline(height, color=INK, linestyle=":", linewidth=1.2, label="Peaks above this are fitted")
    if change := side.changed_at:
        axes.axvline(
            (places[change - 1] + places[change]) / 2, color=INK, linestyle="--", label="The process changes"
        )
        for part in (slice(change), slice(change, None)):
            ends = places[part][[0, -1]]
            axes.plot(ends, np.full(2, np.median(heights[part])), color=INK, lw=1.2, label="Median")


def _extremes(values: Floats) -> tuple[Ints, Ints]:
    """Cut the values into consecutive blocks, and return (indices of the minima, indices of the maxima)."""
    length = -(-2 * len(values) // _MOST_MARKS)
    runs = np.pad(values, (0, -len(values) % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(runs))
    return starts + runs.argmin(axis=1), starts + runs.argmax(axis=1)
