"""The examples in the README and the manual run, and give what they say."""

import doctest
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ssr_engine
from ssr_engine.schemas.base import Caution
from tests.support.processes import ROOT, environment

PAGES = {path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


@pytest.fixture
def shell(service, tmp_path):
    """Runs a block beside a copy of `examples`, against the tests' own service."""
    if not shutil.which("curl"):
        pytest.skip("The manual's commands are not tested: there is no curl on the PATH.")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = environment() | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    env["COLUMNS"] = "110"

    def run(block):
        block = re.sub("curl ('?)localhost:8000", rf"curl --fail --noproxy '*' \1{service.url}", block)
        command = ["sh", "-ec", block.replace(".venv/bin/", "")]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, (block, done.stdout, done.stderr)
        return done.stdout

    return run


@pytest.mark.parametrize("page", ["tails.md", "time.md", "trends.md", "load-records.md", "conditions.md"])
def test_a_topics_recipes_print_what_they_show(shell, page):
    for command, shown in zip(blocks(page, "sh"), blocks(page, "text"), strict=True):
        assert shown.strip() in shell(f"{command.strip()} || [ $? = 1 ]")


def test_the_recipes_for_a_service_and_a_dashboard_run(shell):
    groups, rows = (json.loads(shell(block)) for block in blocks("api.md", "sh")[:2])
    assert ([row["group"] for row in groups["rows"]], rows["verdict"]) == (
        ["hinge", "clevis", "strut"],
        "met",
    )
    _, gauges = map(shell, blocks("dashboards.md", "sh"))
    assert 'ssr_check_met{check="brackets",group="hinge",group_part="hinge"} 1' in gauges
    assert set(re.findall(r"TYPE (\w+)", gauges)) == set(
        re.findall(r"`(ssr_check_\w+)`", PAGES["dashboards.md"])
    )


def test_the_readmes_commands_give_its_answers(shell):
    _, command, request = blocks("README.md", "sh")
    (shown,) = blocks("README.md", "text")
    assert shell(command).startswith(shown)
    answer = json.loads(shell(request))
    assert (answer["verdict"], answer["message"]) == ("met", shown.strip())


def test_the_walkthrough_shows_real_output(shell, tmp_path):
    for command, shown in zip(blocks("walkthrough.md", "sh"), blocks("walkthrough.md", "text"), strict=True):
        assert shell(f"{command.strip()} || [ $? = 1 ]").startswith(shown)
    assert "Requirement met" in (tmp_path / "bracket.html").read_text("utf-8")


def test_the_examples_of_choosing_a_model_run(shell):
    named, diagnostics = map(shell, blocks("choosing.md", "sh"))
    assert " is met" in named
    assert json.loads(diagnostics)["candidates"]
    assert "the data also allow" in " ".join(shell(*blocks("auto.md", "sh")).split())


def test_the_plans_give_what_they_show(shell):
    to_failure, job, *others = blocks("plans.md", "sh")
    for command, shown in zip((to_failure, *others), blocks("plans.md", "text"), strict=True):
        assert shell(command).startswith(shown)
    assert json.loads(shell(job))["kind"] == "plan"


def test_the_guides_commands_run(shell, tmp_path):
    _, allowable, plan, _ = map(shell, blocks("command.md", "sh"))
    assert plan.startswith(*blocks("command.md", "text"))
    (samples,) = map(shell, blocks("files.md", "sh"))
    assert "Load factor" in allowable
    assert "Requirement met" in (tmp_path / "report.html").read_text("utf-8")
    assert json.loads(samples)["stress"]["design"] == "rss"
    shell(*blocks("page.md", "sh"))
    assert "<svg" in (tmp_path / "probability.svg").read_text("utf-8")


def test_the_checks_recipes_give_what_they_show(shell, tmp_path):
    one, several, gate = blocks("check.md", "sh")
    for command, shown in zip((one, several), blocks("check.md", "text"), strict=True):
        assert shell(f"{command.strip()} || [ $? = 1 ]").startswith(shown)
    assert blocks("check.md", "toml") == [(ROOT / "examples" / "check.toml").read_text("utf-8")]
    assert shell(f"{gate.strip()} >/dev/null || echo $?") == "1\n"
    assert 'failures="1"' in (tmp_path / "out" / "parts.xml").read_text("utf-8")


def test_the_notebook_recipe_runs(monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(ROOT)
    assert doctest.testfile("docs/check.md", module_relative=False, encoding="utf-8") == (0, 5)


def test_the_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    for outcome in (
        doctest.testfile("docs/library.md", module_relative=False, encoding="utf-8"),
        doctest.testfile("README.md", module_relative=False, encoding="utf-8"),
        doctest.testmod(ssr_engine),
    ):
        assert outcome.attempted > 0
        assert outcome.failed == 0


def test_the_librarys_names_are_documented():
    assert [name for name in ssr_engine.__all__ if f"`{name}" not in PAGES["library.md"]] == []
    assert all(getattr(ssr_engine, name).__doc__ for name in ssr_engine.__all__)


def test_the_library_loads_no_web_queue_or_plotting_library():
    program = "import sys; from ssr_engine import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "scipy" in loaded
    assert not {"celery", "fastapi", "kombu", "matplotlib", "redis", "starlette", "uvicorn"} & set(loaded)


def test_the_manual_lists_every_warning():
    paths = (path for path in ROOT.glob("ssr_engine/**/*.py") if "tables" not in path.parts)
    source = "".join(path.read_text("utf-8") for path in paths)
    listed = re.findall(r"^\| `(\w+)` \|", PAGES["warnings.md"], re.MULTILINE)
    assert set(re.findall(r'(?:Caution\(\s*code=|(?:warn_where|Warning)\(\s*)"(\w+)"', source)) <= set(listed)
    assert [code for code in listed if f'"{code}"' not in source] == []
    for code, severity in re.findall(r"^\| `(\w+)` \| (serious|note) \|", PAGES["warnings.md"], re.MULTILINE):
        assert Caution(code=code, message="").severity == severity


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", PAGES[page]):
        assert (folder / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", PAGES[Path(target).name or page], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
