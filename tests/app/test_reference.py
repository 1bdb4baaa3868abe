"""Requests whose answers come from an independent implementation."""

import functools
import json

import pytest

from tests.support.processes import ROOT

GROUPS = {
    group: cases
    for name in ("reference.json", "reference_additions.json")
    for group, cases in json.loads((ROOT / "tests" / "data" / name).read_text()).items()
}


@pytest.mark.parametrize(
    "case", [pytest.param(case, id=f"{group}: {case['name']}") for group in GROUPS for case in GROUPS[group]]
)
def test_reference_case(client, case):
    response = client.post(case["path"], json=case["request"])
    assert response.status_code == 200, response.text
    found = {
        pointer: functools.reduce(dict.__getitem__, pointer.split("/")[1:], response.json())
        for pointer in case["expect"]
    }
    assert found == pytest.approx(case["expect"], rel=case["relative_tolerance"], abs=0)
