"""Prometheus metrics.

Requests are counted by the API process that served them. Processes that share a port keep their counts in
files, so that any one of them reports the sums, including the counts of dead processes.

The queue's figures are read from the store at each scrape, so they cover every worker, outlive restarts, and
are the same from any API process.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import psutil
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

from workers.kinds import KIND_NAMES
from workers.store import Census

_LATENCY_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        shared = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
        self._counts = _SharedCounts(Path(shared)) if shared else self._registry
        self.in_flight = Gauge(
            "ssr_inline_requests",
            "Inline requests in flight.",
            registry=self._registry,
            multiprocess_mode="livesum",
        )
        self._requests = Counter(
            "ssr_http_requests", "Requests answered.", ["method", "route", "status"], registry=self._registry
        )
        self._latency = Histogram(
            "ssr_http_request_duration_seconds",
            "The time from a request's headers to its answer.",
            ["method", "route"],
            buckets=_LATENCY_BUCKETS,
            registry=self._registry,
        )
        # Finding a series by its labels costs more than counting in it.
        self._series = cache(self._find_series)

    def _find_series(self, method: str, route: str, status: int) -> tuple[Counter, Histogram]:
        """Return the counter and the histogram for requests with these labels."""
        return self._requests.labels(method, route, status), self._latency.labels(method, route)

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Record one finished request and its duration."""
        requests, latency = self._series(method, route, status)
        requests.inc()
        latency.observe(seconds)

    def exposition(self, census: Census | None) -> bytes:
        """Return all the metrics in Prometheus's text format: the API's own and the job queue's.

        `census` holds the queue's counts. It is None while the store does not answer, and the store is then
        reported as down.
        """
        return generate_latest(self._counts) + generate_latest(_Readings(census))


@dataclass(frozen=True)
class _SharedCounts:
    folder: Path

    def collect(self) -> Iterator[Metric]:
        """Yield the metrics of all the API's processes together."""
        usage: dict[str, Metric] = {}
        # Every process has a file for its requests in flight, named after its id.
        for file in sorted(self.folder.glob("gauge_livesum_*.db")):
            pid = file.stem.rpartition("_")[2]
            if not psutil.pid_exists(int(pid)):
                with suppress(FileNotFoundError):  # Another process was quicker.
                    mark_process_dead(pid, str(self.folder))  # type: ignore[no-untyped-call]
                continue
            # A sum of CPU times would fall when a process dies, so each keeps its own series.
            for metric in ProcessCollector(pid=partial(str, pid), registry=None).collect():
                family = usage.setdefault(metric.name, Metric(metric.name, metric.documentation, metric.type))
                family.samples += [sample._replace(labels={"pid": pid}) for sample in metric.samples]
        yield from usage.values()
        yield from MultiProcessCollector(None, str(self.folder)).collect()  # type: ignore[no-untyped-call]


@dataclass(frozen=True)
class _Readings:
    census: Census | None

    def collect(self) -> Iterator[Metric]:
        """Yield the gauges of the store and the queue."""
        yield GaugeMetricFamily("ssr_store_up", "1 if the job store answers.", float(self.census is not None))
        if (census := self.census) is None:
            return
        yield GaugeMetricFamily("ssr_workers", "Live workers, each a pool of processes.", census.workers)
        yield GaugeMetricFamily("ssr_queue_chunks", "Chunks that unfinished jobs still lack.", census.chunks)
        unfinished = GaugeMetricFamily("ssr_queue_jobs", "Unfinished jobs.", labels=["status"])
        unfinished.add_metric(["queued"], census.queued)
        unfinished.add_metric(["running"], census.running)
        yield unfinished
        ended = CounterMetricFamily("ssr_jobs_ended", "Jobs that have ended.", labels=["kind", "status"])
        zeros = {(kind, status): 0 for kind in KIND_NAMES for status in ("succeeded", "failed", "cancelled")}
        for labels, count in (zeros | census.outcomes).items():
            ended.add_metric(labels, count)
        yield ended
