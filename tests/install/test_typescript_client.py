"""The types that openapi-typescript makes from the document, on its defaults, suit a strict program."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.install,
    pytest.mark.skipif(
        not shutil.which("npm") and not os.environ.get("SSR_TEST_REQUIRE_NODE"), reason="There is no npm."
    ),
]

PACKAGES = ("openapi-typescript@7.10.1", "typescript@5.9.3")


def test_a_short_request_compiles_and_a_jobs_kind_narrows_its_result(client, tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    (tmp_path / "package.json").write_text("{}")
    (tmp_path / "openapi.json").write_text(json.dumps(client.get("/openapi.json").json()))
    shutil.copy(Path(__file__).with_name("client_program.ts"), tmp_path)
    programs = tmp_path / "node_modules" / ".bin"
    run("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--no-package-lock", *PACKAGES)
    run(programs / "openapi-typescript", "openapi.json", "--output", "ssr.d.ts")
    run(programs / "tsc", "--strict", "--noEmit", "--lib", "es2022", "client_program.ts")
