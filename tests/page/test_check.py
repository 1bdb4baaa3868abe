"""The page's check, as a person uses it."""

import csv
import hashlib
import io

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import ssr_engine as ssr
from ssr_engine.analysis.chances import chance_text
from ssr_engine.operations.check import CheckRequest
from ssr_engine.stats.model.families import FAMILIES
from tests.engine.helpers import EXAMPLES
from tests.support.browser import KEY, enter, press, run_curl, saved, upload, violations, wait_for_plots
from validation.samples import rss

BRACKET = EXAMPLES / "bracket.csv"
FEW_STRENGTHS = [318, 352, 341, 329, 335, 322, 346, 311]


def report_violations(browser, report):
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content(report.decode())
        page.set_viewport_size({"width": 360, "height": 700})
        return violations(page)


def test_a_file_alone_leads_to_the_verdict_its_plots_its_report_and_a_working_curl(page, browser):
    assert violations(page) == []
    upload(page, BRACKET.read_bytes(), "bracket.csv")
    expected = ssr.check(BRACKET, requirement=0.999).to_dict()
    [row] = expected["rows"]
    expect(page.locator(".verdict.met")).to_contain_text(row["message"])
    expect(page.locator(".key-figures strong").first).to_have_text(chance_text(row["failure_upper"], "up"))
    expect(page.locator(".outcome dl")).to_contain_text("in MPa")
    wait_for_plots(page)
    for picture in page.locator("figure img").all():
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    assert run_curl(page, EXAMPLES) == expected

    report = saved(page, "Save the report")
    assert hashlib.sha256(BRACKET.read_bytes()).hexdigest().encode() in report
    assert report_violations(browser, report) == []

    page.evaluate("document.querySelectorAll('details').forEach((section) => (section.open = true))")
    page.set_viewport_size({"width": 340, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    enter(page, requirement=0.9)
    expect(page.locator(".stale .verdict")).to_be_visible()
    assert violations(page) == []


def test_the_menus_hold_the_engines_families_and_every_field_has_a_control(page):
    menu = page.locator("#analysis [name=family] option").evaluate_all("all => all.map(({ value }) => value)")
    assert menu == ["auto", *FAMILIES, "nonparametric"]
    names = page.locator("#analysis [name]:enabled").evaluate_all("all => all.map(({ name }) => name)")
    assert sorted(names) == sorted(CheckRequest.model_fields)


def test_the_page_asks_for_a_key_until_it_is_right(keyless_page):
    page = keyless_page
    page.select_option("#example", "design_load")
    page.get_by_role("textbox", name="API key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That key was refused")).to_be_visible()
    assert violations(page) == []
    page.get_by_role("textbox", name="API key").fill(KEY)
    page.keyboard.press("Enter")
    expect(page.locator(".outcome dl")).to_contain_text("constant (value 235); known")


def test_unknown_columns_are_asked_for_in_two_plain_pickers(page):
    upload(page, b"F (kN),Rm (kN)\n212,318\n247,352\n231,341\n268,375\n")
    expect(page.locator(".pickers select")).to_have_count(2)
    expect(page.locator(".preview").first).to_contain_text("247")
    expect(page.locator(".outcome :is(code, select):visible")).to_have_count(2)
    assert violations(page) == []
    page.get_by_label("The stress, or load, is").select_option(label="A: F (kN)")
    page.get_by_label("The strength is").select_option(label="B: Rm (kN)")
    press(page, "Use these")
    expected = ssr.check(stress=[212, 247, 231, 268], strength=[318, 352, 341, 375], requirement=0.999)
    expect(page.locator(".verdict")).to_contain_text(expected.message)

    # The choice belonged to that file. This one has strengths alone.
    upload(page, "\n".join(map(str, ["Strength", *FEW_STRENGTHS])).encode())
    page.get_by_label("The stress, or load, is").select_option(label="One fixed value")
    page.get_by_label("The fixed stress").fill("150")
    press(page, "Use these")
    expect(page.locator(".outcome dl")).to_contain_text("constant (value 150); known")


def test_a_bad_file_gets_its_message_as_text_and_the_option_settles_it(page):
    upload(page, b"stress;strength\n1;5\n<img src=x>;6\n")
    expect(page.get_by_role("alert")).to_contain_text('Row 3, column A ("stress"): "<img src=x>"')
    expect(page.locator(".outcome img")).to_have_count(0)
    assert violations(page) == []

    upload(page, b"stress;strength\n1,234;2,345\n1,500;2,100\n1,900;1,800\n")
    expect(page.get_by_role("alert")).to_contain_text("can be read in two ways")
    page.locator(".named select").select_option("comma")
    press(page, "Check")
    expect(page.locator(".verdict")).to_contain_text("with 95% confidence")


def test_a_doubtful_file_leads_through_a_columns_role_to_the_right_verdict(page):
    values, counts = [310, 340, 380, 430, 470, 500], [12, 9, 4, 2, 1, 1]
    rows = "".join(f"{value},{count}\n" for value, count in zip(values, counts, strict=True))
    enter(page, requirement=0.5, known_stress=200)
    upload(page, f"strength,Stk\n{rows}".encode())
    expect(page.locator(".verdict.inconclusive")).to_contain_text("serious warning")
    expect(page.locator(".preview .named")).to_contain_text("B: Stk")

    page.get_by_label("Role of column B").select_option("count")
    expect(page.locator(".outcome dl")).to_contain_text("29 values")
    expect(page.locator(".verdict.met")).to_be_visible()

    # The role belonged to that file, and must not make counts of this one's second column.
    upload(page, b"strength,operator\n310,Ann\n340,Bo\n380,Ann\n")
    expect(page.locator(".outcome dl")).to_contain_text("3 values")


def test_an_inconclusive_answer_gives_its_next_steps_and_a_plan_from_the_data(page):
    enter(page, known_stress=270, family="normal", confidence=0.9)
    upload(page, "\n".join(map(str, ["Strength", *FEW_STRENGTHS])).encode())
    fields = {"requirement": 0.999, "family": "normal", "confidence": 0.9}
    [row] = ssr.check(stress=270, strength=FEW_STRENGTHS, **fields).to_dict()["rows"]
    expect(page.locator(".steps")).to_contain_text(f"Measure {row['more_strength']} more strength")
    expect(page.locator(".steps")).to_contain_text("lower every stress to")

    press(page, "Plan a test from these data")
    filled = {
        "stress value": 270,
        "strength mean": np.mean(FEW_STRENGTHS),
        "strength sd": np.std(FEW_STRENGTHS),
    }
    for label, value in filled.items():
        assert float(page.get_by_label(label).input_value()) == pytest.approx(value, rel=1e-5)
    for name, value in fields.items():
        expect(page.locator(f"#plan [name={name}]")).to_have_value(str(value))
    press(page, "Plan")
    expect(page.locator("#plan .verdict")).to_contain_text("for the strength")
    assert violations(page) == []


def test_groups_are_listed_worst_first_and_each_opens(page, browser):
    page.select_option("#example", "parts")
    expect(page.locator(".rows td:first-child")).to_have_text(["Latch", "Strut", "Hinge", "Bracket"])
    expect(page.locator(".row-detail > h2")).to_have_text("Latch")
    press(page, "Strut")
    expect(page.locator(".row-detail > h2")).to_have_text("Strut")
    expect(page.locator(".row-detail .verdict.met")).to_be_visible()
    wait_for_plots(page)
    assert violations(page) == []
    rows = csv.DictReader(io.StringIO(saved(page, "Save as CSV").decode("utf-8-sig")))
    assert [row["group"] for row in rows] == ["Bracket", "Hinge", "Latch", "Strut"]
    assert report_violations(browser, saved(page, "Save the report")) == []


def test_a_large_check_goes_to_a_job(page):
    strengths = np.random.default_rng(1).normal(400, 10, (900, 6))
    rows = [f"p{part},{value:.1f}" for part, values in enumerate(strengths) for value in values]
    enter(page, known_stress=20, group_by="part", requirement=0.9)
    upload(page, "\n".join(["part,strength", *rows]).encode())
    expect(page.locator(".verdict").first).to_contain_text("900 groups")
    expect(page.locator(".curl pre")).to_contain_text("/v1/jobs/checks")


def test_the_recommended_model_can_be_applied(page):
    rng = np.random.default_rng(1)
    rows = [
        f"{side},{cycle},{rank},{value}"
        for side, scale in (("stress", 1), ("strength", 2))
        for cycle, row in enumerate(
            rss(stats.weibull_min(3, scale=scale), 5, 8, rng, correlation=0.2)["cycles"]
        )
        for rank, value in enumerate(row, 1)
    ]
    enter(page, family="weibull", table="\n".join(["sample,cycle,rank,value", *rows]))
    press(page, "Check")
    expect(page.locator(".warnings.serious")).to_contain_text("ranking_imperfect")
    page.get_by_text("Figures and models").click()
    press(page, "Test the model")
    press(page, "Use the recommended model")
    expect(page.locator(".outcome dd", has_text="imperfect ranking")).to_have_count(2)
