"""One long job on the bare engine, on one worker process and on two: python -m benchmarks.queue_scaling"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import tests.support.isolation  # noqa: F401

# isort: split
from tests.support.jobs import ENDLESS, Json, quick, result_of, submit, undisturbed
from tests.support.processes import serving

MOST_OVERHEAD = 1.1
LEAST_SPEED_UP = 1.7


def bare(body: Json) -> tuple[float, Json]:
    started = time.perf_counter()
    result = undisturbed(body)
    return time.perf_counter() - started, result


def queued(body: Json, workers: int) -> tuple[float, Json]:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=workers) as service:
        result_of(service.http, submit(service.http, quick()))
        started = time.perf_counter()
        result = result_of(service.http, submit(service.http, body))
        return time.perf_counter() - started, result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=35, help="the job's length on the bare engine")
    seconds = parser.parse_args().seconds
    trial = 20_000
    body = ENDLESS | {"resamples": round(trial * seconds / bare(ENDLESS | {"resamples": trial})[0])}
    (engine, expected), (one, from_one), (two, from_two) = bare(body), queued(body, 1), queued(body, 2)
    same = expected == from_one == from_two
    print(f"A nested bootstrap of {body['resamples']:,} resamples, from submission to result")
    print(f"bare engine  {engine:6.1f} s")
    print(f"one worker   {one:6.1f} s  {one / engine:.2f} times the bare engine (at most {MOST_OVERHEAD})")
    print(f"two workers  {two:6.1f} s  {one / two:.2f} times as fast as one (at least {LEAST_SPEED_UP})")
    print("The results are identical." if same else "THE RESULTS DIFFER.")
    return 0 if same and one / engine <= MOST_OVERHEAD and one / two >= LEAST_SPEED_UP else 1


if __name__ == "__main__":
    sys.exit(main())
