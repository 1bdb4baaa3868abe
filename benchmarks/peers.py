"""What the engine is timed against, and the clock. Import this first: it holds BLAS to one thread."""

import tests.support.isolation  # noqa: F401  isort: skip

import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy import optimize, special, stats

from ssr_engine.arrays import Floats

NO_R = "R with the survival package is absent (Debian: r-cran-survival), so its ratios are not measured."


def fastest(work: Callable[[], object], repeats: int) -> float:
    """The least CPU time of one call, after a first call to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times[1:])


def in_turns(
    first: Callable[[], object], second: Callable[[], object], seconds: float
) -> tuple[float, float]:
    """The CPU time of the second work, and its ratio to the first's: medians over neighbouring calls.

    A shared machine has short fast spells as well as slow ones. One that falls to a single side would
    decide a ratio of best times, whereas here it spoils a single turn.
    """
    times = []
    end = time.process_time() + seconds
    while time.process_time() < end:
        before, after = fastest(first, 1), fastest(second, 1)
        times.append((after, after / before))
    took, ratio = np.median(times, axis=0)
    return float(took), float(ratio)


def survreg(
    kind: str, refits: int, stress: Sequence[float], strength: Sequence[float]
) -> tuple[float, float] | None:
    """Seconds for one refit by `survreg.fit` ("fit") or `survreg`, and its R. None without R.

    "wald" is `survreg` with Wald limits, and gives the lower limit in place of R.
    """
    rscript = shutil.which("Rscript")
    if (
        rscript is None
        or subprocess.run([rscript, "-e", "library(survival)"], capture_output=True).returncode
    ):
        return None
    values = [",".join(map(repr, side)) for side in (stress, strength)]
    script = Path(__file__).with_name("survreg.R")
    output = subprocess.run(
        [rscript, script, kind, str(refits), *values], capture_output=True, text=True, check=True
    )
    seconds, reliability = map(float, output.stdout.split())
    return seconds, reliability


def scipy_refit(refits: int, stress: Sequence[float], strength: Sequence[float]) -> tuple[float, float]:
    """The same for `scipy.stats.bootstrap` around `scipy.optimize.minimize`, started at the parent's fit."""

    def fit(x: Floats, y: Floats, start: Floats) -> Floats:
        def loss(point: Floats) -> float:
            z = np.exp(point[0]) * np.log(np.concatenate([x, y])) - np.repeat(point[1:], [len(x), len(y)])
            return float(-(point[0] + z - np.exp(z)).sum())

        return optimize.minimize(loss, start).x

    data = np.array(stress), np.array(strength)
    parent = fit(*data, np.zeros(3))

    def reliability(x: Floats, y: Floats) -> float:
        point = fit(x, y, parent)
        return float(special.expit(point[2] - point[1]))

    seconds = fastest(
        lambda: stats.bootstrap(
            data, reliability, n_resamples=refits, vectorized=False, method="percentile", rng=1
        ),
        1,
    )
    return seconds / refits, reliability(*data)
