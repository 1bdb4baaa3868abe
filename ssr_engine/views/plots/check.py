"""The plots of a check: those that compare its rows, and those of the data behind one row."""

from functools import partial

from matplotlib.figure import Figure

from ssr_engine.errors import InvalidRequest, NotEstimable, Refusal
from ssr_engine.operations.check.outcome import CheckOutcome, RowDetail
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.tables import SIDES
from ssr_engine.times import Times
from ssr_engine.views.check_summary import display_order
from ssr_engine.views.plots import groups, trend
from ssr_engine.views.plots.drawing import Drawing, picture, project_style
from ssr_engine.views.plots.embedded import EmbeddedPlot, embedded
from ssr_engine.views.plots.kinds import OVERVIEW_CAPTIONS
from ssr_engine.views.plots.render import Plots
from ssr_engine.views.summary import plot_captions
from ssr_engine.work import UNLIMITED, Limits


def check_figure(
    check: CheckOutcome | CheckResult, kind: str | None = None, row: int | None = None
) -> Figure:
    """Return one plot of a check as a Matplotlib figure.

    By default it compares the rows or, for a single row, is that row's first plot. `kind` names another
    plot, and `row` is the position of the row whose data are drawn, by default the worst.
    """
    result = check.result if isinstance(check, CheckOutcome) else check
    if not result.rows:
        raise NotEstimable(f"There is nothing to plot. {result.message}")
    if row is not None and not -len(result.rows) <= row < len(result.rows):
        raise InvalidRequest(f"There is no row {row}. The rows count from 0 to {len(result.rows) - 1}.")
    overviews = overview_drawings(result)
    compares = row is None and (len(result.rows) > 1 or not isinstance(check, CheckOutcome))
    if kind in overviews or (kind is None and compares):
        draw = overviews[kind or next(iter(overviews))]
    elif isinstance(check, CheckOutcome):
        [detail] = check.details([display_order(result.rows)[0] if row is None else row])
        draw = _row_drawing(_row_plots(detail, result, UNLIMITED), kind, list(overviews))
    else:
        raise InvalidRequest(f"This result holds no data, so its only plots are: {', '.join(overviews)}.")
    with project_style():
        return draw()


def _row_drawing(plots: Plots, kind: str | None, other_kinds: list[str]) -> Drawing:
    """Return the function that draws a row's plot of this kind, or its first plot if `kind` is None.

    Refuse a kind that the row does not have. The refusal lists the row's kinds and `other_kinds`.
    """
    assert plots.result is not None
    kinds = list(plot_captions(plots.request, plots.result))
    for offered in kinds:
        if kind in (None, offered):
            return plots.prepare(offered)
    raise InvalidRequest(f"This check has no plot of that kind. It has: {', '.join([*other_kinds, *kinds])}.")


def overview_drawings(result: CheckResult) -> dict[str, Drawing]:
    """Return the function that draws the plot comparing a check's rows, in a dict under the plot's kind.

    The kind is `trend` if the rows have periods, and otherwise `groups`. With no rows the dict is empty.
    """
    rows = result.rows
    if any(row.period_start for row in rows):
        return {"trend": partial(trend.trend, [row for row in rows if row.period_start])}
    return (
        {"groups": partial(groups.failure_bounds, list(map(groups.GroupPoint.of_row, rows)))} if rows else {}
    )


def embedded_overviews(result: CheckResult) -> list[EmbeddedPlot]:
    """Return the plots that compare a check's rows, for a page or a report."""
    return [
        embedded(kind, caption, partial(picture, draw, caption, result.provenance.inputs))
        for kind, draw in overview_drawings(result).items()
        for caption in [OVERVIEW_CAPTIONS[kind]]
    ]


def embedded_row_plots(detail: RowDetail, result: CheckResult, limits: Limits) -> list[EmbeddedPlot]:
    """Return the plots of the data behind one row, for a page or a report. A row with no answer has none."""
    if detail.request is None or isinstance(detail.outcome, Refusal):
        return []
    return _row_plots(detail, result, limits).embedded(plot_captions(detail.request, detail.outcome))


def _row_plots(detail: RowDetail, result: CheckResult, limits: Limits) -> Plots:
    """Return the plots of one row, or refuse if the row has no answer."""
    if detail.request is None or isinstance(detail.outcome, Refusal):
        raise NotEstimable(f"There is nothing to plot. {detail.row.message}")
    times: dict[str, Times] = {side: found for side in SIDES if (found := detail.case.group.times(side))}
    return Plots(detail.request, limits, detail.outcome, detail.row.unit, result.provenance.inputs, times)
