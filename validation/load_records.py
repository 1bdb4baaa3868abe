"""Measures the bound from a record of loads: on simulated records, and on public ones if a folder is
given."""

import argparse
import csv
import itertools
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import signal, special

import ssr_engine as ssr
from ssr_engine.arrays import Floats
from ssr_engine.schemas.series import SeriesSample

YEAR, YEARS = 1000, 10
"""A simulated year has so many values, and a record so many years."""
FAILURE = 0.01
TRUTH_YEARS = 100_000

# Each turns a normal score into a load. They rise, so a year's largest score gives its largest load.
MARGINALS: dict[str, Callable[[Floats], Floats]] = {
    "normal": lambda score: 100 + 10 * score,
    "Gumbel": lambda score: 100 - 10 * np.log(-special.log_ndtr(score)),
    "extreme value, shape 0.2": lambda score: 50 + 50 * (-special.log_ndtr(score)) ** -0.2,
}
# The file, its life of one year, the return period, and the estimate and 97.5% limit of R's `evd`.
PUBLIC = (
    ("rain_daily.csv", 365.25, 100, 106.3, 185.0),
    ("fort_collins_daily.csv", "1y", 100, 5.53, 7.35),
    ("waves_hourly.csv", 8766, 50, 7.41, 9.55),
)


def scores(correlation: float, season: float, years: int, generator: np.random.Generator) -> Floats:
    """Simulate normal scores whose neighbours have this correlation, plus a yearly wave of this height."""
    noise = generator.standard_normal(years * YEAR)
    noise[1:] *= np.sqrt(1 - correlation**2)
    wave = np.tile(season * np.sin(2 * np.pi * np.arange(YEAR) / YEAR), years)
    return np.asarray(signal.lfilter([1.0], [1.0, -correlation], noise) + wave)


def true_score(correlation: float, season: float, generator: np.random.Generator) -> float:
    """Return the score that a year's largest exceeds with the probability `FAILURE`, by simulation."""
    blocks = (scores(correlation, season, 1000, generator) for _ in range(TRUTH_YEARS // 1000))
    return float(np.quantile([block.reshape(-1, YEAR).max(axis=1) for block in blocks], 1 - FAILURE))


def without_gaps(generator: np.random.Generator) -> Floats:
    """Return the times that are left when ten outages of a quarter of a year fall at random."""
    kept = np.ones(YEARS * YEAR, dtype=bool)
    for start in generator.integers(0, len(kept), 10):
        kept[start : start + YEAR // 4] = False
    return np.flatnonzero(kept).astype(float)


def simulated(runs: int, seed: int) -> None:
    """Print how often the 95% bound is too high, and how wide it is, for each kind of record."""
    print("correlation, seasons and gaps, loads: misses; silent misses; warnings; median bound over truth")
    for cell, (correlation, season) in enumerate(itertools.product((0.0, 0.9, 0.99, 0.998), (0.0, 1.0))):
        generator = np.random.default_rng([seed, cell])
        level = np.array([true_score(correlation, season, generator)])
        for name, marginal in MARGINALS.items():
            strength = {
                "design": "known",
                "distribution": {"family": "constant", "value": marginal(level)[0]},
            }
            results = []
            for _ in range(runs):
                times = without_gaps(generator) if season else np.arange(YEARS * YEAR, dtype=float)
                values = marginal(scores(correlation, season, YEARS, generator))[times.astype(int)]
                stress = SeriesSample.model_validate({"design": "series", "values": values, "times": times})
                results.append(
                    ssr.interval({"stress": stress, "strength": strength, "life": YEAR, "side": "lower"})
                )
            bounds = np.array([result.interval.failure_upper for result in results])
            serious = np.array([any(one.severity == "serious" for one in each.warnings) for each in results])
            print(
                f"{correlation:5}, {bool(season)!s:5}, {name:24}: {np.mean(bounds < FAILURE):6.1%}; "
                f"{np.mean((bounds < FAILURE) & ~serious):6.1%}; {serious.mean():6.1%}; "
                f"{np.median(bounds) / FAILURE:5.1f}",
                flush=True,
            )


def public(folder: Path) -> None:
    """Print the return level and its 97.5% upper limit for each public record, beside those of `evd`."""
    for name, life, period, estimate, upper in PUBLIC:
        with (folder / name).open(newline="") as file:
            times, values = zip(*list(csv.reader(file))[1:], strict=True)
        stress = {"design": "series", "values": list(map(float, values)), "times": list(times)}
        result = ssr.allowable(
            {"stress": stress, "life": life, "requirement": 1 - 1 / period, "confidence": 0.975}
        )
        print(
            f"{name}, {period} years: {result.estimate:.4g}, at most {result.allowable:.4g} "
            f"(evd: {estimate}, {upper}); {[(one.code, one.severity) for one in result.warnings]}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--data", type=Path, help="the folder of the public records, in place of simulation")
    arguments = parser.parse_args()
    if arguments.data:
        public(arguments.data)
    else:
        simulated(arguments.runs, arguments.seed)


if __name__ == "__main__":
    main()
