"""The `ssr` command as a whole: what it imports, and how it ends on a fault of its own."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.cli import COMMANDS
from tests.support.processes import ROOT, SSR, environment

SCRIPT = Path(sys.executable).with_name("ssr")
GATES = [name for name in COMMANDS if name not in ("serve", "api", "worker")]
REQUEST = ROOT / "examples" / "fibre_rss.json"


def run(*command, path):
    env = environment() | {"PYTHONPATH": str(path)}
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize("start", [[SCRIPT], SSR], ids=["ssr", "python -m app"])
def test_a_library_that_fails_to_load_is_not_taken_for_a_verdict(tmp_path, start, gate):
    (tmp_path / "numpy.py").write_text("raise OSError('A broken library.')")
    done = run(*start, gate, REQUEST, path=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "A broken library." in done.stderr


def test_a_damaged_installation_is_not_taken_for_a_verdict(tmp_path):
    shutil.copy(ROOT / "ssr_command.py", tmp_path)
    (tmp_path / "_ssr_service" / "app").mkdir(parents=True)
    (tmp_path / "_ssr_service" / "app" / "__init__.py").touch()
    done = run(SCRIPT, "analyze", REQUEST, path=tmp_path)
    assert done.returncode == 2
    assert "ImportError" in done.stderr


def test_a_checkouts_command_passes_over_the_users_own_app(tmp_path):
    for name in ("app", "workers"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('The wrong one.')")
    assert "0.37956" in run(SCRIPT, "analyze", REQUEST, path=tmp_path).stdout
