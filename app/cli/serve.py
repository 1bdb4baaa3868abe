"""`ssr serve`: the API, the workers and, unless it is given a Redis, a job store, under one supervisor."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from filelock import FileLock, Timeout

from app.cli.parts import api_parts, scratch_folder, worker_part
from app.cli.startup import (
    CannotStart,
    add_data_option,
    add_listening_options,
    add_workers_option,
    command,
    forget_foreign_metrics,
    listening,
    url_of,
)
from app.settings import Settings
from workers.embedded import EmbeddedServer, EmbeddedUnavailable, embedded_server
from workers.supervisor import Part, Supervisor


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `ssr serve`."""
    add_listening_options(parser)
    add_data_option(parser)
    add_workers_option(parser)


@command
def run(settings: Settings, args: argparse.Namespace) -> int:
    """Run the API, the worker and, unless one is given, the store. Return the exit status."""
    forget_foreign_metrics()
    with ExitStack() as stack:
        if settings.redis_url:
            folder, store = Path(stack.enter_context(scratch_folder())), None
        else:
            folder = settings.data_dir.expanduser()
            store = _claim(folder, stack)
        supervisor = Supervisor(folder / "processes.json")
        stack.enter_context(supervisor.in_charge())
        listeners = stack.enter_context(listening(settings))
        environment = {}
        if store:
            _start_store(supervisor, store)
            environment["SSR_REDIS_URL"] = store.url
        parts = [*api_parts(settings, listeners, folder, environment), worker_part(settings, environment)]
        for part in parts:
            supervisor.start(part)
        print(f"ssr-service is at {url_of(listeners[0])}{settings.root_path} (Ctrl-C stops it)", flush=True)
        supervisor.watch()
        for listener in listeners:
            listener.close()
        # The store goes last, on leaving, so that requests and chunks in hand can finish.
        supervisor.stop(*(part.name for part in parts))
    return 0


def _claim(folder: Path, stack: ExitStack) -> EmbeddedServer:
    """Create and lock the data folder, and return the embedded Redis server for it, not yet started.

    The lock is held until `stack` closes. Raise `CannotStart` if the folder is in use or unusable.
    """
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        stack.enter_context(FileLock(folder / "lock", timeout=0))
        return embedded_server(folder)
    except Timeout:
        raise CannotStart(
            f"The data folder {folder} is in use by another `ssr serve`. Stop it, or pass another --data-dir."
        ) from None
    except OSError as error:
        raise CannotStart(f"Cannot use the data folder {folder}: {error.strerror}.") from None
    except EmbeddedUnavailable as error:
        raise CannotStart(str(error)) from None


def _start_store(supervisor: Supervisor, store: EmbeddedServer) -> None:
    """Start the embedded store, and repair its files if it does not come up."""
    part = Part("store", store.command)
    supervisor.start(part)
    while not supervisor.came_up(part, store.answers):
        try:
            store.repair()
        except EmbeddedUnavailable as error:
            raise CannotStart(str(error)) from None
        supervisor.start(part)
