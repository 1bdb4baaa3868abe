"""Many interval requests in one. They share the inline budget, and each is answered or refused alone."""

from pydantic import SkipValidation

from app.api.inline import pointing_to_job
from app.api.jobs import INTERVAL_JOBS
from app.api.problems import Problem, refusal_problem
from app.settings import Settings
from ssr_engine.errors import Refusal, TooExpensive, TooLarge
from ssr_engine.operations.intervals import interval_work
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import Work


class BatchRequest(Schema):
    """Interval requests that do not depend on each other."""

    items: list[SkipValidation[IntervalRequest]]
    """Each is a body of `/v1/intervals`."""


class AnsweredItem(Schema):
    """An item that was answered."""

    result: IntervalResult
    """What `/v1/intervals` would answer."""


class RefusedItem(Schema):
    """An item that was refused."""

    error: Problem
    """The refusal. Its pointers lead into the batch's body."""


class BatchResult(Schema):
    """One outcome for each item."""

    items: list[AnsweredItem | RefusedItem]
    """In the order asked."""


def answer_batch(batch: BatchRequest, settings: Settings) -> BatchResult:
    if len(batch.items) > settings.max_batch_items:
        raise TooLarge(
            f"The batch has {len(batch.items):,} items, and the limit is {settings.max_batch_items:,}. "
            "Split it.",
            "/items",
        )
    checked = [_check(index, item, settings) for index, item in enumerate(batch.items)]
    seconds = sum(work.seconds for work in checked if isinstance(work, Work))
    if seconds > settings.max_inline_seconds:
        raise TooExpensive(
            f"The items need about {seconds:,.1f} s of CPU together, and the limit is "
            f"{settings.max_inline_seconds:,g} s. "
            f"Split the batch, or send the slow items to POST {INTERVAL_JOBS}.",
            "/items",
        )
    return BatchResult(
        items=[_answer(index, work) if isinstance(work, Work) else work for index, work in enumerate(checked)]
    )


def _check(index: int, item: object, settings: Settings) -> Work[IntervalResult] | RefusedItem:
    try:
        return interval_work(parse(IntervalRequest, item), settings.inline_limits)
    except TooExpensive as refusal:
        return _refused(index, pointing_to_job(refusal, INTERVAL_JOBS))
    except Refusal as refusal:
        return _refused(index, refusal)


def _answer(index: int, work: Work[IntervalResult]) -> AnsweredItem | RefusedItem:
    try:
        return AnsweredItem(result=work.result())
    except Refusal as refusal:
        return _refused(index, refusal)


def _refused(index: int, refusal: Refusal) -> RefusedItem:
    return RefusedItem(error=refusal_problem(refusal, under=f"/items/{index}"))
