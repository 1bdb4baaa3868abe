"""One API process: Uvicorn, on a socket that is open already."""

import gc
import logging
import signal
import socket
import sys

import uvicorn

from app.api.queue import JobQueue
from app.cli.startup import url_of
from app.main import create_app
from app.settings import Settings

_GRACE_SECONDS = 15

_log = logging.getLogger(__name__)


def serve_http(settings: Settings, listener: socket.socket) -> None:
    """Serve the API on the socket until SIGTERM or Ctrl-C."""
    app = create_app(settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        # Left out, these two would follow WEB_CONCURRENCY and FORWARDED_ALLOW_IPS, set for another program.
        workers=1,
        proxy_headers=False,
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = _Server(config, app.state.queue)
    # Uvicorn raises the signal again once it has stopped. This makes that a clean exit.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    # What has been loaded stays for good, so the collector need not walk through it again and again.
    gc.collect()
    gc.freeze()
    # After each call on a socket, the event loop waits this long for a computing thread. The default is 5 ms.
    sys.setswitchinterval(0.001)
    _log.info("listening", extra={"url": url_of(listener)})
    server.run([listener])


class _Server(uvicorn.Server):
    """Uvicorn's server, which also ends the long polls when it stops, since they would hold it up."""

    def __init__(self, config: uvicorn.Config, queue: JobQueue) -> None:
        super().__init__(config)
        self._queue = queue

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Tell the waiting long polls to answer, and then shut the server down."""
        self._queue.closing = True
        await super().shutdown(sockets)
