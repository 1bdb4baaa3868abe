"""The library, the command, HTTP and the page give the same rows, and refuse in the same words."""

import json

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

import ssr_engine as ssr
from app.cli import main
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.check.files import check_csv
from tests.engine.helpers import EXAMPLES
from tests.support.browser import KEY, enter, saved, upload
from tests.support.processes import PATIENCE


def csv_of(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)]).encode()


def parts():
    """Parts that pass, fail and are in doubt, one that cannot be fitted, and names that need care."""
    rng = np.random.default_rng(1)
    means = {"007": 400, "=1+1": 190, "<b>é": 290}
    rows = [
        (part, week, round(rng.gumbel(170, 10), 1), round(rng.normal(mean, 14), 1))
        for part, mean in means.items()
        for week in ("W1", "W2")
        for _ in range(9)
    ]
    return csv_of("part,week,Stress (kN),Strength (kN)", [*rows, ("lone", "W1", 170, 300)])


BRACKET = (EXAMPLES / "bracket.csv").read_bytes()
COUNTED = csv_of("strength,Stk", [(310, 12), (340, 9), (380, 4), (430, 2), (470, 1), (500, 1)])

# A table, its fields, and the verdicts that its rows must have.
GOOD = {
    "the bracket with 160 loads": (BRACKET, {"loads": 160}, None),
    "groups of two columns": (
        parts(),
        {"group_by": ["part", "week"]},
        {"met", "not_met", "inconclusive", "error"},
    ),
    "a warning of the table": (COUNTED, {"known_stress": 200, "requirement": 0.5}, {"inconclusive"}),
    "that warning allowed": (
        COUNTED,
        {"known_stress": 200, "requirement": 0.5, "allow": ["unread_counts"]},
        {"met"},
    ),
    "a record of loads": (
        (EXAMPLES / "mooring.csv").read_bytes(),
        {"time_column": "date", "life": "25y", "known_strength": 150, "requirement": 0.99},
        {"met"},
    ),
    "a life with no times": (BRACKET, {"life": "20y"}, {"error"}),
    "a trend": (
        (EXAMPLES / "production.csv").read_bytes(),
        {"time_column": "date", "period": "month", "group_by": ["part"], "known_stress": 38},
        {"met", "inconclusive"},
    ),
    "test conditions": (
        (EXAMPLES / "adhesive.csv").read_bytes(),
        {"at": ["celsius=20", "celsius=80", "state=wet"], "lot_column": "batch", "known_stress": 15},
        None,
    ),
    "semicolons and a family": (
        b"stress;strength\n1,5;6,5\n2,25;7\n1,75;8,5\n",
        {"family": "lognormal"},
        None,
    ),
}
# A table, its fields, and what the refusal must name.
BAD = {
    "text in a cell": (b"stress,strength\n1,5\nn/x,6\n2,7\n", {}, "Row 3"),
    "no rows": (b"stress,strength\n", {}, ""),
    "unknown columns": (b"F,Rm\n212,318\n247,352\n", {}, "stress"),
    "two units": (b"stress (kN),strength (MPa)\n1,5\n2,6\n", {}, "stress_factor"),
    "no such group column": (BRACKET, {"group_by": ["prt"]}, "prt"),
    "an override that matches nothing": (
        parts(),
        {"group_by": ["part"], "overrides": '[{"where": {"part": "Z"}, "requirement": 0.9}]'},
        "Z",
    ),
}


def pairs(fields):
    return [
        (name, item) for name, value in fields.items() for item in (value if type(value) is list else [value])
    ]


def by_command(path, fields):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in pairs(fields)]
    status = main(["check", str(path), *flags, "--json", str(path.with_suffix(".json"))])
    return status, json.loads(path.with_suffix(".json").read_bytes())


def by_http(address, path, fields):
    with httpx.Client(headers={"Authorization": f"Bearer {KEY}"}, timeout=PATIENCE, trust_env=False) as http:
        return http.post(f"{address}v1/checks", params=pairs(fields), content=path.read_bytes()).json()


@pytest.fixture
def table(tmp_path):
    return tmp_path / "data.csv"


@pytest.mark.parametrize("name", GOOD)
def test_all_four_give_the_same_rows(name, page, guarded, table):
    content, fields, verdicts = GOOD[name]
    fields = {"requirement": 0.999} | fields
    table.write_bytes(content)
    result = ssr.check(table, **fields)
    expected = result.to_dict()
    assert verdicts in (None, {row["verdict"] for row in expected["rows"]})

    assert by_command(table, fields) == ({"met": 0, "error": 2}.get(result.verdict, 1), expected)
    assert by_http(guarded, table, fields)["rows"] == expected["rows"]
    enter(page, **fields)
    upload(page, content)
    expect(page.locator(f".verdict.{result.verdict} p").first).to_have_text(result.message.replace("`", ""))
    # The CSV holds every field of every row, with all its digits.
    assert saved(page, "Save as CSV") == check_csv(CheckResult(**expected))


@pytest.mark.parametrize("name", BAD)
def test_all_four_refuse_in_the_same_words(name, page, guarded, table):
    content, fields, named = BAD[name]
    fields = {"requirement": 0.999} | fields
    table.write_bytes(content)
    with pytest.raises(ssr.Refusal, match=named or None) as caught:
        ssr.check(table, **fields)
    message = caught.value.message

    status, written = by_command(table, fields)
    assert (status, written["verdict"], written["message"]) == (2, "error", message)
    assert by_http(guarded, table, fields)["detail"] == message
    enter(page, **fields)
    upload(page, content)
    expect(page.locator(".problem p, .refusal")).to_have_text(message.replace("`", ""))
