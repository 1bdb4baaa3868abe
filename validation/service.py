"""Runs jobs on a running service, with a progress bar."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import Any

import httpx
from tqdm import tqdm

Json = dict[str, Any]

# Fewer than a key may have unfinished.
_AT_ONCE = 40


def add_url_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--url",
        default=f"http://127.0.0.1:{os.environ.get('SSR_PORT', 8000)}",
        help="the service (default: %(default)s); its key is the first of SSR_API_KEYS",
    )


def connect(url: str) -> httpx.Client:
    key = os.environ.get("SSR_API_KEYS", "").partition(",")[0].strip()
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    http = httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False)
    try:
        _answer(http.get("/readyz"))
    except httpx.TransportError:
        sys.exit(f"No service answers at {url}. Start one with `make run`, or give --url.")
    return http


def post(http: httpx.Client, path: str, body: Json) -> Json:
    return _answer(http.post(path, json=body))


def run_jobs(http: httpx.Client, kind: str, bodies: Sequence[Json], label: str) -> list[Json]:
    """The results, in order. The jobs are deleted afterwards, which also stops them on Ctrl-C."""
    ids: list[str] = []
    results: list[Json] = []
    layout = "{desc:18}{percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"
    try:
        with tqdm(total=len(bodies), desc=label, bar_format=layout, mininterval=1) as bar:
            while len(results) < len(bodies):
                while len(ids) < min(len(bodies), len(results) + _AT_ONCE):
                    ids.append(post(http, f"/v1/jobs/{kind}", bodies[len(ids)])["id"])
                job = _answer(http.get(f"/v1/jobs/{ids[len(results)]}", params={"wait": 2}))
                if job["status"] == "succeeded":
                    results.append(job["result"])
                elif job["finished_at"]:
                    sys.exit(f"A job of {label} is {job['status']}: {job['error']}")
                listed = _answer(http.get("/v1/jobs", params={"limit": 200}))["items"]
                waiting = ids[len(results) :]
                done = len(results) + sum(each["progress"] for each in listed if each["id"] in waiting)
                bar.update(done - bar.n)
    finally:
        for job_id in ids:
            http.delete(f"/v1/jobs/{job_id}")
    return results


def _answer(response: httpx.Response) -> Json:
    if response.is_error:
        sys.exit(f"The service answered {response.status_code}: {response.text}")
    answer: Json = response.json()
    return answer
