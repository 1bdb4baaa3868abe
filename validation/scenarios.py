"""Scenarios with a chosen R, for any pair of families."""

import math
from collections.abc import Callable

from scipy import optimize

import ssr_engine as ssr
from validation.service import Json

Placed = Callable[[float], Json]
"""A distribution of one shape, at a place along its axis."""


def weibull(shape: float) -> Placed:
    return lambda place: {"family": "weibull", "shape": shape, "scale": math.exp(place)}


def exponential(place: float) -> Json:
    return {"family": "exponential", "mean": math.exp(place)}


def lognormal(sigma: float) -> Placed:
    return lambda place: {"family": "lognormal", "mu": place, "sigma": sigma}


def normal(sd: float) -> Placed:
    return lambda place: {"family": "normal", "mean": 1 + place, "sd": sd}


def constant(place: float) -> Json:
    return {"family": "constant", "value": math.exp(place)}


def sampling(design: str, set_size: int, cycles: int) -> Json:
    """So many values in the design. `ranked` measures one rank twice and leaves another out."""
    if design in ("srs", "records"):
        return {"design": design, "n": set_size * cycles}
    extra: dict[str, Json] = {"prss": {"percentile": 0.3}, "ranked": {"ranks": [1, *range(1, set_size)]}}
    return {"design": design, "set_size": set_size, "n_cycles": cycles, **extra.get(design, {})}


def scenario(name: str, reliability: float, laws: tuple[Placed, Placed], *sides: Json) -> Json:
    """The strength is moved until R is as asked. One side's fields serve for both."""

    def miss(place: float) -> float:
        stress, strength = (
            {"design": "known", "distribution": each} for each in (laws[0](0), laws[1](place))
        )
        found = ssr.estimate(ssr.parse(ssr.EstimateRequest, {"stress": stress, "strength": strength}))
        return found.reliability - reliability

    place = optimize.brentq(miss, -5, 30)
    return {
        "name": name,
        "stress": {"distribution": laws[0](0), **sides[0]},
        "strength": {"distribution": laws[1](place), **sides[-1]},
    }
