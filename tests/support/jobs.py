"""Requests of a chosen length, their undisturbed results, and the calls that follow a job."""

import functools
import json
import math
from typing import Any

import httpx
import numpy as np

from app.api import examples
from app.api.batches import answer_batch
from app.settings import Settings
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import CHUNK_SECONDS, UNLIMITED, Work
from tests.support.processes import PATIENCE, eventually
from workers.kinds import KINDS

Json = dict[str, Any]

ROUTES = {
    "interval": "/v1/jobs/intervals",
    "study": "/v1/jobs/studies",
    "plan": "/v1/jobs/plans",
    "batch": "/v1/jobs/batches",
    "diagnostics": "/v1/jobs/diagnostics",
    "check": "/v1/jobs/checks",
}
FIBRES: Json = examples.INTERVALS["ranked_sets"]
# Many minutes of work: a test that submits it cancels it.
ENDLESS: Json = FIBRES | {"method": "bootstrap_t_nested", "resamples": 5_000_000, "seed": 1}
SMALL_STUDY: Json = examples.STUDIES["ranked_against_simple"] | {"runs": 200}
SMALL_PLAN: Json = {"reliability": 0.99, "requirement": 0.8, "family": "exponential", "max_n": 30, "seed": 1}


def work_of(body: Json, kind: str = "interval") -> Work[Any]:
    return KINDS[kind].work(parse(KINDS[kind].request, body), UNLIMITED)


def quick(seed: int = 1) -> Json:
    """One chunk, of milliseconds."""
    return FIBRES | {"method": "bootstrap_percentile", "resamples": 500, "seed": seed}


def in_chunks(chunks: int, seed: int = 1) -> Json:
    """A request that the engine splits into at least so many chunks."""
    body = FIBRES | {"method": "bootstrap_t_nested", "resamples": 1000, "seed": seed}
    while work_of(body).chunks < chunks:
        body["resamples"] += body["resamples"] // 10
    return body


def parts(count: int, sizes: range = range(20, 21), seed: int = 1) -> list[Json]:
    """Default requests for so many parts, each with its own Weibull values."""
    generator = np.random.default_rng(seed)

    def side(scale: float) -> Json:
        return {"values": (scale * generator.weibull(6, generator.choice(sizes))).round(2).tolist()}

    return [{"stress": side(300), "strength": side(500)} for _ in range(count)]


def mixed_batch(seed: int = 1) -> Json:
    """Several chunks, with a refused item in the first and in the last."""
    slow = FIBRES | {"method": "bootstrap_t_nested", "resamples": 1000, "seed": seed}
    count = math.ceil(2.2 * CHUNK_SECONDS / work_of(slow).seconds)
    items = [7, *parts(3, seed=seed), *(slow | {"seed": seed + index} for index in range(count)), {}]
    return {"items": items, "names": [f"part {index}" for index in range(len(items))]}


def undisturbed(body: Json, kind: str = "interval") -> Json:
    """The result without the queue."""
    result: Json = json.loads(_result(json.dumps(body), kind))
    return result


@functools.cache
def _result(body: str, kind: str) -> str:
    if kind == "batch":
        return answer_batch(body.encode(), Settings(max_batch_items=10**6, max_inline_seconds=1e9)).decode()
    return str(work_of(json.loads(body), kind).result().model_dump_json())


def submit(http: httpx.Client, body: Json, kind: str = "interval", **options: Any) -> str:
    response = http.post(ROUTES[kind], json=body, **options)
    assert response.status_code == 202, response.text
    return str(response.json()["id"])


def look(http: httpx.Client, job_id: str, wait: float = 0) -> Json | None:
    """The job, or None while a part of the service is down."""
    try:
        response = http.get(f"/v1/jobs/{job_id}", params={"wait": wait})
    except httpx.TransportError:
        return None
    assert response.status_code in (200, 503), response.text
    job: Json = response.json()
    return job if response.status_code == 200 else None


def ended(http: httpx.Client, job_id: str) -> Json:
    return eventually(lambda: (job := look(http, job_id, 10)) and job["finished_at"] and job, 2 * PATIENCE)


def result_of(http: httpx.Client, job_id: str) -> Json:
    job = ended(http, job_id)
    assert job["status"] == "succeeded", job
    result: Json = job["result"]
    return result


def past(http: httpx.Client, job_id: str, progress: float = 0) -> Json:
    """The job, once it has come further than this."""
    return eventually(lambda: (job := look(http, job_id)) and job["progress"] > progress and job)
