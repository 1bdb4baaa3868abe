"""Computes what a plot needs, and draws it."""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from app.views.plots import distributions, uncertainty
from app.views.plots.kinds import CAPTIONS, PlotFormat, PlotKind
from app.views.plots.sides import PlottedSide, plotted_sides
from app.views.plots.style import PARAMETERS
from ssr_engine.errors import UnsupportedCombination
from ssr_engine.operations.estimates import estimate_work
from ssr_engine.operations.intervals import interval_work
from ssr_engine.results.curves import confidence_curve_work
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.work import Limits

# Matplotlib's settings, fonts and formula parser are shared by all threads.
_DRAWING = threading.Lock()


@dataclass
class Plots:
    """The plots of one request. `result` saves computing it again, where the caller has it."""

    request: IntervalRequest
    limits: Limits
    result: EstimateResult | None = None

    def render(self, kind: PlotKind, file_format: PlotFormat) -> bytes:
        draw = self.prepare(kind)
        picture = io.BytesIO()
        about = {"Title": CAPTIONS[kind], "Date": None, "Creator": None, "Type": None}
        # Far in a tail, a value rightly overflows to infinity or underflows to zero.
        with _DRAWING, matplotlib.style.context(["default", PARAMETERS]), np.errstate(all="ignore"):
            metadata = about if file_format == "svg" else {"Software": None}
            draw().savefig(picture, format=file_format, dpi=200, metadata=metadata)
        return picture.getvalue()

    def prepare(self, kind: PlotKind) -> Callable[[], Figure]:
        """Does the statistics, which need no lock, and gives what draws them."""
        if kind == "interference":
            return partial(distributions.interference, self._sides, self._estimate)
        if kind == "probability":
            return partial(distributions.probability, self._sides)
        if kind == "ecdf":
            return partial(distributions.ecdf, self._sides)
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
