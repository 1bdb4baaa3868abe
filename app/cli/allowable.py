"""`ssr allowable`: from a table or a JSON request to the load or strength that just meets a requirement."""

import argparse
from collections.abc import Sequence

from app.cli.answering import Question, run_question
from app.cli.flags import add_flags
from ssr_engine.errors import Refusal
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.views.cases import Result
from ssr_engine.views.report.answers import allowables_work
from ssr_engine.work import Limits


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "ssr allowable FILE [STRENGTHS] --requirement NUMBER [options]"
    parser.epilog = (
        "Strengths alone give the largest stress, stresses alone the least strength, and both the largest "
        "factor on the stresses. The exit status is 0 for an answer, and 2 if there is none."
    )
    add_flags(parser, AllowableRequest)


def run(args: argparse.Namespace) -> int:
    return run_question(Question(AllowableRequest, _allowables, one_side=True), args)


def _allowables(items: Sequence[AllowableRequest | Refusal], limits: Limits) -> Sequence[Result | Refusal]:
    return allowables_work(items, limits).result()
