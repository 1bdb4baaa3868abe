"""The `ssr` command. Only the chosen subcommand's module is imported."""

import argparse
import gc
import importlib
import os
import sys
import traceback
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from ssr_engine.errors import Refusal
from ssr_engine.version import __version__

# Each module has `configure(parser)` and `run(args) -> int`.
COMMANDS = {
    "check": ("app.cli.check", "Say whether each part in a table meets its requirement. Start here."),
    "analyze": ("app.cli.analyze", "Find an interval by a method of your choice, from a table or JSON."),
    "allowable": ("app.cli.allowable", "Find the load or the strength that just meets a requirement."),
    "plan": ("app.cli.plan", "Find how many specimens it takes to show a requirement."),
    "serve": ("app.cli.serve", "Run the API, the workers and, without SSR_REDIS_URL, a job store."),
    "api": ("app.cli.api", "Run the API alone, with its jobs in the Redis at SSR_REDIS_URL."),
    "worker": ("app.cli.worker", "Run workers alone, on the jobs in the Redis at SSR_REDIS_URL."),
}

# The exit statuses. A crash gives the last, since a gate would take Python's own 1 for "not met".
PASSED, NOT_SHOWN, NO_ANSWER = 0, 1, 2
_INTERRUPTED = 130
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def use_one_blas_thread() -> None:
    """Set the environment variables that limit BLAS and OpenMP to one thread. Call this before NumPy loads.

    The arrays are small, so a thread pool would only compete with the other processes.
    """
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except Refusal as refusal:
        print(f"ssr: {refusal.message}", file=sys.stderr)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            print(f"ssr: {error.filename or 'The output'}: {error.strerror}.", file=sys.stderr)
        else:
            traceback.print_exc()
    return NO_ANSWER


def warn_of_repeat(flag: str) -> None:
    """Say that a flag was given twice. The older commands take the last value, as scripts may rely on it."""
    print(f"ssr: warning: {flag} is given twice, and only the last counts.", file=sys.stderr)


class _StoreOnce(argparse.Action):
    """Stores a flag's value. A second value is refused or warned of, where argparse would drop the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (self.default, values):
            if namespace.refuse_repeats:
                raise argparse.ArgumentError(self, "it is given twice, and takes one value. Keep one.")
            warn_of_repeat(self.option_strings[0])
        setattr(namespace, self.dest, values)


def _imported(module: str) -> ModuleType:
    """Import and return a subcommand's module, and exempt all objects so far from garbage collection.

    The collector is paused during the import.

    Those objects last as long as the process, and looking through them takes a tenth of a short command.
    """
    if module not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(module)
            gc.freeze()
        finally:
            gc.enable()
    return sys.modules[module]


def _run(words: list[str]) -> int:
    """Parse the command line, and run the subcommand that it names."""
    use_one_blas_thread()
    # Plots go to files. A notebook's choice, which may not be installed here, would stop Matplotlib loading.
    os.environ.pop("MPLBACKEND", None)
    parser = argparse.ArgumentParser(prog="ssr", description="Stress-strength reliability, R = P(X < Y).")
    parser.add_argument("--version", action="version", version=f"ssr-service {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for name, (module, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            command.set_defaults(refuse_repeats=name in ("check", "plan"))
            command.register("action", None, _StoreOnce)
            _imported(module).configure(command)
    args, leftover = parser.parse_known_args(words)
    if leftover and "leftover" not in args:
        parser.error(f"unrecognized arguments: {' '.join(leftover)}")
    args.leftover = leftover
    status: int = _imported(COMMANDS[args.command][0]).run(args)
    return status
