"""The bound against the period, with the requirement."""

from collections.abc import Sequence

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssr_engine.schemas.checks import CheckRow
from ssr_engine.views.check_summary import display_order, period_text
from ssr_engine.views.plots.groups import GroupPoint, draw_points, failure_heights
from ssr_engine.views.plots.nines import label_nines
from ssr_engine.views.plots.style import GREY, new_figure, plain_text, shared_legend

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
    label_dates(panels[-1], "Start of the period")
    figure.supylabel("Chance of failure (safer upward)", fontsize="medium")
    if len(groups) > len(shown):
        figure.suptitle(f"The {len(shown)} worst of {len(groups):,} groups", x=0.02, ha="left")
    shared_legend(figure, 3)
    return figure


def _draw_group(axes: Axes, rows: Sequence[CheckRow]) -> None:
    """Draw one group's bounds as a line through its periods."""
    places = dates.date2num(np.array([period_text(row) for row in rows], dtype="datetime64[D]"))  # type: ignore[no-untyped-call]
    points = list(map(GroupPoint.of_row, rows))
    heights = failure_heights(axes, places, points)
    axes.plot(places, heights[:, 0], color=GREY, linewidth=1)
    draw_points(axes, places, heights, points, "At most")
    label_nines(axes)


def label_dates(axes: Axes, label: str) -> None:
    """Label a horizontal axis whose places are days since 1970."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_xlabel(label)
