"""The package as a user gets it, in a new environment outside the checkout. See `make test-install`."""

import json
import subprocess
import sys

import pytest

from tests.support.jobs import FIBRES, quick, result_of, submit
from tests.support.processes import ROOT, environment, listening

pytestmark = pytest.mark.install


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin"


def wheel(folder):
    """By way of the source distribution, so that it is tested too."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def last_commit(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("This is not a git checkout.")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, last_commit])
def test_an_installation_serves_a_job_and_the_page_and_analyses_a_file(programs, source, tmp_path):
    env = environment(data_dir=tmp_path / "data", workers=1)
    env.pop("PYTHONPATH", None)

    def run(program, *words):
        done = subprocess.run(
            [programs / program, *words], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("pip", "uninstall", "--yes", "ssr-service")
    run("pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", source(tmp_path))
    # Another project's package of the same name, in the working folder, must not get in the way.
    (tmp_path / "app").mkdir()
    (tmp_path / "app" / "__init__.py").write_text("raise SystemExit('The wrong app.')")

    with listening([programs / "ssr", "serve"], env, tmp_path / "serve.log", "/readyz", tmp_path) as service:
        http = service.http
        assert result_of(http, submit(http, quick())) == http.post("/v1/intervals", json=quick()).json()
        assert "<form" in http.get("/").text
        assert http.get("/page/main.js").status_code == 200
        assert http.get("/docs").status_code == 200
        assert "data:image/svg+xml" in http.post("/v1/reports", json=FIBRES).text

    (tmp_path / "request.json").write_text(json.dumps(FIBRES))
    result = json.loads(run("ssr", "analyze", "request.json", "--json"))
    assert result["reliability"] == pytest.approx(0.37956, abs=1e-5)
