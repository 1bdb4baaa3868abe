"""Schemathesis over the whole API: no 5xx, and no response outside the document.

The run is short and seeded. `make fuzz` makes it long, with every phase and a new seed.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tests.support.contract import DOCUMENT
from tests.support.processes import ROOT, events, eventually, serving
from tests.support.properties import LONG

KEY = {"Authorization": "Bearer fuzz"}
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_no_request_breaks_the_contract(tmp_path):
    short = ["--max-examples", "15", "--seed", "1", "--phases", "examples,fuzzing"]
    length = ["--max-examples", str(LONG)] if LONG else short
    # Small budgets, so that the jobs it makes also run to their end.
    with serving(tmp_path, api_keys="fuzz", workers=1, max_job_seconds=2, max_inline_seconds=1) as service:
        run = subprocess.run(
            [
                Path(sys.executable).with_name("schemathesis"),
                *("run", f"{service.url}/openapi.json", "--header", "Authorization: Bearer fuzz"),
                *("--checks", ",".join(CHECKS), "--suppress-health-check", "all", "--no-color"),
                *("--request-timeout", "120", "--generation-database", "none", *length),
            ],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT), "SCHEMATHESIS_HOOKS": "tests.support.plausible"},
            capture_output=True,
            text=True,
        )
        eventually(lambda: "ssr_queue_chunks 0.0" in service.http.get("/metrics", headers=KEY).text)
    print(run.stdout[-20_000:], run.stderr)
    assert run.returncode == 0
    assert events(service.log, "request failed") + events(service.log, "step failed") == []
    assert "computation_failed" not in [line["code"] for line in events(service.log, "job failed")]

    drawn = [line for line in events(service.log, "request") if line["request_id"] == "fuzzing"]
    answered = Counter(line["route"] for line in drawn if line["status"] in (200, 202))
    print(answered)
    for path, item in json.loads(DOCUMENT.read_text(encoding="utf-8"))["paths"].items():
        if "application/json" in item.get("post", {}).get("requestBody", {}).get("content", {}):
            assert answered[path], f"Every body drawn for {path} was refused."
    jobs = {line.get("job_id") for line in drawn if line["status"] == 202}
    succeeded = {line["kind"] for line in events(service.log, "job succeeded") if line["job_id"] in jobs}
    assert {"study", "plan"} <= succeeded
