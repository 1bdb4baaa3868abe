"""The values of each lot."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.schemas.estimates import LotEffect
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.views.plots.style import INK, LOOKS, name_ticks, new_figure
from ssr_engine.views.plots.value_axis import spanning
from ssr_engine.views.side_summary import counted

# With more marks than this, they are drawn as one picture, which keeps the SVG small.
_MOST_MARKS = 2000


def by_lot(sides: Sequence[tuple[str, SimpleSample, LotEffect]], unit: str | None) -> Figure:
    """Draw the values of each lot, with a panel for each side that names its lots."""
    figure = new_figure(4.0 if len(sides) == 1 else 6.4)
    for number, side in enumerate(sides, 1):
        _draw(figure.add_subplot(len(sides), 1, number), *side, unit)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _draw(axes: Axes, name: str, sample: SimpleSample, effect: LotEffect, unit: str | None) -> None:
    """Draw one side's values with a row for each lot, in the order in which the lots first appear."""
    numbers: dict[str | int, int] = {}
    rows = np.array([numbers.setdefault(lot, len(numbers)) for lot in sample.lots or []])
    values = np.array(sample.values)
    axis = spanning(values, log=bool(values.min() > 0 and values.max() > 50 * values.min()))
    places = axis.place(values)
    censored = np.array(sample.censored or np.zeros(len(values)), dtype=bool)
    # Steps of the golden ratio scatter the marks evenly, and alike each time.
    heights = rows + 0.4 * (np.arange(len(rows)) * 0.618034 % 1 - 0.5)
    look, side, dense = LOOKS[name], name.capitalize(), len(values) > _MOST_MARKS
    for shown, marker, label in ((~censored, look.marker, "values"), (censored, "4", "censored")):
        if shown.any():
            size = 8 if marker == "4" else 1.5 if dense else 4
            style = {"color": look.colour, "markersize": size, "alpha": 0.75, "rasterized": dense}
            axes.plot(places[shown], heights[shown], marker, label=f"{side}: {label}", **style)  # type: ignore[arg-type]
    means = np.bincount(rows, places) / np.bincount(rows)
    axes.plot(
        means,
        range(len(means)),
        "|",
        color=INK,
        markersize=np.clip(150 / len(means), 2, 16),
        markeredgewidth=1.6,
        rasterized=dense,
        label=f"{side}: lot means",
    )
    axis.apply(axes, side, unit)
    name_ticks(axes.yaxis, list(map(str, numbers)), 12)
    axes.set_ylim(len(means) - 0.4, -0.6)
    axes.set_ylabel("Lot")
    share = "" if effect.between_share is None else f": {effect.between_share:.0%} of the variance between"
    axes.set_title(counted(effect.count, "lot") + share)
