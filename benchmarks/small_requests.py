"""A seeded search for a small request or table that holds an API process past twice the inline limit.

Requests are drawn at random from the options and the extremes that have been slow before. A refusal is a fine
answer, as long as it comes in time.
"""

from benchmarks import peers  # noqa: F401  # isort: skip

import argparse
import json
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from app.settings import Settings
from tests.support.processes import serving
from tests.support.workbooks import ods_cell, ods_of_xml, workbook

Json = dict[str, Any]
_FAMILIES = ["auto", "auto", "auto", "weibull", "normal", "lognormal", "gumbel", "loglogistic"]
_METHODS = ["likelihood_ratio", "bootstrap_bca", "bootstrap_t", "bootstrap_t_nested"]


def _sample(rng: random.Random, centre: float) -> Json:
    """Return a small sample of some kind, whose scatter may be tiny or vast."""
    n, scatter = rng.choice([3, 8, 20, 60, 200]), 10 ** rng.uniform(-7, 0.3)
    values = [centre * rng.lognormvariate(0, scatter) for _ in range(n)]
    limit, counts = sorted(values)[n // 3], [1, 5, 10**6]
    kinds: list[Json] = [
        {"values": values},
        {"values": values, "order": "time"},
        {"values": [min(value, limit) for value in values], "censored": [value > limit for value in values]},
        {"values": values, "lots": [row % 3 for row in range(n)]},
        {
            "values": values,
            "conditions": {"t": [row % 3 for row in range(n)]},
            "at": {"t": rng.choice([1, 50])},
        },
        {
            "ranges": [
                {"low": value, "high": value * (1 + scatter), "count": rng.choice(counts)} for value in values
            ]
        },
        {"design": "rss", "cycles": [sorted(values[row : row + 3]) for row in range(0, n - 2, 3)]},
        {"design": "summary", "n": rng.choice([2, 10**6]), "mean": centre, "sd": centre * scatter},
    ]
    return rng.choice(kinds)


def _options(rng: random.Random) -> Json:
    """Return a requirement and a family, with a few of the options that make work."""
    some = {
        "loads": rng.choice([1000, 1e15]),
        "size_ratio": rng.choice([30, 1e-6]),
        "confidence": 0.9999,
        "sequential": True,
    }
    fields = {name: value for name, value in some.items() if rng.random() < 0.25}
    fields |= {"family": rng.choice(_FAMILIES), "requirement": rng.choice([0.9, 0.999, 1 - 1e-12])}
    return fields | ({"tails": "heavy"} if fields["family"] == "auto" and rng.random() < 0.3 else {})


def _json_request(rng: random.Random) -> tuple[str, Json, bytes]:
    """Return the route, the query and the body of a request on two samples."""
    body = {"stress": _sample(rng, 100), "strength": _sample(rng, 100 * rng.choice([1.01, 2, 5, 1e6]))}
    body |= _options(rng)
    route = rng.choice(
        ["intervals", "intervals/batch", "allowables", "diagnostics", "reports", "plots/confidence"]
    )
    if route == "diagnostics":
        body = {name: value for name, value in body.items() if name not in ("sequential", "requirement")}
    if route == "intervals" and body["family"] != "auto" and rng.random() < 0.5:
        body["method"] = rng.choice(_METHODS)
    return f"/v1/{route}", {}, json.dumps({"items": [body] * 10} if "batch" in route else body).encode()


def _table_request(rng: random.Random) -> tuple[str, Json, bytes]:
    """Return the route, the query and the body of a check on a small table of an awkward shape."""
    rows, others = rng.choice([(5, 8000), (60, 500), (2000, 2), (40, 0)])
    ratio, groups = rng.choice([1.3, 2, 100]), rng.choice([1, 10, 400])
    cells: list[list[Any]] = [["part", "stress", "strength", *(f"c{column}" for column in range(others))]]
    for row in range(rows):
        sides = [round(rng.gauss(100, 5) * factor, 1) for factor in (1, ratio)]
        cells.append([f"p{row % groups}", *sides, *(rng.randrange(3) for _ in range(others))])
    query = _options(rng) | {"group_by": "part", "format": rng.choice(["json", "json", "html"])}
    kind = rng.choice(["csv", "csv", "xlsx", "ods"])
    if kind == "xlsx":
        return "/v1/checks", query, workbook(data=cells)
    if kind == "ods":
        across = ods_cell("1", f'table:number-columns-repeated="{rng.choice([10, 900, 16_000])}"')
        repeats = rng.choice([60, 1000, 10**6])
        down = f'<table:table-row table:number-rows-repeated="{repeats}">{across}</table:table-row>'
        return "/v1/checks", {"stress": "@A", "strength": "@B", "requirement": 0.9}, ods_of_xml(data=down)
    return "/v1/checks", query, "\n".join(",".join(map(str, row)) for row in cells).encode()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng, answers, times = random.Random(args.seed), Counter[str](), []
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), workers=1, api_processes=1) as service,
    ):
        for number in range(args.requests):
            route, query, body = (_table_request if number % 4 == 0 else _json_request)(rng)
            start = time.perf_counter()
            response = service.http.post(route, params=query, content=body)
            answer = "answered" if response.is_success else response.json()["code"]
            times.append(
                (time.perf_counter() - start, f"number {number}, {route}, {len(body):,} bytes, {answer}")
            )
            answers[answer] += 1
    most = 2 * Settings().max_inline_seconds
    print(f"{args.requests} requests: {dict(answers)}. The slowest (at most {most:g} s):")
    for seconds, request in sorted(times, reverse=True)[:5]:
        print(f"  {seconds:.2f} s: {request}")
    return int(max(times)[0] > most or "internal_error" in answers)


if __name__ == "__main__":
    sys.exit(main())
