"""Checks a request, and makes of it what the store needs for a new job."""

import hashlib
import time
from dataclasses import dataclass

from ssr_engine.schemas.base import Seeded
from ssr_engine.work import Limits
from workers.kinds import KINDS


@dataclass(frozen=True)
class Publication:
    """How a check's result is to be published: under which name, and as of which time."""

    name: str
    received: float
    """When the API received the request, on its own `time.monotonic` clock."""
    most_names: int
    """How many names the owner may have."""
    refusal: str = ""
    """For a job: the result to publish if it fails, as JSON."""

    def age(self) -> int:
        """Return the milliseconds since the request was received."""
        return int(1000 * (time.monotonic() - self.received))


@dataclass(frozen=True)
class Submission:
    """A job that has been checked, and is ready to be stored."""

    kind: str
    request: bytes
    """The seeded request, as JSON. For a batch, a line of JSON for each chunk."""
    chunks: int
    """0 if only a worker can find that out."""
    digest: str
    """The same for bodies that say the same, whatever their spacing or order."""
    publication: Publication | None = None


def prepare(kind: str, request: Seeded, limits: Limits) -> Submission:
    """Check and seed a request, and return it as a job to store. Raises the engine's refusal."""
    seeded = request.seeded()
    chunks = KINDS[kind].work(seeded, limits).chunks
    # Unset fields stay unset, so that the worker sees exactly what was sent. Stored digests follow the
    # order of a request's fields, so released fields must keep their order.
    sent = request.model_dump_json(exclude_unset=True)
    stored = sent if seeded is request else seeded.model_dump_json(exclude_unset=True)
    return Submission(kind, stored.encode(), chunks, hashlib.sha256(f"{kind} {sent}".encode()).hexdigest())
