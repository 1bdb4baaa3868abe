"""What is said of an answer, of an allowable and of groups, and the reports that record them."""

import base64
import html
import json
import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ssr_engine as ssr
from ssr_engine.errors import NotEstimable
from ssr_engine.schemas.base import Caution
from ssr_engine.views.cases import Case
from ssr_engine.views.figures import allowable_text
from ssr_engine.views.groups import group_words
from ssr_engine.views.probabilities import lower_text
from ssr_engine.views.summary import case_words
from tests.engine.helpers import FIBRE_RSS, known
from tests.support.problems import refused
from tests.support.properties import examples

SCORES = stats.norm.ppf((np.random.default_rng(0).permutation(20) + 0.5) / 20)
STRENGTHS = {"values": (400 + 20 * SCORES).round(1).tolist()}
PART = {"stress": known("constant", value=250), "strength": STRENGTHS, "side": "lower", "requirement": 0.99}
DOUBT = Caution(code="unread_counts", message="Column B may hold counts.", severity="serious")
NOTE = Caution(code="missing_values", message="Row 3 has no value.", severity="note")


def case(fields, *more):
    request = ssr.parse(ssr.IntervalRequest, fields)
    return Case(request, ssr.interval(request), *more)


def allowable(**fields):
    request = ssr.parse(ssr.AllowableRequest, fields)
    return Case(request, ssr.allowable(request))


def attached(report):
    return json.loads(base64.b64decode(re.search(r'data:application/json;base64,([^"]+)', report)[1]))


@pytest.mark.parametrize(
    ("family", "warnings", "verdict"),
    [("auto", [NOTE], "met"), ("auto", [NOTE, DOUBT], "inconclusive"), ("normal", [NOTE, DOUBT], "met")],
)
def test_a_files_serious_warning_withholds_met_under_auto_and_says_so(family, warnings, verdict):
    words = case_words(case(PART | {"family": family}, warnings))
    assert words.verdict == verdict
    assert words.sentence.startswith("A serious warning") == (verdict == "inconclusive")
    severities = [warning.severity for warning in words.warnings]
    assert severities == sorted(severities, reverse=True)


def test_a_bound_that_falls_short_is_not_blamed_on_a_warning():
    words = case_words(case(PART | {"family": "auto", "requirement": 1 - 1e-9}, [DOUBT]))
    assert words.sentence.startswith("These data do not show")


def test_the_model_that_governs_has_the_lowest_bound():
    answered = case(PART | {"family": "auto"})
    [table], bound = case_words(answered).tables, answered.outcome.interval
    assert len(table.rows) == len(answered.outcome.models) > 1
    [(name, _, lower, _, _)] = [row for row in table.rows if row[-1] == "governs"]
    assert (name, lower) == ("constant / Weibull", lower_text(bound.lower, bound.failure_upper))


def test_a_requirement_given_as_an_index_is_answered_as_one():
    answered = case(PART | {"family": "normal", "requirement": None, "requirement_index": 3.8})
    sentence = case_words(answered).sentence
    assert "β ≥ 3.8 is met" in sentence
    exact = stats.norm.isf(answered.outcome.interval.failure_upper)
    assert exact - 1e-3 < float(re.search(r"β at least (\d\.\d+)", sentence)[1]) <= exact


@pytest.mark.parametrize(
    ("fields", "label", "said"),
    [
        ({"strength": {"design": "summary", "n": 24, "mean": 400, "sd": 19}}, "Strength", "summary of 24"),
        ({"strength": STRENGTHS | {"fixed": {"shape": 18}}}, "Strength", "shape fixed at 18,"),
        ({"strength": STRENGTHS | {"ranges": [{"high": 380, "count": 5}]}}, "Strength", "25 specimens"),
        ({"strength": STRENGTHS | {"lots": ["a", "b", "c", "d"] * 5}}, "Strength lots", "4 lots"),
        (
            {"strength": {"ranges": [{"low": 300, "count": 59}]}, "family": "auto"},
            "Reliability R",
            "50% bound",
        ),
        ({"loads": 1000, "size_ratio": 2.5}, "In service", "1,000 loads, and is 2.5 times"),
        (FIBRE_RSS | {"family": "auto"}, "Stress", "imperfect ranking"),
    ],
)
def test_each_kind_of_data_is_named(fields, label, said):
    assert said in dict(case_words(case(PART | fields)).rows)[label]


def test_a_basis_value_is_named_and_rounded_down():
    values = np.array(STRENGTHS["values"])
    factor = stats.nct.ppf(0.95, 19, stats.norm.ppf(0.9) * 20**0.5) / 20**0.5
    basis = np.floor(100 * (values.mean() - factor * values.std(ddof=1))) / 100
    words = case_words(allowable(strength=STRENGTHS, family="normal", requirement=0.9))
    assert words.sentence == f"With 95% confidence, R ≥ 0.9 under any constant stress up to {basis:.2f}."
    assert words.rows[0] == ("Allowable stress", f"{basis:.2f}, the B-basis value")


@pytest.fixture(scope="module")
def basis_value():
    return allowable(strength=STRENGTHS, requirement=0.9).outcome


@examples(1)
@given(value=st.floats(-1e300, 1e300), gap=st.floats(1e-10, 1))
def test_an_allowable_is_rounded_toward_safety_and_loses_little(basis_value, value, gap):
    exact = Decimal(repr(value))
    for solves_for, sign in (("stress", 1), ("load_factor", 1), ("strength", -1)):
        fields = {"solves_for": solves_for, "allowable": value, "estimate": value + sign * gap * abs(value)}
        lost = sign * (exact - Decimal(allowable_text(basis_value.model_copy(update=fields), value)))
        assert 0 <= lost <= abs(exact) * Decimal(min(1e-4, gap / 99 if abs(value) > 1e-290 else 1))


def test_groups_are_listed_worst_first_with_their_warnings_merged():
    def group(name, load, *warnings):
        fields = {"stress": known("constant", value=load), "family": "auto", "side": "two_sided"}
        return case(PART | fields, [NOTE, *warnings], name)

    cases = [
        group("safest", 150),
        group("doubted", 200, DOUBT),
        Case(None, NotEstimable("Too few values."), [NOTE], "empty"),
        group("safe", 250),
        group("weak", 400),
        group("doubted more", 250, DOUBT),
    ]
    words = group_words(cases, [NOTE])
    assert [row[:2] for row in words.tables[0].rows] == [
        ["empty", "no answer"],
        ["weak", "not met"],
        ["doubted more", "inconclusive"],
        ["doubted", "inconclusive"],
        ["safe", "met"],
        ["safest", "met"],
    ]
    assert words.verdict == "not_met"
    assert "is met in 2 of 6 groups; 1 not met, 2 inconclusive" in words.sentence
    assert "each group alone" in words.advice[0]
    messages = [warning.message for warning in words.warnings]
    assert f'"doubted more": {DOUBT.message} The same holds for "doubted".' in messages
    assert messages.count(NOTE.message) == 1
    assert group_words([cases[0], cases[2]]).verdict == "inconclusive"


def test_the_attached_request_repeats_a_result_that_rests_on_an_unsent_field(client):
    request = FIBRE_RSS | {"family": "auto", "side": "lower", "requirement": 0.1}
    report = client.post("/v1/reports", json=request).raise_for_status().text
    asked, repeated = (client.post("/v1/intervals", json=body).json() for body in (request, attached(report)))
    assert repeated == asked
    assert asked["models_message"] in html.unescape(report)
    factor = case_words(allowable(**FIBRE_RSS, family="auto", requirement=0.1)).sentence
    assert factor in report


def test_a_report_of_a_file_has_its_account_and_the_verdict_that_its_warning_leaves(client):
    strength = STRENGTHS | {"ranges": [{"low": 380, "high": 390, "count": 7}, {"low": 450}]}
    analysis = {
        "items": [{"request": PART | {"strength": strength, "family": "auto"}}],
        "warnings": [DOUBT.model_dump()],
        "account": ["Column <B> was passed over."],
    }
    report = client.post("/v1/page/report", json=analysis).raise_for_status().text
    for part in (
        "Inconclusive",
        "A serious warning keeps",
        "Column &lt;B&gt; was",
        "380 to 390",
        "× 7",
        "450+",
    ):
        assert part in report


@pytest.mark.parametrize("of_allowables", [False, True])
def test_a_report_of_groups_has_the_table_the_plot_and_each_request(client, of_allowables):
    shared = {"requirement": 0.9} | ({} if of_allowables else {"stress": known("constant", value=300)})
    samples = {"<b>$a^$": STRENGTHS, "weak": {"values": [290, 310, 350]}, "tied": {"values": [5, 5]}}
    items = [{"name": name, "request": shared | {"strength": sample}} for name, sample in samples.items()]
    analysis = {"allowable": of_allowables, "items": items}
    report = client.post("/v1/page/report", json=analysis).raise_for_status().text
    assert re.findall(r"<tr><td>(.*?)</td>", report) == ["tied", "weak", "&lt;b&gt;$a^$"]
    assert report.count("<img") == 1
    assert "each group alone" in report
    assert attached(report)["names"] == list(samples)


def test_the_page_can_have_more_groups_worded_than_an_inline_batch_holds(client):
    result = case(PART).outcome.model_dump()
    items = [{"name": str(number), "result": result} for number in range(4000)]
    words = client.post("/v1/page/words", json={"items": items}).raise_for_status().json()
    assert "is met in 4,000 of 4,000 groups" in words["sentence"]


def test_the_pages_routes_refuse_what_they_cannot_word(client):
    result = case(PART).outcome.model_dump()
    for item in ({"result": result}, {"request": PART, "result": {}}, {"request": {}, "result": result}):
        refused(client.post("/v1/page/words", json={"items": [item]}), 422, "invalid_request")
    refused(client.post("/v1/page/report", json={"items": []}), 422, "invalid_request")
