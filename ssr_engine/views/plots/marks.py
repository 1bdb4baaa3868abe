"""What the plots of distributions share: the marks of a constant and of censored values."""

import numpy as np
from matplotlib.axes import Axes

from ssr_engine.views.plots.sides import PlottedSide
from ssr_engine.views.plots.value_axis import ValueAxis


def draw_constant(axes: Axes, axis: ValueAxis, side: PlottedSide) -> None:
    """Draw a constant side as a vertical line."""
    place = float(axis.place(np.array([side.constant]))[0])
    label = f"{side.model_label} {side.constant:g}"
    axes.axvline(place, linestyle=side.look.dashes, color=side.look.colour, label=label)


def draw_censored(axes: Axes, axis: ValueAxis, side: PlottedSide) -> None:
    """Mark a side's censored values along the top edge, since each failure lies somewhere beyond its mark."""
    if not side.data or not side.data.censored.size:
        return
    distinct = np.unique(side.data.censored)
    places = axis.place(distinct[np.linspace(0, len(distinct) - 1, min(len(distinct), 60)).astype(int)])
    axes.plot(
        places,
        np.full(len(places), 0.975 if side.name == "stress" else 0.94),
        linestyle="none",
        marker="4" if side.name == "stress" else ">",
        markersize=9 if side.name == "stress" else 5,
        color=side.look.colour,
        transform=axes.get_xaxis_transform(),
        label=f"{side.name.capitalize()}: {side.data.n_censored:,} censored",
    )
