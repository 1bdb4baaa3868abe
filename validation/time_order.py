"""Values in time order: how often `auto` is wrong about them, and how often it warns of sound ones.

    python -m validation.time_order [order] [stated] [independent] [change] [floor] [--runs N] [--data FOLDER]

Every sample goes through `ssr_engine.intervals`, as a user's would. Dependence is put into the normal scores
of the values, so each value still follows its family exactly, and the true R is known.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal, stats

import ssr_engine as ssr
from ssr_engine.arrays import Floats

Scores = Callable[[np.random.Generator, int, int], Floats]
"""Draws standard normal scores, as runs by values."""

FAILURE = 0.001
SIZES = (40, 100, 200, 1000)
SIDES: dict[str, tuple[str, Any]] = {
    "normal stress": ("stress", stats.norm(100, 10)),
    "Gumbel stress": ("stress", stats.gumbel_r(100, 10)),
    "Weibull strength": ("strength", stats.weibull_min(10, scale=200)),
}


def neighbours(correlation: float) -> Scores:
    """Return a source of scores in which each has this correlation with the next."""

    def draw(rng: np.random.Generator, runs: int, n: int) -> Floats:
        noise = rng.standard_normal((runs, n))
        noise[:, 1:] *= np.sqrt(1 - correlation**2)
        return np.asarray(signal.lfilter([1], [1, -correlation], noise))

    return draw


def under_noise(slow: Scores, share: float) -> Scores:
    """Return a source whose variance comes from `slow` by this share, and otherwise from noise."""
    return lambda rng, runs, n: (
        share**0.5 * slow(rng, runs, n) + (1 - share) ** 0.5 * rng.standard_normal((runs, n))
    )


def lots_of(size: int) -> Scores:
    """Return a source whose scores are equal within each run of `size` values."""
    return lambda rng, runs, n: np.repeat(rng.standard_normal((runs, n // size + 1)), size, axis=1)[:, :n]


INDEPENDENT = neighbours(0.0)
DEPENDENT = {f"Neighbours correlate at {r}": neighbours(r) for r in (0.3, 0.5, 0.7, 0.9, 0.98)} | {
    "Drift, 0.95 and 30% of the variance": under_noise(neighbours(0.95), 0.3),
    "Drift, 0.98 and 30% of the variance": under_noise(neighbours(0.98), 0.3),
    "Drift, 0.98 and 50% of the variance": under_noise(neighbours(0.98), 0.5),
    "Lots of 10, 30% of the variance": under_noise(lots_of(10), 0.3),
    "Lots of 25, 50% of the variance": under_noise(lots_of(25), 0.5),
}


def answers(side: str, scores: Floats, order: str | None, family: str = "auto") -> list[ssr.IntervalResult]:
    """Return the lower bound of each run, against the constant at which the true failure chance is 0.001."""
    name, law = SIDES[side]
    limit = law.isf(FAILURE) if name == "stress" else law.ppf(FAILURE)
    constant = {"design": "known", "distribution": {"family": "constant", "value": float(limit)}}
    fields = {"stress": constant, "strength": constant, "family": family, "side": "lower"}
    return intervals_of(
        fields | {name: {"values": values, "order": order}}
        for values in law.ppf(stats.norm.cdf(scores)).tolist()
    )


def intervals_of(bodies: Iterable[dict[str, Any]]) -> list[ssr.IntervalResult]:
    """Return the answers to these requests. A refusal ends the validation, so that none goes uncounted."""
    results = []
    for outcome in ssr.intervals([ssr.parse(ssr.IntervalRequest, body) for body in bodies]):
        if isinstance(outcome, ssr.Refusal):
            raise outcome
        results.append(outcome)
    return results


def silent_misses(results: list[ssr.IntervalResult]) -> float:
    """Return the share of runs whose bound is too high, with no serious warning."""
    return float(
        np.mean(
            [
                result.interval.failure_upper < FAILURE
                and not any(warning.severity == "serious" for warning in result.warnings)
                for result in results
            ]
        )
    )


def warned(results: list[ssr.IntervalResult], code: str) -> float:
    """Return the share of runs that have this warning."""
    return float(np.mean([any(warning.code == code for warning in result.warnings) for result in results]))


def table_row(label: str, shares: Iterable[float]) -> str:
    """Return a row of percentages for a Markdown table."""
    return f"| {label} | {' | '.join(f'{share:.1%}' for share in shares)} |"


def table_head(title: str, columns: Iterable[object]) -> str:
    """Return the heading of a Markdown table."""
    names = list(map(str, columns))
    return f"\n| {title} | {' | '.join(names)} |\n{'|---' * (len(names) + 1)}|"


def order_absent(rng: np.random.Generator, runs: int) -> Iterator[str]:
    """Yield the silent misses of `auto` on dependent values whose order is not stated."""
    for side in SIDES:
        yield table_head(f"Silent misses, {side}", SIZES)
        for name, source in DEPENDENT.items():
            yield table_row(name, (silent_misses(answers(side, source(rng, runs, n), None)) for n in SIZES))


def order_stated(rng: np.random.Generator, runs: int) -> Iterator[str]:
    """Yield the silent misses with the order stated, and with it denied, and the price of stating it."""
    side = "Weibull strength"
    for order in ("time", "none"):
        yield table_head(f"Silent misses, {side}, order {order}", SIZES[:3])
        for name, source in DEPENDENT.items():
            yield table_row(
                name, (silent_misses(answers(side, source(rng, runs, n), order)) for n in SIZES[:3])
            )
    for n in (10, 20, *SIZES):
        scores = INDEPENDENT(rng, runs, n)
        stated, plain = (
            np.array([result.interval.failure_upper for result in answers(side, scores, order)])
            for order in ("time", "none")
        )
        yield f"Stating the order of {n} independent values: median bound × {np.median(stated / plain):.2f}"


def independent(rng: np.random.Generator, runs: int) -> Iterator[str]:
    """Yield how often the test of order fires on independent samples, in any order and sorted."""
    sizes = (15, *SIZES)
    listings: dict[str, Callable[[Floats], Floats]] = {
        "As drawn": lambda scores: scores,
        "Rounded to half a standard deviation": lambda scores: np.round(2 * scores) / 2,
        "Sorted": np.sort,
        "Rounded and sorted, descending": lambda scores: -np.sort(np.round(2 * scores) / 2),
        "Sorted within 5 groups that differ": lambda scores: (
            np.sort(scores.reshape(len(scores), 5, -1)) + rng.standard_normal((len(scores), 5, 1))
        ).reshape(scores.shape),
    }
    yield table_head("Requests with two samples in which either fires", sizes)
    for name, listed in listings.items():
        shares = []
        for n in sizes:
            stresses, strengths = (listed(INDEPENDENT(rng, runs, n)) + mean for mean in (10, 14))
            # The test is the same under every family, and this one is the quickest.
            fields = {"family": "normal", "method": "wald"}
            bodies = (
                {"stress": {"values": stress}, "strength": {"values": strength}} | fields
                for stress, strength in zip(stresses.tolist(), strengths.tolist(), strict=True)
            )
            shares.append(warned(intervals_of(bodies), "serial_dependence"))
        yield table_row(name, shares)


def change(rng: np.random.Generator, runs: int) -> Iterator[str]:
    """Yield how often `process_changed` fires, on stable processes and on ones that become worse."""

    def changing(how: Callable[[Floats, Floats], Floats]) -> Scores:
        return lambda rng, runs, n: how(INDEPENDENT(rng, runs, n), np.arange(n) / n)

    sources = {
        "Stable and independent": INDEPENDENT,
        "Stable, rounded to half a standard deviation": changing(lambda z, _: np.round(2 * z) / 2),
        **{f"Stable, neighbours correlate at {r}": neighbours(r) for r in (0.5, 0.9, 0.98)},
        "Stable, in unnamed lots of 10 with 30% of the variance": under_noise(lots_of(10), 0.3),
        "The last 30% are 1 standard deviation better": changing(lambda z, time: z - (time >= 0.7)),
        "The last 30% are 1 standard deviation worse": changing(lambda z, time: z + (time >= 0.7)),
        "The last 30% are 2 standard deviations worse": changing(lambda z, time: z + 2 * (time >= 0.7)),
        "The second half scatters 1.5 times as much": changing(lambda z, time: z * (1 + (time >= 0.5) / 2)),
        "A steady drift by 2 standard deviations": changing(lambda z, time: z + 2 * time - 1),
    }
    sizes = (20, *SIZES)
    yield table_head("`process_changed` fires", sizes)
    for name, source in sources.items():
        samples = (answers("normal stress", source(rng, runs, n), "time", "normal") for n in sizes)
        yield table_row(name, (warned(results, "process_changed") for results in samples))


def floor(rng: np.random.Generator, runs: int) -> Iterator[str]:
    """Yield the silent misses that would remain with the most powerful test of independence at the 2% level.

    This test is told the true normal scores and the true kind of dependence, and every sample that it finds
    counts as safe. It knows neither the mean nor the spread, so by Neyman and Pearson's lemma its statistic
    is the ratio of the generalised to the ordinary sum of squares. No real test finds more samples.
    """
    side, sizes = "Gumbel stress", SIZES[:3]
    yield table_head(f"Misses that the best test does not find, {side}", sizes)
    for name, source in DEPENDENT.items():
        if name.startswith("Neighbours"):
            continue
        shares = []
        for n in sizes:
            inverse = np.linalg.inv(np.cov(source(rng, 200_000, n), rowvar=False))
            form = inverse - np.outer(inverse.sum(axis=0), inverse.sum(axis=0)) / inverse.sum()
            null, scores = INDEPENDENT(rng, 20_000, n), source(rng, runs, n)
            by_chance, seen = (np.vecdot(each @ form, each) / each.var(axis=1) for each in (null, scores))
            unfound = scores[seen > np.quantile(by_chance, 0.02)]
            shares.append(silent_misses(answers(side, unfound, "none")) * len(unfound) / runs)
        yield table_row(name, shares)


def fibres(path: Path) -> str:
    """Return what is found in the strengths of Nichols and Padgett (2006), whose process changed halfway."""
    values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=2).tolist()
    stress = {"design": "known", "distribution": {"family": "constant", "value": 0.5}}
    (result,) = intervals_of(
        [{"stress": stress, "strength": {"values": values, "order": "time"}, "family": "auto"}]
    )
    codes = [warning.code for warning in result.warnings]
    return f"\n{path.name}: warnings {codes}, changed_at {result.strength.changed_at}"


def main() -> None:
    """Print the tables that were asked for."""
    # Each part's function, and its runs in a cell as a multiple of --runs.
    parts = {
        "order": (order_absent, 1.0),
        "stated": (order_stated, 0.5),
        "independent": (independent, 4.0),
        "change": (change, 2.0),
        "floor": (floor, 2.0),
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=2024)
    parser.add_argument("--data", type=Path, help="a folder that holds carbon_fibre_in_order.csv")
    options = parser.parse_args()
    for name in options.parts:
        part, multiple = parts[name]
        runs = round(multiple * options.runs)
        errors = ", ".join(f"{np.sqrt(p * (1 - p) / runs):.2%} at {p:.0%}" for p in (0.02, 0.08))
        print(f"\n{name}: {runs:,} runs a cell. The standard error is {errors}.")
        for line in part(np.random.default_rng([options.seed, list(parts).index(name)]), runs):
            print(line, flush=True)
    if options.data:
        print(fibres(options.data / "carbon_fibre_in_order.csv"))


if __name__ == "__main__":
    main()
