"""The page, in a real browser against a real service that wants a key and has a path prefix."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from scipy import stats

import ssr_engine as ssr
from ssr_engine.views import figures
from tests.engine.helpers import EXAMPLES, FIBRE_RSS, interval, known
from tests.support.processes import PATIENCE, serving
from validation.samples import rss

KEY = "page-key"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        absent = pytest.fail if os.environ.get("SSR_TEST_REQUIRE_BROWSER") else pytest.skip
        absent("The page is not tested: there is no chromium on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def guarded(browser, tmp_path_factory):
    settings = {"api_keys": KEY, "max_inline_seconds": 1, "root_path": "/ssr"}
    with serving(tmp_path_factory.mktemp("page"), **settings) as service:
        yield f"{service.url}/ssr/"


@pytest.fixture
def keyless_page(browser, guarded):
    with browser.new_context() as context:
        page, faults, addresses = context.new_page(), [], []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: addresses.append(request.url))
        page.goto(guarded)
        page.locator("[name=decimal]").wait_for(state="attached")
        yield page
    assert faults == []
    assert [address for address in addresses if not address.startswith((guarded, "blob:", "data:"))] == []


@pytest.fixture
def page(keyless_page):
    keyless_page.evaluate("key => sessionStorage.setItem('ssr-key', key)", KEY)
    return keyless_page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, content):
    page.set_input_files("#file", {"name": "data.csv", "mimeType": "text/csv", "buffer": content})


def test_an_upload_leads_to_the_verdict_the_plots_and_a_working_curl(page):
    page.get_by_label("Required R").first.fill("0.2")
    upload(page, (EXAMPLES / "fibre_rss.csv").read_bytes())
    expected = interval(FIBRE_RSS, requirement=0.2, family="auto")
    expect(page.locator(".verdict.met")).to_contain_text(figures.verdict_sentence(expected))
    expect(page.locator("figure img")).to_have_count(4)
    for picture in page.locator("figure img").all():
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0

    with page.expect_download() as download:
        press(page, "Save the report")
    assert "Requirement met" in download.value.path().read_text(encoding="utf-8")

    if shutil.which("curl"):
        environment = {"PATH": os.environ["PATH"], "SSR_KEY": KEY}
        command = page.locator(".curl pre").text_content()
        answer = subprocess.run(["sh", "-c", command], env=environment, capture_output=True, check=True)
        assert json.loads(answer.stdout)["interval"]["lower"] == pytest.approx(expected.interval.lower)

    page.set_viewport_size({"width": 340, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 340

    page.get_by_label("Required R").first.fill("0.9")
    expect(page.locator(".stale .verdict")).to_be_visible()


def test_a_bad_file_gets_its_message_as_text_and_the_option_settles_it(page):
    upload(page, b"stress;strength\n1;5\n<img src=x>;6\n")
    expect(page.get_by_role("alert")).to_contain_text('Row 3, column A ("stress"): "<img src=x>"')
    expect(page.locator(".outcome img")).to_have_count(0)

    upload(page, b"stress;strength\n1,234;2,345\n1,500;2,100\n1,900;1,800\n")
    expect(page.get_by_role("alert")).to_contain_text("can be read in two ways")
    page.locator(".named select").select_option("comma")
    press(page, "Analyse")
    expect(page.locator(".verdict")).to_contain_text("With 95% confidence")


def test_the_page_asks_for_a_key_until_it_is_right(keyless_page):
    page = keyless_page
    page.select_option("#example", "design_load")
    page.get_by_role("textbox", name="API key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That key was refused")).to_be_visible()
    page.get_by_role("textbox", name="API key").fill(KEY)
    page.keyboard.press("Enter")
    expect(page.locator(".outcome dl")).to_contain_text("constant (value 250); known")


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
    page.select_option("#options [name=family]", "weibull")
    page.fill("#table", "\n".join(["sample,cycle,rank,value", *rows]))
    press(page, "Analyse")
    expect(page.locator(".warnings.serious")).to_contain_text("ranking_imperfect")
    press(page, "Check the model")
    press(page, "Use the recommended model")
    expect(page.locator(".outcome dd", has_text="imperfect ranking")).to_have_count(2)


def test_work_past_the_inline_budget_is_queued(page):
    page.fill("#table", (EXAMPLES / "fibre_rss.csv").read_text())
    page.select_option("#options [name=family]", "weibull")
    page.get_by_text("Model and method").click()
    page.select_option("select[name=method]", "bootstrap_percentile")
    page.fill("[name=resamples]", "700000")
    press(page, "Analyse")
    expect(page.locator(".outcome dl")).to_contain_text("700,000 resamples")
    expect(page.locator(".curl pre")).to_contain_text("/v1/jobs/intervals")


def test_a_plan_starts_on_auto_and_runs_to_its_end_by_keyboard(page):
    page.get_by_role("tab", name="Analyse data").focus()
    # The first field is the stress's family, and its last choice is a constant.
    for key in ("ArrowRight", "Tab", "End", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#plan .verdict")).to_contain_text(re.compile(r"Measure \d+ units for the strength"))
    expect(page.locator("#plan .outcome ul")).to_contain_text("The analysis is auto")


def test_a_plan_finds_the_proof_load_or_the_units(page):
    page.get_by_role("tab", name="Plan a test").click()
    page.select_option("#believed-stress select", "constant")
    page.select_option("#plan-kind", "no_failure")
    # With a shape of 8, n·(load / 110)^8 must reach ln 0.05 / ln 0.85 = 18.43.
    press(page, "Plan")
    expect(page.locator("#plan .verdict")).to_contain_text("Test 10 units at a load of 118.8.")
    page.fill("#plan [name=proof_load]", "110")
    press(page, "Plan")
    expect(page.locator("#plan .verdict")).to_contain_text("Test 19 units at a load of 110.")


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
    with page.expect_download() as download:
        press(page, "Save as CSV")
    assert download.value.path().read_text().startswith("scenario,")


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


def test_a_doubtful_file_leads_through_a_columns_role_to_the_right_verdict(page):
    values, counts = [310, 340, 380, 430, 470, 500], [12, 9, 4, 2, 1, 1]
    rows = "".join(f"{value},{count}\n" for value, count in zip(values, counts, strict=True))
    page.fill("#options [name=requirement]", "0.5")
    page.fill("[name=known_stress]", "200")
    upload(page, f"strength,Stk\n{rows}".encode())
    expect(page.locator(".verdict.inconclusive")).to_contain_text("A serious warning keeps")
    expect(page.locator(".preview .named")).to_contain_text("B: Stk")
    with page.expect_download() as download:
        press(page, "Save the report")
    report = download.value.path().read_text(encoding="utf-8")
    assert all(part in report for part in ("Inconclusive", "What was read", "unread_counts", "data.csv"))

    page.get_by_label("Role of column B").select_option("count")
    sides = {
        "stress": known("constant", value=200),
        "strength": {"values": np.repeat(values, counts).tolist()},
    }
    expected = interval(sides, family="auto", requirement=0.5)
    expect(page.locator(".verdict.met")).to_contain_text(figures.verdict_sentence(expected))

    # The role belonged to that file, and must not make counts of this one's second column.
    upload(page, b"strength,operator\n310,Ann\n340,Bo\n380,Ann\n")
    expect(page.locator(".outcome dl")).to_contain_text("3 values")


def test_a_refused_file_is_previewed_so_that_its_columns_can_be_given_roles(page):
    upload(page, b"F,Rm\n212,318\n247,352\n231,341\n268,375\n")
    expect(page.get_by_role("alert")).to_be_visible()
    page.get_by_label("Role of column A").select_option("stress")
    page.get_by_label("Role of column B").select_option("strength")
    expect(page.locator(".verdict")).to_contain_text("With 95% confidence")


def test_two_files_give_a_load_factor_and_one_side_an_allowable(page):
    sides = {
        "stress": {"values": [212, 247, 231, 268, 255]},
        "strength": {"values": [418, 452, 441, 475, 429]},
    }

    def sentence(**fields):
        request = ssr.parse(ssr.AllowableRequest, {"family": "auto", "requirement": 0.9} | fields)
        return figures.allowable_sentence(ssr.allowable(request))

    page.select_option("#find", "load_factor")
    page.fill("#options [name=requirement]", "0.9")
    page.get_by_text("Repeated loads").click()
    page.fill("#options [name=size_ratio]", "3")
    for side, sample in sides.items():
        content = "\n".join(map(str, [side, *sample["values"]])).encode()
        page.set_input_files(f"#{side}-file", {"name": "a.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.locator(".verdict")).to_contain_text(sentence(**sides, size_ratio=3))

    page.select_option("#find", "stress")
    upload(page, content)
    expect(page.locator(".verdict")).to_contain_text(sentence(strength=sides["strength"], size_ratio=3))
    expect(page.locator("figure img")).to_have_count(4)
    with page.expect_download() as download:
        press(page, "Save the report")
    assert "Allowable stress" in download.value.path().read_text(encoding="utf-8")


def test_groups_are_shown_worst_first_with_one_plot(page):
    strengths = {"w1": 400, "w2": 255, "w3": 500}
    rows = [f"{week},{mean + step}" for week, mean in strengths.items() for step in (-20, 9, 0, -7, 16, 4)]
    page.fill("#table", "\n".join(["week,strength", *rows]))
    page.fill("[name=group_by]", "week")
    page.fill("#options [name=requirement]", "0.95")
    page.fill("[name=known_stress]", "250")
    for find, said in (("", "is met in 2 of 3 groups"), ("stress", '"w2" is the worst')):
        page.select_option("#find", find)
        press(page, "Analyse")
        expect(page.locator(".verdict")).to_contain_text(said)
        expect(page.locator(".verdict")).to_contain_text("each group alone")
        expect(page.locator("table:not(.preview) td:first-child")).to_have_text(["w2", "w1", "w3"])
        expect(page.locator("figure img")).to_have_count(1)
