"""`ssr allowable`: from a table or a JSON request to the load or strength that just meets a requirement."""

import argparse

from app.cli.answering import add_question_flags, run_question
from ssr_engine.schemas.allowables import AllowableRequest


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `ssr allowable`."""
    parser.usage = "ssr allowable FILE [STRENGTHS] --requirement NUMBER [options]"
    parser.epilog = (
        "Strengths alone give the largest stress, stresses alone the least strength, and both the largest "
        "factor on the stresses. The exit status is 0 for an answer, and 2 if there is none."
    )
    add_question_flags(parser, AllowableRequest)


def run(args: argparse.Namespace) -> int:
    """Find the allowable of each group, and return the exit status."""
    return run_question(AllowableRequest, args)
