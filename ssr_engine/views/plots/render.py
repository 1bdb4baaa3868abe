"""Computes what a plot needs, and draws it."""

import io
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from ssr_engine.analysis.plot_data import confidence_curve_work
from ssr_engine.errors import UnsupportedCombination
from ssr_engine.operations.estimate import estimate_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.model.service import Service
from ssr_engine.views.cases import Case
from ssr_engine.views.plots import distributions, groups, lots, paper, uncertainty
from ssr_engine.views.plots.kinds import CAPTIONS, GROUPS_CAPTION, PlotFormat, PlotKind
from ssr_engine.views.plots.sides import PlottedSide, plotted_sides
from ssr_engine.views.plots.style import PARAMETERS
from ssr_engine.work import Limits

# Matplotlib's settings, fonts and formula parser are shared by all threads.
_DRAWING = threading.Lock()


def _picture(draw: Callable[[], Figure], title: str, file_format: PlotFormat) -> bytes:
    picture = io.BytesIO()
    about = {"Title": title, "Date": None, "Creator": None, "Type": None}
    # Far in a tail, a value rightly overflows to infinity or underflows to zero.
    with _DRAWING, matplotlib.style.context(["default", PARAMETERS]), np.errstate(all="ignore"):
        metadata = about if file_format == "svg" else {"Software": None}
        draw().savefig(picture, format=file_format, dpi=200, metadata=metadata)
    return picture.getvalue()


def groups_picture(cases: Sequence[Case]) -> bytes:
    return _picture(partial(groups.bounds, cases), GROUPS_CAPTION, "svg")


@dataclass
class Plots:
    """The plots of one request. `result` saves computing it again, where the caller has it."""

    request: IntervalRequest
    limits: Limits
    result: EstimateResult | None = None

    def render(self, kind: PlotKind, file_format: PlotFormat) -> bytes:
        return _picture(self.prepare(kind), CAPTIONS[kind], file_format)

    def prepare(self, kind: PlotKind) -> Callable[[], Figure]:
        """Does the statistics, which need no lock, and gives what draws them."""
        if kind == "interference":
            return partial(distributions.interference, self._in_service, self._sides, self._estimate)
        if kind == "probability":
            return partial(paper.probability, self._sides)
        if kind == "ecdf":
            return partial(distributions.ecdf, self._sides, self._in_service)
        if kind == "lots":
            return self._lots()
        if kind == "bootstrap":
            return self._bootstrap()
        work = confidence_curve_work(self.request, uncertainty.confidence_levels(self.request), self.limits)
        return partial(uncertainty.confidence, work.result(), self.request)

    @cached_property
    def _estimate(self) -> EstimateResult:
        return self.result or estimate_work(self.request, self.limits).result()

    @cached_property
    def _sides(self) -> list[PlottedSide]:
        return plotted_sides(self.request, self._estimate)

    @property
    def _in_service(self) -> list[PlottedSide]:
        service = Service(self.request.loads, self.request.size_ratio)
        return [side.in_service(service) for side in self._sides]

    def _lots(self) -> Callable[[], Figure]:
        sides = [
            (name, sample, effect)
            for name in ("stress", "strength")
            if isinstance(sample := getattr(self.request, name), SimpleSample)
            and (effect := getattr(self._estimate, name).lots)
        ]
        if not sides:
            raise UnsupportedCombination("Neither side names its lots. Give lots, or ask for another plot.")
        return partial(lots.by_lot, sides)

    def _bootstrap(self) -> Callable[[], Figure]:
        method, result = self.request.method or "bootstrap_percentile", self.result
        if self._estimate.family == "nonparametric":
            raise UnsupportedCombination(
                "The nonparametric interval draws no resamples. Ask for the confidence plot.", "/family"
            )
        if method.startswith("bootstrap") and not (isinstance(result, IntervalResult) and result.bootstrap):
            result = interval_work(self.request.model_copy(update={"method": method}), self.limits).result()
        if not isinstance(result, IntervalResult) or result.bootstrap is None:
            raise UnsupportedCombination(
                f"{method} draws no resamples to plot. Give a bootstrap method, or leave method out.",
                "/method",
            )
        return partial(uncertainty.histogram, result.bootstrap, result)
