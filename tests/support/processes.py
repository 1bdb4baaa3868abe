"""Real `ssr` processes on loopback, for tests and benchmarks."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil

ROOT = Path(__file__).parents[2]
SSR = (sys.executable, "-m", "app")
# Only a fault, or a machine that has all but stopped, reaches this.
PATIENCE = 120

_Value = TypeVar("_Value")


def eventually(look: Callable[[], _Value | None], seconds: float = PATIENCE) -> _Value:
    """The first true value that `look` gives."""
    deadline = time.monotonic() + seconds
    while not (value := look()):
        assert time.monotonic() < deadline, f"Still waiting after {seconds} s."
        time.sleep(0.05)
    return value


def free_port() -> int:
    """From below the range that clients' ports come from, so that none takes it during a restart."""
    while True:
        port = 20_000 + secrets.randbelow(12_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def environment(**settings: object) -> dict[str, str]:
    """This process's environment, with these `SSR_*` settings and no others.

    There is one API process unless the settings say otherwise, since each takes a while to start.
    """
    settings = {"api_processes": 1} | settings
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SSR_")}
    return inherited | {f"SSR_{name.upper()}": str(value) for name, value in settings.items()}


def kill(processes: Sequence[psutil.Process]) -> None:
    """`kill -9`, and wait until they are gone."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: not any(map(alive, processes)))


def alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def running(
    command: Sequence[str], env: dict[str, str], log: Path, cwd: Path = ROOT
) -> Iterator[psutil.Popen]:
    """A process that is stopped on leaving, with all that it started."""
    with log.open("ab") as output:
        process = psutil.Popen(
            command, env=env, cwd=cwd, stdout=output, stderr=subprocess.STDOUT, start_new_session=True
        )
    try:
        yield process
    finally:
        family = [process]
        with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            family += process.children(recursive=True)
            process.send_signal(signal.SIGTERM)
            process.wait(20)
        kill(family)


def events(log: Path, name: str | None = None) -> list[dict[str, Any]]:
    """The JSON lines of a log: all, or those of one event."""
    lines = [json.loads(line) for line in log.read_text().split("\n")[:-1] if line.startswith("{")]
    return [line for line in lines if name in (None, line["event"])]


@dataclass(frozen=True)
class Service:
    """A running `ssr serve` or `ssr api`."""

    url: str
    http: httpx.Client
    process: psutil.Popen
    log: Path

    @property
    def port(self) -> int:
        return int(self.url.rpartition(":")[2])

    def answers(self, path: str) -> bool:
        assert alive(self.process), self.log.read_text()
        try:
            return self.http.get(path, timeout=5).status_code == 200
        except httpx.TransportError:
            return False

    def part(self, name: str) -> psutil.Process:
        """The live `store`, `api` or `worker` of an `ssr serve`, or one `pool` process of its worker."""

        def look() -> psutil.Process | None:
            with suppress(psutil.NoSuchProcess):
                if name == "pool":
                    return next(filter(alive, self.part("worker").children()), None)
                starts = [line for line in events(self.log, "part started") if line["part"] == name]
                return next(filter(alive, [psutil.Process(starts[-1]["part_pid"])]), None)
            return None

        return eventually(look)


@contextmanager
def listening(
    command: Sequence[str], env: dict[str, str], log: Path, ready: str, cwd: Path = ROOT
) -> Iterator[Service]:
    """A command that serves on `SSR_PORT`, once the path `ready` answers."""
    env = {"SSR_PORT": str(free_port())} | env
    url = f"http://127.0.0.1:{env['SSR_PORT']}"
    # A connection kept open would be stale after each kill.
    unshared = httpx.Limits(max_keepalive_connections=0)
    with (
        running(command, env, log, cwd) as process,
        httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False, limits=unshared) as http,
    ):
        service = Service(url, http, process, log)
        eventually(lambda: service.answers(ready))
        yield service


@contextmanager
def serving(folder: Path, **settings: object) -> Iterator[Service]:
    """`ssr serve` with its data in `folder`, once it is ready. Settings are named without `SSR_`."""
    env = environment(**{"data_dir": folder / "data", "workers": 2, **settings})
    with listening([*SSR, "serve"], env, folder / "serve.log", "/readyz") as service:
        yield service
