"""Measures how often `auto` misses on each kind of data, and on a part in service."""

from validation import misses  # isort: skip

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from validation.misses import Cell, asking, factor_for, largest_of, weakest_of, with_scatter
from validation.samples import from_lots, inspected, srs
from validation.service import Json
from validation.unknown_family import PAIRS, SCATTERS

Sampler = Callable[[Any, int, np.random.Generator], Json]
"""Draws one side of a request, of so many units, from a SciPy distribution."""


def complete(law: Any, n: int, rng: np.random.Generator) -> Json:
    return {"values": law.rvs(n, random_state=rng).tolist()}


def stopped(share: float) -> Sampler:
    return lambda law, n, rng: srs(law.rvs(n, random_state=rng), float(law.ppf(share)))


def in_ranges(law: Any, n: int, rng: np.random.Generator) -> Json:
    return inspected(law, 6, n, rng)


def in_lots(count: int, stop: float = 1.0) -> Sampler:
    """Half of the variance lies between the lots."""

    def sample(law: Any, n: int, rng: np.random.Generator) -> Json:
        labels = np.arange(n) % count
        return srs(from_lots(law, labels, 0.5, rng), float(law.ppf(stop))) | {"lots": labels.tolist()}

    return sample


def extreme_ranks(law: Any, n: int, rng: np.random.Generator) -> Json:
    sets = np.sort(law.rvs((n // 2, 2, 5), random_state=rng), axis=2)
    values = np.column_stack([sets[:, 0, 0], sets[:, 1, -1]]).ravel()
    return {"design": "ranked", "set_size": 5, "values": values.tolist(), "ranks": [1, 5] * (n // 2)}


def records(law: Any, n: int, rng: np.random.Generator) -> Json:
    """A fifth as many as the units, since the k-th record lies about e^k units deep."""
    hazards = rng.gamma(np.arange(1, n // 5 + 1))
    return {"design": "records", "values": law.isf(np.exp(-hazards)).tolist()}


@dataclass(frozen=True)
class Kind:
    strength: Sampler = complete
    stress: Sampler = complete
    loads: float = 1
    size_ratio: float = 1


KINDS = {
    "stopped at 50%": Kind(stopped(0.5)),
    "stopped at 20%": Kind(stopped(0.2)),
    "six ranges": Kind(in_ranges),
    "three lots": Kind(in_lots(3)),
    "ten lots": Kind(in_lots(10)),
    "five lots, stopped at 50%": Kind(in_lots(5, 0.5)),
    "five lots a side": Kind(in_lots(5), in_lots(5)),
    "extreme ranks": Kind(extreme_ranks, extreme_ranks),
    "records of the stress": Kind(stress=records),
    "1,000 loads": Kind(loads=1000),
    "30 times the size": Kind(size_ratio=30),
}


def kind_cell(name: str, families: tuple[str, str], scatters: tuple[float, float], n: int) -> Cell:
    """At R = 0.99 in service."""
    kind = KINDS[name]
    stress, unit = map(with_scatter, families, scatters)
    factor = factor_for(0.01, largest_of(stress, kind.loads), weakest_of(unit, kind.size_ratio))
    strength = with_scatter(families[1], scatters[1], factor)
    return Cell(
        f"{name}: {families}, {scatters}, n = {n}",
        lambda rng: {"stress": kind.stress(stress, n, rng), "strength": kind.strength(strength, n, rng)},
        0.01,
        {"auto": asking(family="auto", loads=kind.loads, size_ratio=kind.size_ratio)},
    )


def kinds() -> Iterator[Cell]:
    return itertools.starmap(kind_cell, itertools.product(KINDS, PAIRS, SCATTERS, (30, 100)))


def main() -> None:
    for line in misses.report(list(kinds()), misses.parser_for(__doc__).parse_args()):
        print(line, flush=True)


if __name__ == "__main__":
    main()
