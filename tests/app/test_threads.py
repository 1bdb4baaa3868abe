"""Which thread a request computes on."""

import asyncio
import threading
import time
from types import SimpleNamespace

import pytest

from app.api import bursts, threads
from tests.support.processes import PATIENCE


def run_together(*answers):
    async def together():
        road = threads.ComputeThreads()
        return await asyncio.gather(*(road.run(answer) for answer in answers))

    return asyncio.run(together())


def test_a_request_passes_a_long_one_that_arrived_just_before_it():
    passed = threading.Event()
    assert run_together(lambda: passed.wait(PATIENCE), lambda: passed.set()) == [True, None]


def test_short_requests_share_one_thread(monkeypatch):
    monkeypatch.setattr(threads, "time", SimpleNamespace(monotonic=lambda: 0, sleep=time.sleep))

    def short():
        time.sleep(0.005)
        return threading.get_ident()

    (thread,) = set(run_together(*[short] * 30))
    assert thread != threading.get_ident()


def test_a_fault_reaches_its_caller():
    with pytest.raises(ZeroDivisionError):
        run_together(lambda: 1 / 0)


def test_brief_requests_run_in_order_and_let_the_loop_turn_between_bursts(monkeypatch):
    done = []
    monkeypatch.setattr(bursts, "time", SimpleNamespace(monotonic=lambda: len(done) * 0.007))

    async def together():
        queue = bursts.Bursts()
        outcomes = [queue.run(lambda n=n: done.append(1 / n)) for n in (1, 0, 2, 4, 5, 8)]
        outcomes[4].cancel()
        await asyncio.sleep(0)
        first = list(done)
        return first, await asyncio.gather(*outcomes, return_exceptions=True)

    first, outcomes = asyncio.run(together())
    assert (first, done) == ([1, 0.5, 0.25], [1, 0.5, 0.25, 0.125])
    assert isinstance(outcomes[1], ZeroDivisionError)
