"""A batch of interval requests: its body, its split into chunks, and a chunk's outcomes as they are stored.

Each chunk is stored with all that it needs, and its outcomes stay one piece of the job's result. So once the
job is accepted, no process holds the whole request or the whole result.
"""

import hashlib
import json
import logging
import secrets
import zlib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

import orjson
from pydantic import Field, SkipValidation, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.interrupts import checkpoint, with_checkpoints
from ssr_engine.operations.batch import Outcome, batch_work
from ssr_engine.schemas.base import SEED_LIMIT, Schema
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.stats.inference.methods import is_bootstrap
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
        """Refuse names that are more or fewer than the items."""
        items = info.data.get("items")
        if names is not None and items is not None and len(names) != len(items):
            message = f"There are {len(names):,} names for {len(items):,} items. Give one for each"
            raise PydanticCustomError("names", message)
        return names


class ItemFailed(Refusal):
    """One item of a batch raised an unexpected exception, which is a bug in the service."""

    code = "internal_error"


def parse_item(item: object) -> _Item:
    """Parse one batch item as an interval request. If it is invalid, return (not raise) the `Refusal`."""
    try:
        return parse(IntervalRequest, item)
    except Refusal as refusal:
        # Its traceback would keep the whole batch in memory until the next garbage collection.
        return refusal.with_traceback(None)


def isolated_work(items: Sequence[_Item], limits: Limits) -> Work[list[Outcome]]:
    """Return the `Work` that computes a batch's items, such that a crash in one item affects no other.

    After an unexpected exception, the batch is halved and tried again until the failing item is alone. That
    item's outcome is `ItemFailed`.
    """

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
    """Split a batch into chunks, and return it as a job to store. The workers check the items.

    `limits` hold for the whole job. An item is never split, so it may take only `item_seconds`.
    """
    item_limits = replace(limits, seconds=min(limits.seconds, item_seconds))
    seed = secrets.randbelow(SEED_LIMIT)
    digest = hashlib.sha256(f"{BATCH} {json.dumps(batch.names)}".encode())
    lines, seconds = [], 0.0
    for span, cost in with_checkpoints(_chunks(_item_costs(batch.items, item_limits))):
        if (seconds := seconds + cost) > limits.seconds:
            raise TooExpensive(
                f"The first {span.stop:,} items need about {seconds:,.1f} s of CPU together, and the limit "
                f"is {limits.seconds:,g} s. Split the batch.",
                "/items",
            )
        about = {
            "seed": seed + span.start,
            "limits": asdict(item_limits),
            "names": batch.names and batch.names[span],
        }
        sent = canonical_json(batch.items[span])
        # Another release may split otherwise, and must find the same digest.
        digest.update(sent[1:-1] + b",")
        lines.append(b"[%b,%b]" % (json.dumps(about).encode(), sent))
    return Submission(BATCH, b"\n".join(lines), len(lines), digest.hexdigest())


def canonical_json(value: object) -> bytes:
    """Return exactly what `json.dumps` writes with sorted keys and no spaces, usually ten times as fast."""
    with suppress(orjson.JSONEncodeError):
        text = orjson.dumps(value, option=orjson.OPT_SORT_KEYS)
        # orjson spells these otherwise: text beyond ASCII, NaN and infinities, and numbers below 0.0001.
        if text.isascii() and not any(mark in text for mark in (b"\x7f", b"null", b"e-", b"0.0000")):
            return text
    return json.dumps(value, sort_keys=True, separators=(",", ":")).encode()


def _item_costs(items: Iterable[object], limits: Limits) -> Iterator[float]:
    """Yield each item's estimated CPU seconds.

    Items with the same `_outline` are taken to cost the same, so only the first of them is parsed and costed.
    That first item also bears the set-up cost that they share.
    """
    further_costs: dict[Hashable, float] = {}
    for item in items:
        outline = _outline(item)
        if (cost := further_costs.get(outline)) is None:
            checkpoint()
            request = parse_item(item)
            # A refused item costs nothing, which says nothing about others with its outline.
            if cost := isolated_work([request] * 2, limits).seconds:
                further_costs[outline] = isolated_work([request] * 3, limits).seconds - cost
                cost -= further_costs[outline]
        yield cost


def _outline(value: Any) -> Hashable:
    """Return a hashable key of a JSON value's shape, which is equal for items that cost about the same.

    The key keeps field names and strings, and list lengths and integers within a factor of two. It ignores
    the values of floats.
    """
    kind = type(value)
    if kind is dict:
        return *value, *map(_outline, value.values())
    if kind is list:
        first = value[0] if value and type(value[0]) is list else ()
        return len(value).bit_length(), len(first).bit_length()
    if kind is int:
        return int(value).bit_length()
    return 0.0 if kind is float else value


def _chunks(costs: Iterable[float]) -> Iterator[tuple[slice, float]]:
    """Group consecutive items into chunks, and yield (the slice of items, their CPU seconds) for each.

    `costs` are the items' estimated seconds. A chunk ends before it would pass `CHUNK_SECONDS` or
    `_MOST_IN_A_CHUNK` items. An empty batch has one empty chunk.
    """
    start, stop, seconds = 0, 0, 0.0
    for cost in costs:
        if stop > start and (stop - start == _MOST_IN_A_CHUNK or seconds + cost > CHUNK_SECONDS):
            yield slice(start, stop), seconds
            start, seconds = stop, 0.0
        stop, seconds = stop + 1, seconds + cost
    yield slice(start, stop), seconds


def answer_chunk(line: bytes) -> bytes:
    """Compute the items of one chunk of a batch, stored as a line of JSON, and return an encoded `Piece`."""
    about, items = json.loads(line)
    requests = [parse_item(_seeded(item, about["seed"] + index)) for index, item in enumerate(items)]
    return Piece.of(about["names"], isolated_work(requests, Limits(**about["limits"])).result()).encode()


def _seeded(item: Any, seed: int) -> Any:
    """Return the item with `seed` added if it is a bootstrap with no seed, and otherwise unchanged.

    So every retry of the chunk draws the same random numbers.
    """
    draws = isinstance(item, dict) and is_bootstrap(item.get("method"))
    return item | {"seed": seed % SEED_LIMIT} if draws and item.get("seed") is None else item


@dataclass(frozen=True)
class Piece:
    """Part of a batch's result: the names, and the results or failures, of some consecutive items."""

    names: list[str] | None
    outcomes: list[bytes | Failure]
    """A result is JSON, and goes out as it was computed."""

    @staticmethod
    def of(names: list[str] | None, outcomes: Sequence[Outcome]) -> "Piece":
        """Build a piece from the engine's outcomes, with results as JSON and refusals as `Failure`s."""
        return Piece(
            names,
            [
                Failure.of(each) if isinstance(each, Refusal) else each.model_dump_json().encode()
                for each in outcomes
            ],
        )

    def encode(self) -> bytes:
        """Return the piece as it is stored: compressed lines, with the names and then each outcome."""
        lines = [
            _REFUSED + encode_failure(each).encode() if isinstance(each, Failure) else each
            for each in self.outcomes
        ]
        return zlib.compress(b"\n".join([json.dumps(self.names).encode(), *lines]), 1)

    @staticmethod
    def decode(stored: bytes) -> "Piece":
        """Read a piece that `encode` wrote."""
        names, *lines = zlib.decompress(stored).split(b"\n")
        outcomes = [decode_failure(line[1:]) if line.startswith(_REFUSED) else line for line in lines]
        return Piece(json.loads(names), outcomes)
