"""A client that openapi-python-client makes from the document gets the answers that plain HTTP gets."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.api import examples
from tests.support.checks import FIELDS, ROWS
from tests.support.jobs import FIBRES
from tests.support.processes import serving

pytestmark = pytest.mark.install

# It has an environment of its own, since it needs an older httpx than the tests do.
GENERATOR = "openapi-python-client==0.29.1"
ASKED = {
    "allowable": examples.ALLOWABLES["b_basis"],
    "batch": {"items": [FIBRES, FIBRES | {"confidence": 95}], "names": ["good", "bad"]},
    "diagnostics": FIBRES | {"seed": 1, "simulations": 99},
    "auto": FIBRES | {"family": "auto"},
    "check": FIELDS | {"group_by": ["part"], "rows": ROWS},
    "table": "part,stress,strength\na,1,5\na,2,7\nb,2,6\nb,3,9\n",
}


@pytest.fixture
def python(client, tmp_path):
    """One that can import the generated client."""
    programs = tmp_path / "environment" / "bin"
    subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    subprocess.run([programs / "pip", "install", "--no-compile", GENERATOR], check=True)
    (document := tmp_path / "openapi.json").write_bytes(client.get("/openapi.json").content)
    generate = ["generate", "--path", document, "--meta", "none", "--output-path", tmp_path / "ssr_client"]
    env = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run([programs / "openapi-python-client", *generate], env=env, check=True)
    return programs / "python"


def test_a_generated_client_calls_the_routes(python, tmp_path):
    program = shutil.copy(Path(__file__).with_name("client_program.py"), tmp_path)
    with serving(tmp_path, api_keys="client-key", workers=1) as service:
        printed = subprocess.check_output(
            [python, program, service.url, "client-key"], input=json.dumps(ASKED), text=True
        )
        service.http.headers["Authorization"] = "Bearer client-key"

        def plain(path, name):
            return service.http.post(path, json=ASKED.get(name, {})).json()

        groups = service.http.post("/v1/samples?group_by=part&account=true", content=ASKED["table"]).json()
        expected = {
            "allowable": ["AllowableResult", plain("/v1/allowables", "allowable")],
            "refusal": ["Problem", plain("/v1/allowables", "nothing")],
            "batch": ["BatchResult", plain("/v1/intervals/batch", "batch")],
            "batch job": ["BatchResult", plain("/v1/intervals/batch", "batch")],
            "diagnostics job": ["DiagnosticsResult", plain("/v1/diagnostics", "diagnostics")],
            "auto": ["IntervalResult", plain("/v1/intervals", "auto")],
            "check": ["CheckResult", plain("/v1/checks", "check")],
            "groups": ["OtherSamples", groups],
        }
    answers = json.loads(printed)
    table = answers.pop("csv").splitlines()
    assert len(table) == 3
    assert "good" in table[1]
    assert answers == expected
