"""The Docker files, as far as they can be tested without a Docker engine: their commands as processes."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tests.support.jobs import quick, result_of, submit, undisturbed
from tests.support.processes import ROOT, environment, free_port, kill, listening, running

COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
BIN = Path(sys.executable).parent
STAGES = (ROOT / "Dockerfile").read_text().replace("\\\n", "").split("FROM ")[1:]
IMAGE = dict(line.split(" ", 1) for line in STAGES[-1].splitlines()[1:] if line)


def test_the_compose_file_fits_its_schema():
    subprocess.run([BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE], check=True)


def test_compose_requires_a_key_publishes_only_the_api_and_keeps_its_data():
    assert SERVICES["api"]["environment"]["SSR_API_KEYS"].startswith("${SSR_API_KEYS:?")
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]


def test_the_manual_makes_a_key_that_is_shown_and_kept_in_private(tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("The manual makes its key with openssl.")
    manual = (ROOT / "docs" / "running.md").read_text("utf-8")
    commands = re.search(r"## Docker.*?```sh\n(.*?)^docker compose", manual, re.DOTALL | re.MULTILINE)[1]
    shown = subprocess.check_output(["sh", "-ec", commands], cwd=tmp_path, text=True)
    assert re.fullmatch(r"SSR_API_KEYS=[0-9a-f]{48}\n", shown)
    assert (tmp_path / ".env").read_text() == shown
    assert (tmp_path / ".env").stat().st_mode & 0o077 == 0


def test_the_image_is_built_from_pins_and_does_not_run_as_root():
    assert "-c constraints.txt" in STAGES[0]
    assert int(IMAGE["USER"]) > 0
    let_in = set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    copied = {
        name for line in re.findall(r"^COPY (.*) \S+$", STAGES[0], re.MULTILINE) for name in line.split()
    }
    assert copied == let_in
    assert all((ROOT / name).exists() for name in copied)


def container_environment(service, redis_port):
    """The image's and the service's, with loopback in place of the containers' network."""
    variables = dict(pair.split("=") for pair in IMAGE["ENV"].split()) | SERVICES[service]["environment"]
    given = {"SSR_API_KEYS": "compose-key"}
    for name, value in variables.items():
        value = re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda match: given.get(match[1], match[2]), value)
        variables[name] = value.replace("redis:6379", f"127.0.0.1:{redis_port}").replace(
            "0.0.0.0", "127.0.0.1"
        )
    return environment() | variables | {"PATH": f"{BIN}:{os.environ['PATH']}", "SSR_PORT": str(free_port())}


def test_the_commands_make_a_service_that_keeps_a_job_through_a_kill(tmp_path):
    if not shutil.which("redis-server") and not os.environ.get("SSR_TEST_REQUIRE_REDIS"):
        pytest.skip("Install redis-server to run the Compose file's commands.")
    port = free_port()
    redis = [*SERVICES["redis"]["command"], "--bind", "127.0.0.1", "--port", str(port)]
    api_environment = container_environment("api", port)
    health_check = json.loads(IMAGE["HEALTHCHECK"].partition("CMD")[2])

    def healthy():
        return subprocess.run(health_check, env=api_environment, capture_output=True).returncode == 0

    assert not healthy()
    with ExitStack() as stack:
        server = stack.enter_context(running(redis, environment(), tmp_path / "redis.log", tmp_path))
        api = stack.enter_context(
            listening(SERVICES["api"]["command"], api_environment, tmp_path / "api.log", "/healthz", tmp_path)
        )
        assert healthy()
        ping = SERVICES["redis"]["healthcheck"]["test"][1].replace("redis-cli", f"redis-cli -p {port}")
        subprocess.run(ping, shell=True, check=True)
        assert api.http.get("/v1/jobs").status_code == 401
        api.http.headers["Authorization"] = "Bearer compose-key"
        job = submit(api.http, quick())
        kill([server])
        stack.enter_context(running(redis, environment(), tmp_path / "redis.log", tmp_path))
        worker = SERVICES["worker"]["command"]
        stack.enter_context(
            running(worker, container_environment("worker", port), tmp_path / "worker.log", tmp_path)
        )
        assert result_of(api.http, job) == undisturbed(quick())
    assert "can lose jobs" not in (tmp_path / "worker.log").read_text()
