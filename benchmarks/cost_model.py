"""The estimates behind `too_expensive`, against measured times: python -m benchmarks.cost_model"""

import tests.support.isolation  # noqa: F401  isort: skip

import itertools
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import stats

import ssr_engine as ssr
from ssr_engine.operations.allowable import allowable_work
from ssr_engine.operations.diagnose import diagnostics_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.operations.plan import plan_work
from ssr_engine.operations.study import study_work
from ssr_engine.stats.inference.methods import is_bootstrap
from ssr_engine.work import Work
from tests.engine.helpers import METHODS, known, pair
from validation.samples import rss, srs

# Work may take this many times its estimate. Inline work that takes longer is stopped by its deadline.
MOST_RATIO = 3.0
AIMED_SECONDS = 0.15
PAUSES = (5, 10, 15, 30, 30, 30)

Json = dict[str, Any]
Builder = Callable[[Json], Work[Any]]
Case = tuple[str, Builder, Json]

MODELS: list[Json] = [
    {},
    {"family": "exponential"},
    {"common_shape": False},
    {"family": "lognormal"},
    {"stress": known("normal", mean=1, sd=0.3)},
]


def builder(schema: Any, work: Callable[[Any], Work[Any]]) -> Builder:
    return lambda body: work(ssr.parse(schema, body))


INTERVAL = builder(ssr.IntervalRequest, interval_work)
ALLOWABLE = builder(ssr.AllowableRequest, allowable_work)
DIAGNOSTICS = builder(ssr.DiagnosticsRequest, diagnostics_work)
STUDY = builder(ssr.StudyRequest, study_work)
PLAN = builder(ssr.PlanRequest, plan_work)


def samples(n: int) -> Iterator[tuple[str, Json]]:
    rng = np.random.default_rng(1)
    laws = {"stress": stats.weibull_min(3), "strength": stats.weibull_min(3, scale=1.8)}
    for label, limit in (("", 1.0), (" censored", 0.7)):
        yield "srs" + label, {side: srs(law.rvs(n, rng), law.ppf(limit)) for side, law in laws.items()}
        for size in (3, 30) if n >= 600 else (3,):
            sides = {side: rss(law, size, n // size, rng, law.ppf(limit)) for side, law in laws.items()}
            yield f"rss {size}{label}", sides


def sized(work: Builder, body: Json, field: str) -> Json:
    """The request with as many resamples or runs as should take `AIMED_SECONDS`."""
    few, many = (work(body | {field: count}).seconds for count in (100, 200))
    return body | {field: max(round(100 * AIMED_SECONDS / (many - few)), 4)}


def intervals(options: list[Json], sizes: tuple[int, ...]) -> Iterator[Case]:
    for n, option in itertools.product(sizes, options):
        for design, data in samples(n):
            body = data | option | {"confidence": 0.5, "seed": 1}
            with suppress(ssr.Refusal):
                INTERVAL(body)
                if is_bootstrap(body.get("method")):
                    body = sized(INTERVAL, body, "resamples")
                yield f"{n} a side, {design}, {option}", INTERVAL, body


def by_method(method: str) -> Iterator[Case]:
    sizes = (21, 900) if is_bootstrap(method) else (21, 900, 9000)
    return intervals([model | {"method": method} for model in MODELS], sizes)


def other_options() -> Iterator[Case]:
    bootstrap = {"method": "bootstrap_percentile"}
    options: list[Json] = [
        bootstrap | {"estimator": "mml"},
        bootstrap | {"resampling": "parametric"},
        bootstrap | {"resampling": "pooled"},
        bootstrap | {"estimator": "umvue", "family": "exponential"},
        {"family": "nonparametric"},
    ]
    return intervals(options, (21, 900, 30_000))


def unknown_family() -> Iterator[Case]:
    options: list[Json] = [{"family": "auto"}, {"family": "auto", "stress": known("constant", value=0.5)}]
    return intervals(options, (21, 900, 9000))


def ranges() -> Iterator[Case]:
    rng = np.random.default_rng(1)
    for rows, family in itertools.product((10, 300), ("weibull", "normal", "auto")):
        strength = {"ranges": [{"low": x, "high": x + 0.2} for x in rng.weibull(3, rows).tolist()]}
        body = {"stress": known("constant", value=0.3), "strength": strength, "family": family}
        yield f"{rows} ranges, {family}", INTERVAL, body


def allowables() -> Iterator[Case]:
    for n, family, sides in itertools.product((21, 900), ("weibull", "lognormal", "auto"), (1, 2)):
        for design, data in samples(n):
            body = dict(list(data.items())[-sides:]) | {"family": family, "requirement": 0.7}
            yield f"{sides} sides of {n}, {design}, {family}", ALLOWABLE, body


def diagnostics() -> Iterator[Case]:
    for n, family in itertools.product((21, 900), ("weibull", "lognormal")):
        for design, data in samples(n):
            yield f"{n} a side, {design}, {family}", DIAGNOSTICS, data | {"family": family, "seed": 1}


def studies() -> Iterator[Case]:
    ranked = {"design": "rss", "set_size": 5}
    censoring = {"censoring": {"type": "type2", "proportion": 0.2}}
    sides = [{"n": 5}, {"n": 50}, ranked | {"n_cycles": 1}, ranked | censoring | {"n_cycles": 10}]
    methods = [[], ["pivotal"], ["wald"], ["likelihood_ratio"]]
    for side, model, names in itertools.product(sides, MODELS[:-1], methods):
        body = model | {"seed": 1, "scenarios": [{"name": "only"} | pair(0.9, side)]}
        body["intervals"] = [{"method": name} for name in names]
        yield f"{side}, {model}, {names}", STUDY, sized(STUDY, body, "runs")
    for side in sides:
        body = {
            "family": "auto",
            "seed": 1,
            "scenarios": [{"name": "only"} | pair(0.9, side)],
            "intervals": [{}],
        }
        yield f"{side}, auto", STUDY, sized(STUDY, body, "runs")


def plans() -> Iterator[Case]:
    designs = [{"design": "srs"}, {"design": "rss", "set_size": 5}]
    for family, design, reliability in itertools.product(("weibull", "normal"), designs, (0.99, 0.96)):
        body = {"reliability": reliability, "requirement": 0.95, "family": family, "designs": [design]}
        yield str(body), PLAN, body | {"seed": 1}


def measured_over_estimated(work: Builder, body: Json) -> float:
    """The best of two tries, since the first fills caches. Parsing the request is not counted."""
    times = []
    for _ in range(2):
        built = work(body)
        started = time.process_time()
        built.result()
        times.append(time.process_time() - started)
    return min(times) / built.seconds


def best_ratios(cases: list[Case]) -> dict[str, float]:
    """A shared machine can run at half speed for a minute, so cases that seem too slow are timed again."""
    ratios = {label: measured_over_estimated(work, body) for label, work, body in cases}
    for pause in PAUSES:
        if not (cases := [case for case in cases if ratios[case[0]] > MOST_RATIO]):
            break
        time.sleep(pause)
        for label, work, body in cases:
            ratios[label] = min(ratios[label], measured_over_estimated(work, body))
    return ratios


def main() -> int:
    groups = {method: by_method(method) for method in METHODS}
    groups |= {"other options": other_options(), "diagnostics": diagnostics()}
    groups |= {"auto": unknown_family(), "ranges": ranges(), "allowables": allowables()}
    groups |= {"studies": studies(), "plans": plans()}
    print(
        f"{'measured / estimated':22}{'cases':>6}{'least':>7}{'median':>7}{'most':>7}  the case with the most"
    )
    worst = 0.0
    for name in sys.argv[1:] or groups:
        ratios = best_ratios(list(groups[name]))
        least, median, most = np.quantile(list(ratios.values()), [0, 0.5, 1])
        slowest = max(ratios, key=ratios.__getitem__)
        print(f"{name:22}{len(ratios):6}{least:7.2f}{median:7.2f}{most:7.2f}  {slowest}", flush=True)
        worst = max(worst, most)
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
