"""The store goes away, hangs, and comes back."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.cluster import clustered
from tests.support.jobs import FIBRES, in_chunks, past, quick, result_of, submit, undisturbed
from tests.support.processes import eventually, kill


@pytest.fixture
def cluster(tmp_path):
    with clustered(tmp_path) as cluster:
        yield cluster


def assert_refused_within_three_seconds(api):
    started = time.monotonic()
    response = api.post("/v1/jobs/intervals", json=quick())
    assert time.monotonic() - started < 3
    assert (response.status_code, response.json()["code"]) == (503, "queue_unavailable")
    assert int(response.headers["Retry-After"]) > 0


def test_without_a_store_only_the_job_routes_fail(cluster, api):
    assert_refused_within_three_seconds(api)
    assert api.get("/v1/jobs").status_code == 503
    assert api.post("/v1/intervals", json=FIBRES).status_code == 200
    assert api.get("/healthz").status_code == 200
    assert "ssr_store_up 0.0" in api.get("/metrics").text


def test_a_store_that_hangs_holds_up_no_request(cluster, api):
    server = cluster.start_redis()
    submit(api, quick())
    server.suspend()
    try:
        assert_refused_within_three_seconds(api)
        with ThreadPoolExecutor(20) as pool:
            waiting = [pool.submit(api.get, "/v1/jobs") for _ in range(20)]
            assert api.post("/v1/intervals", json=FIBRES).status_code == 200
            assert {future.result().status_code for future in waiting} == {503}
    finally:
        server.resume()
    submit(api, quick())


def test_readiness_names_the_missing_part(cluster, api):
    def missing():
        response = api.get("/readyz")
        return response.json()["detail"] if response.status_code == 503 else ""

    assert "job store" in missing()
    cluster.start_redis()
    assert "No workers" in missing()
    with cluster.worker(lease_seconds=2) as worker:
        eventually(lambda: api.get("/readyz").json() == {"status": "ready", "workers": 1})
        kill([worker, *worker.children()])
        eventually(lambda: "No workers" in missing())


def test_a_worker_waits_out_an_outage_longer_than_its_leases(cluster, api):
    body = in_chunks(4)
    server = cluster.start_redis()
    with cluster.worker(lease_seconds=2):
        job = submit(api, body)
        past(api, job)
        kill([server])
        time.sleep(7)
        cluster.start_redis()
        assert result_of(api, job) == undisturbed(body)
