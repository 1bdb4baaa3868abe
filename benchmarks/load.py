"""The service under load, on loopback: python -m benchmarks.load"""

import argparse
import asyncio
import json
import statistics
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import tests.support.isolation  # noqa: F401

# isort: split
import ssr_engine
from tests.support.jobs import ENDLESS, FIBRES, SMALL_STUDY, Json, look, past, submit, undisturbed
from tests.support.misjudging import misjudging_api
from tests.support.processes import Service, events, eventually, serving

LEAST_SHARE = 0.6
MOST_GROWTH = 1.05
SLOWEST_HEALTH_CHECK = 1.0
SLOWEST_UNDER_WORST_REQUESTS = 0.25
LEAST_SPEEDUP = 1.6

_HEALTH = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
# Heavy enough that the client, which shares the cores, takes little of them.
_BOOTSTRAP = FIBRES | {"method": "bootstrap_percentile", "resamples": 10_000, "seed": 1}
_LONG_STUDY = SMALL_STUDY | {"runs": 200_000, "intervals": [{"method": "bootstrap_percentile"}]}
_FAR_APART = {
    "stress": {"values": [98, 101, 103, 99, 100, 97, 102, 100.5]},
    "strength": {"values": [495, 503, 510, 489, 500, 507, 498, 492]},
    "loads": 1000,
    "side": "lower",
    "requirement": 0.999,
}
_WIDE_TABLE = "\n".join(
    ",".join(f"c{column}" if row == 0 else str(row + column % 7) for column in range(16_000))
    for row in range(6)
)
# The slowest small requests known, by route. The first two are the ones that can run on the event loop.
_WORST = {
    "samples far apart": ("/v1/intervals", json.dumps(_FAR_APART)),
    "the same under auto": ("/v1/intervals", json.dumps(_FAR_APART | {"family": "auto"})),
    "a batch of 100 such": ("/v1/intervals/batch", json.dumps({"items": [_FAR_APART] * 100})),
    "16,000 columns": ("/v1/checks?requirement=0.9&stress=c0&strength=c1", _WIDE_TABLE),
    "a report": ("/v1/reports", json.dumps(_FAR_APART)),
}


@dataclass
class Tally:
    body: Json = field(default_factory=lambda: FIBRES)
    seconds: float = 0
    sent: int = 0
    overloaded: int = 0
    bare_rates: list[float] = field(default_factory=list)
    answers: Counter[bytes] = field(default_factory=Counter)
    latencies: list[float] = field(default_factory=list)
    health: list[float] = field(default_factory=list)

    @property
    def rate(self) -> float:
        return len(self.latencies) / self.seconds

    @property
    def share(self) -> float:
        return self.rate / statistics.harmonic_mean(self.bare_rates)

    @property
    def wrong(self) -> int:
        right = undisturbed(self.body)
        return sum(count for answer, count in self.answers.items() if json.loads(answer) != right)


async def _exchange(
    reader: asyncio.StreamReader, writer: asyncio.StreamWriter, request: bytes
) -> tuple[int, bytes, float]:
    """By hand, since an HTTP library would take as much CPU as the service that it measures."""
    started = time.perf_counter()
    writer.write(request)
    head = await reader.readuntil(b"\r\n\r\n")
    body = await reader.readexactly(int(head.partition(b"content-length:")[2].partition(b"\r\n")[0]))
    return int(head[9:12]), body, time.perf_counter() - started


async def _drive(port: int, clients: int, count: int, tally: Tally) -> None:
    requests, before = tally.sent + count, tally.seconds
    content = json.dumps(tally.body)
    request = (
        f"POST /v1/intervals HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(content)}\r\n\r\n{content}"
    )

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while tally.sent < requests:
            tally.sent += 1
            status, body, seconds = await _exchange(reader, writer, request.encode())
            if status == 503:
                tally.overloaded += 1
                await asyncio.sleep(1)
            else:
                tally.answers[body] += 1
                tally.latencies.append(seconds)
        tally.seconds = max(tally.seconds, before + time.perf_counter() - started)
        writer.close()

    async def monitor() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while tally.sent < requests:
            status, _, seconds = await _exchange(reader, writer, _HEALTH)
            tally.health.append(seconds if status == 200 else float("inf"))
            await asyncio.sleep(0.1)
        writer.close()

    started = time.perf_counter()
    await asyncio.gather(monitor(), *(client() for _ in range(clients)))


def _bare_rate(requests: int) -> float:
    """From request model to result model, with no JSON on either side."""
    request = ssr_engine.parse(ssr_engine.IntervalRequest, FIBRES)
    ssr_engine.interval(request)
    started = time.perf_counter()
    for _ in range(requests):
        ssr_engine.interval(request)
    return requests / (time.perf_counter() - started)


def _row(service: Service, state: str, clients: int, requests: int, rounds: int = 10) -> Tally:
    """The service and the bare engine take turns, since a shared machine's speed drifts."""
    tally = Tally()
    for _ in range(rounds):
        tally.bare_rates.append(_bare_rate(150))
        asyncio.run(_drive(service.port, clients, requests // rounds, tally))
    percentiles = statistics.quantiles(tally.latencies, n=100)
    print(
        f"{state:8}{clients:8}{tally.rate:9.0f}{tally.share:9.0%}"
        f"{1000 * percentiles[49]:9.1f}{1000 * percentiles[98]:9.1f}"
        f"{tally.overloaded:6}{tally.wrong:7}{1000 * max(tally.health):17.1f}"
    )
    return tally


def _one_and_two_processes(requests: int, rounds: int = 5) -> tuple[Tally, Tally]:
    """The two services take turns."""
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        serving(Path(first), api_processes=1) as one,
        serving(Path(second), api_processes=2) as two,
    ):
        eventually(lambda: len(events(two.log, "listening")) == 2)
        tallies = Tally(_BOOTSTRAP), Tally(_BOOTSTRAP)
        for _ in range(rounds):
            for service, tally in zip((one, two), tallies, strict=True):
                asyncio.run(_drive(service.port, 16, requests // rounds, tally))
    return tallies


async def _slowest_probe(port: int, route: str, body: str, seconds: float = 3) -> float:
    """Return the longest wait for /healthz, each on a new connection, while 20 clients send this request."""
    request = (
        f"POST {route} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
    )

    async def send(message: bytes, again: bool) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        try:
            await _exchange(reader, writer, message)
            while again:
                await _exchange(reader, writer, message)
        finally:
            writer.close()

    clients = [asyncio.create_task(send(request, again=True)) for _ in range(20)]
    waits, end = [], time.perf_counter() + seconds
    while (started := time.perf_counter()) < end:
        await send(_HEALTH, again=False)
        waits.append(time.perf_counter() - started)
        await asyncio.sleep(0.02)
    assert not any(client.done() for client in clients)
    for client in clients:
        client.cancel()
    return max(waits)


def _worst_requests() -> bool:
    """Print the waits for /healthz under each of the worst requests, and return whether all were short."""
    waits = {}
    with tempfile.TemporaryDirectory() as folder:
        with serving(Path(folder), workers=1) as service:
            for name, (route, body) in _WORST.items():
                waits[name] = asyncio.run(_slowest_probe(service.port, route, body))
        with misjudging_api(Path(folder)) as service:
            probe = _slowest_probe(service.port, "/v1/intervals", json.dumps(ENDLESS))
            waits["minutes of work, costed at nothing"] = asyncio.run(probe)
    print("The longest wait for /healthz under 20 of these at once")
    for name, wait in waits.items():
        print(f"  {name:36}{1000 * wait:7.0f} ms")
    met = max(waits.values()) < SLOWEST_UNDER_WORST_REQUESTS
    print(f"{'met' if met else 'NOT MET':8} each is within {SLOWEST_UNDER_WORST_REQUESTS:g} s")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=2000, help="for each row; ten times that for memory")
    parser.add_argument("--only-worst", action="store_true", help="measure only the worst small requests")
    args = parser.parse_args()
    requests, stays_responsive = args.requests, _worst_requests()
    if args.only_worst:
        return 0 if stays_responsive else 1
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), api_processes=1) as service:
        asyncio.run(_drive(service.port, 8, 100, Tally()))
        print("state    clients  per sec  of bare   p50 ms   p99 ms   503  wrong  /healthz max ms")
        idle = [_row(service, "idle", clients, requests) for clients in (1, 8, 64)]
        flooded = _row(service, "idle", 256, requests, rounds=1)

        study = submit(service.http, _LONG_STUDY, "study")
        past(service.http, study)
        busy = [_row(service, "study", clients, requests) for clients in (1, 8, 64)]
        still_running = (look(service.http, study) or {}).get("status") == "running"
        service.http.post(f"/v1/jobs/{study}/cancel")

        api = service.part("api")
        before = api.memory_info().rss
        soak = _row(service, "soak", 8, 10 * requests)
        after = api.memory_info().rss
    print(f"Memory over {soak.sent:,} requests: {before / 2**20:.1f} MiB, then {after / 2**20:.1f} MiB")

    one, two = _one_and_two_processes(requests // 2)
    speedup = two.rate / one.rate
    print(
        f"A bootstrap for 16 clients: {one.rate:.1f} a second from one API process, "
        f"{two.rate:.1f} from two, or {speedup:.2f} times"
    )

    tallies = [*idle, flooded, *busy, soak, one, two]
    aims = {
        "every answer is right or a 503": not any(tally.wrong for tally in tallies),
        f"/healthz answers within {SLOWEST_HEALTH_CHECK:g} s": all(
            max(tally.health) < SLOWEST_HEALTH_CHECK for tally in tallies
        ),
        "the study ran throughout its rows": still_running,
        "memory is flat": after <= MOST_GROWTH * before,
        f"at least {LEAST_SHARE:.0%} of the bare rate at 1, 8 and 64 clients": all(
            tally.share >= LEAST_SHARE for tally in idle
        ),
        f"two API processes are {LEAST_SPEEDUP:g} times as fast as one": speedup >= LEAST_SPEEDUP,
    }
    for aim, met in aims.items():
        print(f"{'met' if met else 'NOT MET':8} {aim}")
    return 0 if stays_responsive and all(aims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
