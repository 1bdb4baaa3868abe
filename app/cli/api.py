"""`ssr api`: the HTTP side alone."""

import argparse
import logging
import signal
import socket

import uvicorn

from app.api.queue import JobQueue
from app.cli.startup import add_listening_options, command, listen, require_store, url_of
from app.main import create_app
from app.settings import Settings

_GRACE_SECONDS = 15

_log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_listening_options(parser)
    # `ssr serve` keeps the socket open and hands it down, so that no connection is refused in a restart.
    parser.add_argument("--inherited-socket", type=int, help=argparse.SUPPRESS)


@command
def run(settings: Settings, args: argparse.Namespace) -> int:
    require_store(settings)
    inherited = args.inherited_socket
    listener = listen(settings) if inherited is None else socket.socket(fileno=inherited)
    app = create_app(settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = _Server(config, app.state.queue)
    # Uvicorn raises the signal again once it has stopped. This makes that a clean exit.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    _log.info("listening", extra={"url": url_of(listener)})
    server.run([listener])
    return 0


class _Server(uvicorn.Server):
    """Ends the long polls, which would otherwise hold up the stop."""

    def __init__(self, config: uvicorn.Config, queue: JobQueue) -> None:
        super().__init__(config)
        self._queue = queue

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._queue.closing = True
        await super().shutdown(sockets)
