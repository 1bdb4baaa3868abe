"""The `ssr` command. Only the chosen subcommand's module is imported."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from ssr_engine.version import __version__

# Each module has `configure(parser)` and `run(args) -> int`.
COMMANDS = {
    "serve": ("app.commands.serve", "Run the API, the workers and, without SSR_REDIS_URL, a job store."),
    "analyze": ("app.analyze", "Analyse a table or a JSON request, with no server."),
}

# The arrays are small, so a BLAS thread pool only fights the other processes for the cores.
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    parser = argparse.ArgumentParser(prog="ssr", description="Stress-strength reliability, R = P(X < Y).")
    parser.add_argument("--version", action="version", version=f"ssr-service {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for name, (module, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            importlib.import_module(module).configure(command)
    args = parser.parse_args(words)
    status: int = importlib.import_module(COMMANDS[args.command][0]).run(args)
    return status
