"""`ssr check` and `ssr plan`: exit statuses, config files, outputs and terminals."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import ssr_engine
from app.cli import main, progress
from ssr_engine.operations.check import CheckRequest
from tests.support.processes import ROOT, SSR, environment

GATE = ("check", "data/parts.csv", "--requirement", 0.999, "--group-by", "part", "--no-advice")


@pytest.fixture
def ssr(capsys, tmp_path, monkeypatch):
    """Runs in a folder whose `data` holds the example table and its config."""
    (tmp_path / "data").mkdir()
    for name in ("parts.csv", "check.toml"):
        shutil.copy(ROOT / "examples" / name, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


@pytest.mark.parametrize(("part", "status"), [("hinge", 0), ("clevis", 1), ("strut", 1), ("none", 2)])
def test_the_exit_status_is_the_verdict(ssr, part, status):
    assert ssr(*GATE, "--where", f"part={part}")[0] == status


def test_a_configs_paths_are_relative_to_it_and_flags_outrank_it(ssr, tmp_path):
    config = tmp_path / "data" / "check.toml"
    config.write_text('junit = "out/parts.xml"\nadvice = false\n' + config.read_text())
    status, output, _ = ssr("check", "--config", config, "--requirement-index", 3, "--json")
    rows = json.loads(output)["rows"]
    assert (status, [round(row["requirement"], 5) for row in rows]) == (1, [0.99865, 0.99, 0.99865])
    assert ElementTree.parse(tmp_path / "data" / "out" / "parts.xml").getroot().get("failures") == "1"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_read(ssr, tmp_path, encoding):
    config = tmp_path / "data" / "check.toml"
    expected = ssr("check", "--config", config, "--json", "--no-advice")
    config.write_text(config.read_text(), encoding=encoding, newline="\r\n")
    assert ssr("check", "--config", config, "--json", "--no-advice") == expected


def test_a_results_provenance_is_a_config(ssr, tmp_path):
    _, output, _ = ssr("check", "--config", "data/check.toml", "--json", "--no-advice")
    (tmp_path / "again.json").write_text(json.dumps(json.loads(output)["provenance"]["check"]))
    assert ssr("check", "data/parts.csv", "--config", "again.json", "--json")[1] == output


def test_outputs_get_their_folders_and_a_refusal_replaces_an_earlier_pass(ssr, tmp_path):
    outputs = (
        "--json",
        "a/out.json",
        "--csv",
        "b/c/out.csv",
        "--junit",
        "d/out.xml",
        "--report",
        "e/out.html",
    )
    assert ssr(*GATE, "--where", "part=hinge", *outputs)[0] == 0
    assert all("is met" in (tmp_path / name).read_text("utf-8") for name in outputs[1::2])
    status, _, errors = ssr(*GATE, "--lods", 1000, *outputs)
    assert (status, errors) == (2, "ssr: `lods` is not a field of a check. The nearest is `loads`.\n")
    for name in outputs[1::2]:
        text = (tmp_path / name).read_text("utf-8")
        assert "is not a field of a check" in text
        assert "is met" not in text


def test_no_output_is_written_over_the_data(ssr, tmp_path):
    before = (tmp_path / "data" / "parts.csv").read_bytes()
    assert json.loads(ssr("check", "--json", *GATE[1:])[1])["verdict"] == "not_met"
    assert ssr(*GATE, "--csv", "data/parts.csv")[0] == 2
    assert ssr("check", "--config", "data/check.toml", "--csv", "data/parts.csv", "--lods", 3)[0] == 2
    assert (tmp_path / "data" / "parts.csv").read_bytes() == before


def test_no_repeated_flag_is_silently_dropped(ssr):
    status, _, errors = ssr(*GATE, "--requirement", 0.5)
    assert (status, "`requirement` is given twice" in errors) == (2, True)
    with pytest.raises(SystemExit, match="2"):
        ssr(*GATE, "--csv", "a.csv", "--csv", "b.csv")
    _, output, errors = ssr("analyze", "data/parts.csv", "--family", "auto", "--family", "normal", "--json")
    assert json.loads(output)["family"] == "normal"
    assert "--family is given twice" in errors


@pytest.mark.parametrize("command", ["check", "analyze"])
def test_a_repeated_group_by_groups_by_all_the_columns(ssr, tmp_path, command):
    rows = [f"{part},{week},{400 + 7 * at % 30}" for part in "ab" for week in (1, 2) for at in range(6)]
    (tmp_path / "weeks.csv").write_text("\n".join(["part,week,strength", *rows]))
    flags = (
        "--known-stress",
        100,
        "--requirement",
        0.9,
        "--group-by",
        "part",
        "--group-by",
        "week",
        "--json",
    )
    result = json.loads(ssr(command, "weeks.csv", *flags)[1])
    assert len(result.get("rows") or result["items"]) == 4


def test_every_field_is_a_flag(ssr, capsys):
    with pytest.raises(SystemExit):
        ssr("check", "--help")
    words = set(capsys.readouterr().out.replace(",", " ").split())
    assert {f"--{name.replace('_', '-')}" for name in CheckRequest.model_fields} <= words


def test_a_limit_holds_only_if_the_environment_sets_it(ssr, monkeypatch):
    monkeypatch.setenv("SSR_MAX_VALUES", "10")
    assert ssr(*GATE)[0] == 2


def test_progress_shows_on_a_terminal_only(ssr, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0)
    assert ssr(*GATE)[2] == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    errors = ssr(*GATE)[2]
    assert "\rChecking" in errors
    assert errors.endswith(" \r")


@pytest.mark.parametrize("command", [("analyze", "--json"), ("check", "--no-advice")])
def test_a_reader_that_has_gone_leaves_the_verdict_and_no_complaint(command):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    words = [*SSR, *command, "examples/bracket.csv", "--requirement", "0.9"]
    done = subprocess.run(words, cwd=ROOT, env=environment(), stdout=writing_end, stderr=subprocess.PIPE)
    os.close(writing_end)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_check_loads_only_what_it_needs():
    program = "import sys; from app.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    words = [sys.executable, "-c", program, "check", "examples/bracket.csv", "--requirement", "0.999"]
    loaded = set(subprocess.check_output(words, cwd=ROOT, env=environment(), text=True).split())
    slow = {"redis", "pydantic_settings", "matplotlib", "openpyxl", "scipy.optimize", "scipy.stats", "jinja2"}
    assert "ssr_engine.operations.check" in loaded
    assert not slow & loaded


def test_a_plan_from_flags_is_the_librarys(ssr, tmp_path):
    believed = {"family": "weibull", "shape": 8, "scale": 178}
    flags = ("--stress", 100, "--strength", json.dumps(believed), "--strength-fixed", "shape=8", "--seed", 1)
    status, output, _ = ssr("plan", *flags, "--requirement", 0.95, "--no-failure", "n=10", "--json")
    request = {
        "stress": {"design": "known", "distribution": {"family": "constant", "value": 100}},
        "strength": {"distribution": believed, "fixed": {"shape": 8}},
    } | {"requirement": 0.95, "no_failure": {"n": 10}, "seed": 1}
    assert (status, json.loads(output)) == (0, ssr_engine.plan(request).model_dump())
    (tmp_path / "plan.json").write_text(json.dumps(request))
    assert ssr("plan", "plan.json", "--csv", "out/plan.csv")[1].startswith("Test 10 specimens at a load of")
    assert "proof_load" in (tmp_path / "out" / "plan.csv").read_text("utf-8")


def test_a_plans_exit_status_says_whether_there_is_such_a_test(ssr):
    assert ssr("plan", "--stress", 100, "--requirement", 0.95, "--no-failure", "n=10")[0] == 1
    assert ssr("plan", "--stress", "heavy", "--requirement", 0.95)[0] == 2
