"""Estimates of CPU seconds, which decide what runs inline and how jobs are split.

They depend only on the request, so a job splits alike on every machine. The constants are from one
core of a current server; `benchmarks/cost_model.py` compares them with measured times. They need only be
rough, since inline work that was misjudged is stopped at a measured deadline.

Each constant is nanoseconds for one row in one pass, or a count of such passes, fitted to that benchmark.
The counts follow the algorithms: a fit takes about 6 passes, a table has about 12 stretches by 24 shifts,
and a standard error takes 8 values of R.
"""

import math
from dataclasses import replace

from ssr_engine.stats.inference.auto.choice import families_for
from ssr_engine.stats.inference.methods import METHODS, IntervalSpec
from ssr_engine.stats.inference.pivotal import has_index
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.standards import NORMAL

_NANO = 1e-9
_INTEGRAL = 7000 * _NANO
_LINES = 900_000 * _NANO


def _evaluation(side: SampleBatch) -> float:
    """Return the seconds for one pass of the likelihood over one sample."""
    model = side.model
    design, normal = model.assumed, model.family.standard is NORMAL
    each = 3.0
    if design.ranked or (design.records and normal):
        each = 40.0 if normal else 6.0
    if model.rule.name != "none":
        share = 0.3 if side.censored is None else float(side.censored.mean())
        each += 1 + share * (10 + 30 * normal + (20 + 2 * design.set_size) * design.ranked)
    if model.rule.name == "interval":
        each += 150
    return design.n * each * _NANO


def evaluation(data: Data) -> float:
    """Return the seconds for one pass of the likelihood over both sides."""
    return sum(map(_evaluation, data.sampled.values())) + 30 * _NANO


def _reliability(data: Data) -> float:
    """Return the seconds to compute R once from two distributions."""
    if data.common or data.has_constant:
        return 30 * _NANO
    names = {
        (side.model if isinstance(side, SampleBatch) else side).family.name
        for side in data.sides
        if not isinstance(side, Constant)
    }
    if names in ({"normal"}, {"lognormal"}, {"exponential"}):
        return 60 * _NANO
    return _INTEGRAL * (1 if names <= {"weibull", "exponential"} else 2)


def drawing(data: Data) -> float:
    """Return the seconds to simulate one sample of each sampled side."""

    def each(side: SampleBatch) -> float:
        design = side.model.design
        gammas = 60 if design.ranked else 30 if design.records else 10
        return gammas + 25 * (side.model.family.standard is NORMAL) + 15 * (side.model.rule.name != "none")

    return sum(side.model.design.n * each(side) for side in data.sampled.values()) * _NANO


def fitting(data: Data, estimator: str = "ml") -> float:
    """Return the seconds for one fit with no starting values."""
    if data.auto:
        return sum(fitting(_alone(side)) + _INTEGRAL for side in _options(data))
    if not data.parametric:
        return data.n * (60 + 6 * math.log2(data.n)) * _NANO
    if estimator == "mml":
        censored = any(side.model.rule.name != "none" for side in data.sampled.values())
        return 2 * evaluation(data) + (10 + 2 * math.log2(data.n)) * (1 + 3 * censored) * data.n * _NANO
    return (
        6 * evaluation(data)
        + 10 * data.n * _NANO
        + _reliability(data)
        + 2000 * _NANO * (estimator == "umvue")
    )


def _options(data: Data) -> list[SampleBatch]:
    """Return a copy of each sampled side for each family that `auto` may fit to that side."""
    return [
        replace(side, model=replace(side.model, family=family))
        for role, side in data.sampled.items()
        for family in families_for(role, side)
    ]


def _alone(side: SampleBatch) -> Data:
    """Return data that hold this side only, against a constant."""
    return Data((side, Constant(1.0)), common=False)


def estimate(data: Data, estimator: str) -> float:
    """Return the seconds for one estimate of R, with its standard error, warnings and result."""
    ranks = sum(
        s.u.size * (100 + 5 * s.model.design.set_size)
        for s in data.sampled.values()
        if s.model.assumed.ranked
    )
    fits = fitting(data, estimator) + fitting(data) * (estimator == "mml")
    return fits + 2 * evaluation(data) + (ranks + 20 * data.n + 100_000 * (1 + 2 * data.auto)) * _NANO


def interval(data: Data, spec: IntervalSpec) -> float:
    """Return the seconds for one estimate with its confidence limits."""
    return estimate(data, spec.estimator) + limits(data, spec)


def _passes(data: Data, method: str) -> float:
    """Return the seconds for the likelihood passes and evaluations of R that `METHODS` lists for a method."""
    passes = METHODS[method].passes
    likelihoods, reliabilities = passes(data) if passes else (0, 0)
    return likelihoods * evaluation(data) + reliabilities * _reliability(data)


def resample(data: Data, spec: IntervalSpec) -> float:
    """Return the seconds to draw and fit one bootstrap resample, with any inner resamples."""
    bootstrap = spec.bootstrap
    assert bootstrap is not None
    one = fitting(data, spec.estimator)
    one += drawing(data) if bootstrap.resampling == "parametric" else 0.0
    if bootstrap.resampling == "pooled" and data.n > 1000:
        one += 70 * data.n * _NANO
    if bootstrap.method == "bootstrap_t_nested":
        return one * (1 + bootstrap.inner_resamples)
    return one + _passes(data, bootstrap.method)


def limits(data: Data, spec: IntervalSpec) -> float:
    """Return the seconds for one interval's limits, once the data have been fitted."""
    if spec.bootstrap is not None:
        return spec.bootstrap.resamples * resample(data, spec)
    if spec.method not in (None, "pivotal"):
        return _passes(data, spec.method)
    cases = 1 + sum(_stops(side) for side in data.sampled.values())
    if data.auto:
        return _auto_limits(data, cases)
    nodes = sum(_table(side) * (cases if data.common else 1 + _stops(side)) for side in data.sampled.values())
    if not has_index(data):
        ranked = sum(side.model.assumed.ranked for side in data.sampled.values())  # their shifts are tabled
        return nodes + ranked * _LINES / 2 + cases * (_LINES + 100 * _reliability(data))
    return nodes + cases * _index(data)


def pace(data: Data, spec: IntervalSpec) -> float:
    """Return the nominal seconds of one interval's limits, which are used only to split a study into chunks.

    The split decides a seed's random numbers. So this figure, like the costs of drawing, fitting and
    resampling, stays as released when the code gets faster.
    """
    if data.auto or spec.method not in (None, "pivotal"):
        return limits(data, spec)
    nodes = 0.0
    for side in data.sampled.values():
        family = side.model.family
        closed = family.standard is not NORMAL and not side.model.assumed.ranked
        nodes += _evaluation(side) * (12 if family.free_slope else 1) * (1 if closed else 24)
    if not has_index(data):
        return nodes + 2_000_000 * _NANO + 700 * _reliability(data)
    return nodes + _index(data)


def _index(data: Data) -> float:
    """Return the seconds for exact pivotal limits, once the pivots have been tabulated."""
    stretched = any(side.model.family.free_slope for side in data.sampled.values())
    return (180_000 if stretched else 30_000) * _NANO


def _stops(side: SampleBatch) -> int:
    """Return how many extra fits, each with one more failure, this side's censoring needs: 0, 1 or 2."""
    return {"none": 0, "type2": 0, "interval": 2}.get(side.model.rule.name, 1)


def _table(side: SampleBatch) -> float:
    """Return the seconds to tabulate the distribution of one side's pivots."""
    family, design = side.model.family, side.model.assumed
    evaluations = 12 if family.free_slope else 1
    complete = side.model.rule.name == "none"
    steep, ranged = family.standard.steep, side.model.rule.name == "interval"
    if not (design.ranked or ranged) and (steep > 0 or (steep and complete and not design.records)):
        return evaluations * _evaluation(side)
    share = 1.0
    if not (design.ranked or design.records or ranged):
        share = min(1.0, (2 if complete else 2000) / design.n)  # what condensing leaves
    return evaluations * 24 * share * _evaluation(side) + 50 * design.n * _NANO


def _auto_limits(data: Data, cases: int) -> float:
    """Return the seconds for the limits of `auto`, over all the pairs of families that it tries.

    `cases` counts the versions of the data: as given, and with one more failure for each stopped test.
    """
    options = _options(data)
    tables = sum((_table(side) + 100_000 * _NANO) * (1 + _stops(side)) for side in options)
    tables += 700 * data.n * _NANO  # placing the values for each family, and sorting them for the tails
    tails = 1.6 if any(side.specimens[0] >= 50 for side in data.sampled.values()) else 1.0
    if heavy := sum(side.model.heavy for side in data.sampled.values()):
        tables += heavy * _LINES * (1 if data.has_constant else 8)
    if len(data.sampled) == 2:
        # The smaller the samples, the more pairs are close enough to need the fine rule.
        return tables + tails * cases * 12 * _LINES / 6 + (2 + 60 / data.n) * _LINES
    return tables + tails * cases * len(options) * _LINES / 3


def overhead(data: Data) -> float:
    """Return the fixed seconds of function-call overhead in a request, whatever the size of its batch."""
    return 0.012 if data.auto else 0.003


def simulated_checks(data: Data) -> float:
    """Return the seconds to simulate and test one sample, summed over all the diagnostic tests."""
    each = 1.5 * (2 * drawing(data) + 3 * fitting(data) + (40 * data.n + 30_000) * _NANO)
    ranked = [side for side in data.sampled.values() if side.model.design.ranked]
    return each + sum(60_000 + s.u.size * (130 + 5 * s.model.design.set_size) for s in ranked) * _NANO
