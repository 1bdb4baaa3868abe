"""Batches, at once and as jobs."""

import csv
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.api.batches import batch_submission
from app.api.jobs import Job
from app.settings import Settings
from ssr_engine.work import CHUNK_SECONDS
from tests.support.jobs import (
    ENDLESS,
    FIBRES,
    ended,
    in_chunks,
    mixed_batch,
    parts,
    quick,
    result_of,
    submit,
    undisturbed,
    work_of,
)
from tests.support.problems import refused
from workers import batches
from workers.batches import Piece, answer_chunk

ROUTES = ["/v1/intervals/batch", "/v1/jobs/batches"]


def prepared(body, **options):
    return batch_submission(json.dumps(body).encode(), Settings(**options))


def test_a_job_is_spread_over_the_workers_and_gives_each_items_own_answer(cluster, api):
    body = mixed_batch()
    with cluster.worker(workers=2):
        job = submit(api, body, "batch")
        shown = ended(api, job)
    assert len({line["pid"] for line in cluster.logged("step started", job)}) == 2
    assert Job.model_validate(shown).root.result.names == body["names"]
    first, *answered, last = shown["result"]["items"]
    for item, outcome in zip(body["items"][1:-1], answered, strict=True):
        alone = undisturbed(item)
        assert outcome["result"]["interval"]["lower"] == pytest.approx(alone["interval"]["lower"], rel=1e-4)
        assert outcome["result"]["bootstrap"] == alone["bootstrap"]
    assert first["error"]["errors"][0]["pointer"] == "/items/0"
    assert last["error"]["errors"][0]["pointer"] == f"/items/{len(answered) + 1}/stress"

    assert api.post(f"/v1/jobs/{job}/cancel").json() == shown
    assert cluster.redis.ttl(f"ssr:result:{job}") > 0
    cluster.redis.config_set("maxmemory", 1)
    assert api.get(f"/v1/jobs/{job}").json() == shown
    api.delete(f"/v1/jobs/{job}")
    assert not cluster.redis.keys(f"*{job}*")


def test_a_job_of_more_items_than_a_request_may_have_keeps_their_order(service):
    """Most items are refused, which is quick. The body is large enough to be given longer to be stored."""
    items = [{"stress": "x" * 2000}] * 2500
    items[::500] = parts(5)
    body = {"items": items, "names": [f"part {index}" for index in range(len(items))]}
    assert ROUTES[1] in refused(service.http.post(ROUTES[0], json=body), 413, "too_large")["detail"]
    job = submit(service.http, body, "batch")
    result = result_of(service.http, job)
    assert result["names"] == body["names"]
    table = csv.DictReader(service.http.get(f"/v1/jobs/{job}/result.csv").text.splitlines())
    for index, (item, outcome, row) in enumerate(zip(items, result["items"], table, strict=True)):
        assert (row["item"], row["name"]) == (str(index), f"part {index}")
        if index % 500:
            assert outcome["error"]["errors"][0]["pointer"].startswith(f"/items/{index}/stress")
        else:
            assert float(row["lower"]) == outcome["result"]["interval"]["lower"]
            assert float(row["lower"]) == pytest.approx(undisturbed(item)["interval"]["lower"], rel=1e-4)


@pytest.mark.parametrize("body", [{"items": []}, {"items": [], "names": []}])
def test_an_empty_batch_succeeds(service, body):
    assert result_of(service.http, submit(service.http, body, "batch")) == body


def test_what_json_can_barely_spell_is_refused_alone_and_alike_on_both_routes(service):
    items = [
        {"stress": {"values": [float("nan")]}},
        FIBRES | {"\ud800\n": 1},
        FIBRES | {"seed": 10**30},
        None,
    ]
    body = json.dumps({"items": [*items, FIBRES], "names": ["a\nb", "", '"', "ü", "ok"]})
    inline = service.http.post(ROUTES[0], content=body).json()
    assert [list(item) for item in inline["items"]] == [["error"]] * 4 + [["result"]]
    assert inline["names"] == json.loads(body)["names"]
    assert result_of(service.http, service.http.post(ROUTES[1], content=body).json()["id"]) == inline


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("names", [[], ["a", "b"], [7], ["x" * 201], ["\ud800"], "a"])
def test_wrong_names_refuse_the_batch(client, route, names):
    response = client.post(route, content=json.dumps({"items": [FIBRES], "names": names}))
    assert refused(response, 422, "invalid_request")["errors"][0]["pointer"].startswith("/names")


def test_the_limits_of_a_job(make_client):
    client = make_client(max_batch_job_items=3, max_job_seconds=2.5 * work_of(quick()).seconds)
    refused(client.post(ROUTES[1], json={"items": [FIBRES] * 4}), 413, "too_large")
    refused(client.post(ROUTES[1], json={"items": [quick()] * 3}), 422, "too_expensive")


def test_an_item_past_a_limit_is_refused_alone_by_the_worker():
    submission = prepared({"items": [ENDLESS, *parts(1, range(30, 31)), *parts(1)]}, max_values=29)
    long, large, sound = Piece.decode(answer_chunk(submission.request)).outcomes
    assert (long.code, large.code) == ("too_expensive", "too_large")
    assert json.loads(sound)["stress"]["n"] == 20


def test_bootstraps_without_a_seed_differ_from_each_other_and_repeat_on_a_retry():
    body = {"items": [quick(None), quick(None), quick(5)]}
    line = prepared(body).request
    assert answer_chunk(line) == answer_chunk(line)
    results = [json.loads(outcome) for outcome in Piece.decode(answer_chunk(line)).outcomes]
    first, second, given = (result["bootstrap"]["seed"] for result in results)
    assert first != second
    assert given == 5
    assert results[0] == undisturbed(quick(first))


def test_a_request_is_recognised_whatever_its_spelling_or_its_split(monkeypatch):
    items = [quick(None), *parts(4)]
    first = prepared({"items": items})
    monkeypatch.setattr(batches, "_MOST_IN_A_CHUNK", 2)
    again = prepared({"items": [dict(reversed(item.items())) for item in items]})
    assert (first.chunks, again.chunks, again.digest) == (1, 3, first.digest)
    assert prepared({"items": items, "names": list("abcde")}).digest != first.digest
    assert prepared({"items": items[::-1]}).digest != first.digest


def test_chunks_follow_the_cost_and_hold_each_item_once():
    long = in_chunks(3)
    items = [*[7] * 1200, long, long, *[quick()] * 200, *[7] * 50, long]
    chunks = [json.loads(line)[1] for line in prepared({"items": items}).request.split(b"\n")]
    assert [item for chunk in chunks for item in chunk] == items
    assert [chunk for chunk in chunks if long in chunk] == [[long]] * 3
    assert max(chunk.count(quick()) for chunk in chunks) * work_of(quick()).seconds <= 2 * CHUNK_SECONDS
    assert len(chunks) < 60


def test_a_chunk_holds_only_its_own_items():
    """So that a job's time and a worker's memory grow no faster than the items."""
    small, large = (prepared({"items": [7] * count}).request.split(b"\n") for count in (2000, 20_000))
    assert len(large) == 10 * len(small)
    assert max(map(len, large)) < 1.01 * max(map(len, small))


@pytest.mark.parametrize("stage", ["checking", "computing"])
def test_an_item_that_meets_a_fault_of_ours_affects_no_other(client, monkeypatch, stage):
    engine = batches.batch_work

    def faulty(items, limits):
        if all(item.seed != 13 for item in items):
            return engine(items, limits)
        return batches.Work.whole(0, lambda: 1 / 0) if stage == "computing" else 1 / 0

    monkeypatch.setattr(batches, "batch_work", faulty)
    items = client.post(ROUTES[0], json={"items": [quick(seed) for seed in range(10, 15)]}).json()["items"]
    assert items.pop(3)["error"]["code"] == "internal_error"
    assert [item["result"] for item in items] == [undisturbed(quick(seed)) for seed in (10, 11, 12, 14)]


def test_work_that_is_too_long_for_a_request_names_its_job_route(make_client):
    client = make_client(max_inline_seconds=2.5 * work_of(quick()).seconds)
    for route, body, job_route in [
        (ROUTES[0], {"items": [quick()] * 3}, ROUTES[1]),
        ("/v1/diagnostics", FIBRES | {"simulations": 99_999}, "/v1/jobs/diagnostics"),
    ]:
        assert job_route in refused(client.post(route, json=body), 422, "too_expensive")["detail"]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=3),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=3),
        max_leaves=4,
    )
)
def test_items_are_spelt_as_the_digests_of_stored_jobs_spell_them(value):
    assert batches.canonical_json(value) == json.dumps(value, sort_keys=True, separators=(",", ":")).encode()


def test_numbers_of_every_size_and_every_ascii_character_are_spelt_so_too():
    numbers = [digits * 10.0**power for power in range(-30, 30) for digits in (1, -1.5, 9.87654321)]
    for value in [*numbers, *map(chr, range(128))]:
        assert batches.canonical_json(value) == json.dumps(value).encode()


def test_like_items_are_costed_once_and_a_refused_one_does_not_make_the_rest_free(monkeypatch):
    parsed = []
    parse_item = batches.parse_item
    monkeypatch.setattr(batches, "parse_item", lambda item: parsed.append(item) or parse_item(item))
    prepared({"items": parts(500, range(10, 51))})
    assert len(parsed) <= 9
    long = in_chunks(2) | {"confidence": 0.9}
    assert prepared({"items": [long | {"confidence": 7.0}, long, long, long]}).chunks == 4
