"""A real Prometheus, with the example's configuration, scrapes a published check and raises its alerts."""

import os
import shutil
import subprocess

import httpx
import pytest
import yaml

from tests.support.checks import FIELDS, as_csv, part_rows
from tests.support.processes import ROOT, environment, eventually, free_port, running, serving

EXAMPLE = ROOT / "examples" / "prometheus"
KEY = "dashboard-key"
NAMES = ['say "hi"', "two\nlines", "back\\slash\\n", 'x"} 1\nssr_check_met{group="forged', "größe, {€}"]

pytestmark = pytest.mark.skipif(
    not (shutil.which("prometheus") and shutil.which("promtool"))
    and not os.environ.get("SSR_TEST_REQUIRE_PROMETHEUS"),
    reason="There is no prometheus on the PATH.",
)


def promtool(*words, **options):
    done = subprocess.run(["promtool", *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_accepts_the_example():
    promtool("check", "config", EXAMPLE / "prometheus.yml")
    promtool("check", "rules", EXAMPLE / "alerts.yml")


def test_a_result_is_stale_after_26_hours_and_not_before(tmp_path):
    stale = {
        "exp_labels": {"check": "brackets", "severity": "warning"},
        "exp_annotations": {"summary": "brackets was last published 1d 3h 0m 0s ago"},
    }
    test = {
        "interval": "1h",
        "input_series": [{"series": 'ssr_check_timestamp_seconds{check="brackets"}', "values": "0x30"}],
        "alert_rule_test": [
            {"eval_time": time, "alertname": "ReliabilityCheckStale", "exp_alerts": alerts}
            for time, alerts in [("25h", []), ("27h", [stale])]
        ],
    }
    tests = {"rule_files": [str(EXAMPLE / "alerts.yml")], "evaluation_interval": "1h", "tests": [test]}
    (tmp_path / "test.yml").write_text(yaml.safe_dump(tests))
    promtool("test", "rules", tmp_path / "test.yml")


def test_a_query_returns_each_groups_bound_and_a_failed_group_raises_its_alert(tmp_path):
    rows = [row for name in NAMES for row in part_rows(name, 110 if name == NAMES[0] else 400)]
    folder, address = shutil.copytree(EXAMPLE, tmp_path / "example"), f"127.0.0.1:{free_port()}"
    config = folder / "prometheus.yml"
    command = ["prometheus", f"--config.file={config}", f"--web.listen-address={address}"]
    command.append(f"--storage.tsdb.path={tmp_path / 'series'}")
    with serving(tmp_path, api_keys=KEY, workers=1) as service:
        service.http.headers["Authorization"] = f"Bearer {KEY}"
        fields = FIELDS | {"family": "normal", "statistics": "keep", "publish": "brackets"}
        published = (
            service.http.post("/v1/checks", params=fields, content=as_csv(rows)).raise_for_status().json()
        )
        text = config.read_text().replace("YOUR-KEY", KEY).replace(": 1m", ": 1s")
        config.write_text(text.replace("localhost:8000", f"127.0.0.1:{service.port}"))
        with (
            running(command, environment(), tmp_path / "prometheus.log", tmp_path),
            httpx.Client(base_url=f"http://{address}", trust_env=False) as prometheus,
        ):

            def query(expression):
                try:
                    response = prometheus.get("/api/v1/query", params={"query": expression})
                except httpx.TransportError:
                    return None
                return response.is_success and response.json()["data"]["result"]

            bounds = eventually(lambda: query('ssr_check_failure_upper{check="brackets"}'))
            assert [row["group_part"] for row in published["rows"]] == NAMES
            assert {each["metric"]["group_part"]: float(each["value"][1]) for each in bounds} == {
                row["group_part"]: row["failure_upper"] for row in published["rows"]
            }
            assert len(query("ssr_check_met")) == len(NAMES)
            [age] = query("time() - ssr_check_timestamp_seconds")
            assert 0 < float(age["value"][1]) < 600
            [alert] = eventually(lambda: query('ALERTS{alertstate="firing"}'))
    assert alert["metric"]["alertname"] == "ReliabilityCheckFailed"
    assert alert["metric"]["group"] == NAMES[0]
