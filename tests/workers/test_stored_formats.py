"""Stored jobs and published results must open whole. A fixture is never changed; a new format adds one.

Each holds a store's keys, and every job in it as that release showed it over HTTP.
"""

import json

import pytest

from tests.support.jobs import result_of, undisturbed
from tests.support.processes import ROOT
from workers import published
from workers.records import FORMAT

FIXTURES = sorted((ROOT / "tests" / "data").glob("stored_jobs_format_*.json"))
CHECK_FIXTURES = sorted((ROOT / "tests" / "data").glob("stored_checks_format_*.json"))


def load(path, cluster, make_client):
    """Writes a fixture's keys into the store, and gives a client with its key."""
    fixture = json.loads(path.read_text(encoding="utf-8"))
    redis = cluster.redis
    writers = {
        "string": redis.set,
        "hash": lambda name, fields: redis.hset(name, mapping=fields),
        "set": lambda name, members: redis.sadd(name, *members),
        "zset": redis.zadd,
    }
    for name, typed in fixture["keys"].items():
        [(kind, content)] = typed.items()
        writers[kind](name, content)
    api = make_client(redis_url=cluster.url, api_keys=fixture["api_key"])
    api.headers["Authorization"] = f"Bearer {fixture['api_key']}"
    return api, fixture


@pytest.fixture(params=FIXTURES, ids=lambda path: path.stem)
def stored(request, cluster, make_client):
    api, fixture = load(request.param, cluster, make_client)
    return api, fixture["jobs"]


def test_the_current_format_has_a_fixture():
    assert f"stored_jobs_format_{FORMAT}" in [path.stem for path in FIXTURES]
    assert f"stored_checks_format_{published.FORMAT}" in [path.stem for path in CHECK_FIXTURES]


def test_every_state_opens_whole(stored):
    api, entries = stored
    jobs = [entry["job"] for entry in entries]
    assert {job["status"] for job in jobs} == {"queued", "running", "succeeded", "failed", "cancelled"}
    assert [job["id"] for job in api.get("/v1/jobs").json()["items"]] == [job["id"] for job in reversed(jobs)]
    for entry, job in zip(entries, jobs, strict=True):
        assert job.items() <= api.get(f"/v1/jobs/{job['id']}").json().items()
        headers = {"Idempotency-Key": entry["idempotency_key"]}
        assert api.post(entry["route"], json=entry["request"], headers=headers).json()["id"] == job["id"]
        table = api.get(f"/v1/jobs/{job['id']}/result.csv")
        assert table.status_code == (200 if job["status"] == "succeeded" else 409)


def test_unfinished_jobs_run_to_their_end(stored, cluster):
    api, entries = stored
    with cluster.worker():
        for entry in entries:
            if (job := entry["job"])["finished_at"] is None:
                assert result_of(api, job["id"]) == undisturbed(entry["request"], job["kind"])


@pytest.mark.parametrize("path", CHECK_FIXTURES, ids=lambda path: path.stem)
def test_published_results_and_jobs_of_checks_open_whole(path, cluster, make_client):
    api, fixture = load(path, cluster, make_client)
    assert [item["name"] for item in api.get("/v1/checks").json()["items"]] == sorted(fixture["published"])
    for name, result in fixture["published"].items():
        assert result.items() <= api.get(f"/v1/checks/{name}").json().items()
        for form in ("csv", "junit", "html", "prometheus"):
            assert api.get(f"/v1/checks/{name}?format={form}").status_code == 200
    for job in fixture["jobs"]:
        assert job.items() <= api.get(f"/v1/jobs/{job['id']}").json().items()
    with cluster.worker():
        assert result_of(api, fixture["jobs"][-1]["id"])["verdict"] == "met"
    assert api.get("/v1/checks/later").json()["verdict"] == "met"
