"""Measures how often `auto` and the default miss when the family is not known."""

from validation import misses  # isort: skip

import argparse
import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from validation.misses import Cell, Draw, asking, factor_for, named, quantile_nodes, with_scatter
from validation.samples import rss

STRESSES, STRENGTHS = ("weibull", "normal", "lognormal", "gumbel"), ("weibull", "normal", "lognormal")
SCATTERS = ((0.20, 0.06), (0.05, 0.15))
PAIRS = (("weibull", "weibull"), ("gumbel", "weibull"), ("lognormal", "normal"), ("gumbel", "lognormal"))
_BOTH = {"auto": asking(family="auto"), "default": asking()}


def simple(stress: Any, strength: Any, factor: float, n: int) -> Draw:
    return lambda rng: {
        "stress": {"values": stress.rvs(n, random_state=rng).tolist()},
        "strength": {"values": (factor * strength.rvs(n, random_state=rng)).tolist()},
    }


def pair_cell(families: tuple[str, str], scatters: tuple[float, float], n: int, failure: float) -> Cell:
    stress, strength = map(with_scatter, families, scatters)
    factor = factor_for(failure, quantile_nodes(stress), strength.cdf)
    name = "{} {:.0%}, {} {:.0%}".format(*itertools.chain(*zip(families, scatters, strict=True)))
    analyses = _BOTH | ({"true": named(*families)} if families[0] in STRESSES else {})
    return Cell(
        f"{name}, n = {n}, R = {1 - failure:g}", simple(stress, strength, factor, n), failure, analyses
    )


def families(_: argparse.Namespace) -> Iterator[Cell]:
    sizes = ((10, 0.01), (30, 0.01), (30, 1e-4), (100, 1e-4))
    for size, scatters, pair in itertools.product(sizes, SCATTERS, itertools.product(STRESSES, STRENGTHS)):
        yield pair_cell(pair, scatters, *size)


def gamma(_: argparse.Namespace) -> Iterator[Cell]:
    for scatters, strength, n in itertools.product(
        ((0.2, 0.06), (0.5, 0.1)), STRENGTHS, (30, 100, 300, 1000)
    ):
        yield pair_cell(("gamma", strength), scatters, n, 0.01)


class _Population:
    """Real values, drawn with replacement, in the guise of a SciPy distribution."""

    def __init__(self, values: Any) -> None:
        self.values = np.sort(values)

    def rvs(self, n: int, random_state: np.random.Generator) -> Any:
        return random_state.choice(self.values, n)

    def cdf(self, x: Any) -> Any:
        return np.searchsorted(self.values, x, side="right") / len(self.values)


def _column(path: Path, name: str) -> _Population:
    with path.open(newline="") as file:
        return _Population([float(row[name]) for row in csv.DictReader(file)])


def populations(args: argparse.Namespace) -> Iterator[Cell]:
    loads = {
        "body-mass indices": _column(args.data / "nhanes3_bmi.csv", "BMI"),
        "sea levels": _column(args.data / "portpirie.csv", "SeaLevel"),
        "Gumbel 20%": with_scatter("gumbel", 0.2),
        "normal 5%": with_scatter("normal", 0.05),
    }
    strengths = {
        "ceramic": _Population(np.loadtxt(args.data / "nist_JAHANMI2.DAT", skiprows=50, usecols=4)),
        "fibres": _column(args.data / "carbon_fibre.csv", "strength_gpa"),
        "Weibull 6%": with_scatter("weibull", 0.06),
    }
    pairs = [
        ("body-mass indices", "ceramic"),
        ("body-mass indices", "Weibull 6%"),
        ("Gumbel 20%", "ceramic"),
        ("normal 5%", "ceramic"),
        ("sea levels", "fibres"),
    ]
    for (load, part), n in itertools.product(pairs, (30, 60, 100, 150, 300, 1000)):
        stress, strength = loads[load], strengths[part]
        real = isinstance(stress, _Population)
        values, weights = (
            (stress.values, np.full(len(stress.values), 1 / len(stress.values)))
            if real
            else quantile_nodes(stress)
        )
        factor = factor_for(0.01, (values, weights), strength.cdf)
        failure = float(weights @ strength.cdf(values / factor))
        yield Cell(f"{load}, {part}, n = {n}", simple(stress, strength, factor, n), failure, _BOTH)


def ranked_cell(families: tuple[str, str], scatters: tuple[float, float], set_size: int, cycles: int) -> Cell:
    stress, unit = map(with_scatter, families, scatters)
    strength = with_scatter(families[1], scatters[1], factor_for(0.01, quantile_nodes(stress), unit.cdf))
    sides = {"stress": stress, "strength": strength}
    return Cell(
        f"{families}, {scatters}, {cycles} cycles of {set_size}",
        lambda rng: {name: rss(own, set_size, cycles, rng, correlation=0.7) for name, own in sides.items()},
        0.01,
        _BOTH,
    )


def ranking(_: argparse.Namespace) -> Iterator[Cell]:
    for pair, scatters, size in itertools.product(PAIRS, SCATTERS, ((3, 5), (5, 10))):
        yield ranked_cell(pair, scatters, *size)


def main() -> None:
    studies = {study.__name__: study for study in (families, gamma, populations, ranking)}
    parser = misses.parser_for(__doc__, list(studies))
    parser.add_argument("--data", type=Path, help="for populations: the folder of the public data sets")
    args = parser.parse_args()
    if args.study == "populations" and not args.data:
        parser.error("populations needs --data")
    for line in misses.report(list(studies[args.study](args)), args):
        print(line, flush=True)


if __name__ == "__main__":
    main()
