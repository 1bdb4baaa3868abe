"""A service in separate parts, as across machines: a Redis on a loopback port, and workers."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.support.processes import SSR, environment, events, eventually, free_port, running
from workers.embedded import embedded_server

DURABLE = ("--appendonly", "yes", "--appendfsync", "always")
FAULTY_WORKER = (sys.executable, "-m", "tests.support.faults")


class Cluster:
    """All that it starts is stopped with `stack`."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder = folder
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.redis = stack.enter_context(redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 0)))
        self.worker_log = folder / "workers.log"
        self.worker_log.touch()
        self._stack = stack

    def start_redis(self, options: Sequence[str] = DURABLE) -> psutil.Popen:
        """The system's Redis if there is one, and otherwise Valkey."""
        binary = shutil.which("redis-server") or embedded_server(self.folder).command[0]
        command = [
            binary,
            *options,
            "--bind",
            "127.0.0.1",
            "--port",
            str(self.port),
            "--dir",
            str(self.folder),
        ]
        process = self._stack.enter_context(running(command, environment(), self.folder / "redis.log"))
        eventually(self._redis_answers)
        return process

    def _redis_answers(self) -> bool:
        try:
            return bool(self.redis.ping())
        except redis.ConnectionError:
            return False

    @contextmanager
    def worker(self, command: Sequence[str] = (*SSR, "worker"), **settings: Any) -> Iterator[psutil.Popen]:
        env = environment(**{"redis_url": self.url, "workers": 1, "log_level": "debug", **settings})
        with running(command, env, self.worker_log) as process:
            eventually(lambda: any(line["pid"] == process.pid for line in self.logged("worker connected")))
            yield process

    def logged(self, event: str, job_id: str | None = None) -> list[dict[str, Any]]:
        return [line for line in events(self.worker_log, event) if job_id in (None, line.get("job_id"))]


@contextmanager
def clustered(folder: Path) -> Iterator[Cluster]:
    """With nothing running yet."""
    with ExitStack() as stack:
        yield Cluster(folder, stack)
