"""Measures how often the default limits miss on stopped tests, lots, ranges, and parts in service."""

from validation import misses  # isort: skip

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from validation.misses import Cell, asking, factor_for, largest_of, weakest_of, with_scatter
from validation.samples import from_lots, inspected, srs
from validation.service import Json

_FAMILIES = ("weibull", "normal", "lognormal", "gumbel")
# Each limit of this interval is a one-sided 95% bound.
_BOTH_LIMITS: Json = {"side": "two_sided", "confidence": 0.9}


def _constant(value: float) -> Json:
    return {"design": "known", "distribution": {"family": "constant", "value": value}}


def stopped_cell(family: str, rule: str, failures: int, place: float, sampled: bool) -> Cell:
    """Of 50 units. The stress lies where `place` times as many fail as before the limit."""
    strength, share = with_scatter(family, 0.15), failures / 50
    failure = min(place * share, 0.9)
    limit, load = float(strength.ppf(share)), float(strength.ppf(failure))
    shares = np.linspace(0, 2 * share, 51)[1:] - share / 50

    def draw(rng: np.random.Generator) -> Json:
        values = strength.rvs(50, random_state=rng)
        limits = limit if rule == "type1" else strength.ppf(rng.choice(shares, 50))
        own = {"values": np.minimum(values, limits).tolist(), "censored": (values > limits).tolist()}
        return {
            "stress": srs(stress.rvs(20, random_state=rng)) if sampled else _constant(load),
            "strength": own,
        }

    analysis = asking(family=family, **_BOTH_LIMITS)
    if sampled:
        # With the strength's own shape, so that the default's common shape is right.
        stress = stats.weibull_min(
            strength.args[0],
            scale=strength.kwds["scale"] * (failure / (1 - failure)) ** (1 / strength.args[0]),
        )
    name = (
        f"{family}, {rule}, {failures} failures, {'sampled' if sampled else 'constant'} stress at {place:g}"
    )
    return Cell(name, draw, failure, {"default": analysis})


def stopped() -> Iterator[Cell]:
    models = (("weibull", False), ("weibull", True), ("lognormal", False))
    for (family, sampled), rule, failures, place in itertools.product(
        models, ("type1", "random"), (3, 5, 10, 20), (0.1, 1, 2)
    ):
        yield stopped_cell(family, rule, failures, place, sampled)


def _without_lots(analysis: Callable[[Json], Json]) -> Callable[[Json], Json]:
    return lambda sides: analysis(
        {name: {k: v for k, v in own.items() if k != "lots"} for name, own in sides.items()}
    )


def lot_cell(family: str, sizes: Sequence[int], share: float, fitted: str | None = None) -> Cell:
    """At R = 0.99 against a constant. Gumbel values are stresses, and the others strengths."""
    distribution, labels = with_scatter(family, 0.1), np.repeat(np.arange(len(sizes)), sizes)
    own, other = ("stress", "strength") if family == "gumbel" else ("strength", "stress")
    constant = _constant(float(distribution.ppf(0.99 if family == "gumbel" else 0.01)))

    def draw(rng: np.random.Generator) -> Json:
        values = from_lots(distribution, labels, share, rng)
        return {own: {"values": values.tolist(), "lots": labels.tolist()}, other: constant}

    analysis = asking(family=fitted or family)
    name = f"{family} as {fitted or family}, lots of {list(sizes)}, share {share}"
    return Cell(name, draw, 0.01, {"lots": analysis, "pooled": _without_lots(analysis)})


def lots() -> Iterator[Cell]:
    layouts = (
        [30] * 3,
        [6] * 3,
        [4, 10, 25],
        [6] * 5,
        [2, 3, 5, 10, 20],
        [5] * 10,
        [2, 2, 3, 3, 4, 5, 6, 8, 12, 15],
    )
    for family, sizes, share in itertools.product(_FAMILIES, layouts, (0, 0.2, 0.5, 0.8)):
        yield lot_cell(family, sizes, share)


def range_cell(family: str, count: int, n: int, failure: float, fitted: str | None = None) -> Cell:
    strength = with_scatter(family, 0.15)
    stress = _constant(float(strength.ppf(failure)))

    def draw(rng: np.random.Generator) -> Json:
        return {"stress": stress, "strength": inspected(strength, count, n, rng)}

    name = f"{family} as {fitted or family}, {count} ranges, {n} units, R = {1 - failure:g}"
    return Cell(name, draw, failure, {"default": asking(family=fitted or family, **_BOTH_LIMITS)})


def ranges() -> Iterator[Cell]:
    for family, count, n, failure in itertools.product(
        _FAMILIES[:3], (4, 6, 10), (20, 50, 200), (0.1, 0.001)
    ):
        yield range_cell(family, count, n, failure)


def pass_fail_cell(n: int, failure: float) -> Cell:
    strength = with_scatter("weibull", 0.15)
    chances = np.array([0.1, 0.3, 0.6, 0.9])
    loads = strength.ppf(chances).tolist()

    def draw(rng: np.random.Generator) -> Json:
        failed = rng.binomial(n // 4, chances).tolist()
        rows = [
            ({"high": at, "count": k}, {"low": at, "count": n // 4 - k})
            for at, k in zip(loads, failed, strict=True)
        ]
        own = {"ranges": [row for row in itertools.chain(*rows) if row["count"]]}
        return {"stress": _constant(float(strength.ppf(failure))), "strength": own}

    return Cell(f"{n} units, R = {1 - failure:g}", draw, failure, {"default": asking(**_BOTH_LIMITS)})


def pass_fail() -> Iterator[Cell]:
    return itertools.starmap(pass_fail_cell, itertools.product((20, 60, 200), (0.1, 0.001)))


def service_cell(family: str, loads: float, size_ratio: float, n: int) -> Cell:
    """Two samples with a common shape, at R = 0.99 in service."""
    one: Any = with_scatter(family, 0.1)
    (values, largest), weakest = largest_of(one, loads), weakest_of(one, size_ratio)
    # On the normal family's axis a common shape is a shift, not a factor.
    if family == "normal":
        move = math.log(factor_for(0.01, (np.exp(values), largest), lambda x: weakest(np.log(x))))
    else:
        move = factor_for(0.01, (values, largest), weakest)

    def draw(rng: np.random.Generator) -> Json:
        stress, strength = one.rvs((2, n), random_state=rng)
        return {
            "stress": srs(stress),
            "strength": srs(strength + move if family == "normal" else strength * move),
        }

    analysis = asking(family=family, common_shape=True, loads=loads, size_ratio=size_ratio, **_BOTH_LIMITS)
    return Cell(f"{family}, {loads:g} loads, size {size_ratio:g}, n = {n}", draw, 0.01, {"default": analysis})


def service() -> Iterator[Cell]:
    for family, (loads, size), n in itertools.product(
        _FAMILIES[:3], ((1000, 1), (1, 30), (1e6, 0.1)), (5, 30)
    ):
        yield service_cell(family, loads, size, n)


def main() -> None:
    studies = {study.__name__: study for study in (stopped, lots, ranges, pass_fail, service)}
    args = misses.parser_for(__doc__, list(studies)).parse_args()
    for line in misses.report(list(studies[args.study]()), args):
        print(line, flush=True)


if __name__ == "__main__":
    main()
