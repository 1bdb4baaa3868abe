"""The engine's speed on the 21 + 21 fibre values, as ratios to peers timed in the same run."""

from benchmarks import peers  # isort: skip

import json
import math
import resource
import subprocess
import sys
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np

import ssr_engine as ssr

EXAMPLES = Path(__file__).parents[1] / "examples"
SRS, RSS = (json.loads((EXAMPLES / f"fibre_{name}.json").read_text()) for name in ("srs", "rss"))
BOOTSTRAP = {"method": "bootstrap_percentile", "resamples": 5000, "seed": 1}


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
    return peers.fastest(lambda: ssr.interval(request), 60)


def speed() -> None:
    values = SRS["stress"]["values"], SRS["strength"]["values"]
    timed = {
        "survreg.fit loop": peers.survreg("fit", 5000, *values),
        "survreg loop": peers.survreg("survreg", 1000, *values),
        "scipy.stats.bootstrap": peers.scipy_refit(500, *values),
    }
    base = seconds(SRS | BOOTSTRAP)
    print(f"5,000-resample bootstrap, SRS: {base * 1e3:.1f} ms")
    ours = ssr.estimate(ssr.parse(ssr.EstimateRequest, SRS)).reliability
    for name, peer in timed.items():
        if peer is None:
            print(f"  {name}: {peers.NO_R}")
        else:
            assert math.isclose(peer[1], ours, rel_tol=1e-5), f"{name} fits another model"
            print(f"  {name}: {5000 * peer[0] * 1e3:,.0f} ms, {5000 * peer[0] / base:,.0f} times ours")
    for name, body in {
        "RSS, within_rank": RSS | {"resampling": "within_rank"},
        "RSS, pooled": RSS | {"resampling": "pooled"},
        "SRS, censored": censored(SRS),
        "RSS, censored, within_rank": censored(RSS) | {"resampling": "within_rank"},
        "RSS, censored, pooled": censored(RSS) | {"resampling": "pooled"},
    }.items():
        taken = seconds(body | BOOTSTRAP)
        print(f"{name}: {taken * 1e3:.1f} ms, {taken / base:.2f} times our SRS time")
    fit = timed["survreg loop"]
    for name, body in {"common shape": RSS, "separate shapes": RSS | {"common_shape": False}}.items():
        taken = seconds(body)
        ratio = f"{taken / fit[0]:.1f} survreg fits" if fit else peers.NO_R
        print(f"Default interval on RSS, {name}: {taken * 1e3:.2f} ms, {ratio}")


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
