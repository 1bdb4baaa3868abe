"""Turns one scenario of a study into an experiment, or refuses it."""

import numpy as np

from ssr_engine.arrays import quiet
from ssr_engine.errors import InvalidRequest, Refusal, UnsupportedCombination
from ssr_engine.prepare.combinations import check_estimator, check_sides, choose_interval_spec
from ssr_engine.prepare.models import choose_model, doubting_ranks, side_family
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.prepare.samples import check_size, free_ranks, stated_distribution
from ssr_engine.prepare.tails import with_tails
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.studies import Inspections, SimulatedSide, StudyRequest, TypeOne
from ssr_engine.stats.estimators.dependence import with_dependence
from ssr_engine.stats.inference.limits import tail_levels
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.axes import RAW, Axis
from ssr_engine.stats.model.censoring import AtCount, AtLimit, Complete, InRanges, Rule
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch, SampleModel
from ssr_engine.stats.model.dependence import Resemblance
from ssr_engine.stats.model.designs import Design
from ssr_engine.stats.model.families import Constant, Distribution, LocationScale
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.simulation.runs import Experiment
from ssr_engine.work import Limits

_DESIGN_FIELDS = {
    "srs": {"n"},
    "records": {"n"},
    "rss": {"set_size", "n_cycles"},
    "erss": {"set_size", "n_cycles"},
    "mrss": {"set_size", "n_cycles"},
    "prss": {"set_size", "n_cycles", "percentile"},
    "ranked": {"set_size", "ranks"},
    "known": set(),
}


def require_design_fields(holder: Schema, design: str, pointer: str) -> None:
    """Refuse a missing field that this design needs for its size, or a given one that it does not take."""
    for field in ("n", "set_size", "n_cycles", "percentile", "ranks"):
        if field not in type(holder).model_fields or (design, field) == ("ranked", "n_cycles"):
            continue
        wanted = field in _DESIGN_FIELDS[design]
        if wanted == (getattr(holder, field) is None):
            remedy = f"needs {field}. Add it." if wanted else f"takes no {field}. Remove it."
            raise InvalidRequest(f'The design "{design}" {remedy}', f"{pointer}/{field}")


def experiment(request: StudyRequest, position: int, limits: Limits) -> Experiment:
    """Check one scenario of a study, and return it ready to simulate. A refusal names the scenario."""
    try:
        with quiet():
            return _experiment(request, position, limits)
    except Refusal as refusal:
        name = request.scenarios[position].name
        raise type(refusal)(f'In scenario "{name}": {refusal.message}', refusal.faults[0].pointer) from None


def _experiment(request: StudyRequest, position: int, limits: Limits) -> Experiment:
    """Build the true distributions, the model and the methods of one scenario, or refuse it."""
    scenario, at = request.scenarios[position], f"/scenarios/{position}"
    specs = (scenario.stress, scenario.strength)
    truths = stated_distribution(specs[0].distribution), stated_distribution(specs[1].distribution)
    named = [side_family(spec, request.family, f"{at}/{SIDE_NAMES[role]}") for role, spec in enumerate(specs)]
    if not any(named):
        raise UnsupportedCombination("Both sides are known, so there is nothing to simulate. Sample one.", at)
    constant = any(isinstance(truth, Constant) for truth in truths)
    common, parametric, auto = choose_model(named, request.common_shape, constant, at)
    resemblances = [_resemblance(spec, f"{at}/{SIDE_NAMES[role]}") for role, spec in enumerate(specs)]
    scattered = [truth for truth in truths if isinstance(truth, LocationScale)]

    def build(role: int) -> SampleBatch | Distribution:
        spec, truth, pointer = specs[role], truths[role], f"{at}/{SIDE_NAMES[role]}"
        require_design_fields(spec, spec.design, pointer)
        if spec.ranking_correlation < 1 and spec.design in ("srs", "records", "known"):
            raise InvalidRequest(
                f'"{spec.design}" ranks nothing. Remove this.', f"{pointer}/ranking_correlation"
            )
        if spec.censoring and spec.design in ("records", "known"):
            raise UnsupportedCombination(
                f'"{spec.design}" cannot be censored. Remove this.', f"{pointer}/censoring"
            )
        if (wanted := named[role]) is None:
            return truth
        if not isinstance(truth, LocationScale):
            raise InvalidRequest('A constant cannot be sampled. Use design "known".', f"{pointer}/design")
        family = wanted.family
        if family.log and not truth.family.log and not truth.axis.origin > 0:
            raise UnsupportedCombination(
                f'Most of these values are not positive, so {family} cannot be fitted. Fit "normal".',
                pointer,
            )
        if auto or (constant and not parametric):
            axis = RAW
        elif parametric:
            unit = wanted.spread
            if family.free_slope and not family.log:
                unit = max(map(_spread, scattered if common else [truth]))
            axis = Axis(family.log, truth.axis.origin, unit)
        else:
            axis = min((own.axis for own in scattered), key=lambda each: each.log)
        design = _design(spec, pointer, limits)
        perfect = request.ranking == "perfect" or spec.design in ("srs", "records")
        rule = _rule(spec, design, axis, pointer)
        model = SampleModel(
            family,
            axis,
            design,
            rule,
            perfect,
            vouched="ranking" in request.model_fields_set,
            auto=wanted.open,
            spread=wanted.spread,
            counted=isinstance(rule, InRanges),
        )
        side = SampleBatch(doubting_ranks(model) if auto else model, np.broadcast_to(0.0, (design.n, 1)))
        if spec.design != "srs" or model.counted:
            return side
        named_lots = None if spec.lots and spec.lots.pooled else resemblances[role].lots
        return with_dependence(side, named_lots, spec.order, auto=auto)

    service = Service(request.loads, request.size_ratio)
    template = Data((build(0), build(1)), common, parametric, auto, service, request.sequential)
    template = with_tails(template, request.tails, specs, at)
    check_sides(template, at)
    for index, estimator in enumerate(request.estimators):
        check_estimator(estimator, template, f"/estimators/{index}")
    levels = tail_levels(request.confidence, request.side)
    intervals = []
    for index, options in enumerate(request.intervals):
        check_estimator(options.estimator, template, f"/intervals/{index}/estimator")
        intervals.append(
            choose_interval_spec(options, options.estimator, template, levels, f"/intervals/{index}")
        )
    required = requirement_of(request)
    built = Experiment(
        template,
        truths,
        (specs[0].ranking_correlation, specs[1].ranking_correlation),
        (resemblances[0], resemblances[1]),
        tuple(request.estimators),
        tuple(intervals),
        levels,
        request.side,
        required.logit if required else None,
    )
    if np.isnan(built.true_logit[0]):
        raise InvalidRequest(
            "These parameters are beyond the range of floating-point numbers. Check them.", at
        )
    return built


def _spread(truth: LocationScale) -> float:
    """Return a rough spread of the distribution, in the data's unit."""
    return float(truth.axis.origin if truth.axis.log else truth.axis.unit)


def _design(spec: SimulatedSide, pointer: str, limits: Limits) -> Design:
    """Return the sampling design of a simulated side, or refuse one that is too large."""
    set_size, cycles = spec.set_size or 1, spec.n_cycles or 1
    n = spec.n or cycles * (len(spec.ranks) if spec.ranks else set_size)
    check_size(n, set_size, pointer, limits)
    if spec.ranks:
        return free_ranks(spec.ranks, set_size, pointer, cycles)
    if spec.n:
        return designs.records(n) if spec.design == "records" else designs.simple(n)
    return designs.cycled(spec.design, set_size, cycles, spec.percentile)


def _resemblance(spec: SimulatedSide, pointer: str) -> Resemblance:
    """Return the lots and the serial correlation with which to simulate one side's values.

    Refuse them unless the side is a simple random sample with no inspections. Lot sizes must add up to n.
    """
    inspected = isinstance(spec.censoring, Inspections)
    for name in ("lots", "serial_correlation", "order"):
        if getattr(spec, name) and (spec.design != "srs" or inspected):
            raise UnsupportedCombination(
                f'{name} needs the design "srs", with no inspections. Remove it.', f"{pointer}/{name}"
            )
    if spec.lots is None:
        return Resemblance(neighbours=spec.serial_correlation)
    if sum(spec.lots.sizes) != spec.n:
        raise InvalidRequest("The sizes must add up to n. Correct them, or n.", f"{pointer}/lots/sizes")
    labels = np.repeat(np.arange(len(spec.lots.sizes)), spec.lots.sizes)
    return Resemblance(labels, spec.lots.between_share, spec.serial_correlation)


def _rule(spec: SimulatedSide, design: Design, axis: Axis, pointer: str) -> Rule:
    """Return a simulated side's censoring rule, with its limits transformed by `axis`, or refuse the rule."""
    if spec.censoring is None:
        return Complete()
    if isinstance(spec.censoring, Inspections):
        points = axis.forward(np.array(spec.censoring.points))
        if spec.design != "srs":
            raise UnsupportedCombination(
                'Inspections need the design "srs". Remove them.', f"{pointer}/censoring"
            )
        if not (np.isfinite(points).all() and (np.diff(points) > 0).all()):
            raise InvalidRequest(
                "The points must ascend, and be positive for this family. Correct them.",
                f"{pointer}/censoring/points",
            )
        return InRanges(points)
    if isinstance(spec.censoring, TypeOne):
        if axis.log and spec.censoring.limit <= 0:
            raise InvalidRequest(
                "This limit would censor every value. Raise it.", f"{pointer}/censoring/limit"
            )
        return AtLimit(float(axis.forward(np.array([spec.censoring.limit]))[0]))
    group = design.n // design.n_cycles
    count = designs.half_up(designs.as_written(spec.censoring.proportion) * group)
    if count == group:
        raise InvalidRequest(
            f"This proportion would censor all {group} values. Lower it.", f"{pointer}/censoring/proportion"
        )
    return AtCount(np.full(design.n_cycles, count)) if count else Complete()
