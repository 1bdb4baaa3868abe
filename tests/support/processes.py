"""Real `ssr` processes on loopback, for tests and benchmarks."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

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
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def environment(**settings: object) -> dict[str, str]:
    """This process's environment, with these `SSR_*` settings and no others."""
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


@dataclass(frozen=True)
class Service:
    """A running `ssr serve` or `ssr api`."""

    url: str
    http: httpx.Client
    process: psutil.Popen
    log: Path

    def answers(self, path: str) -> bool:
        assert alive(self.process), self.log.read_text()
        try:
            return self.http.get(path).status_code == 200
        except httpx.TransportError:
            return False


@contextmanager
def serving(folder: Path, **settings: object) -> Iterator[Service]:
    """`ssr serve` with its data in `folder`, once it is ready. Settings are named without `SSR_`."""
    port = free_port()
    url, log = f"http://127.0.0.1:{port}", folder / "serve.log"
    env = environment(**{"data_dir": folder / "data", "workers": 2, **settings})
    with (
        running([*SSR, "serve", "--port", str(port)], env, log) as process,
        httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False) as http,
    ):
        service = Service(url, http, process, log)
        eventually(lambda: service.answers("/healthz"))
        yield service
