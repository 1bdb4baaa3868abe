"""`ssr analyze` and the report."""

import base64
import io
import json
import re

import pytest

from app.cli import main
from ssr_engine import __version__
from tests.engine.helpers import EXAMPLES, FIBRE_RSS, known

REQUEST = str(EXAMPLES / "fibre_rss.json")
TABLE = str(EXAMPLES / "fibre_rss.csv")


@pytest.fixture
def analyze(capsys):
    return lambda *words: (main(["analyze", *map(str, words)]), *capsys.readouterr())


@pytest.mark.parametrize("file", [REQUEST, TABLE], ids=["request", "table"])
def test_json_is_the_http_result(analyze, client, file):
    status, output, _ = analyze(
        file, "--json", "--method", "bootstrap_t", "--seed", 4, "--no-common-shape", "--resamples", 99
    )
    fields = {"method": "bootstrap_t", "seed": 4, "common_shape": False, "resamples": 99}
    assert (status, json.loads(output)) == (0, client.post("/v1/intervals", json=FIBRE_RSS | fields).json())


@pytest.mark.parametrize(
    ("requirement", "status", "words"),
    [(0.2, 0, "R ≥ 0.2 is met"), (0.4, 1, "do not show that R ≥ 0.4"), (0.6, 1, "R ≥ 0.6 is not met")],
)
def test_the_exit_status_is_the_verdict(analyze, requirement, status, words):
    found, output, _ = analyze(TABLE, "--requirement", requirement)
    assert found == status
    assert words in output
    assert "0.37956" in output


@pytest.mark.parametrize(
    ("content", "words", "named"),
    [
        ("stress;strength\n1,234;5\n", [], "--decimal comma"),
        ("stress,strength\n1,5\n2,6\n-3,7\n", [], 'Row 4, column A ("stress"): -3 is not positive'),
        ("stress,strength\n1,5\n2,6\n", ["--confidence", 95], "--confidence"),
        ("stress,strength\n1,5\n2,6\n", ["--ranking", "imperfect"], "--ranking"),
        ('{"stress": ', [], "not JSON"),
        ('{"stress": {"values": [1, 2]}}', [], "/strength"),
        (None, [], "No such file"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(analyze, tmp_path, content, words, named):
    if content:
        (tmp_path / "data").write_text(content)
    status, output, errors = analyze(tmp_path / "data", "--requirement", 0.1, *words)
    assert (status, output) == (2, "")
    assert named in errors
    assert "Traceback" not in errors


def test_a_requirement_on_two_known_sides_never_passes_unjudged(analyze, tmp_path):
    sides = {"stress": known("normal", mean=0, sd=1), "strength": known("normal", mean=0, sd=1)}
    (tmp_path / "known.json").write_text(json.dumps(sides))
    assert "R = 0.50000" in analyze(tmp_path / "known.json")[1]
    assert analyze(tmp_path / "known.json", "--requirement", 0.9)[0] != 0


def test_it_reads_standard_input(analyze, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO((EXAMPLES / "fibre_rss.csv").read_bytes())))
    assert analyze("-") == analyze(TABLE)


def attached(report):
    return json.loads(base64.b64decode(re.search(r'data:application/json;base64,([^"]+)', report)[1]))


def test_the_report_is_a_whole_record_in_one_file(client):
    request = FIBRE_RSS | {"requirement": 0.2, "method": "bootstrap_percentile", "resamples": 400}
    response = client.post("/v1/reports", json=request)
    report = response.text
    assert response.headers["content-type"].startswith("text/html")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', report))
    assert report.count("<img") == 5

    repeated = client.post("/v1/intervals", json=attached(report)).json()
    assert f"seed {repeated['bootstrap']['seed']}" in report
    assert f"between {int(1e5 * repeated['interval']['lower']) / 1e5:.5f} and" in report
    for part in ("Requirement met", "0.37956", "Perfect ranking", "ΔAICc", "3.585", __version__):
        assert part in report


def test_the_command_writes_the_report_with_users_text_as_text(analyze, tmp_path):
    data = tmp_path / "<b>lot.csv"
    data.write_text("sample,value\n" + "a,1\na,2\na,4\nb,3\nb,5\nb,7\n<script>,9\n")
    assert analyze(data, "--stress", "a", "--strength", "b", "--report", tmp_path / "out.html")[0] == 0
    report = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in report
    assert "&lt;b&gt;lot.csv" in report
    assert "<script" not in report


def test_the_report_never_overwrites_the_data(analyze, tmp_path):
    data = tmp_path / "data.csv"
    data.write_text("stress,strength\n1,5\n2,6\n")
    assert analyze(data, "--report", data)[0] == 2
    assert data.read_text().startswith("stress")
