"""A check never passes on bad input, and its refusal names the field or the cell."""

import pytest

from ssr_engine import IntervalRequest, Refusal, check
from ssr_engine.operations.check import CheckRequest, fields_from_config, fields_from_text, parse_check
from tests.support.processes import ROOT

PARTS = ROOT / "examples" / "parts.csv"
GOOD = {"requirement": 0.5, "group_by": "part", "advice": False}


def override(**fields):
    return {"overrides": [{"where": {"part": "strut"}} | fields]}


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"requirment": 0.9}, "`requirment` is not a field of a check. The nearest is `requirement`."),
        ({"groupBy": "part"}, "The nearest is `group_by`."),
        ({"load": 1000}, "The nearest is `loads`."),
        ({"side": "lower"}, "gives both one-sided bounds"),
        ({"method": "wald"}, "chooses its own method"),
        ({"requirement": None}, "needs the R that must be shown"),
        ({"requirement": 99.9}, "not a percentage. Write 0.999."),
        ({"requirement": 1}, "/requirement"),
        ({"requirement": "0.9"}, "/requirement"),
        ({"requirement": float("nan")}, "/requirement"),
        ({"requirement_index": 3}, "two ways to say one thing"),
        ({"advice": "no"}, "/advice"),
        ({"family": "Weibul"}, "/family"),
        (override(where={"part": "stut"}), 'No group has "stut" in "part". Use one of "hinge"'),
        (override(where={"part": ["strut", "stut"]}), 'No group has "stut"'),
        (override(where={"lot": "1"}), 'not grouped by "lot"'),
        (override(where={}), "/overrides/0/where"),
        (override(where={"part": []}), "/overrides/0/where"),
        (override() | {"group_by": None}, "Add `group_by`"),
        (override(requirment=0.9), "not a field of an override. The nearest is `requirement`"),
        (override(decimal="comma"), "holds for the whole table"),
        (override(requirement=0.5) | {"requirement": None}, 'The group "hinge" has no requirement'),
        ({"where": "part=none"}, '"none"'),
    ],
)
def test_a_wrong_field_is_refused_by_name(fields, said):
    with pytest.raises(Refusal) as refusal:
        check(PARTS, **GOOD | fields)
    assert said in refusal.value.message


@pytest.mark.parametrize(
    "table",
    [
        b"",
        b"stress,strength\n",
        b"part,stress,strength\n,,\n",
        {},
        [],
        {"stress": [], "strength": []},
        7,
        "no.csv",
    ],
)
@pytest.mark.parametrize("grouping", [{}, {"group_by": "part"}])
def test_an_empty_table_never_passes(table, grouping):
    with pytest.raises(Refusal):
        check(table, requirement=0.5, **grouping)


@pytest.mark.parametrize(
    "sides",
    [{}, {"stress": 1, "strength": 2}, {"strength": [1, 2, 3]}, {"stress": True, "strength": [1, 2, 3]}],
)
def test_arrays_that_leave_a_side_out_are_refused(sides):
    with pytest.raises(Refusal):
        check(requirement=0.5, **sides)


def test_text_becomes_each_fields_type():
    pairs = [("requirement", "0.9"), ("allow", "a"), ("allow", "b"), ("advice", "false"), ("sheet", "2024")]
    pairs += [("strength_fixed", "shape=8"), ("overrides", '{"where": {"part": "C"}, "loads": 2}')]
    assert parse_check(fields_from_text(pairs)) == parse_check(
        {
            "requirement": 0.9,
            "allow": ["a", "b"],
            "advice": False,
            "sheet": 2024,
            "strength_fixed": {"shape": 8},
        }
        | {"overrides": [{"where": {"part": "C"}, "loads": 2}]}
    )


def test_a_field_that_is_given_twice_is_refused():
    with pytest.raises(Refusal, match="`loads` is given twice"):
        fields_from_text([("loads", "1"), ("loads", "1000")])
    with pytest.raises(Refusal, match="`loads` is given twice"):
        fields_from_config(b'{"loads": 1000, "loads": 1}')
    with pytest.raises(Refusal, match="line 2"):
        fields_from_config(b"loads = 1000\nloads = 1\n")


def test_a_check_takes_every_field_of_an_interval_but_those_that_choose_a_method():
    method = {"side", "method", "estimator", "resampling", "resamples", "inner_resamples", "seed"}
    assert IntervalRequest.model_fields.keys() - CheckRequest.model_fields.keys() == method
