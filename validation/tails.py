"""Measures the tail fits of `auto`: that more values help, that heavy tails are covered, and at what price.

Each study prints one line for each pair of populations, with a figure for each sample size. A run's smaller
samples are the first values of its largest, as when an engineer goes on testing. The real populations are in
`validation.unknown_family`.
"""

import tests.support.isolation  # noqa: F401  isort: skip

import argparse
import itertools
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

import ssr_engine as ssr
from ssr_engine.arrays import Floats, Mask
from validation.misses import factor_for, quantile_nodes, with_scatter
from validation.service import Json
from validation.unknown_family import SCATTERS, STRENGTHS, STRESSES

GROWTH_SIZES = (10, 15, 20, 30, 49, 50, 70, 100, 150, 200, 500, 1000, 2000)
HEAVY_SIZES = (20, 30, 50, 100, 300, 1000, 3000)
PRICE_SIZES = (20, 100, 1000)


class Mixture:
    """A population of which a share follows a second distribution, in the guise of a SciPy distribution."""

    def __init__(self, main: Any, second: Any, share: float) -> None:
        self._main, self._second, self._share = main, second, share

    def rvs(self, size: tuple[int, int], random_state: np.random.Generator) -> Any:
        main, second = (law.rvs(size, random_state=random_state) for law in (self._main, self._second))
        return np.where(random_state.random(size) < self._share, second, main)

    def cdf(self, x: Any) -> Any:
        return (1 - self._share) * self._main.cdf(x) + self._share * self._second.cdf(x)


HEAVY_STRESSES = {
    "extreme value, shape 0.1": stats.genextreme(-0.1, 1, 0.15),
    "extreme value, shape 0.2": stats.genextreme(-0.2, 1, 0.15),
    "log-logistic, shape 6": stats.fisk(6),
    "Student's t, 4 degrees": stats.t(4, 1, 0.05),
}
HEAVY_STRENGTHS = {
    "Student's t, 5 degrees": stats.t(5, 1, 0.05),
    "log-logistic, shape 20": stats.fisk(20),
    "a weak 5%": Mixture(stats.norm(1, 0.05), stats.norm(0.75, 0.08), 0.05),
}
# These are heavier, or rarer, than `heavy` assumes.
BEYOND_STRESSES = {f"extreme value, shape {shape}": stats.genextreme(-shape, 1, 0.15) for shape in (0.4, 0.7)}
BEYOND_STRENGTHS = {"a weak 0.5%": Mixture(stats.norm(1, 0.05), stats.norm(0.5, 0.08), 0.005)}


@dataclass(frozen=True)
class Pair:
    """Two populations. A side that is None is the constant 1. Every strength is multiplied by `factor`."""

    name: str
    stress: Any
    strength: Any
    factor: float
    failure: float
    """The true failure probability."""

    @staticmethod
    def at(failure: float, name: str, stress: Any, strength: Any) -> "Pair":
        """Return the pair whose strength is scaled to give this failure probability."""
        if strength is None:
            factor = float(stress.isf(failure))
        elif stress is None:
            factor = 1 / optimize.brentq(lambda y: strength.cdf(y) - failure, 1e-9, 10)
        else:
            factor = factor_for(failure, quantile_nodes(stress), strength.cdf)
        return Pair(f"{name}, at {failure:.0e}", stress, strength, factor, failure)

    def samples(self, sizes: Sequence[int], runs: int) -> Iterator[list[Json]]:
        """Yield, for each size, every run's two sides. They depend only on the pair's name."""
        rng = np.random.default_rng(zlib.crc32(self.name.encode()))
        shape = (runs, max(sizes))
        stress = None if self.stress is None else self.stress.rvs(shape, random_state=rng)
        strength = None if self.strength is None else self.factor * self.strength.rvs(shape, random_state=rng)
        for n in sizes:
            yield [
                {
                    "stress": _constant(1.0) if stress is None else {"values": stress[run, :n].tolist()},
                    "strength": _constant(self.factor)
                    if strength is None
                    else {"values": strength[run, :n].tolist()},
                }
                for run in range(runs)
            ]


def _constant(value: float) -> Json:
    return {"design": "known", "distribution": {"family": "constant", "value": value}}


@dataclass(frozen=True)
class Answers:
    """What `auto` gave in each run. The bounds are 95% upper bounds on the failure probability."""

    bound: Floats
    families_bound: Floats
    """Over the families alone. Under 50 values, that was the bound of release 0.2.0."""
    estimate: Floats
    noted: Mask
    """Whether the data switched a heavy tail on."""


def answers(samples: Sequence[Json], tails: str = "usual") -> Answers:
    """Return the answers of `auto` on these samples. A refusal stops the study."""
    rows = []
    for result in ssr.intervals(
        [each | {"family": "auto", "side": "lower", "tails": tails} for each in samples]
    ):
        if isinstance(result, ssr.Refusal):
            raise result
        families = max(model.failure_upper or 0.0 for model in result.models or () if not model.tails)
        noted = any(warning.code == "heavy_tail" for warning in result.warnings)
        rows.append((result.interval.failure_upper, families, result.failure_probability, noted))
    bound, families_bound, estimate, notes = np.array(rows).T
    return Answers(bound, families_bound, estimate, notes > 0)


def usual_against_constants(failure: float) -> Iterator[Pair]:
    """Yield each usual family against a constant."""
    for family in STRESSES:
        yield Pair.at(failure, f"{family} 20%, constant", with_scatter(family, 0.2), None)
    for family in STRENGTHS:
        yield Pair.at(failure, f"constant, {family} 10%", None, with_scatter(family, 0.1))


def usual_sampled(failure: float) -> Iterator[Pair]:
    """Yield the twelve pairs of usual families. By turns, the stress or the strength scatters more."""
    for families, scatters in zip(itertools.product(STRESSES, STRENGTHS), itertools.cycle(SCATTERS)):
        name = ", ".join(f"{family} {own:.0%}" for family, own in zip(families, scatters, strict=True))
        yield Pair.at(failure, name, *map(with_scatter, families, scatters))


def usual_pairs() -> Iterator[Pair]:
    """Yield the pairs on which more values must help."""
    yield from usual_against_constants(1e-3)
    yield from usual_against_constants(1e-6)
    yield from usual_sampled(1e-3)
    stress, strength = stats.gumbel_r(170, 12), stats.norm(330, 16)
    values, weights = quantile_nodes(stress)
    yield Pair("Gumbel(170, 12), normal(330, 16)", stress, strength, 1.0, weights @ strength.cdf(values))


def _unusual(
    stresses: dict[str, Any], strengths: dict[str, Any], failure: float, other: Any
) -> Iterator[Pair]:
    """Yield each population against `other`, which is a distribution or, for a constant, None."""
    against = "constant" if other is None else "normal 5%"
    for name, law in stresses.items():
        yield Pair.at(failure, f"{name}; {against}", law, other)
    for name, law in strengths.items():
        yield Pair.at(failure, f"{against}; {name}", other, law)


def heavy_pairs() -> Iterator[Pair]:
    """Yield the heavy-tailed populations, against a constant and against a second sample."""
    for other in (None, with_scatter("normal", 0.05)):
        yield from _unusual(HEAVY_STRESSES, HEAVY_STRENGTHS, 1e-3, other)


def pairs_beyond() -> Iterator[Pair]:
    """Yield populations that break the assumptions of `heavy`, and the heavy ones much farther out."""
    yield from _unusual(BEYOND_STRESSES, BEYOND_STRENGTHS, 1e-3, None)
    yield from _unusual(HEAVY_STRESSES, {"a weak 5%": HEAVY_STRENGTHS["a weak 5%"]}, 1e-6, None)


def price_pairs() -> Iterator[Pair]:
    """Yield the usual pairs on which the price of `heavy` is measured."""
    for failure in (1e-3, 1e-6):
        yield from usual_against_constants(failure)
        yield from (pair for pair in usual_sampled(failure) if re.match("gumbel 20%", pair.name))


def _percents(masks: Sequence[Mask]) -> str:
    return " ".join(f"{100 * mask.mean():.1f}" for mask in masks)


def _figures(values: Any) -> str:
    return " ".join(f"{value:.3g}" for value in values)


def growth(pair: Pair, runs: int) -> dict[str, str]:
    """Return how the bound changes as the samples grow, and how often it misses."""
    found = [answers(samples) for samples in pair.samples(GROWTH_SIZES, runs)]
    medians = np.array([np.median(each.bound) for each in found])
    over_families = medians / [np.median(each.families_bound) for each in found]
    sizes = np.array(GROWTH_SIZES)
    return {
        "largest rise": f"{np.max(medians[1:] / np.minimum.accumulate(medians)[:-1]):.2f}",
        "over the families' bound, under 20 values": f"{over_families[sizes < 20].max():.2f}",
        "from 20 to 49": f"{over_families[(sizes >= 20) & (sizes < 50)].max():.2f}",
        "median bound over the truth": _figures(medians / pair.failure),
        "misses, %": _percents([each.bound < pair.failure for each in found]),
        "heavy_tail, %": _percents([each.noted for each in found]),
        "bound under 0.001, %": _percents([each.bound <= 1e-3 for each in found]),
    }


def coverage(pair: Pair, runs: int) -> dict[str, str]:
    """Return how often the bound misses, with `tails` at `usual` and at `heavy`."""
    both = [(answers(each), answers(each, "heavy")) for each in pair.samples(HEAVY_SIZES, runs)]
    usual, heavy = zip(*both, strict=True)
    return {
        "usual misses, %": _percents([each.bound < pair.failure for each in usual]),
        "heavy misses, %": _percents([each.bound < pair.failure for each in heavy]),
        "heavy_tail, %": _percents([each.noted for each in usual]),
        "median estimate over the truth": _figures(np.median(each.estimate) / pair.failure for each in usual),
        "median heavy bound over the truth": _figures(np.median(each.bound) / pair.failure for each in heavy),
    }


def price(pair: Pair, runs: int) -> dict[str, str]:
    """Return the median bound over the truth, with `tails` at `usual` and at `heavy`."""
    sizes = list(pair.samples(PRICE_SIZES, runs))
    return {
        tails: _figures(np.median(answers(samples, tails).bound) / pair.failure for samples in sizes)
        for tails in ("usual", "heavy")
    }


STUDIES: dict[
    str, tuple[Callable[[], Iterator[Pair]], Callable[[Pair, int], dict[str, str]], Sequence[int]]
] = {
    "growth": (usual_pairs, growth, GROWTH_SIZES),
    "heavy": (heavy_pairs, coverage, HEAVY_SIZES),
    "beyond": (pairs_beyond, coverage, HEAVY_SIZES),
    "price": (price_pairs, price, PRICE_SIZES),
}
"""Each study's pairs, what it measures of a pair, and its sample sizes."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--runs", type=int, default=400, help="the runs at each size (default: %(default)s)")
    parser.add_argument("--only", default="", help="run the pairs whose name has this pattern")
    args = parser.parse_args()
    pairs, measure, sizes = STUDIES[args.study]
    print("Values a side:", *sizes)
    for pair in pairs():
        if re.search(args.only, pair.name):
            figures = (f"{name}: {text}" for name, text in measure(pair, args.runs).items())
            print(pair.name, *figures, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
