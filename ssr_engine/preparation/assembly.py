"""Turns a request's two sides into data that can be fitted, or refuses it."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import Floats, quiet
from ssr_engine.errors import NotEstimable
from ssr_engine.estimators.ml import has_maximum
from ssr_engine.model.censoring import read_rule
from ssr_engine.model.data import ROLES, Data, SampleModel, Side
from ssr_engine.model.families import Axis, Distribution
from ssr_engine.preparation.combinations import check_sides, choose_model, family_of
from ssr_engine.preparation.samples import Observations, observe, stated_distribution
from ssr_engine.schemas.estimates import Comparison
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.work import Limits


def assemble(request: Comparison, limits: Limits) -> Data:
    samples = (request.stress, request.strength)
    seen = {
        role: observe(sample, f"/{ROLES[role]}", limits)
        for role, sample in enumerate(samples)
        if not isinstance(sample, KnownSide)
    }
    names = [None if isinstance(sample, KnownSide) else sample.family or request.family for sample in samples]
    common, parametric = choose_model(names, request.common_shape, "")

    def build(role: int) -> Side | Distribution:
        sample = samples[role]
        if isinstance(sample, KnownSide):
            return stated_distribution(sample.distribution)
        own, family = seen[role], family_of(sample.family or request.family)
        if family.log:
            own.require_positive(str(family))
        failures = _failures(own)
        axis = Axis(False, 0.0, 2.0)
        if parametric:
            unit = 1.0 if family.log else _unit(list(seen.values()) if names[0] == names[1] else [own])
            axis = Axis(
                family.log, float(np.partition(failures, len(failures) // 2)[len(failures) // 2]), unit
            )
        u = axis.forward(own.values)
        rule = read_rule(u, own.censored, own.design.n_cycles)
        model = SampleModel(family, axis, own.design, rule, sample.ranking == "perfect")
        return Side(model, u[:, None], None if own.censored is None else own.censored[:, None])

    with quiet():
        data = Data((build(0), build(1)), common, parametric)
        check_sides(data, "")
        for group in data.groups if parametric else []:
            if not has_maximum(data.members(group))[0]:
                raise NotEstimable(_no_spread(group), seen[group[0]].values_pointer)
    return data


def _failures(own: Observations) -> Floats:
    failures = own.values if own.censored is None else own.values[~own.censored]
    if not failures.size:
        raise NotEstimable(
            "This sample has no failure: every value is censored, so its scale has no finite estimate. "
            "Test until at least one unit fails, and check that true marks the censored values.",
            f"{own.pointer}/censored",
        )
    return failures


def _unit(samples: Sequence[Observations]) -> float:
    return max(float(own.values.max() / 2 - own.values.min() / 2) for own in samples) or 1.0


def _no_spread(group: list[int]) -> str:
    where = "both samples" if len(group) == 2 else f"the {ROLES[group[0]]} sample"
    return (
        f"In {where} all failures are equal and no value exceeds them, so the shape has no finite estimate. "
        'Give values with more digits, or state a fixed value with design "known" and a constant.'
    )
