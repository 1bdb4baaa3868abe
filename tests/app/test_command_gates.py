"""The commands as gates: warnings that count, groups, allowables, and the files that a CI server reads."""

import csv
import json
import math
import subprocess
import sys
from statistics import NormalDist, mean, stdev
from xml.etree import ElementTree

import pytest
from scipy import stats

from app.cli import main
from tests.support.processes import ROOT

SPREAD = [NormalDist().inv_cdf((at + 0.5) / 20) for at in (7 * row % 20 for row in range(20))]
STRENGTHS = [round(400 + 15 * z, 1) for z in SPREAD]
LOADS = [round(250 + 10 * z, 1) for z in SPREAD[:12]]
GATE = ("--side", "lower", "--requirement", 0.99)


@pytest.fixture
def ssr(capsys, tmp_path, monkeypatch):
    """Runs in a folder with a few tables."""
    tables = {
        "strengths.csv": ["strength", *STRENGTHS],
        "loads.csv": ["stress", *LOADS],
        "lots.csv": ["batch,strength", *(f"{at % 4},{value}" for at, value in enumerate(STRENGTHS))],
        "parts.csv": [
            "part,strength",
            *(
                f"{part},{value + shift}"
                for part, shift in (("good", 0), ("=weak", -130), ("best", 50))
                for value in STRENGTHS
            ),
            "<odd>,-5",
            "<odd>,300",
        ],
    }
    for name, lines in tables.items():
        (tmp_path / name).write_text("\n".join(map(str, lines)))
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def test_a_files_warning_fails_a_strict_gate_unless_it_is_allowed(ssr):
    words = ("analyze", "lots.csv", "--known-stress", 250, *GATE)
    status, output, _ = ssr(*words)
    assert status == 0
    assert "Serious warning" in output
    assert "--lot-column batch" in " ".join(output.split())
    assert ssr(*words, "--strict")[0] == 1
    assert ssr(*words, "--strict", "--allow", "hidden_rows")[0] == 1
    assert ssr(*words, "--strict", "--allow", "unread_lots")[0] == 0
    assert ssr(*words, "--strict", "--lot-column", "batch")[0] == 0


@pytest.mark.parametrize("auto", ["--family", "--strength-family"])
def test_a_files_warning_withholds_the_verdict_under_auto(ssr, auto):
    words = ("analyze", "lots.csv", "--known-stress", 250, *GATE, auto, "auto", "--json")
    status, output, _ = ssr(*words)
    result = json.loads(output)
    assert (status, result["decision"]["verdict"]) == (1, "inconclusive")
    assert result["interval"]["lower"] > 0.99
    assert result["warnings"][0]["code"] == "unread_lots"
    status, output, _ = ssr(*words, "--allow", "unread_lots")
    assert (status, json.loads(output)["decision"]["verdict"]) == (0, "met")


def test_the_report_has_the_withheld_verdict_and_the_account(ssr, tmp_path):
    ssr("analyze", "lots.csv", "--known-stress", 250, *GATE, "--family", "auto", "--report", "out.html")
    report = (tmp_path / "out.html").read_text("utf-8")
    assert "Requirement met" not in report
    assert "seems to name lots" in report
    assert "20 of specimens" in report


def test_allowing_the_engines_warning_gives_only_a_verdict_that_the_bound_supports(ssr):
    words = (
        "analyze",
        ROOT / "tests/data/files/paired.csv",
        "--family",
        "auto",
        "--side",
        "lower",
        "--requirement",
    )
    assert ssr(*words, 0.9)[0] == 1
    assert ssr(*words, 0.9, "--allow", "sides_correlated")[0] == 0
    assert ssr(*words, 0.99999, "--allow", "sides_correlated")[0] == 1


def test_the_flags_are_the_requests_fields(ssr, client):
    load = {"family": "gumbel", "location": 250, "scale": 8}
    flags = ("--loads", 100, "--size-ratio", 3, "--requirement-index", 1.5, "--strength-fixed", "shape=25")
    _, output, _ = ssr("analyze", "strengths.csv", "--known-stress", json.dumps(load), *flags, "--json")
    request = {
        "stress": {"design": "known", "distribution": load},
        "strength": {"values": STRENGTHS, "fixed": {"shape": 25}},
    }
    request |= {"loads": 100, "size_ratio": 3, "requirement_index": 1.5}
    assert json.loads(output) == client.post("/v1/intervals", json=request).json()


def test_a_spread_that_the_family_lacks_is_refused_by_its_flag(ssr):
    status, _, errors = ssr("analyze", "loads.csv", "strengths.csv", "--strength-fixed", "sd=3")
    assert status == 2
    assert errors.startswith("ssr: --strength-fixed: ")


@pytest.mark.parametrize(
    ("file", "values", "sign"), [("strengths.csv", STRENGTHS, -1), ("loads.csv", LOADS, 1)]
)
def test_an_allowable_from_one_side_is_the_tolerance_limit(ssr, file, values, sign):
    status, output, _ = ssr("allowable", file, "--requirement", 0.9, "--family", "normal", "--json")
    root = math.sqrt(len(values))
    factor = stats.nct.ppf(0.95, len(values) - 1, stats.norm.ppf(0.9) * root) / root
    assert status == 0
    assert json.loads(output)["allowable"] == pytest.approx(
        mean(values) + sign * factor * stdev(values), rel=1e-5
    )


def test_two_sides_give_a_load_factor(ssr):
    status, output, _ = ssr("allowable", "loads.csv", "strengths.csv", "--requirement", 0.99, "--json")
    factor = json.loads(output)["allowable"]
    _, output, _ = ssr("analyze", "loads.csv", "strengths.csv", "--stress-factor", factor, *GATE, "--json")
    assert (status, json.loads(output)["interval"]["lower"]) == (0, pytest.approx(0.99, abs=1e-5))


GROUPS = ("analyze", "loads.csv", "parts.csv", "--group-by", "part", *GATE)


def test_each_group_gets_the_answer_that_it_would_alone(ssr):
    status, output, _ = ssr(*GROUPS, "--json")
    batch = json.loads(output)
    assert (status, batch["names"]) == (2, ["good", "=weak", "best", "<odd>"])
    for name, item in zip(batch["names"][:3], batch["items"], strict=False):
        alone = json.loads(
            ssr("analyze", "loads.csv", "parts.csv", "--where", f"part={name}", *GATE, "--json")[1]
        )
        assert item["result"]["decision"] == alone["decision"]
        assert item["result"]["interval"]["failure_upper"] == pytest.approx(
            alone["interval"]["failure_upper"], rel=1e-3
        )
    assert batch["items"][3]["error"]["detail"].startswith(
        'Row 62, column B ("strength"): -5 is not positive'
    )


@pytest.mark.parametrize(
    ("parts", "status"), [(["good", "best"], 0), (["good", "=weak"], 1), (["good", "<odd>"], 2)]
)
def test_the_gate_passes_only_if_every_group_does(ssr, parts, status):
    found, output, _ = ssr(*GROUPS, *(f"--where=part={part}" for part in parts))
    assert found == status
    assert "each group alone" in output


def test_groups_are_written_for_a_spreadsheet_a_ci_server_and_a_reader(ssr, tmp_path):
    _, output, _ = ssr(*GROUPS, "--csv", "out.csv", "--junit", "out.xml", "--report", "out.html")
    assert [
        line.split()[0] for line in output.splitlines() if line.startswith(("good", "=w", "best", "<odd"))
    ] == [
        "<odd>",
        "=weak",
        "good",
        "best",
    ]
    with open(tmp_path / "out.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    verdicts = [("'<odd>", "no_answer"), ("'=weak", "inconclusive"), ("good", "met"), ("best", "met")]
    assert [(row["group"], row["verdict"]) for row in rows] == verdicts
    assert float(rows[1]["lower"]) < 0.99 < float(rows[2]["lower"])
    [suite] = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["4", "1", "1"]
    outcomes = {test.get("name"): test[0].tag for test in suite.iter("testcase")}
    assert outcomes == {"good": "system-out", "=weak": "failure", "best": "system-out", "<odd>": "error"}
    assert "&lt;odd&gt;" in (tmp_path / "out.html").read_text("utf-8")


def test_allowables_by_group_move_with_their_values(ssr, tmp_path):
    words = ("allowable", "parts.csv", "--group-by", "part", "--requirement", 0.9, "--family", "normal")
    assert ssr(*words, "--csv", "out.csv")[0] == 0
    with open(tmp_path / "out.csv", newline="") as stream:
        found = {row["group"]: float(row["allowable"]) for row in csv.DictReader(stream)}
    assert list(found) == ["'<odd>", "'=weak", "good", "best"]
    assert found["best"] - found["good"] == pytest.approx(50, abs=1e-3)


def test_an_unreadable_file_is_an_error_for_the_ci_server(ssr, tmp_path):
    assert ssr("analyze", "loads.csv", "--junit", "out.xml")[0] == 2
    assert ElementTree.parse(tmp_path / "out.xml").find(".//error").get("type") == "unreadable_file"
    assert ssr("analyze", "loads.csv", "strengths.csv", "--csv", "strengths.csv")[0] == 2
    assert (tmp_path / "strengths.csv").read_text().startswith("strength\n")


def test_the_commands_load_no_web_framework():
    program = """
import sys
from app.cli import main
assert main(["analyze", "examples/fibre_rss.csv", "--json", "--stress", "none"]) == 2
assert main(["analyze", "examples/fibre_rss.csv"]) == 0
assert main(["allowable", "examples/fibre_rss.csv", "--requirement", "0.5"]) == 0
print(*sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert not {"fastapi", "starlette", "uvicorn", "matplotlib"} & set(output.splitlines()[-1].split())


@pytest.mark.parametrize("requirement", [("--requirement", 0.99865), ("--requirement-index", 3)])
def test_two_known_sides_never_pass_a_requirement_unread(requirement):
    """Their reliability index is 1.06."""
    request = ROOT / "tests" / "data" / "files" / "both_known.json"
    assert main(["analyze", str(request), *map(str, requirement)]) == 2
