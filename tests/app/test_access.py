"""Keys, and what stands in for them on loopback."""

import re

import pytest

from tests.support.jobs import FIBRES, quick, submit
from tests.support.problems import refused

FIRST, SECOND = ({"Authorization": f"Bearer {key}"} for key in ("first-key", "second-key"))
KEYS = "first-key, second-key"


def test_every_v1_route_and_the_metrics_need_a_key(make_client):
    client = make_client(api_keys=KEYS)
    paths = client.get("/openapi.json").json()["paths"]
    guarded = [
        (method, path) for path in paths for method in paths[path] if path.startswith(("/v1", "/metrics"))
    ]
    assert len(guarded) >= 13
    for method, path in guarded:
        response = client.request(method, re.sub(r"{\w+}", "x", path))
        refused(response, 401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    "header",
    [b"Bearer wrong", b"Bearer first-ke", b"Bearer", b"first-key", b"Basic first-key", b"Bearer \xff"],
)
def test_a_wrong_key_is_refused(make_client, header):
    response = make_client(api_keys=KEYS).post(
        "/v1/estimates", json=FIBRES, headers={b"Authorization": header}
    )
    refused(response, 401, "unauthorized")


def test_any_key_works_from_any_host_and_origin(make_client):
    client = make_client(api_keys=KEYS)
    elsewhere = {"Host": "ssr.example", "Origin": "https://dashboard.example"}
    for key in (FIRST, SECOND, {"Authorization": "bearer first-key"}):
        assert client.post("/v1/estimates", json=FIBRES, headers=key | elsewhere).status_code == 200


@pytest.mark.parametrize("path", ["/healthz", "/docs", "/openapi.json"])
def test_what_holds_no_data_needs_no_key(make_client, path):
    assert make_client(api_keys=KEYS).get(path).status_code == 200


def test_a_key_sees_only_its_own_jobs_and_idempotency_keys(cluster, make_client):
    client = make_client(api_keys=KEYS, redis_url=cluster.url)
    same = {"Idempotency-Key": "order 7"}
    mine = submit(client, quick(1), headers=FIRST | same)
    theirs = submit(client, quick(2), headers=SECOND | same)
    for method, path in [("GET", ""), ("GET", "/result.csv"), ("POST", "/cancel"), ("DELETE", "")]:
        refused(client.request(method, f"/v1/jobs/{mine}{path}", headers=SECOND), 404, "not_found")
    for key, job in ((FIRST, mine), (SECOND, theirs)):
        listed = client.get("/v1/jobs", headers=key).json()["items"]
        assert [(item["id"], item["status"]) for item in listed] == [(job, "queued")]
    assert make_client(redis_url=cluster.url).get("/v1/jobs").json()["items"] == []
    stored = b"".join(file.read_bytes() for file in cluster.folder.rglob("*.aof"))
    assert mine.encode() in stored
    assert b"first-key" not in stored


@pytest.mark.parametrize(
    ("settings", "headers", "allowed"),
    [
        ({}, {"Host": "localhost:8000"}, True),
        ({}, {"Host": "[::1]:8000"}, True),
        ({}, {"Host": "localhost:8000", "Origin": "http://localhost:8000"}, True),
        ({}, {"Host": "localhost:8000", "Origin": "http://localhost:3000"}, False),
        ({}, {"Origin": "https://other.example"}, False),
        ({}, {"Origin": "null"}, False),
        ({}, {"Host": "other.example", "Origin": "http://other.example"}, False),
        ({}, {"Host": "localhost.other.example"}, False),
        ({}, {"Host": "["}, False),
        ({}, {"Host": "192.0.2.7:8000"}, False),
        ({"no_auth": True}, {"Host": "192.0.2.7:8000"}, True),
        ({"no_auth": True}, {"Host": "other.example"}, False),
        ({"no_auth": True}, {"Origin": "https://other.example"}, False),
        ({"allowed_hosts": "Lab.example"}, {"Host": "lab.example:8000"}, True),
        ({"cors_origins": "https://dashboard.example"}, {"Origin": "https://dashboard.example"}, True),
        ({"cors_origins": "https://dashboard.example"}, {"Origin": "https://other.example"}, False),
    ],
)
def test_without_keys_host_and_origin_are_checked(make_client, settings, headers, allowed):
    response = make_client(**settings).post("/v1/estimates", json=FIBRES, headers=headers)
    if allowed:
        assert response.status_code == 200
    else:
        refused(response, 403, "forbidden")


def test_a_listed_origin_passes_the_preflight_and_can_read_errors(make_client):
    client = make_client(api_keys=KEYS, cors_origins="https://dashboard.example")
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization, idempotency-key",
    }
    listed = {"Origin": "https://dashboard.example"}
    assert client.options("/v1/jobs/studies", headers=listed | asking).status_code == 200
    assert client.get("/v1/jobs", headers=listed).headers["access-control-allow-origin"] == listed["Origin"]
    other = client.options("/v1/jobs/studies", headers={"Origin": "https://other.example"} | asking)
    assert "access-control-allow-origin" not in other.headers
