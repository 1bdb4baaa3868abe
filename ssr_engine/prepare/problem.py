"""Turns a request's two sides into data that can be fitted, or refuses it."""

from dataclasses import dataclass
from typing import cast

from ssr_engine.arrays import Floats, quiet
from ssr_engine.caching import cached_property
from ssr_engine.errors import NotEstimable
from ssr_engine.interrupts import checkpoint
from ssr_engine.prepare.combinations import (
    check_sample_estimator,
    check_sample_method,
    check_sides,
    choose_interval_spec,
)
from ssr_engine.prepare.conditions import at_service, read_layout, require_worth
from ssr_engine.prepare.models import choose_model, doubting_ranks, side_family
from ssr_engine.prepare.requirements import Requirement, requirement_of
from ssr_engine.prepare.samples import observe, stated_distribution
from ssr_engine.prepare.series import read_record, with_maxima, with_record
from ssr_engine.prepare.tails import require_peaks, with_tails
from ssr_engine.schemas.estimates import EstimateRequest
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.samples import KnownSide, Measured, PlainSide, SimpleSample, SummarySample
from ssr_engine.stats.estimators.dependence import with_dependence
from ssr_engine.stats.estimators.ml import has_maximum, open_end
from ssr_engine.stats.estimators.scaling import scale_data
from ssr_engine.stats.inference.auto.choice import can_count
from ssr_engine.stats.inference.methods import IntervalSpec
from ssr_engine.stats.model.axes import RAW
from ssr_engine.stats.model.censoring import InRanges, read_rule
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch, SampleModel
from ssr_engine.stats.model.designs import CYCLED
from ssr_engine.stats.model.families import Distribution
from ssr_engine.stats.model.service import Service
from ssr_engine.work import UNLIMITED, Limits


@dataclass(frozen=True)
class Problem:
    """A request that has been checked: its data as arrays, its interval method and its requirement."""

    raw: Data
    """The values as they were given."""
    spec: IntervalSpec
    requirement: Requirement | None

    @cached_property
    def scaled(self) -> Data:
        """The data on the axes of their families. Raises a `Refusal` if they determine no fit.

        It is computed on first use, because a batch scales many problems together instead.
        """
        data = scale_and_check(self.raw)
        check_sample_method(self.spec, data)
        return data


def prepare(request: EstimateRequest, limits: Limits = UNLIMITED, levels: Floats | None = None) -> Problem:
    """Check a request on data, and return its arrays, interval method and requirement as a `Problem`.

    Every operation on data starts here. A `Refusal` names the field at fault. `levels` are the tail
    probabilities of the confidence limits to be found. If it is None, as for a point estimate, the request's
    interval options and requirement are ignored.
    """
    checkpoint()
    raw = _raw_data(request, limits)
    estimator = request.estimator
    check_sample_estimator(estimator, raw)
    if levels is None:
        return Problem(raw, IntervalSpec(estimator, None, None), None)
    assert isinstance(request, IntervalRequest)
    return Problem(raw, choose_interval_spec(request, estimator, raw, levels, ""), requirement_of(request))


def _raw_data(request: EstimateRequest, limits: Limits) -> Data:
    """Check the stress and the strength, and return them as unscaled arrays with their requested models."""
    if record := read_record(request, limits):
        request = with_maxima(request, record)
    samples = cast(tuple[PlainSide, PlainSide], (request.stress, request.strength))
    seen = {
        role: observe(sample, f"/{SIDE_NAMES[role]}", limits)
        for role, sample in enumerate(samples)
        if not isinstance(sample, KnownSide)
    }
    named = [
        side_family(sample, request.family, f"/{SIDE_NAMES[role]}") for role, sample in enumerate(samples)
    ]
    constant = any(isinstance(each, KnownSide) and each.distribution.family == "constant" for each in samples)
    common, parametric, auto = choose_model(named, request.common_shape, constant, "")

    def build(role: int) -> SampleBatch | Distribution:
        sample, wanted = samples[role], named[role]
        if isinstance(sample, KnownSide):
            return stated_distribution(sample.distribution)
        assert wanted is not None
        own = seen[role]
        rows = own.rows
        if wanted.family.log:
            own.require_positive(str(wanted.family))
        perfect = isinstance(sample, SummarySample) or sample.ranking == "perfect"
        model = SampleModel(
            wanted.family,
            RAW,
            own.design,
            InRanges()
            if rows.far is not None
            else read_rule(rows.values, rows.censored, own.design.n_cycles),
            perfect,
            vouched=isinstance(sample, Measured) and "ranking" in sample.model_fields_set,
            auto=wanted.open,
            spread=wanted.spread,
            counted=rows.weights is not None and not own.design.summarised,
        )
        model = doubting_ranks(model) if auto else model
        side = SampleBatch(model, rows.values, rows.censored, rows.far, rows.weights).rearranged(
            lambda a: a[:, None]
        )
        if isinstance(sample, SimpleSample):
            if layout := read_layout(sample, f"/{SIDE_NAMES[role]}"):
                side = at_service(side, role, layout, own.lots)
            side = with_dependence(side, own.lots, sample.order, auto=auto, ranges=own.ranges)
        return side

    service = Service(request.loads, request.size_ratio)
    sequential = isinstance(request, IntervalRequest) and request.sequential
    data = Data((build(0), build(1)), common, parametric, auto, service, sequential)
    data = with_tails(data, request.tails, samples, "")
    data = with_record(data, record) if record else data
    check_sides(data, "")
    require_peaks(data)
    _require_failures(data)
    return data


def scale_and_check(raw: Data) -> Data:
    """Return the data transformed to each family's standardised x or ln x scale, ready for fitting.

    Under `auto` or `nonparametric` the values stay as they are. Refuse data whose likelihood has no maximum,
    or which have test conditions and too few effective failures.
    """
    with quiet():
        data = scale_data(raw)
        if data.parametric and not (data.auto and can_count(data)):
            for group in data.groups:
                sides = data.members(group)
                if sides[0].model.family.free_slope and not has_maximum(sides)[0]:
                    raise _no_spread(data, group)
        require_worth(data)
    return data


def _require_failures(data: Data) -> None:
    """Refuse a side with no failure, unless it has a stated spread or can be counted against a constant."""
    lacking = [r for r, side in data.sampled.items() if side.censored is not None and open_end(side)[0]]
    if not lacking or (can_count(data) and (data.auto or not data.parametric)):
        return
    for role in lacking:
        side, name = data.sampled[role], SIDE_NAMES[role]
        if not side.model.family.free_slope and len(lacking) == 1:
            return
        seen = "has no failure: every value is censored"
        if open_end(side)[0] < 0:
            seen = "has no measured value: every specimen lies below its limit"
        remedy = (
            'State its spread, as in "fixed": {"shape": 8}; or, against a constant, set family to "auto"; '
            "or test until some specimens fail."
            if len(lacking) == 1
            else "Neither side has one, so test until some specimens fail."
        )
        raise NotEstimable(
            f"The {name} sample {seen}, so its scale has no finite estimate. {remedy} Check also that true "
            "marks the censored values.",
            f"/{name}/{'ranges' if side.model.counted else 'censored'}",
        )


def _no_spread(data: Data, group: list[int]) -> NotEstimable:
    """Return the refusal for samples whose values cannot show a spread, as when all are equal."""
    where = "both samples" if len(group) == 2 else f"the {SIDE_NAMES[group[0]]} sample"
    side = data.sampled[group[0]]
    pointer = f"/{SIDE_NAMES[group[0]]}"
    if side.far is not None:
        return NotEstimable(
            f"In {where} the ranges determine no fit: one value could lie in or at the end of them all, or "
            "failures are no commoner at higher values. Give narrower ranges or test at more values; or "
            'state the spread in "fixed"; or, against a constant, set family to "auto".',
            f"{pointer}/ranges",
        )
    design = side.model.design
    field = "sd" if design.summarised else "cycles" if design.name in CYCLED else "values"
    return NotEstimable(
        f"In {where} all failures are equal and no value exceeds them, so the shape has no finite estimate. "
        'Give values with more digits, or state a fixed value with design "known" and a constant.',
        f"{pointer}/{'ranges' if side.model.counted else field}",
    )
