"""Answers from a brute-force implementation on SciPy's densities."""

import json
from functools import reduce
from pathlib import Path

import pytest

import ssr_engine as ssr

CASES = json.loads((Path(__file__).parents[1] / "data" / "reference.json").read_text())


@pytest.mark.parametrize("case", CASES["core"] + CASES["models"], ids=lambda case: case["name"])
def test_reference_case(case):
    if case["path"] == "/v1/intervals":
        result = ssr.interval(ssr.parse(ssr.IntervalRequest, case["request"]))
    else:
        result = ssr.estimate(ssr.parse(ssr.EstimateRequest, case["request"]))
    for pointer, expected in case["expect"].items():
        found = reduce(dict.get, pointer.split("/")[1:], result.model_dump())
        assert found == pytest.approx(expected, rel=case["relative_tolerance"], abs=0), pointer
