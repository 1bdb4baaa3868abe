"""The speed of `auto`, which every check runs: on samples that lie far apart, and in a test plan."""

from benchmarks import peers  # isort: skip

import json
import sys
import time
from functools import partial
from typing import Any

import numpy as np

import ssr_engine as ssr
from benchmarks.engine import EXAMPLES

BRACKET = json.loads((EXAMPLES / "bracket.json").read_text())
STEADY = {
    "stress": {"values": [98, 101, 103, 99, 100, 97, 102, 100.5]},
    "loads": 1000,
    "side": "lower",
    "requirement": 0.999,
}


def samples(ratio: float, scatter: float) -> dict[str, Any]:
    """Return a request on 20 normal values a side, whose strength is so many times its stress."""
    generator = np.random.default_rng(1)
    stress, strength = (
        {"values": generator.normal(mean, scatter * mean, 20).tolist()} for mean in (100, 100 * ratio)
    )
    return {"stress": stress, "strength": strength, "family": "auto"}


def far_apart() -> bool:
    """Print the time of samples far apart over that of ordinary ones, and return whether it is within
    twice."""
    strong = STEADY | {"strength": {"values": [495, 503, 510, 489, 500, 507, 498, 492]}}
    near = STEADY | {"strength": {"values": [121.3, 123.2, 125, 119.8, 122.5, 124.2, 122, 120.5]}}
    pairs = {
        "3 times the stress, 5% scatter": (samples(1.5, 0.1), samples(3, 0.05)),
        "100 times the stress, 0.1% scatter": (samples(1.5, 0.1), samples(100, 0.001)),
        "8 values, 5 times the stress, 1,000 loads": (near | {"family": "auto"}, strong | {"family": "auto"}),
    }
    within = True
    for name, bodies in pairs.items():
        ordinary, distant = (partial(ssr.interval, ssr.parse(ssr.IntervalRequest, body)) for body in bodies)
        took, ratio = peers.in_turns(ordinary, distant, 3)
        print(f"A strength of {name}: {took * 1e3:.0f} ms, {ratio:.1f} times ordinary samples (goal: 2)")
        within &= ratio <= 2
    return within


def plan() -> bool:
    """Print the time of a plan for the bracket with 1,000 loads, and return whether it is within 2,000
    intervals."""
    shared = {"family": "auto", "loads": 1000, "requirement": 0.999}
    single = partial(ssr.interval, ssr.parse(ssr.IntervalRequest, BRACKET | shared))
    fitted = single()
    believed = {
        name: {"distribution": {"family": side.family, **side.parameters}}
        for name, side in (("stress", fitted.stress), ("strength", fitted.strength))
    }
    before, started = peers.fastest(single, 20), time.process_time()
    (design,) = ssr.plan(believed | shared | {"seed": 1}).designs
    took = time.process_time() - started
    intervals = took / min(before, peers.fastest(single, 20))
    print(
        f"A plan for the bracket: {took:.0f} s, or {intervals:,.0f} intervals (goal: 2,000). {design.message}"
    )
    return intervals <= 2000


if __name__ == "__main__":
    sys.exit(not all([far_apart(), plan()]))
