"""Computes what a plot needs, and draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from ssr_engine.analysis.plot_data import confidence_curve_work
from ssr_engine.errors import UnsupportedCombination
from ssr_engine.operations.estimate import estimate_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.estimates import EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.inference.methods import is_bootstrap
from ssr_engine.stats.model.service import Service
from ssr_engine.views.cases import Case, sent_fields
from ssr_engine.views.plots import distributions, groups, lots, paper, uncertainty
from ssr_engine.views.plots.drawing import Drawing, picture
from ssr_engine.views.plots.embedded import EmbeddedPlot, embedded
from ssr_engine.views.plots.kinds import CAPTIONS, OVERVIEW_CAPTIONS, PlotFormat, PlotKind
from ssr_engine.views.plots.sides import PlottedSide, plotted_sides
from ssr_engine.views.provenance import compact_json, request_input, with_fixed_seed
from ssr_engine.work import Limits


def groups_picture(
    cases: Sequence[Case], unit: str | None = None, inputs: Sequence[CheckInput] = ()
) -> bytes:
    """Return the plot of each group's bound or allowable, as SVG."""
    return picture(partial(groups.bounds, cases, unit), OVERVIEW_CAPTIONS["groups"], inputs)


@dataclass
class Plots:
    """The plots of one request. `result` saves computing it again, where the caller has it."""

    request: IntervalRequest
    limits: Limits
    result: EstimateResult | None = None
    unit: str | None = None
    inputs: Sequence[CheckInput] = ()
    """The files behind the request. With none, the request itself counts as the input."""

    def render(self, kind: PlotKind, file_format: PlotFormat) -> bytes:
        """Return one plot as an SVG or PNG file."""
        return picture(self.prepare(kind), CAPTIONS[kind], self._inputs, file_format)

    def embedded(self, captions: Mapping[PlotKind, str]) -> list[EmbeddedPlot]:
        """Return these plots for a page or a report, each with its caption or the reason for its absence."""
        return [
            embedded(kind, caption, partial(self.render, kind, "svg")) for kind, caption in captions.items()
        ]

    def prepare(self, kind: PlotKind) -> Drawing:
        """Compute what a plot shows, which needs no lock, and return the function that draws it."""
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
    def _inputs(self) -> Sequence[CheckInput]:
        """The digests that each picture records."""
        return self.inputs or [request_input(compact_json(sent_fields(self.request)))]

    @cached_property
    def _estimate(self) -> EstimateResult:
        """The request's fit."""
        return self.result or estimate_work(self.request, self.limits).result()

    @cached_property
    def _sides(self) -> list[PlottedSide]:
        """The stress and the strength as they were measured."""
        return plotted_sides(self.request, self._estimate, self.unit)

    @property
    def _in_service(self) -> list[PlottedSide]:
        """The stress and the strength as the part meets them."""
        service = Service(self.request.loads, self.request.size_ratio)
        return [side.in_service(service) for side in self._sides]

    def _lots(self) -> Drawing:
        """Prepare the plot of lots, or refuse it if no side names any."""
        sides = [
            (name, sample, effect)
            for name in ("stress", "strength")
            if isinstance(sample := getattr(self.request, name), SimpleSample)
            and (effect := getattr(self._estimate, name).lots)
        ]
        if not sides:
            raise UnsupportedCombination("Neither side names its lots. Give lots, or ask for another plot.")
        return partial(lots.by_lot, sides, self.unit)

    def _bootstrap(self) -> Drawing:
        """Prepare the bootstrap's histogram, or refuse it if the method draws no resamples."""
        method, result = self.request.method or "bootstrap_percentile", self.result
        if self._estimate.family == "nonparametric":
            raise UnsupportedCombination(
                "The nonparametric interval draws no resamples. Ask for the confidence plot.", "/family"
            )
        if is_bootstrap(method) and not (isinstance(result, IntervalResult) and result.bootstrap):
            request = with_fixed_seed(self.request).model_copy(update={"method": method})
            result = interval_work(request, self.limits).result()
        if not isinstance(result, IntervalResult) or result.bootstrap is None:
            raise UnsupportedCombination(
                f"{method} draws no resamples to plot. Give a bootstrap method, or leave method out.",
                "/method",
            )
        return partial(uncertainty.histogram, result.bootstrap, result)
