"""Bad input gets a problem document that points at the value."""

import json

import pytest

from tests.support.jobs import FIBRES
from tests.support.problems import refused

GOOD = {"values": [2.1, 2.6, 2.9, 3.3]}
CYCLES = [[1.9, 2.6, 3.4], [1.7, 2.8, 2.3]]
ROUTES = ["/v1/estimates", "/v1/intervals", "/v1/diagnostics", "/v1/jobs/intervals"]


def with_stress(stress, **options):
    return {"stress": stress, "strength": GOOD, **options}


def pointers(problem):
    return [error["pointer"] for error in problem["errors"]]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "value",
    ["0", "-1.5", "NaN", "Infinity", "-Infinity", "1e999", "1" + "0" * 400, "true", "null", '"2.5"', "[2]"],
)
def test_a_wrong_value_is_pointed_at(client, route, value):
    body = json.dumps(with_stress({"values": [1.5, 2.5, "VALUE", 3.5]})).replace('"VALUE"', value)
    problem = refused(client.post(route, content=body), 422, "invalid_request")
    assert pointers(problem) == ["/stress/values/2"]


RANKED = {"design": "ranked", "set_size": 3, "values": [1.5, 2.5, 3.5]}
INVALID = {
    "ragged cycles": ({"design": "rss", "cycles": [[1.9, 2.6, 3.4], [1.7, 2.8]]}, "/stress/cycles/1"),
    "a zero in a cycle": ({"design": "rss", "cycles": [[1.9, 2.6], [1.7, 0]]}, "/stress/cycles/1/1"),
    "a rank too high": (RANKED | {"ranks": [1, 2, 4]}, "/stress/ranks/2"),
    "a rank of zero": (RANKED | {"ranks": [0, 2, 3]}, "/stress/ranks/0"),
    "too few ranks": (RANKED | {"ranks": [1, 2]}, "/stress/ranks"),
    "too few flags": (GOOD | {"censored": [False]}, "/stress/censored"),
    "flags in the wrong shape": (
        {"design": "rss", "cycles": CYCLES, "censored": [[False] * 3, [False] * 2]},
        "/stress/censored/1",
    ),
    "numbers as flags": (GOOD | {"censored": [0, 0, 0, 1]}, "/stress/censored/0"),
    "flags on records": (GOOD | {"design": "records", "censored": [False] * 4}, "/stress/censored"),
    "no values": ({"values": []}, "/stress/values"),
    "an unknown design": (GOOD | {"design": "stratified"}, "/stress"),
    "an unknown field": (GOOD | {"unit": "MPa"}, "/stress/unit"),
    "a bare list": ([1.5, 2.5], "/stress"),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", INVALID)
def test_a_wrong_sample_is_pointed_at(client, route, name):
    stress, pointer = INVALID[name]
    assert pointers(refused(client.post(route, json=with_stress(stress)), 422, "invalid_request")) == [
        pointer
    ]


NOT_ESTIMABLE = {
    "no failure": with_stress(GOOD | {"censored": [True] * 4}),
    "all values equal": {"stress": {"values": [2, 2, 2]}, "strength": {"values": [3, 3, 3]}},
    "too few values": {"stress": {"values": [2]}, "strength": {"values": [3]}},
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", NOT_ESTIMABLE)
def test_data_that_determine_nothing_are_refused(client, route, name):
    """`client` has no queue, so the job route shows that the refusal comes before any work."""
    refused(client.post(route, json=NOT_ESTIMABLE[name]), 422, "not_estimable")


BOOTSTRAP = {"method": "bootstrap_percentile"}
MEANINGLESS = {
    "UMVUE for Weibull": (FIBRES | {"estimator": "umvue"}, "/estimator"),
    "pooled on mrss": (
        with_stress({"design": "mrss", "cycles": CYCLES}, resampling="pooled", **BOOTSTRAP),
        "/resampling",
    ),
    "within_rank on one cycle": (
        with_stress({"design": "rss", "cycles": CYCLES[:1]}, resampling="within_rank", **BOOTSTRAP),
        "/resampling",
    ),
}


@pytest.mark.parametrize("route", ["/v1/intervals", "/v1/jobs/intervals"])
@pytest.mark.parametrize("name", MEANINGLESS)
def test_a_combination_without_meaning_is_refused(client, route, name):
    body, pointer = MEANINGLESS[name]
    assert pointers(refused(client.post(route, json=body), 422, "unsupported_combination")) == [pointer]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"stress=1",
        b'{"stress": 1,}',
        b"\xff\xfe{}",
        b'{"seed": 1, "seed": 2}',
        b"[" + b"9" * 5000 + b"]",
    ],
    ids=lambda body: repr(body[:25]),
)
def test_what_is_not_plain_json_is_malformed(client, body):
    refused(client.post("/v1/intervals", content=body), 400, "malformed_body")


@pytest.mark.parametrize("body", [b"null", b"[]", b"3", rb'{"\ud800": 1}', rb'{"family": "\ud800"}'])
def test_json_that_is_no_request_is_invalid(client, body):
    refused(client.post("/v1/intervals", content=body), 422, "invalid_request")


def test_every_wrong_field_is_listed(client):
    problem = refused(
        client.post("/v1/intervals", json={"stress": GOOD, "confidence": 95}), 422, "invalid_request"
    )
    assert sorted(pointers(problem)) == ["/confidence", "/strength"]


def test_a_byte_order_mark_and_any_content_type_are_accepted(client):
    body = json.dumps(FIBRES).encode("utf-8-sig")
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert client.post("/v1/estimates", content=body, headers=form).status_code == 200


def test_a_wrong_route_or_method_is_a_problem_too(client):
    refused(client.get("/v1/nothing"), 404, "not_found")
    response = client.get("/v1/intervals")
    refused(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "POST"
