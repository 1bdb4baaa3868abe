"""The advice of a check does what it says. `validation.advice` measures the chances at full size."""

import math

import pytest

from ssr_engine import check
from tests.support.processes import ROOT
from validation import advice

BRACKET = ROOT / "examples" / "bracket.csv"
STRENGTHS = [412, 398, 441, 376, 405, 420, 389, 431, 402, 415]
NORMAL = {"family": "normal", "allow": "verdict_rests_on_model"}


@pytest.mark.parametrize(("factor", "loads", "verdict"), [(1, 400, "inconclusive"), (2, 1, "not_met")])
def test_the_load_factor_is_where_the_verdict_turns(factor, loads, verdict):
    fields = {"requirement": 0.999, "loads": loads}
    [row] = check(BRACKET, **fields, stress_factor=factor).rows
    assert row.verdict == verdict
    assert (row.more_strength is None) == (verdict == "not_met")
    near = [
        check(BRACKET, **fields, stress_factor=factor * row.load_factor * step, advice=False)
        for step in (0.998, 1.002)
    ]
    assert [answer.verdict for answer in near] == ["met", "inconclusive"]


def test_a_proof_test_is_told_the_binomial_count():
    table = {"strength": [500], "censored": [1], "count": [20]}
    [row] = check(table, stress=500, requirement=0.95).rows
    assert row.more_stress is None
    assert 20 + row.more_strength == pytest.approx(math.ceil(math.log(0.05) / math.log(0.95)), abs=2)
    assert check(table | {"count": [20 + row.more_strength]}, stress=500, requirement=0.95).verdict == "met"


def test_more_data_are_not_advised_when_the_estimate_falls_short():
    [row] = check(stress=370, strength=STRENGTHS, requirement=0.995, **NORMAL).rows
    assert row.reliability < 0.995 < row.upper
    assert row.more_strength is None
    assert "unlikely to help" in row.message


def test_the_side_that_is_uncertain_is_the_one_to_measure():
    wide, narrow = [(value - 400) * 2 for value in STRENGTHS], [value / 50 for value in STRENGTHS]
    for stress, strength, side in ((wide, narrow, "more_stress"), (narrow, wide, "more_strength")):
        [row] = check(
            stress=stress, strength=[v + 120 for v in strength[::-1]], requirement=0.98, **NORMAL
        ).rows
        assert row[side] > 0
        assert row.more_stress + row.more_strength == row[side]


def test_advice_says_when_sequential_is_needed_and_then_allows_for_it():
    once, often = (
        check(stress=350, strength=STRENGTHS, requirement=0.99, sequential=sequential, **NORMAL).rows[0]
        for sequential in (False, True)
    )
    assert "sequential" in once.message
    assert "sequential" not in often.message
    assert often.more_strength > once.more_strength > 0


@pytest.mark.parametrize(
    "table",
    [
        {"strength": STRENGTHS, "censored": [int(value > 430) for value in STRENGTHS]},
        {"strength": STRENGTHS * 2, "lot": [at // 4 for at in range(20)]},
        {"strength": sorted(STRENGTHS), "rank": [1] * 5 + [2] * 5, "cycle": [1, 2, 3, 4, 5] * 2},
        {"strength": STRENGTHS, "count": [2] * 10},
    ],
    ids=["run-outs", "lots", "ranked sets", "counts"],
)
def test_every_kind_of_sample_gets_a_count_that_more_of_the_same_reaches(table):
    fields = {"stress": 350, "requirement": 0.993, "allow": ["verdict_rests_on_model"], "family": "normal"}
    [row] = check(table, **fields).rows
    assert row.verdict == "inconclusive"
    copies = range(2 + 2 * row.more_strength // row.n_strength)
    grown = {
        name: [cell + 100 * copy * (name in ("lot", "cycle")) for copy in copies for cell in cells]
        for name, cells in table.items()
    }
    order = {} if "rank" in table else {"order": "none"}
    assert check(grown, **fields, **order).rows[0].lower >= 0.993


def test_met_follows_the_advice_about_half_of_the_time():
    scenario = advice.SCENARIOS["The family named as normal, 10 strengths"]
    looks, _, from_fit, _ = advice.measure(scenario, runs=24, repeats=8)
    assert looks > 80
    assert advice.LOWEST < from_fit < advice.HIGHEST
