"""Computes what a plot needs, and draws it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ssr_engine.analysis.plot_data import confidence_curve_work
from ssr_engine.analysis.return_levels import return_levels
from ssr_engine.arrays import Mask
from ssr_engine.errors import NotEstimable, UnsupportedCombination
from ssr_engine.operations.condition_curves import condition_curves, moved_values
from ssr_engine.operations.estimate import estimate_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.prepare.series import series_times
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.estimates import EstimateResult, SideResult, TailFit
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.schemas.series import SeriesSample
from ssr_engine.stats.inference.methods import is_bootstrap
from ssr_engine.stats.model.data import SIDE_NAMES
from ssr_engine.stats.model.service import Service
from ssr_engine.times import Times
from ssr_engine.views.cases import Case, sent_fields
from ssr_engine.views.figures import one_sided_level, required
from ssr_engine.views.plots import (
    conditions,
    distributions,
    groups,
    lots,
    paper,
    record,
    sequence,
    uncertainty,
)
from ssr_engine.views.plots.drawing import Drawing, picture
from ssr_engine.views.plots.embedded import EmbeddedPlot, embedded
from ssr_engine.views.plots.kinds import CAPTIONS, OVERVIEW_CAPTIONS, PlotFormat, PlotKind
from ssr_engine.views.plots.sides import PlottedSide, plotted_sides
from ssr_engine.views.probabilities import percent_text
from ssr_engine.views.provenance import compact_json, request_input, with_fixed_seed
from ssr_engine.views.summary import sides_in_time_order
from ssr_engine.work import Limits

# With no requirement, the bound against a condition is the B-basis value.
_USUAL_SHARE = 0.9


def _censored(sample: SimpleSample) -> Mask:
    """Return which of a sample's values are censored."""
    return np.array(sample.censored or np.zeros(len(sample.values)), dtype=bool)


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
    times: Mapping[str, Times] = field(default_factory=dict)
    """The time of each of a side's values, if its table has them."""

    def render(self, kind: PlotKind, file_format: PlotFormat) -> bytes:
        """Return one plot as an SVG or PNG file."""
        return picture(self.prepare(kind), CAPTIONS[kind], self._inputs, file_format)

    def embedded(self, captions: Mapping[PlotKind, str]) -> list[EmbeddedPlot]:
        """Return these plots for a page or a report, each with its caption or the reason for its absence."""
        return [
            embedded(kind, caption, partial(self.render, kind, "svg")) for kind, caption in captions.items()
        ]

    def prepare(self, kind: PlotKind) -> Drawing:
        """Compute a plot's statistics, and return a function that draws the figure.

        Only the drawing needs the lock on Matplotlib.
        """
        if kind in ("interference", "ecdf") and isinstance(self.request.stress, SeriesSample):
            raise UnsupportedCombination(
                "Only the peaks of a series are fitted, so it has no whole distribution to draw. Ask for "
                "the plot return_levels.",
                "/stress/design",
            )
        if kind == "return_levels":
            return self._against_return_period()
        if kind == "interference":
            return partial(distributions.interference, self._in_service, self._sides, self._estimate)
        if kind == "probability":
            return self._on_paper()
        if kind == "ecdf":
            return partial(distributions.ecdf, self._sides, self._in_service)
        if kind == "time":
            return self._against_time()
        if kind == "conditions":
            return self._against_conditions()
        if kind == "lots":
            return self._lots()
        if kind == "bootstrap":
            return self._bootstrap()
        work = confidence_curve_work(self.request, uncertainty.confidence_levels(self.request), self.limits)
        return partial(uncertainty.confidence, work.result(), self.request)

    @cached_property
    def _inputs(self) -> Sequence[CheckInput]:
        """The inputs whose SHA-256 each picture records: the files or, with none, the request itself."""
        return self.inputs or [request_input(compact_json(sent_fields(self.request)))]

    @cached_property
    def _estimate(self) -> EstimateResult:
        """The result that was passed in or, without one, the request's point estimate."""
        return self.result or estimate_work(self.request, self.limits).result()

    @cached_property
    def _sides(self) -> list[PlottedSide]:
        """The stress and the strength as they were measured."""
        return plotted_sides(self.request, self._estimate, self.unit)

    @property
    def _in_service(self) -> list[PlottedSide]:
        """The stress and the strength in service: the largest of the loads, and the part at its real size."""
        service = Service(self.request.loads, self.request.size_ratio)
        return [side.in_service(service) for side in self._sides]

    def _on_paper(self) -> Drawing:
        """Return the function that draws the probability plot.

        A stress that is a record of loads is left out, since the plot of return levels shows its fit.
        """
        if not isinstance(self.request.stress, SeriesSample):
            return partial(paper.probability, self._sides, self._tail_fits())
        if not self._sides[1].data:
            raise UnsupportedCombination(
                "The strength has no values to draw. For the series, ask for the plot return_levels."
            )
        return partial(paper.probability, self._sides[1:], self._tail_fits())

    def _tail_fits(self) -> dict[str, TailFit]:
        """Return the fits to a tail alone that give the bound or the estimate, by their labels."""
        result = self._estimate
        if result.models and not isinstance(result, IntervalResult):
            # Which model governs is known only with the limits.
            with suppress(NotEstimable, UnsupportedCombination):
                result = interval_work(self.request, self.limits).result()
        labels: dict[str, TailFit] = {}
        for model in sorted(result.models or [], key=lambda model: not model.governs):
            use = (
                "that governs" if model.governs and isinstance(result, IntervalResult) else "of the estimate"
            )
            for fit in model.tail_fits or []:
                name = "heavy tail" if fit.side in model.heavy_tails else "tail"
                if fit not in labels.values():
                    labels[f"{fit.side.capitalize()}: {name} {use}"] = fit
        return labels

    def _against_time(self) -> Drawing:
        """Prepare the plot of values against time, or refuse it if no side has values in an order."""
        names = sides_in_time_order(self.request, self._estimate) or SIDE_NAMES
        sides = [
            sequence.OrderedSide(
                name, moved_values(sample, fitted), _censored(sample), self.times.get(name), fitted.changed_at
            )
            for name, sample, fitted in self._simple_samples()
            if name in names and sample.values and sample.order != "none"
        ]
        if isinstance(series := self.request.stress, SeriesSample):
            sides.insert(0, self._record_in_order(series))
        if not sides:
            raise UnsupportedCombination("Neither side has values in time order. Ask for another plot.")
        return partial(sequence.against_time, sides, self.unit)

    def _record_in_order(self, series: SeriesSample) -> sequence.OrderedSide:
        """Return a record of loads sorted by time, with the threshold above which its peaks were fitted."""
        assert self.request.life
        times, values = series_times(series, self.request.life), np.asarray(series.values)
        if (times.values[1:] < times.values[:-1]).any():
            order = times.order()
            times, values = times.take(order), values[order]
        fits = [fit for model in self._estimate.models or [] for fit in model.tail_fits or []]
        threshold = next((fit.threshold for fit in fits if fit.side == "stress"), None)
        return sequence.OrderedSide("stress", values, np.zeros(len(values), bool), times, None, threshold)

    def _against_return_period(self) -> Drawing:
        """Prepare the plot of return levels, or refuse it if the stress is not a record of loads."""
        request, summary = self.request, self._estimate.stress.record
        if summary is None:
            raise UnsupportedCombination(
                "Return levels need a stress that is a record in time, and a life. Ask for another plot."
            )
        strength, goal = self._sides[1].constant, required(request)
        allowed = goal[1] if goal and strength is not None else None
        aim = record.RecordAim(summary, one_sided_level(request) or request.confidence, strength, allowed)
        levels = return_levels(request, aim.confidence, aim.longest_period)
        return partial(record.against_return_period, levels, aim, self.unit)

    def _against_conditions(self) -> Drawing:
        """Prepare the plot of values against their test conditions, or refuse it if no side has any."""
        request, panels = self.request, []
        share = min(goal[0], 1 - 1e-15) if (goal := required(request)) else _USUAL_SHARE
        constants = [side.constant for side in self._sides if side.constant is not None]
        # The bound is that of one specimen under one load.
        constant = constants[0] if constants and request.loads == request.size_ratio == 1 else None
        for name, sample, fitted in self._simple_samples():
            alone = (
                sample.model_copy(update={"tails": sample.tails or request.tails})
                if request.tails == "heavy"
                else sample
            )
            found = condition_curves(alone, name, fitted, request.family, share, request.confidence)
            panels += [
                conditions.ConditionPanel(
                    name, curves, _censored(sample), len(found) > 1, percent_text(share), constant
                )
                for curves in found
            ]
        if not panels:
            raise UnsupportedCombination(
                "Neither side has test conditions. Give some, or ask for another plot."
            )
        return partial(conditions.against_conditions, panels, self.unit)

    def _simple_samples(self) -> list[tuple[str, SimpleSample, SideResult]]:
        """Return the name, the sample and the fit of each side that is a simple random sample."""
        return [
            (name, sample, getattr(self._estimate, name))
            for name in SIDE_NAMES
            if isinstance(sample := getattr(self.request, name), SimpleSample)
        ]

    def _lots(self) -> Drawing:
        """Prepare the plot of lots, or refuse it if no side names any."""
        sides = [
            (name, sample.model_copy(update={"values": moved_values(sample, fitted).tolist()}), fitted.lots)
            for name, sample, fitted in self._simple_samples()
            if fitted.lots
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
