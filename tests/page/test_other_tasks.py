"""The page's tasks other than the check: intervals by a chosen method, allowables, plans and studies."""

import hashlib
import re

import pytest
from playwright.sync_api import expect
from scipy import stats

import ssr_engine as ssr
from ssr_engine.views import figures
from tests.engine.helpers import EXAMPLES, FIBRE_RSS, interval
from tests.support.browser import enter, press, run_curl, saved, upload, violations


def test_an_interval_has_its_plots_its_report_and_a_working_curl(page):
    enter(page, find="interval", side="two_sided", requirement=0.2)
    upload(page, (EXAMPLES / "fibre_rss.csv").read_bytes())
    expected = interval(FIBRE_RSS, requirement=0.2, family="auto")
    expect(page.locator(".verdict.met")).to_contain_text(figures.verdict_sentence(expected))
    expect(page.locator("figure img")).to_have_count(4)
    assert violations(page) == []
    assert b"Requirement met" in saved(page, "Save the report")
    assert run_curl(page)["interval"]["lower"] == pytest.approx(expected.interval.lower)


def test_an_interval_and_an_allowable_agree_with_the_check_by_default(page):
    enter(page, loads=160)
    upload(page, (EXAMPLES / "bracket.csv").read_bytes())
    verdict = page.locator(".verdict strong").text_content()
    enter(page, find="interval")
    press(page, "Analyse")
    expect(page.locator(".outcome dl")).to_contain_text("160 loads")
    expect(page.locator(".verdict strong")).to_have_text(verdict)
    enter(page, find="load_factor")
    press(page, "Analyse")
    factor = page.locator(".verdict strong", has_text="Load factor").text_content().split()[-1]
    assert (float(factor) >= 1) == (verdict == "Requirement met")


def test_work_past_the_inline_budget_is_queued(page):
    page.fill("#table", (EXAMPLES / "fibre_rss.csv").read_text())
    enter(page, find="interval", family="weibull", method="bootstrap_percentile", resamples=2_000_000)
    press(page, "Analyse")
    expect(page.locator(".outcome dl")).to_contain_text("2,000,000 resamples")
    expect(page.locator(".curl pre")).to_contain_text("/v1/jobs/intervals")


def test_a_plan_starts_on_auto_and_runs_to_its_end_by_keyboard(page):
    page.get_by_role("tab", name="Check data").focus()
    # The first field is the stress's family, and its last choice is a constant.
    for key in ("ArrowRight", "Tab", "End", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#plan .verdict")).to_contain_text(re.compile(r"Measure \d+ \w+ for the strength"))
    expect(page.locator("#plan .outcome ul")).to_contain_text("The analysis is auto")


def test_a_plan_finds_the_proof_load_or_the_units(page):
    page.get_by_role("tab", name="Plan a test").click()
    page.select_option("#believed-stress select", "constant")
    page.select_option("#plan-kind", "no_failure")
    # With a shape of 8, n·(load / 110)^8 must reach ln 0.05 / ln 0.85 = 18.43.
    press(page, "Plan")
    expect(page.locator("#plan .verdict")).to_contain_text(re.compile(r"Test 10 \w+ at a load of 118.8."))
    page.fill("#plan [name=proof_load]", "110")
    press(page, "Plan")
    expect(page.locator("#plan .verdict")).to_contain_text(re.compile(r"Test 19 \w+ at a load of 110."))


def test_a_study_can_be_cancelled_and_can_run_to_its_end(page):
    page.get_by_role("tab", name="Run a study").click()
    page.fill("[name=runs]", "2000000")
    press(page, "Run the study")
    expect(page.locator("#study .actions")).to_contain_text("%")
    press(page, "Cancel")
    expect(page.get_by_role("alert")).to_have_text("The job was cancelled.")

    page.fill("[name=runs]", "200")
    press(page, "Run the study")
    expect(page.locator("#study tbody tr")).to_have_count(6)
    assert saved(page, "Save as CSV").decode("utf-8-sig").startswith("scenario,")
    assert violations(page) == []


def test_a_study_takes_any_true_families_and_auto(page):
    page.get_by_role("tab", name="Run a study").click()
    page.select_option("#true-stress select", "gumbel")
    page.select_option("#true-strength select", "constant")
    page.select_option("[name=fitted]", "auto")
    page.fill("[name=runs]", "20")
    press(page, "Run the study")
    expect(page.locator("#study .outcome")).to_contain_text(
        f"true R is {stats.gumbel_r.cdf(140, 93, 12):.7g}."
    )
    expect(page.locator("#study tbody tr")).to_have_count(4)


def test_two_files_give_a_load_factor_and_one_side_an_allowable(page):
    sides = {
        "stress": {"values": [212, 247, 231, 268, 255]},
        "strength": {"values": [418, 452, 441, 475, 429]},
    }

    def sentence(**fields):
        request = ssr.parse(ssr.AllowableRequest, {"family": "auto", "requirement": 0.9} | fields)
        return figures.allowable_sentence(ssr.allowable(request), "kN")

    enter(page, find="load_factor", requirement=0.9, size_ratio=3)
    for side, sample in sides.items():
        content = "\n".join(map(str, [f"{side} (kN)", *sample["values"]])).encode()
        upload(page, content, control=f"#{side}-file")
    expect(page.locator(".verdict")).to_contain_text(sentence(**sides, size_ratio=3))

    page.select_option("#find", "stress")
    upload(page, content)
    expect(page.locator(".verdict")).to_contain_text(sentence(strength=sides["strength"], size_ratio=3))
    expect(page.locator("figure img")).to_have_count(4)
    report = saved(page, "Save the report").decode()
    assert "Allowable stress" in report
    assert hashlib.sha256(content).hexdigest() in report


def test_groups_are_shown_worst_first_with_one_plot(page):
    strengths = {"w1": 400, "w2": 255, "w3": 500}
    rows = [f"{week},{mean + step}" for week, mean in strengths.items() for step in (-20, 9, 0, -7, 16, 4)]
    page.fill("#table", "\n".join(["week,strength", *rows]))
    enter(page, group_by="week", requirement=0.95, known_stress=250)
    for find, said in (("interval", "is met in 2 of 3 groups"), ("stress", '"w2" is the worst')):
        enter(page, find=find)
        press(page, "Analyse")
        expect(page.locator(".verdict")).to_contain_text(said)
        expect(page.locator(".verdict")).to_contain_text("each group alone")
        expect(page.locator("table:not(.preview) td:first-child")).to_have_text(["w2", "w1", "w3"])
        expect(page.locator("figure img")).to_have_count(1)
        assert saved(page, "Save as CSV").splitlines()[1].startswith(b"w2,")
