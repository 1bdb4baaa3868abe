"""Measures how often the diagnostics reject and the warnings fire, on right models and on wrong ones."""

import tests.support.isolation  # noqa: F401  isort: skip

import argparse
import csv
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import ssr_engine as ssr
from ssr_engine.arrays import quiet
from ssr_engine.operations.diagnose.assumptions import Tester
from ssr_engine.prepare.problem import prepare
from validation.samples import ranked_by, rss, srs
from validation.service import Json

Draw = Callable[[np.random.Generator], Json]

_STRESS, _STRENGTH = stats.weibull_min(3), stats.weibull_min(3, scale=1.4)
_COLUMNS = ("common_shape", "goodness_of_fit", "perfect_ranking", "shapes_differ", "ranking_imperfect")


def _simple(n: int, stress: Any = _STRESS, observed: float = 1.0) -> Draw:
    laws = {"stress": stress, "strength": _STRENGTH}
    return lambda rng: {side: srs(law.rvs(n, rng), law.ppf(observed)) for side, law in laws.items()}


def _ranked(size: int, cycles: int, stress: Any = _STRESS, observed: float = 1.0, score: float = 1.0) -> Draw:
    return lambda rng: {
        "stress": rss(stress, size, cycles, rng, stress.ppf(observed), score),
        "strength": rss(_STRENGTH, size, cycles, rng, _STRENGTH.ppf(observed)),
    }


def _records(rng: np.random.Generator) -> Json:
    laws = {"stress": _STRESS, "strength": _STRENGTH}
    return {
        side: {"design": "records", "values": law.isf(np.exp(-rng.gamma(np.arange(1, 11)))).tolist()}
        for side, law in laws.items()
    }


RIGHT = {
    "SRS of 20": _simple(20),
    "SRS of 30, 30% censored": _simple(30, observed=0.7),
    "RSS 3 × 7": _ranked(3, 7),
    "RSS 5 × 10, 30% censored": _ranked(5, 10, observed=0.7),
    "10 records": _records,
}
WRONG = {
    "SRS of 20, shapes 1.5 and 3": _simple(20, stats.weibull_min(1.5)),
    "RSS 3 × 7, shapes 1.5 and 3": _ranked(3, 7, stats.weibull_min(1.5)),
    "SRS of 50, lognormal stress": _simple(50, stats.lognorm(0.4)),
    "RSS 5 × 10, lognormal stress": _ranked(5, 10, stats.lognorm(0.4)),
    "RSS 3 × 7, ranking correlation 0.7": _ranked(3, 7, score=0.7),
    "RSS 5 × 10, ranking correlation 0.9": _ranked(5, 10, score=0.9),
    "RSS 5 × 10, ranking correlation 0.7": _ranked(5, 10, score=0.7),
}


def rates(draw: Draw, runs: int) -> dict[str, float]:
    """By test (of the stress, where it is of one side), by warning code, and for `any` warning."""
    rng, counts = np.random.default_rng(1), Counter[str]()
    for run in range(runs):
        request = ssr.parse(ssr.EstimateRequest, draw(rng))
        # The tests of /v1/diagnostics, without its far slower comparison of models.
        data, tester = prepare(request).scaled, Tester(199, run)
        with quiet():
            checks = tester.model_checks(data) + tester.ranking_checks(data)
        counts.update({check.test: int(check.rejected) for check in checks if check.sample != "strength"})
        codes = {warning.code for warning in ssr.estimate(request).warnings}
        counts.update(codes | ({"any"} if codes else set()))
    return {name: count / runs for name, count in counts.items()}


def _from_population(path: Path, value: str, ranker: str) -> Draw:
    with path.open(newline="") as file:
        rows = [(row[value], row[ranker]) for row in csv.DictReader(file)]
    units = np.array([row for row in rows if not {"", "NA"} & set(row)], dtype=float)

    def side(rng: np.random.Generator) -> Json:
        sets = rng.choice(units, (20, 5, 5))
        return ranked_by(sets[..., 0], sets[..., 1]) | {"family": "lognormal"}

    return lambda rng: {"stress": side(rng), "strength": side(rng)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000, help="for a right model; a quarter for a wrong one")
    parser.add_argument(
        "--population",
        nargs=3,
        metavar=("CSV", "VALUE", "RANKER"),
        help="instead, draw 20 cycles of sets of 5 from this table's rows",
    )
    args = parser.parse_args()
    cases = RIGHT | WRONG
    if args.population:
        cases = {"RSS 5 × 20": _from_population(Path(args.population[0]), *args.population[1:])}
    print("| data |", " | ".join(_COLUMNS), "| any warning |")
    for name, draw in cases.items():
        found = rates(draw, args.runs if name in RIGHT else args.runs // 4)
        shown = (f"{100 * found[column]:.1f}" if column in found else "" for column in (*_COLUMNS, "any"))
        print(f"| {name} |", " | ".join(shown), "|", flush=True)


if __name__ == "__main__":
    main()
