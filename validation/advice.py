"""Measures the chance of `met` after the further values that a check advises: python -m validation.advice

Each run draws a first sample and checks it. If the advice is to measure more, that many further values are
drawn and the whole is checked again. They are drawn from the fitted distributions, which is what the advice
assumes, and also from the true ones, whose failure probability is a tenth of what the requirement allows.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

import ssr_engine
from ssr_engine.operations.check import InputTable, parse_check, prepare_check
from ssr_engine.operations.check.outcome import CheckOutcome

LOWEST, HIGHEST = 0.35, 0.75
_MARGIN = 10
_LOT_SIZE = 5

Stated = Mapping[str, Any]
"""A distribution with the fields of a request."""
Specimens = list[tuple[str, float, int, int]]
"""The side, the value, the flag of censoring and the lot of each specimen."""


@dataclass(frozen=True)
class Scenario:
    """The true distributions, the size of the first sample of each, and how it is tested and checked."""

    stress: Stated
    strength: Stated
    n: int
    fields: Mapping[str, Any] = field(default_factory=dict)
    censored_above: float = np.inf
    lot_share: float = 0.0
    """The share of the strength's variance that lies between lots."""


_CONSTANT = {"family": "constant", "value": 100}
_PEAKS = {"family": "gumbel", "location": 70, "scale": 5}
_BRITTLE = {"family": "weibull", "shape": 12, "scale": 200}
_DUCTILE = {"family": "normal", "mean": 160, "sd": 17}
_SKEWED = {"family": "lognormal", "mu": 5.1, "sigma": 0.15}

SCENARIOS = {
    "Constant load, 12 Weibull strengths": Scenario(_CONSTANT, _BRITTLE, 12),
    "Constant load, 40 Weibull strengths": Scenario(_CONSTANT, _BRITTLE, 40),
    "Constant load, 25 normal strengths": Scenario(_CONSTANT, _DUCTILE, 25),
    "Gumbel loads and Weibull strengths, 20 each": Scenario(_PEAKS, _BRITTLE | {"scale": 160}, 20),
    "Gumbel loads and lognormal strengths, 30 each, 100 loads": Scenario(_PEAKS, _SKEWED, 30, {"loads": 100}),
    "The family named as normal, 10 strengths": Scenario(
        _CONSTANT, _DUCTILE, 10, {"family": "normal", "allow": "verdict_rests_on_model"}
    ),
    "25 Weibull strengths, a third of them run-outs": Scenario(_CONSTANT, _BRITTLE, 25, censored_above=202),
    "Six lots of five Weibull strengths": Scenario(_CONSTANT, _BRITTLE, 30, lot_share=0.3),
}


def _quantiles(stated: Stated, shares: Any) -> Any:
    """Return a distribution's quantiles, by SciPy."""
    if stated["family"] == "weibull":
        return stats.weibull_min.ppf(shares, stated["shape"], scale=stated["scale"])
    if stated["family"] == "lognormal":
        return np.exp(stats.norm.ppf(shares, stated["mu"], stated["sigma"]))
    if stated["family"] == "normal":
        return stats.norm.ppf(shares, stated["mean"], stated["sd"])
    return stats.gumbel_r.ppf(shares, stated["location"], stated["scale"])


def _draw(scenario: Scenario, side: str, stated: Stated, count: int, rng: np.random.Generator) -> Specimens:
    """Return `count` specimens of one side, in new lots."""
    if stated["family"] == "constant" or not count:
        return []
    share, limit = (scenario.lot_share, scenario.censored_above) if side == "strength" else (0.0, np.inf)
    lots = np.arange(count) // _LOT_SIZE
    scores = np.sqrt(share) * rng.normal(size=count)[lots] + np.sqrt(1 - share) * rng.normal(size=count)
    values, first_lot = _quantiles(stated, stats.norm.cdf(scores)), int(rng.integers(10**9))
    return [
        (side, min(value, limit), int(value > limit), first_lot + lot)
        for value, lot in zip(values.tolist(), lots.tolist(), strict=True)
    ]


def _check(scenario: Scenario, samples: Sequence[Specimens], *, advice: bool) -> CheckOutcome:
    """Check the samples as the groups of one table."""
    truth = {
        side: {"design": "known", "distribution": getattr(scenario, side)} for side in ("stress", "strength")
    }
    failure = ssr_engine.estimate(truth | {"loads": scenario.fields.get("loads", 1)}).failure_probability
    fields = {"requirement": 1 - _MARGIN * failure, "group_by": "run", "advice": advice, "statistics": "keep"}
    fields |= {"known_stress": 100} if scenario.stress is _CONSTANT else {}
    fields |= {"lot_column": "lot"} if scenario.lot_share else {"ignore": "lot"}
    lines = [f"{run},{','.join(map(str, row))}" for run, sample in enumerate(samples) for row in sample]
    table = InputTable("\n".join(["run,sample,value,censored,lot", *lines]).encode())
    prepared = prepare_check([table], parse_check({**fields, **scenario.fields}))
    return CheckOutcome(prepared.work().result(), prepared)


def _second_looks(
    scenario: Scenario, runs: int, repeats: int, rng: np.random.Generator
) -> Iterator[tuple[int, Specimens, Specimens]]:
    """Yield each advised total, with the first sample extended from its fit and from the truth."""
    truth = {"stress": scenario.stress, "strength": scenario.strength}
    samples = [
        [row for side in truth for row in _draw(scenario, side, truth[side], scenario.n, rng)]
        for _ in range(runs)
    ]
    for sample, detail in zip(samples, _check(scenario, samples, advice=True).details(), strict=True):
        counts = {"stress": detail.row.more_stress or 0, "strength": detail.row.more_strength or 0}
        if any(counts.values()):
            sides = {side: getattr(detail.outcome, side) for side in truth}
            fit = {side: {"family": fitted.family, **fitted.parameters} for side, fitted in sides.items()}
            for _ in range(repeats):
                from_fit, from_truth = (
                    sample
                    + [
                        row
                        for side in source
                        for row in _draw(scenario, side, source[side], counts[side], rng)
                    ]
                    for source in (fit, truth)
                )
                yield sum(counts.values()), from_fit, from_truth


def measure(scenario: Scenario, runs: int, repeats: int = 1) -> tuple[int, float, float, float]:
    """Return the number of second looks, the median advice, and the shares met from the fit and the truth."""
    totals, *extended = zip(*_second_looks(scenario, runs, repeats, np.random.default_rng(1)), strict=True)
    from_fit, from_truth = (
        float(np.mean([row.verdict == "met" for row in _check(scenario, samples, advice=False).result.rows]))
        for samples in extended
    )
    return len(totals), float(np.median(totals)), from_fit, from_truth


def main() -> int:
    """Print a row for each scenario, and return 1 if a share from the fit is out of range."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300, help="the first samples of each scenario")
    runs, status = parser.parse_args().runs, 0
    print("| first sample | runs with advice | median advice | met, from the fit | met, from the truth |")
    print("|---|---|---|---|---|")
    for name, scenario in SCENARIOS.items():
        looks, median, from_fit, from_truth = measure(scenario, runs)
        print(f"| {name} | {looks} | {median:.0f} | {from_fit:.0%} | {from_truth:.0%} |", flush=True)
        status |= not LOWEST <= from_fit <= HIGHEST
    return status


if __name__ == "__main__":
    sys.exit(main())
