"""Submitting a job of 100,000 items, against parsing its JSON: python -m benchmarks.submission"""

import gc
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.support.cluster import clustered
from tests.support.processes import SSR, environment, listening

ITEMS = 100_000
MOST_RATIO = 5
REPEATS = 3


def batch_body(sizes: range) -> bytes:
    """Return a batch of named items, each with its own Weibull values and sizes."""
    generator = np.random.default_rng(1)

    def samples(scale: float) -> list[dict[str, list[float]]]:
        values = (scale * generator.weibull(6, (ITEMS, sizes[-1]))).round(2).tolist()
        lengths = generator.choice(sizes, ITEMS)
        return [{"values": row[:length]} for row, length in zip(values, lengths, strict=True)]

    items = [{"stress": x, "strength": y} for x, y in zip(samples(300), samples(500), strict=True)]
    return json.dumps({"items": items, "names": [f"part {index}" for index in range(ITEMS)]}).encode()


def main() -> int:
    ratios = []
    gc.freeze()  # As in the API. The collector would otherwise slow the parsing that is compared with.
    # There are no workers, so that they take no core from the API.
    with tempfile.TemporaryDirectory() as folder, clustered(Path(folder)) as cluster:
        cluster.start_redis()
        env = environment(redis_url=cluster.url)
        with listening([*SSR, "api"], env, Path(folder) / "api.log", "/healthz") as api:
            for label, sizes in [("20 + 20", range(20, 21)), ("10 to 50", range(10, 51))]:
                body, parsing, submitting, in_api = batch_body(sizes), [], [], []
                for _ in range(REPEATS):
                    started, cpu = time.perf_counter(), time.process_time()
                    decoded = json.loads(body)
                    parsing.append((time.perf_counter() - started, time.process_time() - cpu))
                    del decoded
                    started, cpu = time.perf_counter(), sum(api.process.cpu_times()[:2])
                    job = api.http.post("/v1/jobs/batches", content=body).raise_for_status().json()
                    submitting.append(time.perf_counter() - started)
                    in_api.append(sum(api.process.cpu_times()[:2]) - cpu)
                    api.http.delete(f"/v1/jobs/{job['id']}")
                parsed, parsed_cpu = map(min, zip(*parsing, strict=True))
                ratios.append(min(submitting) / parsed)
                print(
                    f"{ITEMS:,} items of {label} values, {len(body) / 1e6:.0f} MB: parsed in {parsed:.2f} s, "
                    f"202 after {min(submitting):.2f} s, or {ratios[-1]:.1f} times (at most {MOST_RATIO}). "
                    f"The API's CPU time alone is {min(in_api) / parsed_cpu:.1f} times."
                )
    return 0 if max(ratios) <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
