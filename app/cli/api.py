"""`ssr api`: the HTTP side alone, in one process or in several under a supervisor."""

import argparse
import socket
from pathlib import Path

from app.cli.parts import api_parts, scratch_folder
from app.cli.startup import add_listening_options, command, forget_foreign_metrics, listening, require_store
from app.settings import Settings
from workers.supervisor import Supervisor


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `ssr api`."""
    add_listening_options(parser)
    parser.add_argument("--inherited-socket", type=int, help=argparse.SUPPRESS)


@command
def run(settings: Settings, args: argparse.Namespace) -> int:
    """Serve the API in one process or several, and return the exit status."""
    require_store(settings)
    if args.inherited_socket is not None:
        _serve(settings, socket.socket(fileno=args.inherited_socket))
        return 0
    forget_foreign_metrics()
    with listening(settings) as listeners:
        if len(listeners) == 1:
            _serve(settings, *listeners)
        else:
            _supervise(settings, listeners)
    return 0


def _serve(settings: Settings, listener: socket.socket) -> None:
    """Serve HTTP on this socket in this process."""
    # Only now, since Prometheus reads the environment as it loads.
    from app.cli.http_server import serve_http

    serve_http(settings, listener)


def _supervise(settings: Settings, listeners: list[socket.socket]) -> None:
    """Run an API process for each socket, and restart any that dies."""
    with scratch_folder() as folder:
        supervisor = Supervisor(Path(folder) / "processes.json")
        with supervisor.in_charge():
            for part in api_parts(settings, listeners, Path(folder), {}):
                supervisor.start(part)
            supervisor.watch()
            for listener in listeners:
                listener.close()
