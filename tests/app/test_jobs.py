"""The job routes."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from app.api.jobs import Job
from tests.support.jobs import (
    ENDLESS,
    FIBRES,
    SMALL_PLAN,
    SMALL_STUDY,
    ended,
    past,
    quick,
    result_of,
    submit,
    undisturbed,
)
from tests.support.problems import refused


def test_a_submission_is_answered_with_the_queued_job(api):
    response = api.post("/v1/jobs/intervals", json=quick())
    job = response.json()
    assert response.status_code == 202
    assert int(response.headers["retry-after"]) > 0
    assert api.get(response.headers["location"]).json() == job
    assert job == {
        "id": job["id"],
        "kind": "interval",
        "status": "queued",
        "progress": 0.0,
        "created_at": job["created_at"],
        **dict.fromkeys(["started_at", "finished_at", "expires_at", "result", "error"]),
    }


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("interval", quick()),
        ("study", SMALL_STUDY),
        ("plan", SMALL_PLAN),
        ("diagnostics", FIBRES | {"seed": 1}),
        ("batch", {"items": [quick(), 7]}),
    ],
)
def test_each_kind_gives_the_engines_result_and_keeps_it_a_week(service, kind, body):
    shown = ended(service.http, submit(service.http, body, kind))
    assert shown["result"] == undisturbed(body, kind)
    job = Job.model_validate(shown).root
    assert (job.kind, job.status, job.progress) == (kind, "succeeded", 1)
    assert job.created_at <= job.started_at <= job.finished_at == job.expires_at - timedelta(days=7)


def test_a_job_without_a_seed_returns_the_one_it_used(service):
    body = SMALL_STUDY | {"seed": None}
    result = result_of(service.http, submit(service.http, body, "study"))
    assert result == undisturbed(body | {"seed": result["seed"]}, "study")


def test_progress_grows_and_a_cancel_is_final(service):
    http = service.http
    job = submit(http, ENDLESS)
    running = past(http, job, past(http, job)["progress"])
    assert (running["status"], running["expires_at"]) == ("running", None)
    cancelled = http.post(f"/v1/jobs/{job}/cancel").json()
    assert (cancelled["status"], cancelled["result"], cancelled["error"]) == ("cancelled", None, None)
    assert running["progress"] <= cancelled["progress"] < 1
    assert datetime.fromisoformat(cancelled["expires_at"]) > datetime.fromisoformat(cancelled["finished_at"])
    result_of(http, submit(http, quick()))
    assert http.post(f"/v1/jobs/{job}/cancel").json() == cancelled
    refused(http.get(f"/v1/jobs/{job}/result.csv"), 409, "no_result")


def test_cancelling_a_succeeded_job_leaves_its_result(service):
    job = ended(service.http, submit(service.http, quick()))
    assert service.http.post(f"/v1/jobs/{job['id']}/cancel").json() == job


def test_a_long_poll_holds_until_its_time_or_the_end(api):
    job = submit(api, quick())
    started = time.monotonic()
    assert api.get(f"/v1/jobs/{job}?wait=0.5").json()["status"] == "queued"
    assert time.monotonic() - started >= 0.5
    with ThreadPoolExecutor(1) as pool:
        poll = pool.submit(api.get, f"/v1/jobs/{job}?wait=300")
        time.sleep(0.3)
        api.post(f"/v1/jobs/{job}/cancel")
        assert poll.result(timeout=100).json()["status"] == "cancelled"


def test_a_deleted_job_is_forgotten_with_its_idempotency_key(api):
    key = {"Idempotency-Key": "k"}
    job = submit(api, quick(), headers=key)
    assert api.delete(f"/v1/jobs/{job}").status_code == 204
    refused(api.get(f"/v1/jobs/{job}"), 404, "not_found")
    refused(api.delete(f"/v1/jobs/{job}"), 404, "not_found")
    assert submit(api, quick(2), headers=key) != job


def test_pages_hold_each_job_once_while_jobs_come_and_go(api):
    jobs = [submit(api, quick()) for _ in range(6)]
    first = api.get("/v1/jobs?limit=3").json()
    submit(api, quick())
    api.delete(f"/v1/jobs/{jobs[3]}")
    second = api.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == jobs[::-1]
    assert second["next_cursor"] is None


@pytest.mark.parametrize(
    "query", ["?limit=0", "?limit=x", "?cursor=-inf", "/ID?wait=-1", "/ID?wait=nan", "/ID?wait=301"]
)
def test_a_wrong_parameter_is_named(client, query):
    problem = refused(client.get("/v1/jobs" + query.replace("ID", "0" * 32)), 422, "invalid_request")
    assert query.partition("?")[2].partition("=")[0] in problem["detail"]


def test_an_idempotency_key_returns_the_first_job_for_the_same_request_alone(api):
    body = quick() | {"seed": None}
    first = submit(api, body, headers={"Idempotency-Key": 'a"b'})
    respelled = json.dumps(body, indent=2, sort_keys=True)
    again = api.post("/v1/jobs/intervals", content=respelled, headers={"Idempotency-Key": r'"a\"b"'})
    assert (again.status_code, again.json()["id"]) == (202, first)
    for route, other in [("intervals", quick()), ("plans", SMALL_PLAN)]:
        response = api.post(f"/v1/jobs/{route}", json=other, headers={"Idempotency-Key": 'a"b'})
        refused(response, 422, "idempotency_mismatch")
    for wrong in ("", '""', "k" * 256):
        refused(
            api.post("/v1/jobs/intervals", json=body, headers={"Idempotency-Key": wrong}),
            422,
            "invalid_request",
        )


def test_twenty_submissions_at_once_with_one_key_make_one_job(service):
    def listed():
        return {job["id"] for job in service.http.get("/v1/jobs?limit=200").json()["items"]}

    before = listed()
    with ThreadPoolExecutor(20) as pool:
        jobs = set(
            pool.map(lambda _: submit(service.http, quick(), headers={"Idempotency-Key": "once"}), range(20))
        )
    assert len(jobs) == 1
    assert listed() - before == jobs
    assert result_of(service.http, jobs.pop()) == undisturbed(quick())
