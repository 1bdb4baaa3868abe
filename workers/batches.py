"""A batch of interval requests: its body, its split into chunks, and a chunk's outcomes as they are stored.

Each chunk is stored with all that it needs, and its outcomes stay one piece of the job's result. So once the
job is accepted, no process holds the whole request or the whole result.
"""

import hashlib
import json
import logging
import math
import secrets
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

from pydantic import Field, SkipValidation, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.operations.batch import Outcome, batch_work
from ssr_engine.schemas.base import SEED_LIMIT, Schema
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import CHUNK_SECONDS, Limits, Work
from workers.kinds import BATCH
from workers.records import Failure, decode_failure, encode_failure
from workers.submissions import Submission

_MOST_IN_A_CHUNK = 1000
# Marks the line of a refused item. A result's begins with a brace.
_REFUSED = b"!"

_Item = IntervalRequest | Refusal

_log = logging.getLogger(__name__)


class BatchRequest(Schema):
    """Interval requests that do not depend on each other."""

    items: list[SkipValidation[IntervalRequest]]
    """Each is a body of `/v1/intervals`."""
    names: Annotated[list[Annotated[str, Field(max_length=200)]], Field(fail_fast=True)] | None = None
    """A name for each item, such as its part or lot. The result and its CSV repeat them."""

    @field_validator("names")
    @classmethod
    def _one_each(cls, names: list[str] | None, info: ValidationInfo) -> list[str] | None:
        items = info.data.get("items")
        if names is not None and items is not None and len(names) != len(items):
            message = f"There are {len(names):,} names for {len(items):,} items. Give one for each"
            raise PydanticCustomError("names", message)
        return names


class ItemFailed(Refusal):
    code = "internal_error"


def parse_item(item: object) -> _Item:
    try:
        return parse(IntervalRequest, item)
    except Refusal as refusal:
        # Its traceback would keep the whole batch in memory until the next garbage collection.
        return refusal.with_traceback(None)


def isolated_work(items: Sequence[_Item], limits: Limits) -> Work[list[Outcome]]:
    """The engine's work, in which even an item that meets a fault of ours affects no other."""

    def apart() -> Work[list[Outcome]]:
        if len(items) <= 1:
            _log.exception("item failed")
            failed = ItemFailed("The service has a fault that this item meets. Report it, with the item.")
            return Work.whole(0, lambda: [failed] * len(items))
        middle = len(items) // 2
        first, second = isolated_work(items[:middle], limits), isolated_work(items[middle:], limits)
        return Work.whole(first.seconds + second.seconds, lambda: first.result() + second.result())

    def together() -> list[Outcome]:
        try:
            return work.result()
        except Exception:
            return apart().result()

    try:
        work = batch_work(items, limits)
    except Exception:
        return apart()
    return Work.whole(work.seconds, together)


def prepare_batch(batch: BatchRequest, limits: Limits, item_seconds: float) -> Submission:
    """`limits` hold for the whole job. An item is never split, so it may take only `item_seconds`."""
    each = replace(limits, seconds=min(limits.seconds, item_seconds))
    seed = secrets.randbelow(SEED_LIMIT)
    digest = hashlib.sha256(f"{BATCH} {json.dumps(batch.names)}".encode())
    lines, seconds = [], 0.0
    for span, cost in _chunks(batch.items, each):
        if (seconds := seconds + cost) > limits.seconds:
            raise TooExpensive(
                f"The first {span.stop:,} items need about {seconds:,.1f} s of CPU together, and the limit "
                f"is {limits.seconds:,g} s. Split the batch.",
                "/items",
            )
        about = {
            "seed": seed + span.start,
            "limits": asdict(each),
            "names": batch.names and batch.names[span],
        }
        sent = json.dumps(batch.items[span], sort_keys=True, separators=(",", ":"))
        # Another release may split otherwise, and must find the same digest.
        digest.update(f"{sent[1:-1]},".encode())
        lines.append(f"[{json.dumps(about)},{sent}]")
    return Submission(BATCH, "\n".join(lines), len(lines), digest.hexdigest())


def _chunks(items: Sequence[object], limits: Limits) -> Iterator[tuple[slice, float]]:
    """Each chunk's items and cost; at least one chunk. Its cost tells how many items to try in the next."""
    start, size = 0, _MOST_IN_A_CHUNK
    while start < max(len(items), 1):
        tried = items[start : start + size]
        seconds = isolated_work([parse_item(item) for item in tried], limits).seconds
        if seconds <= 2 * CHUNK_SECONDS or len(tried) == 1:
            yield slice(start, start + len(tried)), seconds
            start += size
        size = min(math.ceil(len(tried) * CHUNK_SECONDS / max(seconds, CHUNK_SECONDS / 2)), _MOST_IN_A_CHUNK)


def answer_chunk(line: bytes) -> bytes:
    """From one line of the stored request to one piece of the result."""
    about, items = json.loads(line)
    requests = [parse_item(_seeded(item, about["seed"] + index)) for index, item in enumerate(items)]
    return Piece.of(about["names"], isolated_work(requests, Limits(**about["limits"])).result()).encode()


def _seeded(item: Any, seed: int) -> Any:
    """Only a bootstrap draws random numbers. With a stored seed, it draws the same on every try."""
    draws = isinstance(item, dict) and str(item.get("method")).startswith("bootstrap")
    return item | {"seed": seed % SEED_LIMIT} if draws and item.get("seed") is None else item


@dataclass(frozen=True)
class Piece:
    """The outcomes of consecutive items."""

    names: list[str] | None
    outcomes: list[bytes | Failure]
    """A result is JSON, and goes out as it was computed."""

    @staticmethod
    def of(names: list[str] | None, outcomes: Sequence[Outcome]) -> "Piece":
        return Piece(
            names,
            [
                Failure.of(each) if isinstance(each, Refusal) else each.model_dump_json().encode()
                for each in outcomes
            ],
        )

    def encode(self) -> bytes:
        """Compressed lines: the names, and then each outcome."""
        lines = [
            _REFUSED + encode_failure(each).encode() if isinstance(each, Failure) else each
            for each in self.outcomes
        ]
        return zlib.compress(b"\n".join([json.dumps(self.names).encode(), *lines]), 1)

    @staticmethod
    def decode(stored: bytes) -> "Piece":
        names, *lines = zlib.decompress(stored).split(b"\n")
        outcomes = [decode_failure(line[1:]) if line.startswith(_REFUSED) else line for line in lines]
        return Piece(json.loads(names), outcomes)
