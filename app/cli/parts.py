"""The processes that `ssr serve` and `ssr api` hand to a supervisor."""

import socket
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from app.cli.startup import METRICS_FOLDER, CannotStart
from app.settings import Settings
from workers.supervisor import Part

# -P keeps `app` itself off the path, where its modules could stand in for others.
_SSR = (sys.executable, "-P", str(Path(__file__).parents[1] / "__main__.py"))


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Make a temporary folder, also where the usual place for one is read-only."""
    try:
        return tempfile.TemporaryDirectory(prefix="ssr-")
    except OSError:
        pass
    try:
        # A container with a read-only root still has this.
        return tempfile.TemporaryDirectory(prefix="ssr-", dir="/dev/shm")
    except OSError:
        raise CannotStart("There is no temporary folder to write in. Set TMPDIR to one.") from None


def api_parts(
    settings: Settings, listeners: Sequence[socket.socket], folder: Path, environment: Mapping[str, str]
) -> list[Part]:
    """Return the description of an API process for each listening socket, for a supervisor to start.

    With several processes, this also prepares an empty folder in `folder` for their shared metrics.

    The supervisor keeps the sockets open and hands them down, so that a restart refuses no connection.
    """
    # The supervisor's options outrank the variables, which its parts would otherwise read for themselves.
    options = ("host", "port", "no_auth", "api_processes", "root_path")
    environment = {**environment, **{f"SSR_{name.upper()}": str(getattr(settings, name)) for name in options}}
    if settings.api_processes > 1:
        counts = folder.absolute() / "request-counts"
        counts.mkdir(exist_ok=True)
        for earlier in counts.glob("*.db"):
            earlier.unlink()
        environment[METRICS_FOLDER] = str(counts)
    names = ["api", *(f"api {number}" for number in range(2, len(listeners) + 1))]
    return [
        Part(
            name, (*_SSR, "api", "--inherited-socket", str(descriptor)), environment, [descriptor], vital=True
        )
        for name, descriptor in zip(names, map(socket.socket.fileno, listeners), strict=True)
    ]


def worker_part(settings: Settings, environment: Mapping[str, str]) -> Part:
    """Return the description of the `ssr worker` process, for a supervisor to start. It runs its own pool."""
    return Part("worker", (*_SSR, "worker", "--workers", str(settings.workers)), environment)
