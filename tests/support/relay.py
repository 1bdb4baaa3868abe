"""A TCP relay on loopback. It stands for the name, the balancer or the firewall in front of a server."""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class Relay:
    def __init__(self, listener: socket.socket, target: int) -> None:
        self.url = f"redis://127.0.0.1:{listener.getsockname()[1]}/0"
        self.target = target
        """The port that new connections lead to."""
        self._listener = listener
        self._closed = threading.Event()
        self._era = 0

    def drop_in_silence(self) -> None:
        """The connections that are open carry nothing more, and neither end is told."""
        self._era += 1

    def _accept(self) -> None:
        while not self._closed.is_set():
            if select.select([self._listener], [], [], 0.1)[0]:
                threading.Thread(target=self._carry, args=[self._listener.accept()[0]], daemon=True).start()

    def _carry(self, client: socket.socket) -> None:
        era = self._era
        with client, suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as server:
            other = {client: server, server: client}
            while not self._closed.is_set():
                for end in select.select(list(other), [], [], 0.1)[0]:
                    if era != self._era:
                        self._closed.wait()
                    if not (data := end.recv(65536)):
                        return
                    other[end].sendall(data)


@contextmanager
def relaying(target: int) -> Iterator[Relay]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        relay = Relay(listener, target)
        thread = threading.Thread(target=relay._accept)
        thread.start()
        try:
            yield relay
        finally:
            relay._closed.set()
            thread.join()
