"""`POST /v1/allowables`. The reference cases hold more of its values."""

import pytest

from app.api.examples import ALLOWABLES
from tests.support.problems import refused

B_BASIS = ALLOWABLES["b_basis"]


def test_a_summary_gives_the_tolerance_limit_that_minitab_prints(client):
    summary = {"design": "summary", "n": 100, "mean": 1248.004, "sd": 84.118}
    result = client.post("/v1/allowables", json={"strength": summary, "requirement": 0.95}).json()
    assert (result["solves_for"], result["exact"]) == ("stress", True)
    assert result["allowable"] == pytest.approx(1085.947, abs=0.002)


@pytest.mark.parametrize(
    ("fields", "code", "pointer"),
    [
        ({"loads": 0.5}, "invalid_request", "/loads"),
        ({"size_ratio": 0}, "invalid_request", "/size_ratio"),
        ({"requirement_index": 3}, "invalid_request", "/requirement_index"),
        ({"requirement": None}, "invalid_request", "/requirement"),
        ({"strength": None}, "invalid_request", "/strength"),
        ({"side": "lower"}, "invalid_request", "/side"),
        ({"method": "bootstrap_t"}, "unsupported_combination", "/method"),
        ({"family": "nonparametric"}, "not_estimable", "/requirement"),
    ],
    ids=str,
)
def test_a_question_with_no_answer_is_refused_at_its_cause(client, fields, code, pointer):
    problem = refused(client.post("/v1/allowables", json=B_BASIS | fields), 422, code)
    assert problem["errors"][0]["pointer"] == pointer
