"""A bootstrap of the fibre values, against the fastest peers that we found.

They are the Python package `survival` 2.0 (the `bench` extra), and R's `Rfast` (conda-forge's `r-rfast`). Set
RFAST_RSCRIPT to the `Rscript` that has `Rfast`, if it is not the one on the PATH.
"""

from benchmarks import peers  # isort: skip

import importlib.util
import math
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special

import ssr_engine as ssr
from benchmarks.engine import BOOTSTRAP, SRS

RESAMPLES = BOOTSTRAP["resamples"]
STRESS, STRENGTH = SRS["stress"]["values"], SRS["strength"]["values"]
PEER_REFITS = 500


def one_shape() -> bool:
    """Print our speed over that of a warm-started loop over `survival`, and return whether it is 40 times."""
    if importlib.util.find_spec("survival") is None:
        print("The Python package survival is absent, so its ratio is not measured.")
        return True
    from survival.regression import SurvregData, SurvregDistribution, survreg_fit

    values, weibull = np.array(STRESS + STRENGTH), SurvregDistribution("weibull")
    side = np.repeat([0, 1], [len(STRESS), len(STRENGTH)])
    design, status = np.column_stack([np.ones(len(side)), side]), np.ones(len(side), dtype=np.int32)
    parent = survreg_fit(SurvregData(values, status, design), weibull)
    start = list(parent.coefficients)
    assert math.isclose(
        special.expit(start[1] / math.exp(start[2])), ssr.estimate(SRS).reliability, rel_tol=1e-5
    )
    generator = np.random.default_rng(1)

    def refits() -> None:
        resamples = np.hstack(
            [generator.choice(given, (PEER_REFITS, len(given))) for given in (STRESS, STRENGTH)]
        )
        for resample in resamples:
            survreg_fit(SurvregData(resample, status, design), weibull, init=start)

    ours = partial(ssr.interval, ssr.parse(ssr.IntervalRequest, SRS | BOOTSTRAP))
    took, ratio = peers.in_turns(refits, ours, 8)
    times = RESAMPLES / PEER_REFITS / ratio
    print(f"One shape: {took * 1e3:.1f} ms, {times:.0f} times the speed of survival's survreg_fit (goal: 40)")
    return times >= 40


def separate_shapes() -> bool:
    """Print our speed over that of `Rfast`, and return whether it is twice."""
    rscript = os.environ.get("RFAST_RSCRIPT") or shutil.which("Rscript")
    if not rscript or subprocess.run([rscript, "-e", "library(Rfast)"], capture_output=True).returncode:
        print("R with Rfast is absent, so its ratio is not measured.")
        return True
    body = SRS | {"common_shape": False}
    ours = partial(ssr.interval, ssr.parse(ssr.IntervalRequest, body | BOOTSTRAP))
    values = [",".join(map(repr, side)) for side in (STRESS, STRENGTH)]
    command = [rscript, str(Path(__file__).with_name("rfast.R")), str(RESAMPLES), *values]
    turns = []
    for _ in range(5):
        whole, fits, reliability = map(float, subprocess.check_output(command, text=True).split())
        assert math.isclose(reliability, ssr.estimate(body).reliability, rel_tol=1e-4)
        turns.append((peers.fastest(ours, 8), whole, fits))
    took, whole, fits = np.min(turns, axis=0)
    print(
        f"Separate shapes: {took * 1e3:.1f} ms, {whole / took:.1f} times the speed of Rfast's colweibull.mle "
        f"(goal: 2), or {fits / took:.1f} times that of its fits without R"
    )
    return bool(whole / took >= 2)


if __name__ == "__main__":
    sys.exit(not all([one_shape(), separate_shapes()]))
