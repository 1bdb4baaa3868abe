"""`ssr worker`: the computing side alone."""

import argparse

from app.cli.startup import add_workers_option, command, require_store
from app.settings import Settings
from workers.worker import run_worker


def configure(parser: argparse.ArgumentParser) -> None:
    add_workers_option(parser)


@command
def run(settings: Settings, args: argparse.Namespace) -> int:
    require_store(settings)
    return run_worker(settings, settings.workers)
