"""`ssr analyze`: from a table or a JSON request to a verdict, with no server."""

import argparse
from collections.abc import Sequence

from app.cli.answering import Question, run_question
from app.cli.flags import add_flags
from ssr_engine.errors import Refusal
from ssr_engine.operations.batch import batch_work
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.views.cases import Result
from ssr_engine.views.report.answers import answer
from ssr_engine.work import Limits


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "ssr analyze FILE [STRENGTHS] [options]"
    parser.epilog = (
        "The exit status is 0 if the requirement is met or none is given, 1 if it is not met or the result "
        "is inconclusive, and 2 if there is no answer, as for bad input. With groups it is the highest of "
        "theirs."
    )
    add_flags(parser, IntervalRequest)


def run(args: argparse.Namespace) -> int:
    return run_question(Question(IntervalRequest, _intervals), args)


def _intervals(items: Sequence[IntervalRequest | Refusal], limits: Limits) -> Sequence[Result | Refusal]:
    if len(items) > 1 or isinstance(items[0], Refusal):
        return batch_work(items, limits).result()
    try:
        return [answer(items[0], limits)]
    except Refusal as refusal:
        return [refusal]
