"""Inline work stops at its measured deadline or when its client leaves, whatever its estimated cost."""

import json
import socket
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from app.api.deadlines import Deadline
from ssr_engine.errors import TooExpensive
from ssr_engine.interrupts import checkpoint
from tests.support.jobs import ENDLESS, FIBRES, quick, undisturbed
from tests.support.misjudging import misjudging_api
from tests.support.problems import refused
from tests.support.processes import PATIENCE, events, eventually


@pytest.fixture(scope="module")
def hasty(tmp_path_factory):
    """Its deadline is the least one, a second."""
    with misjudging_api(tmp_path_factory.mktemp("hasty"), max_inline_seconds=0.1) as service:
        yield service


@pytest.mark.parametrize(
    ("route", "body", "job_route"),
    [
        ("/v1/intervals", ENDLESS, "/v1/jobs/intervals"),
        ("/v1/intervals/batch", {"items": [FIBRES, ENDLESS]}, "/v1/jobs/batches"),
        ("/v1/diagnostics", FIBRES | {"simulations": 99_999}, "/v1/jobs/diagnostics"),
    ],
)
def test_misjudged_work_is_stopped_and_the_refusal_names_its_job_route(hasty, route, body, job_route):
    detail = refused(hasty.http.post(route, json=body), 422, "too_expensive")["detail"]
    assert "stopped after 1.0 s" in detail
    assert detail.count(f"POST {job_route}") == 1


def test_work_that_is_too_long_for_the_event_loop_gets_its_answer_from_a_thread(hasty):
    body = quick() | {"resamples": 40_000}
    assert hasty.http.post("/v1/intervals", json=body).json() == undisturbed(body)


def test_work_stops_when_its_client_leaves_and_never_holds_the_event_loop(tmp_path):
    """Each request would compute for many minutes, and the deadline is a day away."""
    body = json.dumps(ENDLESS)
    request = f"POST /v1/intervals HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}"
    with misjudging_api(tmp_path, max_inline_seconds=86_400) as service:
        with ExitStack() as clients:
            for _ in range(20):
                client = clients.enter_context(
                    socket.create_connection(("127.0.0.1", service.port), PATIENCE)
                )
                client.sendall(request.encode())
            eventually(lambda: "ssr_inline_requests 20.0" in service.http.get("/metrics").text)
            assert service.answers("/healthz")
        eventually(lambda: [line["status"] for line in events(service.log, "request")] == [499] * 20)

        def is_idle():
            before = sum(service.process.cpu_times()[:2])
            time.sleep(1)
            return sum(service.process.cpu_times()[:2]) - before < 0.02

        eventually(is_idle)
        # Only a thread answers diagnostics, so both were let go.
        assert service.http.post("/v1/diagnostics", json=FIBRES).status_code == 200


def compute_for(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        checkpoint()
    return "done"


def test_waiting_does_not_count_towards_the_deadline():
    assert Deadline(0.1).run(lambda: time.sleep(0.2) or compute_for(0.01)) == "done"


def test_work_that_loads_a_library_gets_its_time_again_but_only_once(monkeypatch):
    # The test keeps its own clock, so that a stall of the machine cannot decide it.
    clock = SimpleNamespace(now=0.0, thread_time=lambda: clock.now)
    monkeypatch.setattr("app.api.deadlines.time", clock)

    def compute_for(seconds):
        for _ in range(10):
            clock.now += seconds / 10
            checkpoint()
        return "done"

    def load_and_compute(name, seconds):
        monkeypatch.setitem(sys.modules, name, sys)
        return compute_for(seconds)

    assert Deadline(0.1).run(lambda: load_and_compute("a_slow_library", 0.13)) == "done"
    with pytest.raises(TooExpensive):
        Deadline(0.1).run(lambda: compute_for(0.13))
    with pytest.raises(TooExpensive):
        Deadline(0.05).run(lambda: [load_and_compute(f"library_{n}", 0.03) for n in range(10)])
