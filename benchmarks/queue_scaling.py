"""One long job on the bare engine, on one worker process and on two: python -m benchmarks.queue_scaling"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tests.support.isolation  # noqa: F401

# isort: split
import numpy as np

from tests.support.jobs import ENDLESS, Json, quick, result_of, submit, undisturbed
from tests.support.processes import Service, serving

MOST_OVERHEAD = 1.1
LEAST_SPEED_UP = 1.7
TURNS = 7


def bare(body: Json) -> tuple[float, Json]:
    started = time.perf_counter()
    result = undisturbed(body)
    return time.perf_counter() - started, result


def queued(service: Service, body: Json) -> tuple[float, Json]:
    started = time.perf_counter()
    result = result_of(service.http, submit(service.http, body))
    return time.perf_counter() - started, result


@contextmanager
def warmed(workers: int) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=workers) as service:
        queued(service, quick())
        yield service


def main() -> int:
    """A shared machine's speed drifts by more than the overhead, so the three take turns."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=12, help="the job's length on the bare engine")
    seconds = parser.parse_args().seconds
    trial = 20_000
    body = ENDLESS | {"resamples": round(trial * seconds / bare(ENDLESS | {"resamples": trial})[0])}
    times, same = [], True
    with warmed(1) as single, warmed(2) as double:
        for turn in range(TURNS):
            own = body | {"seed": turn}
            took, results = zip(bare(own), queued(single, own), queued(double, own), strict=True)
            times.append(took)
            same &= results[0] == results[1] == results[2]
    engine, one, two = np.transpose(times)
    overhead, speed_up = np.median(one / engine), np.median(one / two)
    print(f"A nested bootstrap of {body['resamples']:,} resamples, from submission to result")
    print(f"bare engine  {np.median(engine):6.1f} s, as the median of {TURNS} turns")
    print(f"one worker   {overhead:6.2f} times the bare engine (at most {MOST_OVERHEAD})")
    print(f"two workers  {speed_up:6.2f} times as fast as one (at least {LEAST_SPEED_UP})")
    print("The results are identical." if same else "THE RESULTS DIFFER.")
    return 0 if same and overhead <= MOST_OVERHEAD and speed_up >= LEAST_SPEED_UP else 1


if __name__ == "__main__":
    sys.exit(main())
