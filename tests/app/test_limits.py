"""Each limit, at its edge and past it."""

import json
import socket
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from app.api.routes import analysis
from app.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import TooLarge
from ssr_engine.work import Work
from tests.support.jobs import ENDLESS, FIBRES, quick, submit, work_of
from tests.support.problems import refused
from tests.support.processes import PATIENCE, SSR, environment, eventually, free_port, listening

BODY = json.dumps(FIBRES).encode()


def test_body_size(make_client):
    client = make_client(max_body_bytes=len(BODY))
    assert client.post("/v1/estimates", content=BODY).status_code == 200
    refused(client.post("/v1/estimates", content=BODY + b" "), 413, "too_large")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A real server, since the client in this process sends a body whole."""
    env = environment(redis_url=f"redis://127.0.0.1:{free_port()}", max_body_bytes=10_000, max_in_flight=6)
    with listening([*SSR, "api"], env, tmp_path_factory.mktemp("small") / "api.log", "/healthz") as service:
        yield service


def begin(service, framing, start=b""):
    connection = socket.create_connection(("127.0.0.1", service.port), PATIENCE)
    connection.sendall(
        f"POST /v1/estimates HTTP/1.1\r\nHost: localhost\r\n{framing}\r\n\r\n".encode() + start
    )
    return connection


def in_flight(service, count):
    eventually(lambda: f"ssr_inline_requests {count}.0" in service.http.get("/metrics").text)


@pytest.mark.parametrize(
    ("framing", "start"),
    [
        ("Content-Length: 10001", b""),
        ("Transfer-Encoding: chunked", (b"1000\r\n" + b" " * 4096 + b"\r\n") * 3),
    ],
    ids=["declared", "streamed"],
)
def test_a_large_body_is_refused_before_its_end(small, framing, start):
    with begin(small, framing, start) as connection:
        assert connection.recv(4096).startswith(b"HTTP/1.1 413")


def test_requests_in_flight(small):
    with ExitStack() as stack:
        for _ in range(6):
            stack.enter_context(begin(small, "Content-Length: 100"))
        in_flight(small, 6)
        refused(small.http.post("/v1/estimates", content=BODY), 503, "overloaded")
        assert small.answers("/healthz")
    in_flight(small, 0)
    assert small.http.post("/v1/estimates", content=BODY).status_code == 200


def test_bytes_in_flight(small):
    with ExitStack() as stack:
        for _ in range(4):
            stack.enter_context(begin(small, "Content-Length: 10000", b" " * 9999))
        in_flight(small, 4)
        assert (
            "large bodies"
            in refused(small.http.post("/v1/estimates", content=BODY), 503, "overloaded")["detail"]
        )
    in_flight(small, 0)
    assert small.http.post("/v1/estimates", content=BODY).status_code == 200


@pytest.mark.parametrize("long", ["body", "work"])
def test_computing_leaves_the_event_loop_free(client, monkeypatch, long):
    computing, may_finish = threading.Event(), threading.Event()
    estimate_work = analysis.estimate_work

    def held(*arguments):
        computing.set()
        assert may_finish.wait(PATIENCE)
        return estimate_work(*arguments)

    def costly(*arguments):
        return Work.whole(1.0, lambda: held(*arguments).result())

    # A short body is checked on the loop itself, and a long one is not.
    monkeypatch.setattr(analysis, "estimate_work", held if long == "body" else costly)
    body = BODY + b" " * 10_000 * (long == "body")
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(client.post, "/v1/estimates", content=body)
        assert computing.wait(PATIENCE)
        assert client.get("/healthz").status_code == 200
        assert client.post("/v1/intervals", content=BODY).status_code == 200
        may_finish.set()
        assert slow.result().status_code == 200


def test_nesting(client):
    refused(client.post("/v1/estimates", content="[" * 32 + "]" * 32), 422, "invalid_request")
    for depth in (33, 100_000):
        refused(client.post("/v1/estimates", content="[" * depth + "]" * depth), 413, "too_large")


def test_brackets_in_text_are_no_nesting():
    texts = ["[" * 50, '\\"' + "{" * 50, "\\", "[" * 50]
    assert decode_json(json.dumps(texts).encode(), Settings()) == texts
    with pytest.raises(TooLarge):
        decode_json(b'["\\\\", "' + b"]" * 50 + b'", ' + b"[" * 50, Settings())


@pytest.mark.parametrize("item", [b"[],", b"{},", b"0,", b'"",', b'"'])
def test_a_body_that_would_swell_is_refused_in_memory_near_its_size(item):
    body = b"[" + item * (2**25 // len(item)) + b"0]"
    settings = Settings()
    tracemalloc.start()
    try:
        with pytest.raises(TooLarge):
            decode_json(body, settings)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * len(body)


def test_the_fullest_request_within_the_limits_passes_the_structure_check():
    n = 300_000
    cycles = {"design": "rss", "cycles": [[1.5]] * n, "censored": [[False]] * n}
    ranked = {
        "design": "ranked",
        "set_size": 2,
        "values": [1.5] * n,
        "ranks": [1] * n,
        "censored": [False] * n,
    }
    for side in (cycles, ranked):
        body = {"stress": side, "strength": side}
        assert decode_json(json.dumps(body).encode(), Settings(max_values=n)) == body


@pytest.mark.parametrize("route", ["/v1/estimates", "/v1/intervals", "/v1/diagnostics", "/v1/jobs/intervals"])
def test_values_and_set_size(make_client, route):
    refused(make_client(max_values=20).post(route, json=FIBRES), 413, "too_large")
    refused(make_client(max_set_size=2).post(route, json=FIBRES), 422, "invalid_request")


def test_values_and_set_size_at_the_limit(make_client):
    assert make_client(max_values=21, max_set_size=3).post("/v1/intervals", json=FIBRES).status_code == 200


def test_batch_items(make_client):
    client = make_client(max_batch_items=2)
    assert client.post("/v1/intervals/batch", json={"items": [FIBRES] * 2}).status_code == 200
    refused(client.post("/v1/intervals/batch", json={"items": [FIBRES] * 3}), 413, "too_large")


def test_the_inline_budget_names_the_job_route(client):
    assert (
        "/v1/jobs/intervals"
        in refused(client.post("/v1/intervals", json=ENDLESS), 422, "too_expensive")["detail"]
    )


def test_a_batch_shares_the_inline_budget(make_client):
    client = make_client(max_inline_seconds=2.5 * work_of(quick()).seconds)
    assert client.post("/v1/intervals/batch", json={"items": [quick()] * 2}).status_code == 200
    refused(client.post("/v1/intervals/batch", json={"items": [quick()] * 3}), 422, "too_expensive")


def test_the_work_of_one_job(make_client):
    client = make_client(max_job_seconds=work_of(ENDLESS).seconds / 2)
    problem = refused(client.post("/v1/jobs/intervals", json=ENDLESS), 422, "too_expensive")
    assert "/v1/jobs" not in problem["detail"]


def test_unfinished_jobs_for_each_key(cluster, make_client):
    client = make_client(redis_url=cluster.url, max_unfinished_jobs=2, api_keys="a,b")
    client.headers["Authorization"] = "Bearer a"
    first = submit(client, quick(), headers={"Idempotency-Key": "first"})
    submit(client, quick())
    refused(client.post("/v1/jobs/intervals", json=quick()), 429, "too_many_jobs")
    assert submit(client, quick(), headers={"Idempotency-Key": "first"}) == first
    submit(client, quick(), headers={"Authorization": "Bearer b"})
    client.post(f"/v1/jobs/{first}/cancel")
    submit(client, quick())


@pytest.mark.parametrize(
    "body",
    [
        {f"{'field' * 200}{index}": 1 for index in range(1000)},
        FIBRES | {"stress": {"values": [-1] * 100_000}},
        FIBRES | {"stress": {"values": ["x" * 100_000] * 10}, "family": "y" * 100_000},
        FIBRES | {"stress": {"design": "known", "distribution": {"family": "z" * 100_000}}},
    ],
    ids=["fields", "values", "texts", "tag"],
)
def test_an_error_is_short_whatever_the_body(client, body):
    response = client.post("/v1/estimates", json=body)
    assert len(refused(response, 422, "invalid_request")["errors"]) <= 20
    assert len(response.content) < 8000
