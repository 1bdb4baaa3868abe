"""Many intervals at once."""

from collections.abc import Sequence

from ssr_engine.errors import Refusal
from ssr_engine.operations.intervals import interval_work
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.work import UNLIMITED, Limits, Work

Outcome = IntervalResult | Refusal


def intervals(requests: Sequence[IntervalRequest]) -> list[Outcome]:
    """What `interval` gives for each request, in order. A refusal is returned in its place, not raised."""
    return batch_work(requests).result()


def batch_work(items: Sequence[IntervalRequest | Refusal], limits: Limits = UNLIMITED) -> Work[list[Outcome]]:
    """`limits` hold for each item, not for their sum. An item that is a refusal already stays one."""

    def check(item: IntervalRequest | Refusal) -> Work[IntervalResult] | Refusal:
        try:
            return item if isinstance(item, Refusal) else interval_work(item, limits)
        except Refusal as refusal:
            return refusal

    def answer(work: Work[IntervalResult] | Refusal) -> Outcome:
        try:
            return work if isinstance(work, Refusal) else work.result()
        except Refusal as refusal:
            return refusal

    checked = list(map(check, items))
    seconds = sum(work.seconds for work in checked if isinstance(work, Work))
    return Work.whole(seconds, lambda: list(map(answer, checked)))
