"""Several API processes on one port, and life in a container."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.cores import usable_cores
from app.settings import load_settings
from ssr_engine.errors import InvalidRequest
from tests.support.jobs import FIBRES, quick, result_of, submit, undisturbed
from tests.support.processes import (
    PATIENCE,
    SSR,
    alive,
    environment,
    events,
    eventually,
    free_port,
    kill,
    listening,
)

ANSWERED = ("ssr_http_requests_total", "POST", "/v1/estimates", "200")
TIMED = ("ssr_http_request_duration_seconds_count", "POST", "/v1/estimates")


def scraped(connection):
    connection.request("GET", "/ssr/metrics")
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(connection.getresponse().read().decode())
        for sample in family.samples
    }


def connect(service, part, stack):
    """A connection that this one of the API's processes has accepted."""
    process = service.part(part)

    def attempt():
        connection = stack.enter_context(closing(HTTPConnection("127.0.0.1", service.port, PATIENCE)))
        scraped(connection)
        clients = [accepted.raddr for accepted in process.net_connections()]
        return connection.sock.getsockname() in clients and connection

    return eventually(attempt)


def estimate(connection):
    connection.request("POST", "/ssr/v1/estimates", json.dumps(FIBRES))
    assert "reliability" in json.load(connection.getresponse())


@pytest.mark.parametrize("command", ["serve", "api"])
def test_processes_share_the_port_add_up_their_metrics_and_are_restarted(tmp_path, command):
    store = {"redis_url": f"redis://127.0.0.1:{free_port()}"} if command == "api" else {}
    env = environment(data_dir=tmp_path / "data", workers=1, **store)
    words = [*SSR, command, "--api-processes", "2", "--root-path", "/ssr"]
    with listening(words, env, tmp_path / "log", "/ssr/healthz") as service, ExitStack() as stack:
        first, second = (connect(service, part, stack) for part in ("api", "api 2"))
        for connection in (first, first, second):
            estimate(connection)
        for part in ("api", "api 2"):
            connect(service, part, stack).request(
                "POST", "/ssr/v1/estimates", headers={"Content-Length": "9"}
            )
        eventually(lambda: scraped(first)["ssr_inline_requests",] == 2)
        for metrics in map(scraped, (first, second)):
            assert (metrics[ANSWERED], metrics[TIMED], metrics["ssr_inline_requests",]) == (3, 3, 2)
            assert sum(name[0] == "process_resident_memory_bytes" for name in metrics) == 2 * psutil.LINUX

        kill([service.part("api")])
        estimate(second)
        metrics = scraped(connect(service, "api", stack))
        assert (metrics[ANSWERED], metrics["ssr_inline_requests",]) == (4, 1)

        if command == "api":
            again = subprocess.run(
                [*words, "--port", str(service.port)], env=env, capture_output=True, timeout=PATIENCE
            )
            assert b"is in use" in again.stderr
        stack.close()
        family = service.process.children(recursive=True)
        service.process.send_signal(signal.SIGTERM)
        assert service.process.wait(PATIENCE) == 0
        assert not any(map(alive, family))


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux lets a process adopt orphans as process 1 does.")
def test_as_a_containers_first_process_it_leaves_no_zombies_and_ignores_foreign_settings(tmp_path):
    adopt_orphans = (
        "import ctypes, os, sys; ctypes.CDLL(None).prctl(36, 1); os.execv(sys.argv[1], sys.argv[1:])"
    )
    (tmp_path / "theirs").mkdir()
    port = free_port()
    env = environment(data_dir=tmp_path / "data", workers=2, port=port) | {
        "WEB_CONCURRENCY": "auto",
        "PROMETHEUS_MULTIPROC_DIR": str(tmp_path / "theirs"),
        "MPLBACKEND": "of_a_notebook",
    }
    words = [sys.executable, "-c", adopt_orphans, *SSR, "serve"]
    with listening(words, env, tmp_path / "log", "/readyz") as service:
        worker = service.part("worker")
        orphans = worker.children()
        assert len(orphans) >= 2
        kill([worker])
        eventually(lambda: not any(process.is_running() for process in [worker, *orphans]), 30)
        assert [line["exit_status"] for line in eventually(lambda: events(service.log, "part died"))] == [-9]
        assert result_of(service.http, submit(service.http, quick())) == undisturbed(quick())
        assert service.http.post("/v1/plots/interference", json=FIBRES).status_code == 200
    assert list((tmp_path / "theirs").iterdir()) == []


def test_the_address_that_kubernetes_puts_in_the_port_setting_is_ignored(monkeypatch):
    monkeypatch.setenv("SSR_PORT", "tcp://192.0.2.7:80")
    monkeypatch.setenv("SSR_SERVICE_HOST", "192.0.2.7")
    monkeypatch.setenv("SSR_PORT_80_TCP_PORT", "80")
    assert (load_settings("api").port, load_settings("api", port=9000).port) == (8000, 9000)
    monkeypatch.setenv("SSR_PORT", "eighty")
    with pytest.raises(InvalidRequest, match="SSR_PORT is wrong"):
        load_settings("api")


@pytest.mark.parametrize("prefix", ["ssr", "//host.example", "/a/../b", "/a b", "/v1", "/page/"])
def test_a_prefix_that_cannot_work_is_refused(prefix):
    with pytest.raises(InvalidRequest, match="--root-path is wrong"):
        load_settings("api", root_path=prefix)


def version_1(quota):
    return {"cpu/cpu.cfs_quota_us": quota, "cpu/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "9900000 100000"}, 16),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/docker/1f\n3:cpuset:/\n0::/", version_1("400000"), 4),
        ("4:cpu,cpuacct:/", version_1("-1"), 16),
        (None, {}, 16),
    ],
)
def test_the_cores_follow_a_cpu_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (tree | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize(("cores", "defaults"), [(1, (1, 1)), (3, (3, 3)), (64, (8, 4))])
def test_the_defaults_follow_the_cores(monkeypatch, cores, defaults):
    monkeypatch.setattr("app.settings.usable_cores", lambda: cores)
    assert (load_settings("serve").workers, load_settings("serve").api_processes) == defaults
