"""Reports and plots as records: they repeat exactly, name their origin, and agree with their verdict."""

import base64
import hashlib
import html
import io
import re
import subprocess

import pytest
from PIL import Image

import ssr_engine as ssr
from ssr_engine.operations.check import InputTable, check_work, parse_check
from ssr_engine.views.report.notebook import notebook_html
from tests.engine.helpers import EXAMPLES, FIBRE_RSS, known
from tests.engine.test_load_records import STRENGTHS, series
from tests.support.processes import ROOT, SSR, environment

BRACKET = EXAMPLES / "bracket.csv"


def test_a_checks_report_is_the_same_bytes_from_two_processes_and_records_its_input(client, tmp_path):
    command = [*SSR, "check", BRACKET, "--requirement", "0.999", "--report", tmp_path / "report.html"]
    subprocess.run(command, cwd=ROOT, env=environment(), check=True, capture_output=True)
    files = {"file": (BRACKET.name, BRACKET.read_bytes())}
    report = client.post("/v1/checks?requirement=0.999&format=html", files=files).raise_for_status().content
    assert report == (tmp_path / "report.html").read_bytes()

    plots = list(map(base64.b64decode, re.findall(rb'data:image/svg\+xml;base64,([^"]+)', report)))
    assert len(plots) == 4
    for record in (report, *plots):
        assert hashlib.sha256(BRACKET.read_bytes()).hexdigest().encode() in record
        assert f"ssr-service {ssr.__version__}".encode() in record


def test_a_bootstrap_with_no_seed_gives_the_same_report_and_plot_again(client):
    request = FIBRE_RSS | {"method": "bootstrap_percentile", "resamples": 199}
    report, plot = (
        {client.post(path, json=request).raise_for_status().content for _ in range(2)}
        for path in ("/v1/reports", "/v1/plots/bootstrap?format=png")
    )
    assert len(report) == len(plot) == 1
    recorded = Image.open(io.BytesIO(plot.pop())).text
    assert recorded["Software"] == f"ssr-service {ssr.__version__}"
    assert re.fullmatch(r"Input SHA-256 [0-9a-f]{64}\.", recorded["Description"])


def test_the_load_factor_beside_two_sided_limits_agrees_with_their_verdict(client):
    """The requirement lies between the lower limit of a two-sided interval and the one-sided bound."""
    request = FIBRE_RSS | {"family": "weibull"}
    limits = [ssr.interval(request | {"side": side}).interval.lower for side in ("two_sided", "lower")]
    report = html.unescape(client.post("/v1/reports", json=request | {"requirement": sum(limits) / 2}).text)
    assert "Inconclusive" in report
    assert float(re.search(r"multiplied by up to ([\d.]+\d)", report)[1]) < 1


@pytest.mark.parametrize("strength", [known("constant", value=260), STRENGTHS])
def test_the_report_of_a_record_tells_its_peaks_and_draws_every_plot_that_it_names(client, strength):
    request = {"stress": series(), "strength": strength, "life": "1y", "requirement": 0.9, "side": "lower"}
    report = html.unescape(client.post("/v1/reports", json=request).raise_for_status().text)
    for said in ("record of 3,650 values that covers 9.99 years", "200 spans of 18.2 days", "for 1 year"):
        assert said in report
    drawn = re.findall(r'alt="The (.+?) plot"', report)
    assert drawn == ["return levels", "time", "confidence", *["probability"] * ("values" in strength)]
    assert "There is no" not in report
    assert len(re.findall(r"<li>[\d.]+</li>", report)) == 200 + len(strength.get("values", []))


@pytest.mark.parametrize("groups", [1, 25])
def test_a_notebook_shows_a_users_text_as_text_and_only_the_first_rows(groups):
    rows = "".join(f"<i>{group},{value}\n" for group in range(groups) for value in (31, 35, 38, 33))
    request = parse_check({"requirement": 0.9, "known_stress": 9, "group_by": "part", "advice": False})
    shown = notebook_html(check_work([InputTable(f"part,strength\n{rows}".encode())], request).result())
    assert "<i>" not in shown
    assert shown.count("<td>&lt;i&gt;") == (20 if groups > 1 else 0)
    assert ("There are 5 more" in shown) == (groups > 1)


def test_a_checks_values_are_plotted_against_their_dates(client):
    query = "requirement=0.999&known_stress=38&where=part=shackle&time_column=date&advice=false&format=html"
    report = client.post(f"/v1/checks?{query}", content=(EXAMPLES / "production.csv").read_bytes()).content
    plots = b"".join(map(base64.b64decode, re.findall(rb'data:image/svg\+xml;base64,([^"]+)', report)))
    assert b"Date" in plots
    assert b"Number of the value" not in plots
