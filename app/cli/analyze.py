"""`ssr analyze`: from a table or a JSON request to an interval by a chosen method, with no server."""

import argparse

from app.cli.answering import add_question_flags, run_question
from ssr_engine.schemas.intervals import IntervalRequest


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `ssr analyze`."""
    parser.usage = "ssr analyze FILE [STRENGTHS] [options]"
    parser.epilog = (
        "The exit status is 0 if the requirement is met or none is given, 1 if it is not met or the result "
        "is inconclusive, and 2 if there is no answer, as for bad input. With groups it is the highest of "
        "theirs."
    )
    add_question_flags(parser, IntervalRequest)


def run(args: argparse.Namespace) -> int:
    """Find the interval of each group, and return the exit status."""
    return run_question(IntervalRequest, args)
