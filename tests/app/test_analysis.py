"""The routes that answer at once."""

import pytest

from ssr_engine.operations.diagnose import diagnostics_work
from ssr_engine.schemas.diagnostics import DiagnosticsRequest
from ssr_engine.schemas.parsing import parse
from tests.support.jobs import ENDLESS, FIBRES, quick
from tests.support.problems import refused


@pytest.mark.parametrize(("requirement", "verdict"), [(0.2, "met"), (0.4, "inconclusive"), (0.6, "not_met")])
def test_the_default_interval_and_its_verdict(client, requirement, verdict):
    result = client.post("/v1/intervals", json=FIBRES | {"requirement": requirement}).json()
    limits = result["interval"]["lower"], result["interval"]["upper"]
    assert (result["reliability"], *limits) == pytest.approx((0.37956, 0.27978, 0.49718), abs=1e-5)
    assert result["decision"] == {"requirement": requirement, "verdict": verdict}


def test_a_drawn_seed_is_returned_and_repeats_the_result(client):
    first = client.post("/v1/intervals", json=quick() | {"seed": None}).json()
    assert client.post("/v1/intervals", json=quick(first["bootstrap"]["seed"])).json() == first


def test_diagnostics_are_the_engines(client):
    body = FIBRES | {"seed": 3, "simulations": 199}
    expected = diagnostics_work(parse(DiagnosticsRequest, body)).result()
    assert client.post("/v1/diagnostics", json=body).json() == expected.model_dump(mode="json")


def test_a_batch_answers_or_refuses_each_item_in_order(client):
    bad_value = FIBRES | {"stress": {"values": [1.5, -2, 3]}}
    items = [quick(), bad_value, 7, ENDLESS, FIBRES]
    outcomes = client.post("/v1/intervals/batch", json={"items": items}).json()["items"]
    assert [list(outcome) for outcome in outcomes] == [
        ["result"],
        ["error"],
        ["error"],
        ["error"],
        ["result"],
    ]
    for index in (0, 4):
        assert outcomes[index]["result"] == client.post("/v1/intervals", json=items[index]).json()
    errors = [outcome["error"] for outcome in outcomes[1:4]]
    assert [error["code"] for error in errors] == ["invalid_request", "invalid_request", "too_expensive"]
    assert [error["errors"][0]["pointer"] for error in errors] == [
        "/items/1/stress/values/1",
        "/items/2",
        "/items/3",
    ]
    assert "/v1/jobs/intervals" in errors[2]["detail"]


def test_an_empty_batch_is_answered_and_a_bare_list_is_not(client):
    assert client.post("/v1/intervals/batch", json={"items": []}).json() == {"items": []}
    refused(client.post("/v1/intervals/batch", json=[FIBRES]), 422, "invalid_request")
