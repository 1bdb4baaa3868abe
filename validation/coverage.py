"""Measures, on a running service, how often the default intervals hold the true R."""

import argparse
import itertools
import math
from collections.abc import Callable, Iterator

import httpx
import numpy as np
from scipy import stats

from validation.scenarios import Placed, constant, exponential, lognormal, normal, sampling, scenario, weibull
from validation.service import Json, add_url_option, connect, run_jobs

_DESIGNS = ("srs", "rss", "erss", "mrss", "prss", "ranked", "records")
_COMMON = (weibull(1.5), weibull(1.5))
_DEFAULT: Json = {"intervals": [{}]}
_KNOWN: Json = {"design": "known"}

# The true distributions, the fields of the fit, and each side's own fields.
_MODELS: dict[str, tuple[tuple[Placed, Placed], Json, Json, Json]] = {
    "Weibull, separate shapes": ((weibull(2), weibull(5)), {"common_shape": False}, {}, {}),
    "exponential": ((exponential, exponential), {"family": "exponential"}, {}, {}),
    "lognormal": ((lognormal(0.5), lognormal(0.2)), {"family": "lognormal"}, {}, {}),
    "lognormal, common spread": (
        (lognormal(0.3),) * 2,
        {"family": "lognormal", "common_shape": True},
        {},
        {},
    ),
    "normal": ((normal(0.2), normal(0.4)), {"family": "normal"}, {}, {}),
    "normal, common spread": ((normal(0.2),) * 2, {"family": "normal", "common_shape": True}, {}, {}),
    "lognormal against Weibull": ((lognormal(0.3), weibull(5)), {}, {"family": "lognormal"}, {}),
    "known normal against Weibull": ((normal(0.2), weibull(5)), {}, _KNOWN, {}),
    "constant against Weibull": ((constant, weibull(5)), {}, _KNOWN, {}),
    "nonparametric": ((weibull(2), weibull(5)), {"family": "nonparametric"}, {}, {}),
}


def _first_intervals(result: Json) -> list[Json]:
    return [each["intervals"][0] | {"name": each["name"]} for each in result["scenarios"]]


def _span(cells: list[Json]) -> str:
    shares = [cell["coverage"] for cell in cells]
    return f"{100 * min(shares):.1f} to {max(shares):.1%}, mean {np.mean(shares):.2%}"


def pivotal(http: httpx.Client) -> Iterator[str]:
    runs, scenarios = 10_000, []
    for design, proportion, reliability, size in itertools.product(
        _DESIGNS, (0, 0.3), (0.5, 0.9, 0.99, 0.9999), ((3, 1), (4, 3), (5, 10))
    ):
        if not (proportion and design == "records"):
            rule = {"censoring": {"type": "type2", "proportion": proportion}} if proportion else {}
            name = f"{design}, {math.prod(size)} a side, R = {reliability}, {proportion:.0%} censored"
            scenarios.append(scenario(name, reliability, _COMMON, sampling(design, *size) | rule))
    sides = ("two_sided", "lower")
    study = {"runs": runs, "scenarios": scenarios, "intervals": [{"method": "pivotal"}]}
    bodies = [study | {"side": side, "seed": seed} for seed, side in enumerate(sides, 1)]
    for side, result in zip(sides, run_jobs(http, "studies", bodies, "pivotal"), strict=True):
        cells = _first_intervals(result)
        scores = np.array([(cell["coverage"] - 0.95) / math.sqrt(0.95 * 0.05 / runs) for cell in cells])
        worst, failed = int(np.abs(scores).argmax()), sum(cell["failed"] for cell in cells)
        yield (
            f"{side}: {len(cells)} cells cover {_span(cells)}; {failed} failed runs. "
            f"{(np.abs(scores) > 3).sum()} cells lie beyond 3 SE, where chance gives "
            f"{2 * stats.norm.sf(3) * len(cells):.1f}. The farthest, at {scores[worst]:.2f} SE, is "
            f"{cells[worst]['name']}. Chi-squared p = {stats.chi2.sf(scores @ scores, len(cells)):.2f}."
        )


def models(http: httpx.Client) -> Iterator[str]:
    bodies = []
    for seed, (laws, fields, stress, strength) in enumerate(_MODELS.values(), 1):
        scenarios = []
        for (design, cycles), reliability in itertools.product(
            (("srs", 2), ("rss", 4), ("srs", 10)), (0.5, 0.9, 0.99, 0.999)
        ):
            drawn = sampling(design, 5, cycles)
            sides = (stress if stress is _KNOWN else drawn | stress), drawn | strength
            scenarios.append(scenario(f"{design} {5 * cycles}, R = {reliability}", reliability, laws, *sides))
        bodies.append(_DEFAULT | fields | {"runs": 10_000, "seed": seed, "scenarios": scenarios})
    for name, result in zip(_MODELS, run_jobs(http, "studies", bodies, "models"), strict=True):
        cells = _first_intervals(result)
        least = min(cells, key=lambda cell: cell["coverage"])
        failed = sum(cell["failed"] for cell in cells)
        yield f"{name}: {_span(cells)}; least at {least['name']}; {failed} failed runs"


def ranking(http: httpx.Client) -> Iterator[str]:
    correlations = (0.5, 0.7, 0.9, 1.0)
    settings = list(itertools.product(((3, 5), (5, 4), (5, 10)), (0.5, 0.95, 0.999)))

    def study(design: str, correlation: float, assumed: str) -> Json:
        errors = {"ranking_correlation": correlation}
        scenarios = [
            scenario(f"{size} {reliability}", reliability, _COMMON, sampling(design, *size) | errors)
            for size, reliability in settings
        ]
        runs = 10_000 if assumed == "imperfect" else 2000
        return _DEFAULT | {"runs": runs, "seed": 1, "ranking": assumed, "scenarios": scenarios}

    bodies = [study("srs", 1, "imperfect")]
    bodies += [study("rss", each, assumed) for each in correlations for assumed in ("imperfect", "perfect")]
    simple, *ranked = map(_first_intervals, run_jobs(http, "studies", bodies, "ranking"))
    for correlation, allowed, trusted in zip(correlations, ranked[::2], ranked[1::2], strict=True):
        ratios = [
            own["mean_length"] / other["mean_length"] for own, other in zip(allowed, simple, strict=True)
        ]
        yield (
            f"correlation {correlation}: imperfect covers {_span(allowed)}, at {min(ratios):.2f} to "
            f"{max(ratios):.2f} times the length from an SRS; perfect covers {_span(trusted)}"
        )


_STUDIES: dict[str, Callable[[httpx.Client], Iterator[str]]] = {
    study.__name__: study for study in (pivotal, models, ranking)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_url_option(parser)
    parser.add_argument("study", choices=_STUDIES)
    args = parser.parse_args()
    print(*_STUDIES[args.study](connect(args.url)), sep="\n")


if __name__ == "__main__":
    main()
