"""The values against each test condition, with the fit, the bound and the service point."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.arrays import Floats, Mask
from ssr_engine.operations.condition_curves import ConditionCurves, Places
from ssr_engine.views.plots.style import (
    GREEN,
    GREY,
    INK,
    LOOKS,
    name_ticks,
    new_figure,
    plain_text,
    shared_legend,
)
from ssr_engine.views.plots.value_axis import spanning

# With more marks than this, they are drawn as one picture, which keeps the SVG small.
_MOST_MARKS = 2000


@dataclass(frozen=True)
class ConditionPanel:
    """One side against one of its conditions."""

    side: str
    curves: ConditionCurves
    censored: Mask
    has_others: bool
    """Whether the side has other conditions, to whose service values its values were moved."""
    share: str
    """The share of specimens that the bound covers, as text."""
    constant: float | None
    """The other side's value, if it is a constant that the bound can be held against."""


def against_conditions(panels: Sequence[ConditionPanel], unit: str | None) -> Figure:
    """Return a figure of the measured values against each test condition, with a panel for each."""
    figure = new_figure(1.5 + 2.5 * len(panels))
    for number, panel in enumerate(panels, 1):
        _draw_panel(figure.add_subplot(len(panels), 1, number), panel, unit)
    shared_legend(figure)
    return figure


def _draw_panel(axes: Axes, panel: ConditionPanel, unit: str | None) -> None:
    """Draw the values, the fitted median, the bound and the service point against one condition."""
    curves, look, name = panel.curves, LOOKS[panel.side], panel.side.capitalize()
    levels = [str(level) for level in curves.fit_at] if isinstance(curves.service, str) else []

    def along(places: Places | Sequence[float | str]) -> Floats:
        """Return where values of the condition stand on the horizontal axis."""
        return np.array([levels.index(str(place)) for place in places] if levels else places, dtype=float)

    shown = np.concatenate(
        [curves.values, curves.median, curves.bound, np.array([panel.constant], dtype=float)]
    )
    shown = shown[np.isfinite(shown)]
    axis = spanning(shown, log=bool(shown.min() > 0 and shown.max() > 50 * shown.min()))
    tested, heights = along(curves.tested), axis.place(curves.values)
    if levels:
        # Steps of the golden ratio scatter the marks evenly, and alike each time.
        tested += 0.3 * (np.arange(len(tested)) * 0.618034 % 1 - 0.5)
        name_ticks(axes.xaxis, levels, 8)
        axes.set_xlim(-0.5, len(levels) - 0.5)
    for kept, marker, label in ((~panel.censored, look.marker, "values"), (panel.censored, "2", "censored")):
        if kept.any():
            [marks] = axes.plot(tested[kept], heights[kept], marker, ms=4, label=f"{name}: {label}")
            marks.set(color=look.colour, alpha=0.7, rasterized=len(tested) > _MOST_MARKS)
    bound_label = f"Bound: {panel.share} lie {'below' if panel.side == 'stress' else 'above'}"
    for places, values, colour, label in (
        (curves.fit_at, curves.median, INK, "Fitted median"),
        (curves.bound_at, curves.bound, GREEN, bound_label),
    ):
        if levels:
            axes.hlines(axis.place(values), along(places) - 0.3, along(places) + 0.3, colour, label=label)
        else:
            axes.plot(
                along(places), axis.place(values), "-" if colour == INK else "-.", c=colour, label=label
            )
    service = along([curves.service])
    in_service = curves.bound[along(curves.bound_at) == service]
    axes.axvline(service[0], color=GREY, linestyle=":", linewidth=1.2)
    axes.plot(service, axis.place(in_service), "*", color=GREEN, mec=INK, ms=13, label="The bound in service")
    if panel.constant is not None:
        other = "strength" if panel.side == "stress" else "stress"
        height = float(axis.place(np.array([panel.constant]))[0])
        axes.axhline(
            height, color=LOOKS[other].colour, linestyle="--", label=f"{other.capitalize()}: constant"
        )
    axis.apply(axes, name, unit, vertical=True)
    axes.set_xlabel(plain_text(curves.condition))
    axes.set_title(
        f"{name} against {plain_text(curves.condition)}"
        + (", others as in service" if panel.has_others else "")
    )
