"""Which thread a request computes on."""

import asyncio
import threading

from app import lanes
from tests.support.processes import PATIENCE


def test_a_request_passes_a_long_one(monkeypatch):
    monkeypatch.setattr(lanes, "_LONG_SECONDS", 0)
    started, passed = threading.Event(), threading.Event()

    def long(body):
        started.set()
        return passed.wait(PATIENCE)

    async def both():
        road = lanes.Lanes()
        first = road.run(long, b"")
        started.wait(PATIENCE)
        await road.run(lambda body: passed.set(), b"")
        return await first

    assert asyncio.run(both())


def test_short_requests_share_one_thread(monkeypatch):
    monkeypatch.setattr(lanes, "_LONG_SECONDS", PATIENCE)

    async def many():
        road = lanes.Lanes()
        return await asyncio.gather(*(road.run(lambda body: threading.get_ident(), b"") for _ in range(50)))

    (thread,) = set(asyncio.run(many()))
    assert thread != threading.get_ident()
