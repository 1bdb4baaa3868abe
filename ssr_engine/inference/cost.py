"""Estimates of CPU seconds, which decide what runs inline and how jobs are split.

They depend only on the request, so a job splits alike on every machine. The constants are from one
core of a current server; `benchmarks/cost_model.py` compares them with measured times.
"""

import math

from ssr_engine.inference.methods import Procedure
from ssr_engine.inference.pivotal import has_index
from ssr_engine.model.data import Data, Side
from ssr_engine.model.families import Constant
from ssr_engine.model.standards import NORMAL

_NANO = 1e-9
_INTEGRAL = 7000 * _NANO


def _evaluation(side: Side) -> float:
    """One pass of the likelihood over one sample."""
    model = side.model
    design, normal = model.assumed, model.family.standard is NORMAL
    each = 3.0
    if design.ranked or (design.records and normal):
        each = 40.0 if normal else 6.0
    if model.rule.name != "none":
        share = 0.3 if side.censored is None else float(side.censored.mean())
        each += 1 + share * (10 + 30 * normal + (20 + 2 * design.set_size) * design.ranked)
    return design.n * each * _NANO


def evaluation(data: Data) -> float:
    return sum(map(_evaluation, data.sampled.values())) + 30 * _NANO


def _reliability(data: Data) -> float:
    if data.common or any(isinstance(side, Constant) for side in data.sides):
        return 30 * _NANO
    names = {
        (side.model if isinstance(side, Side) else side).family.name
        for side in data.sides
        if not isinstance(side, Constant)
    }
    if names in ({"normal"}, {"lognormal"}, {"exponential"}):
        return 60 * _NANO
    return _INTEGRAL * (1 if names <= {"weibull", "exponential"} else 2)


def drawing(data: Data) -> float:
    def each(side: Side) -> float:
        design = side.model.design
        gammas = 60 if design.ranked else 30 if design.records else 10
        return gammas + 25 * (side.model.family.standard is NORMAL) + 15 * (side.model.rule.name != "none")

    return sum(side.model.design.n * each(side) for side in data.sampled.values()) * _NANO


def fitting(data: Data, estimator: str = "ml") -> float:
    """One fit from a cold start."""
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


def _error(data: Data) -> float:
    return 8 * _reliability(data) + evaluation(data)


def resample(data: Data, procedure: Procedure) -> float:
    """One resample, with its inner resamples."""
    recipe = procedure.recipe
    assert recipe is not None
    one = fitting(data, procedure.estimator)
    one += drawing(data) if recipe.resampling == "parametric" else 0.0
    if recipe.resampling == "pooled" and data.n > 1000:
        one += 70 * data.n * _NANO
    if recipe.method == "bootstrap_t_nested":
        return one * (1 + recipe.inner_resamples)
    return one + _error(data) * (recipe.method == "bootstrap_t")


def limits(data: Data, procedure: Procedure) -> float:
    """One interval, given the fit."""
    if procedure.recipe is not None:
        return procedure.recipe.resamples * resample(data, procedure)
    if procedure.method in ("wald", "effective_size"):
        return _error(data)
    if procedure.method == "likelihood_ratio":
        # The search takes more steps where the likelihood is far from quadratic.
        steps = 70 if len(data.groups) == 1 else 400 + 20_000 / data.n
        return steps * (evaluation(data) + _reliability(data))
    nodes = 0.0
    for side in data.sampled.values():
        family = side.model.family
        closed = family.standard is not NORMAL and not side.model.assumed.ranked
        nodes += _evaluation(side) * (12 if family.free_slope else 1) * (1 if closed else 24)
    if not has_index(data):
        return nodes + 2_000_000 * _NANO + 700 * _reliability(data)
    stretched = any(side.model.family.free_slope for side in data.sampled.values())
    return nodes + (180_000 if stretched else 30_000) * _NANO


def overhead(data: Data, procedure: Procedure) -> float:
    """What one interval costs when it is not one of a batch."""
    if procedure.method == "likelihood_ratio":
        return 0.01 if len(data.groups) == 1 else 0.1
    return 0.002 if has_index(data) else 0.008
