"""The engine's speed on the 21 + 21 fibre values, as ratios to peers timed in the same run."""

from benchmarks import peers  # isort: skip

import itertools
import json
import math
import resource
import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ssr_engine as ssr

EXAMPLES = Path(__file__).parents[1] / "examples"
SRS, RSS = (json.loads((EXAMPLES / f"fibre_{name}.json").read_text()) for name in ("srs", "rss"))
BOOTSTRAP = {"method": "bootstrap_percentile", "resamples": 5000, "seed": 1}
AUTO, LOWER = {"family": "auto"}, {"side": "lower"}
ROUNDS = 10


def censored(request: dict[str, Any]) -> dict[str, Any]:
    """At the censoring paper's limits."""
    result = {}
    for role, limit in (("stress", 2.90), ("strength", 2.61)):
        key = "cycles" if "cycles" in request[role] else "values"
        values = np.array(request[role][key])
        result[role] = request[role] | {
            key: np.minimum(values, limit).tolist(),
            "censored": (values > limit).tolist(),
        }
    return result


def seconds(body: dict[str, Any]) -> float:
    request = ssr.parse(ssr.IntervalRequest, body)
    return peers.fastest(lambda: ssr.interval(request), 8)


def speed() -> None:
    """Everything takes turns and keeps its best time, since a shared machine's speed drifts."""
    values = SRS["stress"]["values"], SRS["strength"]["values"]
    rivals = {
        "survreg.fit loop": lambda: peers.survreg("fit", 1000, *values),
        "survreg loop": lambda: peers.survreg("survreg", 200, *values),
        "scipy.stats.bootstrap": lambda: peers.scipy_refit(100, *values),
    }
    bootstraps = {
        "RSS, within_rank": RSS | {"resampling": "within_rank"},
        "RSS, pooled": RSS | {"resampling": "pooled"},
        "SRS, censored": censored(SRS),
        "RSS, censored, within_rank": censored(RSS) | {"resampling": "within_rank"},
        "RSS, censored, pooled": censored(RSS) | {"resampling": "pooled"},
    }
    defaults = {"common shape": RSS, "separate shapes": RSS | {"common_shape": False}}
    bodies = {name: body | BOOTSTRAP for name, body in ({"SRS": SRS} | bootstraps).items()} | defaults
    ours = ssr.estimate(ssr.parse(ssr.EstimateRequest, SRS)).reliability
    best = dict.fromkeys([*rivals, *bodies], math.inf)
    for _ in range(ROUNDS):
        for name, rival in rivals.items():
            if peer := rival():
                assert math.isclose(peer[1], ours, rel_tol=1e-5), f"{name} fits another model"
                best[name] = min(best[name], peer[0])
        for name, body in bodies.items():
            best[name] = min(best[name], seconds(body))

    base, fit = best["SRS"], best["survreg loop"]
    print(f"5,000-resample bootstrap, SRS: {base * 1e3:.1f} ms")
    for name in rivals:
        taken = 5000 * best[name]
        said = f"{taken * 1e3:,.0f} ms, {taken / base:,.0f} times ours"
        print(f"  {name}: {said if taken < math.inf else peers.NO_R}")
    for name in bootstraps:
        print(f"{name}: {best[name] * 1e3:.1f} ms, {best[name] / base:.2f} times our SRS time")
    for name in defaults:
        ratio = f"{best[name] / fit:.1f} survreg fits" if fit < math.inf else peers.NO_R
        print(f"Default interval on RSS, {name}: {best[name] * 1e3:.2f} ms, {ratio}")


def _study(runs: int, **fields: Any) -> Callable[[], object]:
    """On samples like the fibres'."""
    fitted = ssr.estimate(ssr.parse(ssr.EstimateRequest, SRS))
    sides = {
        name: {"n": 21, "distribution": {"family": "weibull", **getattr(fitted, name).parameters}}
        for name in ("stress", "strength")
    }
    body = {"runs": runs, "seed": 1, "intervals": [{}], "scenarios": [{"name": "fibres", **sides}]}
    return partial(ssr.study, ssr.parse(ssr.StudyRequest, body | fields))


def unknown_family() -> bool:
    """Whether `auto` keeps within its aims, in `survreg` fits."""
    values = SRS["stress"]["values"], SRS["strength"]["values"]
    rows = {
        "auto alone, SRS": (partial(ssr.interval, ssr.parse(ssr.IntervalRequest, SRS | AUTO)), 1, 30),
        "auto alone, RSS": (partial(ssr.interval, ssr.parse(ssr.IntervalRequest, RSS | AUTO)), 1, 30),
        "A run of a study, auto": (_study(96, **AUTO), 96, 10),
        "A run of a study, separate shapes": (_study(96, common_shape=False), 96, math.inf),
        "A run of a study, common shape": (_study(480), 480, math.inf),
    }
    fit, best = math.inf, dict.fromkeys(rows, math.inf)
    for _ in range(ROUNDS):
        if not (peer := peers.survreg("survreg", 200, *values)):
            print(peers.NO_R)
            return True
        fit = min(fit, peer[0])
        for name, (work, runs, _) in rows.items():
            best[name] = min(best[name], peers.fastest(work, 4 if runs == 1 else 1) / runs)
    for name, taken in best.items():
        print(f"{name}: {taken * 1e3:.2f} ms, {taken / fit:.1f} survreg fits")
    return all(best[name] <= most * fit for name, (_, _, most) in rows.items())


def allowables() -> bool:
    """Whether each costs at most five intervals: those of the same data, with the allowable put in."""
    within = True
    for family, absent in itertools.product(("weibull", "normal", "auto"), ("stress", None)):
        body = {name: side for name, side in SRS.items() if name != absent} | {"family": family}
        request = ssr.parse(ssr.AllowableRequest, body | {"requirement": 0.9})
        if absent:
            constant = {"family": "constant", "value": ssr.allowable(request).allowable}
            body[absent] = {"design": "known", "distribution": constant}
        works = (
            partial(ssr.allowable, request),
            partial(ssr.interval, ssr.parse(ssr.IntervalRequest, body | LOWER)),
        )
        own, other = np.min([[peers.fastest(work, 2) for work in works] for _ in range(ROUNDS)], axis=0)
        print(
            f"Allowable {absent or 'load factor'}, {family}: {own * 1e3:.1f} ms, {own / other:.1f} intervals"
        )
        within &= own <= 5 * other
    return within


def memory() -> None:
    body = SRS | BOOTSTRAP | {"resamples": 1_000_000}
    program = f"import ssr_engine as ssr; ssr.interval(ssr.parse(ssr.IntervalRequest, {body!r}))"
    subprocess.run([sys.executable, "-c", program], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    print(f"1,000,000 resamples: peak {peak:.0f} MB for the whole process")


def scaling() -> None:
    rng = np.random.default_rng(1)
    for n in (10_000, 100_000, 1_000_000):
        sides = {
            role: {"values": (scale * rng.weibull(3, n)).tolist()}
            for role, scale in (("stress", 1), ("strength", 2))
        }
        request = ssr.parse(ssr.EstimateRequest, sides)
        taken = peers.fastest(lambda request=request: ssr.estimate(request), 5)
        tracemalloc.start()
        ssr.estimate(request)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"Estimate on {n:,} a side: {taken * 1e3:.1f} ms, {taken / n / 2 * 1e9:.0f} ns and "
            f"{peak / n / 2:.0f} bytes a value"
        )


if __name__ == "__main__":
    memory()
    speed()
    scaling()
    sys.exit(not all([unknown_family(), allowables()]))
