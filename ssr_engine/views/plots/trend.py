"""The bound against the period, with the requirement."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.schemas.checks import CheckRow
from ssr_engine.views.check_summary import display_order, period_text
from ssr_engine.views.plots.groups import GroupPoint, draw_points, failure_heights
from ssr_engine.views.plots.nines import label_nines
from ssr_engine.views.plots.style import GREY, new_figure, plain_text, shared_legend
from ssr_engine.views.plots.time_axis import date_places

_MOST_PANELS = 4


def trend(rows: Sequence[CheckRow]) -> Figure:
    """Draw the bound on the chance of failure in each period, with a panel for each of the worst groups."""
    groups = list(dict.fromkeys(rows[at].group for at in display_order(rows)))
    shown = groups[:_MOST_PANELS]
    figure = new_figure(1.8 + 2.0 * len(shown), 7.2)
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, group in zip(panels, shown, strict=True):
        _draw_group(axes, [row for row in rows if row.group == group])
        axes.set_title("The bound in each period" if group is None else plain_text(group))
        axes.label_outer()
    figure.supylabel("Chance of failure (safer upward)", fontsize="medium")
    if len(groups) > len(shown):
        figure.suptitle(f"The {len(shown)} worst of {len(groups):,} groups", x=0.02, ha="left")
    shared_legend(figure, 3)
    return figure


def _draw_group(axes: Axes, rows: Sequence[CheckRow]) -> None:
    """Draw one group's bounds as a line through its periods."""
    starts = np.array([period_text(row) for row in rows], dtype="datetime64[D]")
    places = date_places(axes, starts, "Start of the period")
    points = list(map(GroupPoint.of_row, rows))
    heights = failure_heights(axes, places, points)
    axes.plot(places, heights[:, 0], color=GREY, linewidth=1)
    draw_points(axes, places, heights, points, "Bound")
    label_nines(axes)
