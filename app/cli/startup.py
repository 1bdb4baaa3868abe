"""What `serve`, `api` and `worker` share: their options, their settings and their one-line failures."""

import argparse
import errno
import functools
import os
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from app.api.addresses import is_loopback
from app.settings import Settings, load_settings
from ssr_engine.errors import InvalidRequest
from workers.logs import configure_logging
from workers.supervisor import KeepsFailing

# Where processes that share a port keep their counts, so that any one of them can report the sums.
METRICS_FOLDER = "PROMETHEUS_MULTIPROC_DIR"


class CannotStart(Exception):
    """A server command cannot start. The message is one line that says what to do."""


def add_listening_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say where and how the API listens."""
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, help="the port to listen on; 0 picks a free one (default: 8000)")
    parser.add_argument(
        "--no-auth",
        action="store_true",
        default=None,
        help="serve clients beyond loopback without SSR_API_KEYS",
    )
    parser.add_argument(
        "--api-processes", type=int, metavar="N", help="the API processes (default: one a core, up to 4)"
    )
    parser.add_argument("--root-path", metavar="/PREFIX", help="the path under which a proxy serves the API")


def add_workers_option(parser: argparse.ArgumentParser) -> None:
    """Add the flag `--workers`."""
    parser.add_argument(
        "--workers", type=int, metavar="N", help="the worker processes (default: one a core, up to 8)"
    )


def add_data_option(parser: argparse.ArgumentParser) -> None:
    """Add the flag `--data-dir`."""
    parser.add_argument(
        "--data-dir",
        type=Path,
        help="where the embedded store keeps jobs (default: ~/.local/share/ssr-service)",
    )


def command(start: Callable[[Settings, argparse.Namespace], int]) -> Callable[[argparse.Namespace], int]:
    """Decorate `start(settings, args)` so that it is called with its settings loaded and logging set up.

    A command-line option outranks its environment variable. `CannotStart`, `InvalidRequest` and
    `KeepsFailing` are printed as one line, and give the exit status 1.
    """

    @functools.wraps(start)
    def run(args: argparse.Namespace) -> int:
        try:
            settings = load_settings(**vars(args))
            configure_logging(settings.log_level)
            return start(settings, args)
        except (CannotStart, InvalidRequest, KeepsFailing) as error:
            print(f"ssr: {error}", file=sys.stderr)
            return 1

    return run


def require_store(settings: Settings) -> None:
    """Refuse to start if SSR_REDIS_URL is not set."""
    if settings.redis_url is None:
        raise CannotStart("SSR_REDIS_URL is not set. Set it, or run `ssr serve`, which brings its own store.")


def forget_foreign_metrics() -> None:
    """Remove an inherited PROMETHEUS_MULTIPROC_DIR from the environment.

    A folder that was set for another program would mix that program's counts with ours.
    """
    for name in (METRICS_FOLDER, METRICS_FOLDER.lower()):
        os.environ.pop(name, None)


@contextmanager
def listening(settings: Settings) -> Iterator[list[socket.socket]]:
    """Open and yield a listening socket for each API process, all on one port, and close them afterwards.

    Refuse to listen beyond loopback without API keys or `no_auth`. Off Linux, all share one socket.
    """
    host, count = settings.host, settings.api_processes
    if not (settings.api_keys or settings.no_auth or is_loopback(host)):
        raise CannotStart(f"Anyone could use a service on {host}. Set SSR_API_KEYS, or pass --no-auth.")
    with ExitStack() as stack:
        # First alone, since a shared port could be joined unawares while another service has it.
        alone = stack.enter_context(_listen(host, settings.port))
        if count == 1 or sys.platform != "linux":
            yield [alone] * count
            return
        # On one socket, whichever process is awake takes a whole burst of connections. Among several sockets,
        # Linux deals them out evenly.
        port = alone.getsockname()[1]
        alone.close()
        yield [stack.enter_context(_listen(host, port, shared=True)) for _ in range(count)]


def _listen(host: str, port: int, shared: bool = False) -> socket.socket:
    """Return a socket that listens on this address, or refuse to start."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048, reuse_port=shared)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CannotStart(f"Port {port} is in use. Stop what uses it, or pass another --port.") from None
        raise CannotStart(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None


def url_of(listener: socket.socket) -> str:
    """Return the http URL at which a socket listens."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
