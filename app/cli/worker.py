"""`ssr worker`: the computing side alone."""

import argparse

from app.cli.startup import add_workers_option, command, require_store
from app.settings import Settings
from workers.worker import run_worker


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `ssr worker`."""
    add_workers_option(parser)


@command
def run(settings: Settings, args: argparse.Namespace) -> int:
    """Run a worker until it is stopped, and return the exit status."""
    require_store(settings)
    return run_worker(settings, settings.workers)
