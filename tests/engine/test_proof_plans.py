"""Plans with no failure allowed, against closed forms and against the interval on the data they foresee."""

import math
import re

import pytest
from scipy import stats

import ssr_engine as ssr
from tests.engine.helpers import codes, constant, interval, known, weibull
from tests.engine.test_plans import plan

COUNTED = {"stress": constant(100), "requirement": 0.95, "no_failure": {}}
STATED = COUNTED | {"strength": {"fixed": {"shape": 8}}}


@pytest.mark.parametrize(
    ("requirement", "confidence", "size_ratio", "n"),
    [
        (0.9, 0.9, 1, 22),
        (0.95, 0.95, 1, 59),
        (0.99, 0.95, 1, 299),
        (0.95, 0.95, 10, 585),
        (0.999999, 0.95, 1, 2995731),
    ],
)
def test_with_no_spread_the_count_is_binomial(requirement, confidence, size_ratio, n):
    test = plan(COUNTED, requirement=requirement, confidence=confidence, size_ratio=size_ratio).no_failure
    assert (test.n, test.proof_load, test.power) == (n, 100, None)
    assert test.lower == pytest.approx((1 - confidence) ** (size_ratio / n), rel=1e-10)


def test_too_few_units_with_no_spread_are_told_how_many_it_takes():
    test = plan(COUNTED, no_failure={"n": 58}).no_failure
    assert not test.feasible
    assert "it takes 59" in test.message
    assert plan(COUNTED, no_failure={"n": 59}).no_failure.feasible


def test_a_weibull_proof_load_and_its_chance_are_the_closed_forms():
    believed = {"fixed": {"shape": 8}, "distribution": weibull(8, 200)}
    result = plan(STATED, strength=believed, size_ratio=3, no_failure={"n": 10})
    test, load = result.no_failure, 100 * (3 * math.log(0.05) / (10 * math.log(0.95))) ** (1 / 8)
    assert test.proof_load == pytest.approx(load, rel=1e-5)
    assert test.power == pytest.approx(stats.weibull_min.sf(load, 8, scale=200) ** 10, rel=1e-4)
    assert not result.warnings
    wider = believed | {"distribution": weibull(6, 200)}
    assert codes(plan(STATED, strength=wider)) == {"belief_contradicts_model"}


@pytest.mark.parametrize("fixed", [{"shape": 8}, {"sigma": 0.1}, {"sd": 12}, {"scale": 9}])
@pytest.mark.parametrize("stress", [constant(100), known("gumbel", location=80, scale=5)])
@pytest.mark.parametrize(
    "aim", [{"requirement": 0.95}, {"requirement_index": 3.8, "loads": 1e3, "size_ratio": 5}]
)
def test_the_interval_on_survivors_just_meets_the_requirement(fixed, stress, aim):
    def verdict(n, load):
        strength = {"values": [load] * n, "censored": [True] * n, "fixed": fixed}
        result = interval({"stress": stress, "strength": strength} | aim, family="auto", side="lower")
        return result.decision.verdict

    request = {"stress": stress, "strength": {"fixed": fixed}} | aim
    loaded = plan(request, no_failure={"n": 12}).no_failure
    in_words = float(re.search(r"load of ([\d.]+)\.", loaded.message)[1])
    assert loaded.proof_load <= in_words < 1.002 * loaded.proof_load
    assert (verdict(12, loaded.proof_load), verdict(12, 0.999 * loaded.proof_load)) == ("met", "inconclusive")
    lighter = 0.97 * loaded.proof_load
    n = plan(request, no_failure={"proof_load": lighter}).no_failure.n
    assert (verdict(n, lighter), verdict(n - 1, lighter)) == ("met", "inconclusive")


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (STATED | {"no_failure": {"n": 5, "proof_load": 120}}, "/no_failure/proof_load"),
        (STATED | {"no_failure": {"proof_load": 0}}, "/no_failure/proof_load"),
        (STATED | {"no_failure": {"proof_load": 1}}, "/no_failure"),
        (STATED | {"stress": known("normal", mean=100, sd=5)}, "/no_failure/proof_load"),
        (STATED | {"stress": {"distribution": weibull(8, 100)}}, "/stress/design"),
        (STATED | {"stress": constant(-1), "no_failure": {"n": 3}}, "/stress/distribution/value"),
        (STATED | {"family": "nonparametric"}, "/strength/fixed/shape"),
        (STATED | {"power": 0.9}, "/power"),
        (STATED | {"reliability": 0.99}, "/reliability"),
        (COUNTED | {"no_failure": {"proof_load": 120}}, "/strength/fixed"),
        (COUNTED | {"stress": known("normal", mean=100, sd=5)}, "/strength/fixed"),
        (COUNTED | {"family": "weibull"}, "/strength/fixed"),
        (COUNTED | {"strength": {"distribution": weibull(8, 120)}}, "/strength/distribution"),
        (COUNTED | {"requirement": None, "requirement_index": 9}, "/no_failure"),
    ],
)
def test_what_has_no_meaning_is_refused(request_, pointer):
    with pytest.raises(ssr.Refusal) as refused:
        plan(request_)
    assert refused.value.faults[0].pointer == pointer
