"""How often a part that is exactly at its requirement ever passes, when it is asked about as data arrive.

    python -m validation.sequential [--runs N] [--seed N]

A run passes if its lower bound reaches the requirement at any look, whatever its warnings.
"""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate, stats

import ssr_engine as ssr
from ssr_engine.arrays import Floats
from validation.time_order import intervals_of, table_head, table_row

MOST = 1000
REPORTED = (25, 200, MOST)
# After every value at first, and then each time the sample has grown by about 15%.
LOOKS = np.unique(np.geomspace(5, MOST, 40).round().astype(int)).tolist()


@dataclass(frozen=True)
class Scenario:
    """Two sides, each a SciPy distribution or a constant, and how they are analysed."""

    name: str
    family: str
    stress: Any
    strength: Any
    stays: str | None = None
    """The side that has 30 values throughout, while the other grows alone."""
    sequential: bool = True

    @property
    def reliability(self) -> float:
        """The true R, which is also the requirement."""
        if isinstance(self.stress, float):
            return float(self.strength.sf(self.stress))
        if isinstance(self.strength, float):
            return float(self.stress.cdf(self.strength))
        ends = self.stress.ppf([1e-12, 1 - 1e-12])
        return 1 - float(integrate.quad(lambda x: self.stress.pdf(x) * self.strength.cdf(x), *ends)[0])


_WEIBULL, _NORMAL = stats.weibull_min(10, scale=200), stats.norm(100, 10)
SCENARIOS = [
    Scenario("Weibull strength and a constant, not sequential", "weibull", 125.0, _WEIBULL, sequential=False),
    Scenario("Weibull strength and a constant", "weibull", 125.0, _WEIBULL),
    Scenario("The same under `auto`", "auto", 125.0, _WEIBULL),
    Scenario("The same with no family, at R = 0.9", "nonparametric", 160.0, _WEIBULL),
    Scenario("Gumbel stress and a constant, `auto`", "auto", stats.gumbel_r(100, 10), 160.0),
    Scenario("Two Weibull samples of one shape", "weibull", stats.weibull_min(10, scale=120), _WEIBULL),
    Scenario("Two normal samples", "normal", _NORMAL, stats.norm(140, 10)),
    Scenario("Normal stress and Weibull strength, `auto`", "auto", _NORMAL, _WEIBULL),
    Scenario("Normal strengths grow alone; like scatter", "normal", _NORMAL, stats.norm(140, 10), "stress"),
    Scenario(
        "Normal stresses grow alone, and scatter most", "normal", _NORMAL, stats.norm(126, 1), "strength"
    ),
]


def first_passes(scenario: Scenario, rng: np.random.Generator, runs: int) -> Floats:
    """Return the size at which each run first passes, or infinity."""
    laws = {"stress": scenario.stress, "strength": scenario.strength}
    values = {
        side: law.rvs(size=(runs, MOST), random_state=rng)
        for side, law in laws.items()
        if not isinstance(law, float)
    }
    required, first = scenario.reliability, np.full(runs, np.inf)

    def sample(side: str, run: int, n: int) -> dict[str, Any]:
        if side not in values:
            return {"design": "known", "distribution": {"family": "constant", "value": laws[side]}}
        return {"values": values[side][run, : 30 if side == scenario.stays else n].tolist()}

    fields = {"family": scenario.family, "side": "lower", "sequential": scenario.sequential}
    for n in LOOKS:
        waiting = np.flatnonzero(np.isinf(first))
        results = intervals_of({side: sample(side, int(run), n) for side in laws} | fields for run in waiting)
        first[waiting[[result.interval.lower >= required for result in results]]] = n
    return first


def after_every_value(reliability: float, sequential: bool, rng: np.random.Generator, runs: int) -> Floats:
    """Return the size at which each run first passes, for normal strengths that are looked at after each one.

    A normal allowable is the mean less k standard deviations, so the engine is asked once for each size's k.
    """
    factors = np.full(MOST, np.inf)
    for n in range(2, MOST + 1):
        strength = {"design": "summary", "n": n, "mean": 0, "sd": 1}
        fields = {"strength": strength, "requirement": reliability, "sequential": sequential}
        factors[n - 1] = -ssr.allowable(ssr.parse(ssr.AllowableRequest, fields)).allowable
    values, sizes = rng.standard_normal((runs, MOST)), np.arange(1, MOST + 1)
    means = np.cumsum(values, axis=1) / sizes
    variances = (np.cumsum(values**2, axis=1) - sizes * means**2) / np.maximum(sizes - 1, 1)
    passes = (means[:, 1:] - factors[1:] * np.sqrt(variances[:, 1:])) >= stats.norm.isf(reliability)
    return np.where(passes.any(axis=1), passes.argmax(axis=1) + 2.0, np.inf)


def main() -> None:
    """Print the share of runs that have passed by each size."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=800)
    parser.add_argument("--seed", type=int, default=2024)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)

    def heading(looks: str, runs: int) -> str:
        title = f"{looks}; {runs:,} runs, standard error {np.sqrt(0.05 * 0.95 / runs):.2%} at 5%"
        return table_head(title, REPORTED)

    print(heading("A look after every value", 20 * options.runs))
    for reliability, sequential in ((0.99, False), (0.9, True), (0.99, True), (0.9999, True)):
        first = after_every_value(reliability, sequential, rng, 20 * options.runs)
        name = f"Normal strength and a constant, R = {reliability}{'' if sequential else ', not sequential'}"
        print(table_row(name, ((first <= n).mean() for n in REPORTED)), flush=True)
    print(heading(f"{len(LOOKS)} looks", options.runs))
    for scenario in SCENARIOS:
        first = first_passes(scenario, rng, options.runs)
        print(table_row(scenario.name, ((first <= n).mean() for n in REPORTED)), flush=True)


if __name__ == "__main__":
    main()
