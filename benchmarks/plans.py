"""A plan under auto with two sampled sides, through the queue on two workers."""

import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from tests.support.jobs import look, result_of, submit
from tests.support.processes import serving
from validation.plans import AUTO

MOST_SECONDS = 120


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=2) as service:
        started = time.perf_counter()
        job_id = submit(service.http, AUTO | {"seed": 1}, "plan")
        first_seen = {0.0: started}
        while not (job := look(service.http, job_id, 0.5) or {}).get("finished_at"):
            first_seen.setdefault(job.get("progress", 0.0), time.perf_counter())
        ended = time.perf_counter()
        [sized] = result_of(service.http, job_id)["designs"]
    pause = max(later - earlier for earlier, later in pairwise([*first_seen.values(), ended]))
    print(sized["message"])
    print(f"A plan under auto on two workers: {ended - started:.0f} s (at most {MOST_SECONDS})")
    print(f"Progress moved {len(first_seen) - 1} times, and paused for at most {pause:.1f} s")
    return 0 if ended - started <= MOST_SECONDS and len(first_seen) > 1 else 1


if __name__ == "__main__":
    sys.exit(main())
