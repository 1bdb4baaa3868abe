"""Fifty jobs of every kind, while parts of the service are killed at random."""

import random
import time

import httpx

from tests.support.jobs import (
    FIBRES,
    ROUTES,
    SMALL_PLAN,
    SMALL_STUDY,
    ended,
    in_chunks,
    mixed_batch,
    quick,
    result_of,
    undisturbed,
)
from tests.support.processes import eventually, kill, serving


def accepted(http, kind, body, key):
    """As a careful client submits: again and again, under one key."""
    try:
        response = http.post(ROUTES[kind], json=body, headers={"Idempotency-Key": key})
    except httpx.TransportError:
        return None
    assert response.status_code in (202, 503), response.text
    return response.json().get("id")


def test_no_job_is_lost_or_wrong(tmp_path):
    requests = []
    for seed in range(10):
        requests += [
            ("interval", in_chunks(2, seed % 2)),
            ("batch", mixed_batch()) if seed % 3 == 0 else ("interval", quick(seed) | {"resamples": 20_000}),
            ("diagnostics", FIBRES | {"seed": seed, "simulations": 99})
            if seed % 2
            else ("interval", quick(seed) | {"method": "bootstrap_bca"}),
            ("study", SMALL_STUDY | {"seed": seed}),
            ("plan", SMALL_PLAN | {"seed": seed % 2}),
        ]
    victims = ["pool", "worker", "api", "store"] * 2 + random.choices(["pool", "worker", "api", "store"], k=2)
    random.shuffle(victims)
    print("Killed, in order:", victims)

    jobs = []
    with serving(tmp_path, lease_seconds=2) as service:
        http = service.http
        for victim in victims:
            for kind, body in requests[len(jobs) : len(jobs) + 5]:
                jobs.append(eventually(lambda k=kind, b=body: accepted(http, k, b, f"job {len(jobs)}")))
            time.sleep(random.uniform(0, 0.5))
            kill([service.part(victim)])
            # Otherwise one chunk could be unlucky often enough to be taken for poison.
            if len(jobs) >= 15:
                ended(http, jobs[-15])

        for job, (kind, body) in zip(jobs, requests, strict=True):
            assert result_of(http, job) == undisturbed(body, kind)
        assert [job["id"] for job in http.get("/v1/jobs?limit=200").json()["items"]] == jobs[::-1]
