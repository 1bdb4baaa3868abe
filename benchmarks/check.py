"""A check of groups and a trend against their batches of intervals, and `ssr check` against its imports."""

from benchmarks import peers  # noqa: F401  # isort: skip

import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import ssr_engine

GROUPS, SPECIMENS = 1000, 20
MOST_FOR_GROUPS, MOST_FOR_START = 1.5, 2.5
ROOT = Path(__file__).parents[1]


def groups_ratios() -> tuple[float, float]:
    """Return a check's CPU time over that of the intervals with both its bounds, and with the lower alone.

    The check starts from the bytes of a CSV file, and the batch from dicts.
    """
    rng = np.random.default_rng(1)
    stresses = rng.gumbel(180, 10, (GROUPS, SPECIMENS)).round(1).tolist()
    strengths = (380 * rng.weibull(14, (GROUPS, SPECIMENS))).round(1).tolist()
    samples = list(zip(stresses, strengths, strict=True))
    lines = [f"p{part},{x},{y}" for part, sides in enumerate(samples) for x, y in zip(*sides, strict=True)]
    table = "\n".join(["part,stress,strength", *lines]).encode()
    asked = {"family": "auto", "requirement": 0.999}
    items = [asked | {"stress": {"values": x}, "strength": {"values": y}} for x, y in samples]

    def check() -> list[float]:
        return [row["lower"] for row in ssr_engine.check(table, group_by="part", advice=False, **asked).rows]

    def batch(**level: object) -> list[float]:
        return [result.interval.lower for result in ssr_engine.intervals([item | level for item in items])]

    if not np.allclose(check(), batch(side="lower"), atol=1e-4):
        sys.exit("The check and the batch give different bounds.")
    works = (check, lambda: batch(confidence=0.9), lambda: batch(side="lower"))
    checked, both, lower = np.min(
        [[timeit.timeit(work, number=1, timer=time.process_time) for work in works] for _ in range(3)], axis=0
    )
    return checked / both, checked / lower


def trend() -> tuple[float, float, float, int]:
    """Return the CPU time of a trend of 50 parts by 52 weeks, without advice and with it.

    The third figure is the time of the same 2,600 intervals as a batch. The last counts the rows with advice.
    """
    rng = np.random.default_rng(1)
    stresses = rng.gumbel(180, 10, (50, 52, SPECIMENS)).round(1)
    strengths = (rng.uniform(440, 700, (50, 1, 1)) * rng.weibull(14, stresses.shape)).round(1)
    parts, weeks, hours = np.indices(stresses.shape).reshape(3, -1)
    times = np.datetime64("2025-01-06T00:00") + 60 * (168 * weeks + hours)
    columns = (parts, times.astype(str), stresses.ravel(), strengths.ravel())
    table = "\n".join(
        ["part,time,stress,strength", *(",".join(map(str, row)) for row in zip(*columns, strict=True))]
    )
    asked = {"family": "auto", "requirement": 0.999}
    items = [
        asked
        | {
            "confidence": 0.9,
            "stress": {"values": x, "order": "time"},
            "strength": {"values": y, "order": "time"},
        }
        for x, y in zip(
            *(side.reshape(-1, SPECIMENS).tolist() for side in (stresses, strengths)), strict=True
        )
    ]
    check = partial(
        ssr_engine.check, table.encode(), group_by="part", time_column="time", period="week", **asked
    )
    works = (partial(check, advice=False), check, partial(ssr_engine.intervals, items))
    plain, advised, batch = (timeit.timeit(work, number=1, timer=time.process_time) for work in works)
    return plain, advised, batch, sum(row.verdict != "met" for row in works[0]().rows)


def start_ratio() -> float:
    """Return the CPU time of the README's first command over that of `import numpy, scipy.special`."""
    check = [Path(sys.executable).with_name("ssr"), "check", "examples/bracket.csv", "--requirement", "0.999"]
    with tempfile.TemporaryDirectory() as cache:
        # An installed program has its bytecode, so both get a cache, which their first runs fill.
        env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        env["PYTHONPYCACHEPREFIX"] = cache

        def seconds(command: list[object]) -> float:
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            subprocess.run(command, cwd=ROOT, env=env, check=True, stdout=subprocess.DEVNULL)
            return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

        commands = ([sys.executable, "-c", "import numpy, scipy.special"], check)
        peer, own = np.min([list(map(seconds, commands)) for _ in range(8)], axis=0)
    return own / peer


def main() -> int:
    start = start_ratio()
    print(f"`ssr check` on the bracket: {start:.2f} times the imports (at most {MOST_FOR_START})")
    both, lower = groups_ratios()
    print(
        f"A check of {GROUPS:,} groups without advice: {both:.2f} times the same batch of intervals (at most "
        f"{MOST_FOR_GROUPS}), and {lower:.2f} times a batch of lower bounds alone"
    )
    plain, advised, batch, short = trend()
    print(
        f"A trend of 50 parts by 52 weeks: {plain:.1f} s without advice, or {plain / batch:.2f} times the "
        f"same batch of intervals; {advised:.1f} s with advice for {short} rows"
    )
    return int(start > MOST_FOR_START or both > MOST_FOR_GROUPS)


if __name__ == "__main__":
    sys.exit(main())
