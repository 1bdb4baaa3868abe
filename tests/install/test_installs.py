"""The package as a user gets it, in a new environment outside the checkout. See `make test-install`."""

import json
import subprocess
import sys

import pytest

from tests.support.jobs import FIBRES, quick, result_of, submit
from tests.support.processes import ROOT, environment, listening

pytestmark = pytest.mark.install

NAMES = ("app", "workers")


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """An environment in which the user has installed an `app` and a `workers` of their own."""
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    project = users_project(tmp_path_factory.mktemp("project"), "installed")
    (project / "pyproject.toml").write_text(
        '[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"\n'
        '[project]\nname = "users-project"\nversion = "1"\n'
        f"[tool.hatch.build.targets.wheel]\npackages = {json.dumps(NAMES)}\n"
    )
    subprocess.run([folder / "bin" / "pip", "install", project], check=True)
    return folder / "bin"


def users_project(folder, mark):
    """Its modules have the names of some of ours."""
    for name in NAMES:
        (folder / name).mkdir()
        for module in ("__init__", "settings"):
            (folder / name / f"{module}.py").write_text(f"MARK = {mark!r}")
    return folder


def wheel(folder):
    """By way of the source distribution, so that it is tested too."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def last_commit(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("This is not a git checkout.")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, last_commit])
def test_an_installation_serves_and_analyses_beside_the_users_own_packages(programs, source, tmp_path):
    plain = environment(data_dir=tmp_path / "data", workers=1, api_processes=2)
    plain.pop("PYTHONPATH", None)
    on_path = plain | {"PYTHONPATH": "."}
    users_project(tmp_path, "on the path")

    def run(program, *words, env=plain):
        done = subprocess.run(
            [programs / program, *words], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def assert_theirs_are_unharmed():
        marks = "import app.settings as a, workers.settings as w, app, workers; "
        marks += "print(*{a.MARK, w.MARK, app.MARK, workers.MARK})"
        assert run("python", "-P", "-c", marks) == "installed\n"
        assert run("python", "-P", "-c", marks, env=on_path) == "on the path\n"

    run("pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", source(tmp_path))
    assert_theirs_are_unharmed()
    run("python", "-c", "import ssr_engine", env=on_path)

    with listening(
        [programs / "ssr", "serve"], on_path, tmp_path / "serve.log", "/readyz", tmp_path
    ) as service:
        http = service.http
        assert result_of(http, submit(http, quick())) == http.post("/v1/intervals", json=quick()).json()
        assert "<form" in http.get("/").text
        assert http.get("/page/main.js").status_code == 200
        assert http.get("/docs").status_code == 200
        assert "data:image/svg+xml" in http.post("/v1/reports", json=FIBRES).text

    (tmp_path / "request.json").write_text(json.dumps(FIBRES))
    for env in (plain, on_path):
        result = json.loads(run("ssr", "analyze", "request.json", "--json", env=env))
        assert result["reliability"] == pytest.approx(0.37956, abs=1e-5)

    run("pip", "uninstall", "--yes", "ssr-service")
    assert_theirs_are_unharmed()
