"""Batches against single calls and against R, and batch jobs of two sizes: python -m benchmarks.batches"""

from benchmarks.peers import NO_R, survreg  # isort: skip

import argparse
import json
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil

from tests.support.jobs import Json, ended, parts, submit, undisturbed
from tests.support.processes import PATIENCE, Service, serving

ITEMS = 1000
REPEATS = 3
# Ten times the items may cost this many times the time or the memory.
MOST_GROWTH = 12.5


def report(label: str, ratio: float, *, at_least: float = 0, at_most: float = float("inf")) -> bool:
    met = at_least <= ratio <= at_most
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    print(f"  {label:58} {ratio:6.1f}  ({target}){'' if met else '  MISSED'}")
    return met


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def batched(http: httpx.Client, items: list[Json]) -> float:
    """Seconds an item, from the request's first byte to the answer's last. Infinite if it is refused."""
    body = json.dumps({"items": items})
    response = http.post("/v1/intervals/batch", content=body)
    if response.is_error:
        print(f"  Refused: {response.json()['detail']}")
        return float("inf")
    assert all("result" in item for item in response.json()["items"])
    runs = [seconds_of(lambda: http.post("/v1/intervals/batch", content=body)) for _ in range(REPEATS)]
    return min(runs) / len(items)


def singly(http: httpx.Client, items: list[Json]) -> float:
    """The same for one call after another, over one connection."""
    bodies = [json.dumps(item) for item in items]

    def calls() -> None:
        for body in bodies:
            http.post("/v1/intervals", content=body).raise_for_status()

    return min(seconds_of(calls) for _ in range(REPEATS)) / len(items)


@contextmanager
def client(**settings: object) -> Iterator[httpx.Client]:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), workers=1, **settings) as service,
        httpx.Client(base_url=service.url, timeout=PATIENCE, trust_env=False) as http,
    ):
        yield http


def inline() -> list[bool]:
    alike, met = parts(ITEMS), []
    with client() as http:
        for sizes, items, least in [("20 + 20", alike, 8), ("10 to 50", parts(ITEMS, range(10, 51)), 4)]:
            print(f"{ITEMS:,} default intervals of {sizes} values, under the default limits")
            batch, single = batched(http, items), singly(http, items)
            print(f"  {1e3 * batch:.3f} ms an item in one batch, {1e3 * single:.3f} ms in single calls")
            met.append(report("times the rate of single calls", single / batch, at_least=least))
        default = batched(http, alike)
    print("The first batch against R, and under `auto` with the inline budget lifted")
    with client(max_inline_seconds=600) as http:
        auto = batched(http, [item | {"family": "auto"} for item in alike])
    sides = [alike[0][side]["values"] for side in ("stress", "strength")]
    fit, wald = (survreg(kind, ITEMS, *sides) for kind in ("survreg", "wald"))
    if fit is None or wald is None:
        print(NO_R)
        return met
    ours = undisturbed(alike[0] | {"method": "wald"})["interval"]["lower"]
    print(f"  {1e3 * auto:.3f} ms an item under auto")
    print(f"  {1e3 * fit[0]:.3f} ms a survreg fit, {1e3 * wald[0]:.3f} ms with Wald limits")
    print(f"  One lower Wald limit: {wald[1]:.4f} in R (observed information), {ours:.4f} here (expected)")
    return [
        *met,
        report("survreg fits an item under auto", auto / fit[0], at_most=10),
        report("times the rate of a survreg loop with Wald limits", wald[0] / default, at_least=1),
    ]


@contextmanager
def measuring(service: Service, figures: dict[str, float], stage: str) -> Iterator[None]:
    """Adds the stage's seconds, and the most that each part's memory rose in it."""
    processes = {"API": [service.part("api")], "store": [service.part("store")]}
    processes["workers"] = service.part("worker").children()

    def megabytes(family: list[psutil.Process]) -> float:
        return sum(process.memory_info().rss for process in family) / 1e6

    before = {name: megabytes(family) for name, family in processes.items()}
    peaks, done = dict(before), threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            peaks.update({name: max(peaks[name], megabytes(family)) for name, family in processes.items()})

    watcher, started = threading.Thread(target=watch), time.perf_counter()
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
    seconds, rises = time.perf_counter() - started, {name: peaks[name] - before[name] for name in peaks}
    print(
        f"  {stage:12} {seconds:6.1f} s",
        *(f"{name} +{rise:.0f} MB" for name, rise in rises.items()),
        sep="   ",
    )
    figures["time"] += seconds
    figures["memory"] = max(figures["memory"], sum(rises.values()))


def queued(count: int) -> dict[str, float]:
    print(f"A job of {count:,} such items with names, on two worker processes")
    body = json.dumps({"items": parts(count), "names": [f"part {index}" for index in range(count)]}).encode()
    figures = {"time": 0.0, "memory": 0.0}
    with tempfile.TemporaryDirectory() as folder:
        with serving(Path(folder)) as service:
            http = service.http
            ended(http, submit(http, {"items": parts(10)}, "batch"))
            with measuring(service, figures, "submitting"):
                job = http.post("/v1/jobs/batches", content=body).raise_for_status().json()["id"]
            with measuring(service, figures, "computing"):
                while not http.get("/v1/jobs?limit=1").json()["items"][0]["finished_at"]:
                    time.sleep(0.1)
        # A new API process, since the memory that the submission freed would hide what fetching takes.
        with serving(Path(folder)) as service:
            with measuring(service, figures, "JSON"):
                result = service.http.get(f"/v1/jobs/{job}").content
            with measuring(service, figures, "CSV"):
                table = service.http.get(f"/v1/jobs/{job}/result.csv").content
    assert result.count(b'{"result":') == table.count(b"\n") - 1 == count
    print(
        f"  request {len(body) / 1e6:.0f} MB, JSON {len(result) / 1e6:.0f} MB, CSV {len(table) / 1e6:.0f} MB"
    )
    return figures


def jobs(items: int) -> list[bool]:
    small, large = queued(items // 10), queued(items)
    return [
        report(f"times the {name} for ten times the items", large[name] / small[name], at_most=MOST_GROWTH)
        for name in small
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["inline", "jobs"])
    parser.add_argument("--items", type=int, default=100_000, help="the items of the larger job")
    args = parser.parse_args()
    met = [] if args.only == "jobs" else inline()
    met += [] if args.only == "inline" else jobs(args.items)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
