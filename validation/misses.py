"""Counts how often limits miss the true R, on samples that SciPy draws and the library answers in batches."""

import tests.support.isolation  # noqa: F401  isort: skip

import argparse
import math
import multiprocessing
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

import ssr_engine as ssr
from validation.service import Json

Draw = Callable[[np.random.Generator], Json]


@dataclass(frozen=True)
class Cell:
    name: str
    draw: Draw
    """Gives a request's two sides."""
    failure: float
    """The true failure probability."""
    analyses: dict[str, Callable[[Json], Json]]
    """Each makes a request of the two sides."""


@dataclass(frozen=True)
class Tally:
    """Shares of the runs that were answered."""

    too_high: float
    too_low: float
    serious: float
    median: float
    """Of the upper bound on the failure probability."""
    refused: float


def asking(**fields: Any) -> Callable[[Json], Json]:
    """A 95% lower bound, unless the fields say otherwise."""
    return lambda sides: {"side": "lower"} | sides | fields


def named(stress: str | None, strength: str, **fields: Any) -> Callable[[Json], Json]:
    """With each side's family given, and no common shape."""

    def request(sides: Json) -> Json:
        own = {"stress": sides["stress"] | ({"family": stress} if stress else {})}
        return asking(common_shape=False, **fields)(
            own | {"strength": sides["strength"] | {"family": strength}}
        )

    return request


def tally(cell: Cell, runs: int) -> dict[str, Tally]:
    """All analyses see the same samples, which depend only on the cell's name."""
    rng = np.random.default_rng(zlib.crc32(cell.name.encode()))
    samples = [cell.draw(rng) for _ in range(runs)]
    tallies = {}
    for name, analysis in cell.analyses.items():
        outcomes = ssr.intervals([ssr.parse(ssr.IntervalRequest, analysis(sides)) for sides in samples])
        results = [each for each in outcomes if isinstance(each, ssr.IntervalResult)]
        lower, upper = np.array([(r.interval.failure_lower, r.interval.failure_upper) for r in results]).T
        tallies[name] = Tally(
            too_high=float(np.mean(upper < cell.failure)),
            too_low=float(np.mean(lower > cell.failure)),
            serious=float(np.mean([any(w.severity == "serious" for w in r.warnings) for r in results])),
            median=float(np.median(upper)),
            refused=1 - len(results) / runs,
        )
    return tallies


def report(cells: Sequence[Cell], args: argparse.Namespace) -> Iterator[str]:
    """One line for each cell."""
    _CELLS[:] = [cell for cell in cells if re.search(args.only, cell.name)]
    with multiprocessing.get_context("fork").Pool(args.processes) as pool:
        work = [(position, args.runs) for position in range(len(_CELLS))]
        for cell, tallies in zip(_CELLS, pool.imap(_tally_at, work), strict=True):
            parts = [
                f"{name}: high {own.too_high:.1%}, low {own.too_low:.1%}, serious {own.serious:.1%}, "
                f"bound {own.median:.3g}, refused {own.refused:.1%}"
                for name, own in tallies.items()
            ]
            yield " | ".join([cell.name, *parts])


# Cells hold functions, which do not pickle; the forked processes find them here.
_CELLS: list[Cell] = []


def _tally_at(work: tuple[int, int]) -> dict[str, Tally]:
    return tally(_CELLS[work[0]], work[1])


def parser_for(description: str | None, studies: Sequence[str] = ()) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    if studies:
        parser.add_argument("study", choices=studies)
    parser.add_argument("--runs", type=int, default=2000, help="the runs in each cell (default: %(default)s)")
    parser.add_argument("--only", default="", help="run the cells whose name has this pattern")
    parser.add_argument("--processes", type=int, help="default: one a core")
    return parser


def with_scatter(family: str, scatter: float, mean: float = 1.0) -> Any:
    """SciPy's distribution with this coefficient of variation."""
    sd = scatter * mean
    if family == "weibull":
        shape = optimize.brentq(
            lambda k: stats.weibull_min.std(k) / stats.weibull_min.mean(k) - scatter, 0.3, 500
        )
        return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
    if family == "lognormal":
        return stats.lognorm(math.sqrt(math.log1p(scatter**2)), scale=mean / math.hypot(1, scatter))
    if family == "gumbel":
        scale = sd * math.sqrt(6) / math.pi
        return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
    if family == "gamma":
        return stats.gamma(scatter**-2, scale=sd * scatter)
    return stats.norm(mean, sd)


def quantile_nodes(distribution: Any) -> tuple[Any, Any]:
    """Values and weights that stand for a distribution, far into both tails."""
    scores = np.linspace(-8, 8, 3201)
    values = np.where(
        scores < 0, distribution.ppf(special.ndtr(scores)), distribution.isf(special.ndtr(-scores))
    )
    return values, special.softmax(-(scores**2) / 2)


def largest_of(distribution: Any, loads: float) -> tuple[Any, Any]:
    """Likewise, for the largest of so many of its values."""
    values, weights = quantile_nodes(distribution)
    return values, weights * np.exp((loads - 1) * distribution.logcdf(values)) * loads


def weakest_of(distribution: Any, size_ratio: float) -> Callable[[Any], Any]:
    """The distribution function of the least of so many of its values."""
    return lambda x: -np.expm1(size_ratio * distribution.logsf(x))


def factor_for(failure: float, stress: tuple[Any, Any], strength_cdf: Callable[[Any], Any]) -> float:
    """The factor on the strength that gives this failure probability against these weighted stresses."""
    values, weights = stress
    return math.exp(
        optimize.brentq(lambda t: weights @ strength_cdf(values / math.exp(t)) - failure, -15, 15)
    )
