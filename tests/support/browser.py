"""Chromium, and the steps by which a test uses the page as a person would."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import PATIENCE

KEY = "page-key"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def chromium():
    """Run the system's Chromium, or skip the test if there is none."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        absent = pytest.fail if os.environ.get("SSR_TEST_REQUIRE_BROWSER") else pytest.skip
        absent("The page is not tested: there is no chromium on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, content, name="data.csv", control="#file"):
    """Choose a file, which starts the check."""
    page.set_input_files(control, {"name": name, "mimeType": "text/csv", "buffer": content})


def enter(page, **fields):
    """Fill in fields of the task "Check data" by name or id, opening the section that holds each."""
    for name, value in fields.items():
        control = page.locator(f"#analysis :is([name={name}], #{name})")
        for summary in page.locator("details:not([open])", has=page.locator(f"[name={name}], #{name}")).all():
            if summary.is_visible():
                summary.locator("summary").click()
        if name == "at":
            _enter_conditions(page, value)
        elif isinstance(value, bool):
            control.set_checked(value)
        elif control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill("; ".join(value) if isinstance(value, list) else str(value))


def _enter_conditions(page, conditions):
    """Fill in a row of controls for each column among these texts of the form COLUMN=VALUE."""
    values = {}
    for column, value in (condition.split("=") for condition in conditions):
        values.setdefault(column, []).append(value)
    for row, column in enumerate(values):
        if row:
            press(page, "Add a condition")
        page.locator("#conditions").get_by_label("Column").nth(row).fill(column)
        page.locator("#conditions").get_by_label("In service").nth(row).fill("; ".join(values[column]))


def saved(page, button):
    """Press a button, and return the bytes of the file that it saves."""
    with page.expect_download() as download:
        press(page, button)
    return download.value.path().read_bytes()


def run_curl(page, folder=None):
    """Run the curl command that the page shows, and return the JSON that it gets."""
    environment = {"PATH": os.environ["PATH"], "SSR_KEY": KEY}
    command = ["sh", "-c", page.locator(".curl pre").text_content()]
    return json.loads(
        subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True).stdout
    )


def wait_for_plots(page):
    expect(page.locator(".outcome figure img").first).to_be_visible()
    expect(page.get_by_text("Drawing…")).to_have_count(0)


def violations(page):
    """Return what axe-core finds wrong with the page as it stands, under all its default rules."""
    found = Axe().run(page).response["violations"]
    return [(violation["id"], node["html"]) for violation in found for node in violation["nodes"]]
