"""The `ssr` command. Only the chosen subcommand's module is imported."""

import argparse
import importlib
import os
import sys
import traceback
from collections.abc import Sequence

# Each module has `configure(parser)` and `run(args) -> int`.
COMMANDS = {
    "serve": ("app.cli.serve", "Run the API, the workers and, without SSR_REDIS_URL, a job store."),
    "api": ("app.cli.api", "Run the API alone, with its jobs in the Redis at SSR_REDIS_URL."),
    "worker": ("app.cli.worker", "Run workers alone, on the jobs in the Redis at SSR_REDIS_URL."),
    "analyze": ("app.cli.analyze", "Analyse a table or a JSON request, with no server."),
    "allowable": ("app.cli.allowable", "Find the load or the strength that just meets a requirement."),
}

# Python's own status for a crash is 1, which a gate would take for "requirement not met".
_FAULT = 2
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def use_one_blas_thread() -> None:
    """The arrays are small, so a thread pool only fights the other processes. Call it before NumPy loads."""
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except Exception:
        traceback.print_exc()
        return _FAULT


def _run(words: list[str]) -> int:
    use_one_blas_thread()
    # Plots go to files. A notebook's choice, which may not be installed here, would stop Matplotlib loading.
    os.environ.pop("MPLBACKEND", None)
    # Only now, since the engine loads NumPy.
    from ssr_engine.version import __version__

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
