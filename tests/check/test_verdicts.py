"""What a check decides, and what its rows hold."""

import math
from statistics import mean, stdev

import numpy as np
import pytest
from scipy import optimize, stats

import ssr_engine
from ssr_engine import check
from ssr_engine.operations.check import InputTable, check_work, parse_check
from tests.support.processes import ROOT
from workers.records import decode_part, encode_part

FILES = ROOT / "tests" / "data" / "files"
PARTS = ROOT / "examples" / "parts.csv"
STRENGTHS = [412, 398, 441, 376, 405, 420, 389, 431, 402, 415]
NORMAL = {"family": "normal", "allow": "verdict_rests_on_model", "advice": False}


def by_part(**fields):
    return check(PARTS, **{"requirement": 0.999, "group_by": "part", "advice": False} | fields)


def exact_bound(level):
    """Of R for normal strengths against a stress of 370, from the noncentral t."""
    root = math.sqrt(len(STRENGTHS))
    t = root * (mean(STRENGTHS) - 370) / stdev(STRENGTHS)
    return stats.norm.cdf(optimize.brentq(lambda z: stats.nct.sf(t, 9, z * root) - level, 0, 5))


@pytest.mark.parametrize("confidence", [0.5, 0.6, 0.95, 0.99])
def test_both_bounds_are_one_sided_at_the_stated_confidence(confidence):
    [row] = check(stress=370, strength=STRENGTHS, requirement=0.9, confidence=confidence, **NORMAL).rows
    assert row.lower == pytest.approx(exact_bound(1 - confidence), abs=2e-5)
    assert row.upper == pytest.approx(exact_bound(confidence), abs=2e-5)
    assert (row.n_stress, row.n_strength) == (0, 10)


@pytest.mark.parametrize(
    ("level", "step", "verdict"),
    [(0.05, -1, "met"), (0.05, 1, "inconclusive"), (0.95, -1, "inconclusive"), (0.95, 1, "not_met")],
)
def test_the_verdict_turns_at_each_bound(level, step, verdict):
    answer = check(stress=370, strength=STRENGTHS, requirement=exact_bound(level) + step * 1e-4, **NORMAL)
    assert answer.verdict == verdict
    assert bool(answer) == (verdict == "met")


def test_a_requirement_index_beyond_the_digits_of_r_is_still_judged():
    verdicts = [
        check(stress=10, strength=STRENGTHS, requirement_index=index, **NORMAL).verdict
        for index in (10, 20, 35)
    ]
    assert verdicts == ["met", "inconclusive", "not_met"]


def test_rows_keep_the_tables_order_and_the_whole_is_the_worst():
    answer = by_part()
    assert [(row.group, row.group_part, row.verdict, row.unit) for row in answer.rows] == [
        ("hinge", "hinge", "met", "MPa"),
        ("clevis", "clevis", "inconclusive", "MPa"),
        ("strut", "strut", "not_met", "MPa"),
    ]
    assert answer.verdict == "not_met"
    assert by_part(where={"part": ["hinge", "clevis"]}).verdict == "inconclusive"


def test_a_groups_lower_bound_is_that_of_its_own_interval():
    _, stress, strength = np.loadtxt(PARTS, str, delimiter=",", skiprows=1)[18:36].T
    sides = {"stress": {"values": stress.astype(float)}, "strength": {"values": strength.astype(float)}}
    alone = ssr_engine.interval(sides | {"family": "auto", "side": "lower", "loads": 5})
    assert by_part(loads=5).rows[1].failure_upper == pytest.approx(alone.interval.failure_upper, rel=2e-3)


def test_a_group_that_cannot_be_fitted_is_an_error_beside_the_others():
    table = {"part": ["a"] * 10 + ["b"] * 2, "strength": [*STRENGTHS, 400, -5]}
    answer = check(table, stress=300, requirement=0.9, group_by="part", family="weibull", advice=False)
    assert [answer.verdict, *(row.verdict for row in answer.rows)] == ["error", "met", "error"]
    assert answer.rows[1].message.startswith('Row 13, column B ("strength"): -5 is not positive')


@pytest.mark.parametrize("family", ["auto", "normal"])
def test_a_tables_serious_warning_withholds_met_under_any_family_until_it_is_allowed(family):
    table = {"batch": [1, 2] * 5, "strength": STRENGTHS}
    fields = {"stress": 200, "requirement": 0.9, "family": family}
    [row] = check(table, **fields).rows
    assert (row.verdict, row.warnings.split()[0]) == ("inconclusive", "unread_lots")
    assert row.lower > 0.9
    assert (row.load_factor, row.more_strength) == (None, None)
    assert check(table, **fields, allow="unread_lots").verdict == "met"
    assert check(table, **fields, allow="hidden_rows").verdict == "inconclusive"


def test_the_engines_serious_warning_withholds_met_under_a_named_family():
    fields = {"requirement": 0.9, "family": "normal", "advice": False}
    assert check(FILES / "paired.csv", **fields).verdict == "inconclusive"
    assert check(FILES / "paired.csv", **fields, allow="sides_correlated").verdict == "met"


def test_several_columns_group_by_all_of_them():
    table = {
        "part": ["a"] * 20,
        "week": [1] * 10 + [2] * 10,
        "strength": STRENGTHS + [s - 110 for s in STRENGTHS],
    }
    answer = check(table, stress=300, requirement=0.9, group_by=["part", "week"], advice=False)
    assert [(row.group_part, row.group_week, row.verdict) for row in answer.rows] == [
        ("a", "1", "met"),
        ("a", "2", "not_met"),
    ]


def test_overrides_change_only_their_groups_and_the_later_wins():
    overrides = [
        {"where": {"part": ["clevis", "Strut"]}, "requirement_index": 2, "loads": 2},
        {"where": {"part": "strut"}, "requirement": 0.3},
    ]
    rows = by_part(overrides=overrides, confidence=0.9).rows
    assert [row.requirement for row in rows] == [0.999, pytest.approx(stats.norm.cdf(2)), 0.3]
    assert rows[0].lower == pytest.approx(by_part(confidence=0.9).rows[0].lower, abs=1e-7)
    assert rows[2].lower == pytest.approx(by_part(confidence=0.9, loads=2).rows[2].lower, abs=1e-4)


def test_an_override_can_give_a_group_its_own_stress():
    table = {"part": [1] * 10 + [2] * 10, "strength": STRENGTHS * 2}
    overrides = [{"where": {"part": 2}, "known_stress": 370}]
    answer = check(table, stress=200, requirement=0.9, group_by="part", overrides=overrides, **NORMAL)
    assert answer.rows[0].verdict == "met"
    assert answer.rows[1].lower == pytest.approx(exact_bound(0.05), abs=2e-5)


def test_the_provenance_repeats_the_result():
    overrides = [{"where": {"part": "strut"}, "requirement": 0.5, "strength_fixed": {"shape": 20}}]
    first = by_part(overrides=overrides, loads=3, stress_family="gumbel")
    assert first.provenance.check["family"] == "auto"
    assert check(PARTS, **first.provenance.check).render("json") == first.render("json")
    with_arrays = check(stress=300, strength=STRENGTHS, requirement=0.9)
    assert check(stress=300, strength=STRENGTHS, **with_arrays.provenance.check) == with_arrays


def test_many_groups_split_into_chunks_whose_parts_can_be_stored():
    lines = [f"µ{part},{value + part}" for part in range(400) for value in STRENGTHS[:5]]
    table = InputTable("\n".join(["part,strength", *lines]).encode())
    fields = {
        "known_stress": 400,
        "requirement": 0.999999,
        "group_by": "part",
        "family": "normal",
        "advice": False,
    }
    work = check_work([table], parse_check(fields))
    parts = [decode_part(encode_part(work.run(chunk)).encode()) for chunk in range(work.chunks)]
    rows = work.combine(parts).rows
    assert work.chunks > 1
    assert [row.group for row in rows] == [f"µ{part}" for part in range(400)]
    assert (np.diff([row.failure_upper for row in rows]) < 0).all()
