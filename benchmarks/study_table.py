"""The intervals paper's whole table through the queue on two workers, against one loop over survreg.fit."""

from benchmarks import peers  # isort: skip

import math
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from tests.support.jobs import look, result_of, submit
from tests.support.processes import serving
from validation.tables import TABLES, shipped

LEAST_RATIO = 80
MOST_MEGABYTES = 400
RUNS = 1000

STUDIES = [shipped(study) | {"runs": RUNS} for study in TABLES["weibull_intervals"].studies]


def refits_by_size() -> Counter[tuple[int, int]]:
    refits: Counter[tuple[int, int]] = Counter()
    for study in STUDIES:
        for scenario in study["scenarios"]:
            sides = scenario["stress"], scenario["strength"]
            n, m = (side.get("n") or side["set_size"] * side["n_cycles"] for side in sides)
            refits[n, m] += RUNS * study["intervals"][0].get("resamples", 0)
    return refits


def peer_seconds(refits: Counter[tuple[int, int]]) -> float | None:
    """From 2,000 refits at each size. R has no ranked-set likelihood, so it fits the cheaper simple one."""
    rng, total = np.random.default_rng(1), 0.0
    for sizes, count in refits.items():
        timed = peers.survreg("fit", 2000, *(rng.weibull(1.5, size).tolist() for size in sizes))
        if timed is None:
            return None
        total += count * timed[0]
    return total


def queued() -> tuple[float, float]:
    """The seconds from submission to the last result, and the most memory of any worker process."""
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=2) as service:
        worker, peak = service.part("worker"), 0
        started = time.perf_counter()
        for job_id in [submit(service.http, study, "study") for study in STUDIES]:
            while not (look(service.http, job_id, 0.5) or {}).get("finished_at"):
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, *(each.memory_info().rss for each in [worker, *worker.children()]))
            result_of(service.http, job_id)
        return time.perf_counter() - started, peak / 1e6


def main() -> int:
    """A shared machine's speed drifts, so the peer is timed on both sides of our run."""
    refits = refits_by_size()
    before, (seconds, megabytes), after = peer_seconds(refits), queued(), peer_seconds(refits)
    peer = None if before is None or after is None else (before + after) / 2
    print(f"{refits.total():,} refits on two workers: {seconds:.0f} s")
    print(f"The largest worker process: {megabytes:.0f} MB (under {MOST_MEGABYTES})")
    ratio = math.inf if peer is None else peer / seconds
    said = (
        f"One survreg.fit loop: {(peer or 0) / 3600:.1f} h, {ratio:.0f} times ours (at least {LEAST_RATIO})"
    )
    print(peers.NO_R if peer is None else said)
    return 0 if ratio >= LEAST_RATIO and megabytes < MOST_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())
