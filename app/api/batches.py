"""Many interval requests in one, at once or as a job. Each item is answered or refused alone."""

from pydantic import Field
from pydantic_core import to_json

from app.api.problems import Problem, refusal_problem
from app.json_text import decode_json
from app.settings import Settings
from ssr_engine.errors import TooExpensive, TooLarge
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.schemas.parsing import parse
from workers.batches import BatchRequest, Piece, isolated_work, parse_item, prepare_batch
from workers.records import Failure
from workers.submissions import Submission

INTERVAL_JOBS = "/v1/jobs/intervals"
BATCH_JOBS = "/v1/jobs/batches"

# An item of a job is never split, so other jobs wait for it.
_ITEM_SECONDS = 60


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
    names: list[str] | None = Field(default=None, exclude_if=lambda names: names is None)
    """The request's `names`. Absent if it had none."""


def answer_batch(body: bytes, settings: Settings) -> bytes:
    """Compute a batch of interval requests at once, and return its `BatchResult` as JSON.

    Raise `TooExpensive` if the items together are estimated to need more CPU time than an inline request has.
    """
    queue_it = f"Split the batch, or send the same body to POST {BATCH_JOBS}, which queues it."
    batch = _read(body, settings, settings.max_batch_items, queue_it)
    work = isolated_work([parse_item(item) for item in batch.items], settings.inline_limits)
    if work.seconds > settings.max_inline_seconds:
        raise TooExpensive(
            f"The items need about {work.seconds:,.1f} s of CPU together, and the limit is "
            f"{settings.max_inline_seconds:,g} s. Split the batch.",
            "/items",
        )
    return b"%b%b%b" % (OPENING, items_json(Piece.of(None, work.result()), 0), closing(batch.names))


def batch_submission(body: bytes, settings: Settings) -> Submission:
    """Read a batch from a request's body, and return it as a job to store."""
    batch = _read(body, settings, settings.max_batch_job_items, "Split it.")
    # Even a slow machine must end an item before the chunk's timeout, which would fail the whole job.
    return prepare_batch(batch, settings.job_limits, min(_ITEM_SECONDS, settings.chunk_timeout_seconds / 4))


def _read(body: bytes, settings: Settings, most_items: int, remedy: str) -> BatchRequest:
    """Parse a JSON body as a batch request. Raise `TooLarge` if it has more than `most_items` items.

    `remedy` is the advice that ends the refusal's message.
    """
    try:
        decoded = decode_json(body, settings.model_copy(update={"max_batch_items": most_items}))
    except TooLarge as refusal:
        # Far too many items are noticed before they can be counted.
        raise TooLarge(f"{refusal.message} A batch here may have {most_items:,} items. {remedy}") from None
    batch = parse(BatchRequest, decoded)
    if len(batch.items) > most_items:
        raise TooLarge(
            f"The batch has {len(batch.items):,} items, and the limit is {most_items:,}. {remedy}", "/items"
        )
    return batch


# A `BatchResult` is written in parts: the opening, the items of each piece, and the closing.
OPENING = b'{"items":['


def items_json(piece: Piece, first: int) -> bytes:
    """Return the JSON objects of some consecutive batch items, joined by commas, without brackets.

    Each object holds the item's `result` or its `error`. `first` is the index in the whole batch of the
    piece's first item, which the errors' JSON pointers need.
    """
    return b",".join(
        _refused(outcome, index) if isinstance(outcome, Failure) else b'{"result":%b}' % outcome
        for index, outcome in enumerate(piece.outcomes, first)
    )


def closing(names: list[str] | None) -> bytes:
    """Return the JSON that ends a batch's result, with the items' names if it has any."""
    return b"]}" if names is None else b'],"names":%b}' % to_json(names)


def _refused(failure: Failure, index: int) -> bytes:
    """Return the JSON of the refused batch item at `index`. If too expensive, advise an interval job."""
    if failure.code == TooExpensive.code:
        advice = f"{failure.message} Or send this item to POST {INTERVAL_JOBS}, which splits it into chunks."
        failure = Failure.of(TooExpensive(advice))
    return RefusedItem(error=refusal_problem(failure, under=f"/items/{index}")).model_dump_json().encode()
