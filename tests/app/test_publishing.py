"""Published results: whose they are, which one stands, and what they survive."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from threading import Event

import pytest

from app.api import checks
from tests.support.checks import FAILING, FIELDS, PASSING
from tests.support.jobs import ended
from tests.support.problems import refused
from tests.support.processes import PATIENCE, kill, serving


def post(http, table, name="brackets", route="/v1/checks", headers=None, **fields):
    params = FIELDS | {"family": "normal", "publish": name} | fields
    return http.post(route, params=params, content=table, headers=headers)


def queue(http, table, name="brackets", **fields):
    response = post(http, table, name, "/v1/jobs/checks", **fields)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def verdict(http, name="brackets"):
    return http.get(f"/v1/checks/{name}").json()["verdict"]


def test_a_result_is_kept_listed_replaced_and_forgotten(api, cluster):
    answer = post(api, PASSING).json()
    assert abs((datetime.now(UTC) - datetime.fromisoformat(answer["checked_at"])).total_seconds()) < PATIENCE
    assert api.get("/v1/checks/brackets").json() == answer
    assert api.post("/v1/checks", params=FIELDS, content=PASSING).json().keys() == answer.keys() - {
        "checked_at"
    }
    for form in ("csv", "junit", "prometheus"):
        assert (
            post(api, FAILING, "axles", format=form).text == api.get(f"/v1/checks/axles?format={form}").text
        )
    listed = api.get("/v1/checks").json()["items"]
    assert [(item["name"], item["verdict"]) for item in listed] == [("axles", "not_met"), ("brackets", "met")]
    assert listed[1]["checked_at"] == answer["checked_at"]

    post(api, FAILING)
    assert verdict(api) == "not_met"
    [key] = cluster.redis.keys("ssr:check:*:brackets")
    assert cluster.redis.ttl(key) == -1
    assert FAILING.split()[1] not in b"".join(cluster.redis.hvals(key))
    assert api.delete("/v1/checks/brackets").status_code == 204
    for response in (
        api.get("/v1/checks/brackets"),
        api.delete("/v1/checks/brackets"),
        api.get("/v1/checks/a:b"),
    ):
        refused(response, 404, "not_found")
    post(api, PASSING)
    assert verdict(api) == "met"


def test_a_result_belongs_to_its_key_and_survives_a_kill(tmp_path):
    mine, other = ({"Authorization": f"Bearer {key}"} for key in "ab")
    with serving(tmp_path, api_keys="a,b", workers=1) as first:
        answer = post(first.http, PASSING, headers=mine).json()
        kill([first.process, *first.process.children(recursive=True)])
    with serving(tmp_path, api_keys="a,b", workers=1) as second:
        http = second.http
        refused(http.get("/v1/checks/brackets"), 401, "unauthorized")
        refused(http.get("/v1/checks/brackets", headers=other), 404, "not_found")
        refused(http.delete("/v1/checks/brackets", headers=other), 404, "not_found")
        assert http.get("/v1/checks", headers=other).json() == {"items": []}
        post(http, FAILING, headers=other)
        assert http.get("/v1/checks/brackets", headers=mine).json() == answer


@pytest.mark.parametrize("route", ["/v1/checks", "/v1/jobs/checks"])
def test_a_check_that_cannot_be_read_is_published_as_an_error(cluster, make_client, route):
    api = make_client(redis_url=cluster.url, max_body_bytes=5000)
    in_query = {"params": FIELDS | {"publish": "brackets"}}
    for call in [
        in_query | {"content": b"a,b\n1,2\n"},
        in_query | {"content": b"{"},
        in_query | {"content": b" " * 5001},
        {"content": json.dumps({"publish": "brackets", "requirment\ud800": 0.9, "rows": []})},
        {"json": {"publish": "brackets"}},
        {"files": {"check": ("check.toml", 'publish = "brackets"')}},
    ]:
        post(api, PASSING)
        problem = api.post(route, **call).json()
        published = api.get("/v1/checks/brackets").json()
        assert (published["verdict"], published["message"]) == ("error", problem["detail"])
    assert 'ssr_check_met{check="brackets"} 0' in api.get("/v1/checks/brackets?format=prometheus").text


def test_the_later_submission_wins_though_it_ends_first(api, monkeypatch):
    computed, may_end, outcome = Event(), Event(), checks.inline_outcome

    def held(reader, body):
        found = outcome(reader, body)
        if body == PASSING:
            computed.set()
            assert may_end.wait(PATIENCE)
        return found

    monkeypatch.setattr(checks, "inline_outcome", held)
    with ThreadPoolExecutor(1) as pool:
        earlier = pool.submit(post, api, PASSING)
        assert computed.wait(PATIENCE)
        time.sleep(0.5)
        post(api, FAILING)
        may_end.set()
        assert earlier.result().json()["verdict"] == "met"
    assert verdict(api) == "not_met"


def test_a_job_publishes_as_of_its_submission(cluster, api, make_client):
    """All are submitted before the worker starts, and so end after the inline checks."""
    post(api, PASSING, "replaced"), post(api, PASSING, "failed"), post(api, PASSING, "large")
    post(api, PASSING, "cancelled"), post(api, PASSING, "forgotten")
    # This API has no time to read a table, so only the worker finds what is wrong with it.
    hasty = make_client(redis_url=cluster.url, max_inline_seconds=1e-9)
    jobs = {
        "replaced": queue(api, FAILING, "replaced"),
        "overtaken": queue(api, PASSING, "overtaken"),
        "forgotten": queue(api, PASSING, "forgotten"),
        "unread": queue(hasty, PASSING, "unread"),
        "failed": queue(hasty, PASSING, "failed", where="part=none"),
        "large": queue(make_client(redis_url=cluster.url, max_published_bytes=100), PASSING, "large"),
    }
    api.post(f"/v1/jobs/{queue(api, FAILING, 'cancelled')}/cancel")
    post(api, FAILING, "overtaken")
    api.delete("/v1/checks/forgotten")
    with cluster.worker():
        jobs = {name: ended(api, job) for name, job in jobs.items()}
    assert {item["name"]: item["verdict"] for item in api.get("/v1/checks").json()["items"]} == {
        "replaced": "not_met",
        "overtaken": "not_met",
        "unread": "met",
        "failed": "error",
        "large": "error",
        "cancelled": "met",
    }
    assert jobs["replaced"]["result"].items() < api.get("/v1/checks/replaced").json().items()
    assert api.get("/v1/checks/failed").json()["message"] == jobs["failed"]["error"]["detail"]
    assert jobs["large"]["error"]["code"] == "too_large"


def test_a_repeated_submission_is_one_job(api):
    key = {"Idempotency-Key": "night 1"}
    assert queue(api, PASSING, headers=key) == queue(api, PASSING, headers=key)
    for table, fields in [(FAILING, {}), (PASSING, {"name": "axles"}), (PASSING, {"confidence": 0.9})]:
        refused(post(api, table, route="/v1/jobs/checks", headers=key, **fields), 422, "idempotency_mismatch")


def test_the_limits_on_names_and_size(cluster, make_client):
    api = make_client(redis_url=cluster.url, max_published_checks=2)
    post(api, PASSING, "a")
    job = queue(api, PASSING, "b")
    for route in ("/v1/checks", "/v1/jobs/checks"):
        refused(post(api, PASSING, "c", route), 409, "too_many_checks")
    assert post(api, b"", "c").json()["code"] == "unreadable_file"
    assert post(api, FAILING, "a").status_code == 200
    api.delete(f"/v1/jobs/{job}")
    assert post(api, PASSING, "c").status_code == 200
    refused(post(make_client(redis_url=cluster.url, max_published_bytes=100), PASSING, "c"), 413, "too_large")
    assert verdict(api, "c") == "error"


def test_a_result_from_the_future_does_not_outlive_a_correction_of_the_clock(api, cluster):
    post(api, PASSING)
    cluster.redis.hincrby(*cluster.redis.keys("ssr:check:*"), "submitted_at", 86_400_000)
    post(api, FAILING)
    assert verdict(api) == "not_met"


def test_without_a_store_a_check_is_answered_but_not_published(client):
    assert client.post("/v1/checks", params=FIELDS, content=PASSING).status_code == 200
    refused(post(client, PASSING), 503, "queue_unavailable")
