"""What the store holds, and how it is written as JSON."""

import base64
import json
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from ssr_engine.errors import Fault, Refusal
from ssr_engine.work import Part

FORMAT = "1"

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

_EPOCH = datetime.fromtimestamp(0, UTC)


class QueueUnavailable(Refusal):
    """The job store or the workers cannot do what was asked. The message names the cause."""

    code = "queue_unavailable"


class StoreFull(QueueUnavailable):
    """The job store has reached its `maxmemory`."""


@dataclass(frozen=True)
class Failure:
    """Why a job failed, or an item of a batch was refused."""

    code: str
    message: str
    faults: tuple[Fault, ...] = ()

    @staticmethod
    def of(refusal: Refusal) -> "Failure":
        """Return a refusal's code, message and faults as a `Failure`, which can be stored."""
        return Failure(refusal.code, refusal.message, refusal.faults)


@dataclass(frozen=True)
class Record:
    """A job, less its request and its result."""

    id: str
    kind: str
    status: Status
    progress: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    failure: Failure | None

    @property
    def ended(self) -> bool:
        """Whether the job has succeeded, failed or been cancelled."""
        return self.finished_at is not None


def decode_record(text: bytes) -> Record:
    """Parse a job's JSON, as the store's Lua script returns it, into a `Record`. Refuse a newer format."""
    fields = json.loads(text)
    if fields["format"] != FORMAT:
        raise QueueUnavailable("A later release wrote this job. Upgrade this API process to read it.")
    started_at, finished_at, expires_at = (
        decode_time(fields[name]) if name in fields else None
        for name in ("started_at", "finished_at", "expires_at")
    )
    # Combining counts as one more chunk, so that only success reaches 1.
    steps_done = int(fields["done"]) + (fields["status"] == "succeeded")
    return Record(
        id=fields["id"],
        kind=fields["kind"],
        status=fields["status"],
        progress=steps_done / (int(fields["chunks"]) + 1),
        created_at=decode_time(fields["created_at"]),
        started_at=started_at,
        finished_at=finished_at,
        expires_at=expires_at,
        failure=decode_failure(fields["error"]) if "error" in fields else None,
    )


def decode_time(milliseconds: str | bytes | int) -> datetime:
    """Convert milliseconds since the Unix epoch, as the store records them, to a datetime in UTC."""
    return _EPOCH + timedelta(milliseconds=int(milliseconds))


def encode_failure(failure: Failure) -> str:
    """Return a job's failure as the JSON that the store keeps."""
    return json.dumps(asdict(failure))


def decode_failure(text: str | bytes) -> Failure:
    """Return a job's failure from the JSON that the store keeps."""
    fields = json.loads(text)
    return Failure(fields["code"], fields["message"], tuple(Fault(**fault) for fault in fields["faults"]))


def encode_part(part: Part) -> str:
    """Return a chunk's arrays as JSON. The numbers travel as bytes, since JSON has no NaN or infinity."""
    return json.dumps(
        {
            name: {"shape": array.shape, "data": base64.b64encode(array.tobytes()).decode()}
            for name, values in part.items()
            for array in [np.asarray(values, dtype="<f8")]
        }
    )


def decode_part(text: bytes) -> Part:
    """Read the arrays that `encode_part` wrote."""
    return {
        name: np.frombuffer(base64.b64decode(array["data"]), "<f8").reshape(array["shape"]).astype(np.float64)
        for name, array in json.loads(text).items()
    }
