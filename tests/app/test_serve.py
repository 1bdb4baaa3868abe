"""`ssr serve`, `ssr api` and `ssr worker` as an operator meets them."""

import json
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from tests.support.jobs import ENDLESS, FIBRES, look, quick, result_of, submit, undisturbed
from tests.support.processes import (
    PATIENCE,
    ROOT,
    SSR,
    alive,
    environment,
    events,
    eventually,
    free_port,
    kill,
    listening,
    running,
    serving,
)


def refusal(*words, **settings):
    done = subprocess.run(
        [*SSR, *map(str, words)],
        env=environment(**settings),
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 1
    [line] = (done.stdout + done.stderr).splitlines()
    return line


def test_a_port_in_use_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refusal("serve", "--port", port, "--data-dir", tmp_path)


def test_a_data_folder_in_use_gets_one_line_and_its_service_no_harm(service):
    parts = service.process.children()
    line = refusal("serve", "--port", free_port(), "--data-dir", service.log.parent / "data")
    assert "in use by another `ssr serve`" in line
    assert all(map(alive, parts))


@pytest.mark.parametrize("command", ["serve", "api"])
def test_an_api_that_cannot_start_stops_the_whole_service(tmp_path, command):
    (tmp_path / "uvicorn.py").write_text("raise ImportError('a broken install')")
    store = {"redis_url": f"redis://127.0.0.1:{free_port()}", "api_processes": 2} if command == "api" else {}
    env = environment(data_dir=tmp_path / "data", workers=1, port=0, **store) | {"PYTHONPATH": str(tmp_path)}
    with running([*SSR, command], env, tmp_path / "log") as process:
        assert process.wait(PATIENCE) == 1
    log = (tmp_path / "log").read_text()
    assert "a broken install" in log
    assert log.endswith("failed 3 times in a row. Its error is above.\n")
    assert not any(psutil.pid_exists(line["part_pid"]) for line in events(tmp_path / "log", "part started"))


def test_listening_beyond_loopback_needs_a_key(tmp_path):
    line = refusal("serve", "--host", "0.0.0.0", "--data-dir", tmp_path)
    assert "SSR_API_KEYS" in line
    assert "--no-auth" in line


@pytest.mark.parametrize(
    ("words", "settings", "message"),
    [
        (["api"], {}, "SSR_REDIS_URL is not set"),
        (["worker"], {}, "SSR_REDIS_URL is not set"),
        (["worker", "--workers", "0"], {}, "--workers is wrong"),
        (["api"], {"max_values": "many"}, "SSR_MAX_VALUES is wrong"),
        (["api"], {"api_keys": " , "}, "SSR_API_KEYS is wrong"),
        (["api"], {"redis_url": "redis://:hunter2/x@127.0.0.1"}, "SSR_REDIS_URL is wrong"),
    ],
)
def test_a_wrong_setting_is_named_in_one_line(words, settings, message):
    line = refusal(*words, **settings)
    assert message in line
    assert "hunter2" not in line


def test_numpy_is_not_loaded_before_the_command_can_limit_its_threads():
    probe = "import sys, app.cli; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", probe], cwd=ROOT, check=True)


def test_by_default_only_loopback_is_open_and_the_store_is_private(service):
    family = [service.process, *service.process.children(recursive=True)]
    addresses = {
        connection.laddr
        for process in family
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    assert addresses == {("127.0.0.1", service.port)}
    assert (service.log.parent / "data" / "store").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_finishes_the_requests_in_flight_and_leaves_nothing(tmp_path, number):
    body = json.dumps(FIBRES).encode()
    with serving(tmp_path) as service:
        job = submit(service.http, ENDLESS)
        family = service.process.children(recursive=True)
        with socket.create_connection(("127.0.0.1", service.port), PATIENCE) as poll:
            poll.sendall(f"GET /v1/jobs/{job}?wait=300 HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())

            def halves():
                yield body[:50]
                eventually(lambda: "ssr_inline_requests 1.0" in service.http.get("/metrics").text)
                service.process.send_signal(number)
                assert poll.recv(4096).startswith(b"HTTP/1.1 200")
                yield body[50:]

            response = service.http.post("/v1/intervals", content=halves())
        assert response.json()["reliability"] == pytest.approx(0.37956, abs=1e-5)
        assert service.process.wait(PATIENCE) == 0
        assert not any(map(alive, family))
        assert not events(service.log, "part died")


def test_a_new_start_clears_away_what_a_kill_left(tmp_path):
    """The parts are frozen, so that they cannot follow their supervisor by themselves."""
    with serving(tmp_path) as first:
        job = submit(first.http, quick())
        result_of(first.http, job)
        leftovers = first.process.children(recursive=True)
        try:
            for process in leftovers:
                process.suspend()
            kill([first.process])
            assert all(map(alive, leftovers))
            with serving(tmp_path, port=first.port) as second:
                assert not any(map(alive, leftovers))
                assert look(second.http, job)["result"] == undisturbed(quick())
        finally:
            kill(leftovers)


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux tells a process that its parent has died.")
def test_the_parts_follow_a_killed_supervisor_even_from_an_awkward_folder(tmp_path):
    folder = tmp_path / ("a long name, with ü, % and # " + "x" * 100)
    folder.mkdir()
    with serving(folder) as service:
        assert result_of(service.http, submit(service.http, quick())) == undisturbed(quick())
        family = service.process.children(recursive=True)
        try:
            kill([service.process])
            eventually(lambda: not any(map(alive, family)))
        finally:
            kill(family)


def test_with_a_redis_url_no_store_is_started_and_any_api_serves_any_job(cluster, tmp_path):
    env = environment(redis_url=cluster.url)
    with (
        serving(tmp_path, redis_url=cluster.url, workers=1) as whole,
        listening([*SSR, "api"], env, tmp_path / "api.log", "/readyz") as second,
    ):
        assert {line["part"] for line in events(whole.log, "part started")} == {"api", "worker"}
        assert not (tmp_path / "data").exists()
        assert result_of(whole.http, submit(second.http, quick())) == undisturbed(quick())
        counted = 'ssr_jobs_ended_total{kind="interval",status="succeeded"} 1.0'
        assert counted in whole.http.get("/metrics").text
        assert counted in second.http.get("/metrics").text
