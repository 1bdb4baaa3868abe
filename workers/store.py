"""The record of every job, in Redis. store.lua holds the format, and with steps.lua the rules."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

from ssr_engine.errors import Refusal
from ssr_engine.work import Part
from workers.kinds import ENGINE, KIND_NAMES
from workers.published import PublishedChecks, TooManyChecks
from workers.records import (
    Failure,
    Record,
    decode_part,
    decode_record,
    encode_failure,
    encode_part,
)
from workers.server import DURABLE, Server
from workers.settings import QueueSettings
from workers.submissions import Submission

_PARTS_AT_ONCE = 16
_REST_MILLISECONDS = 5000


class NoSuchJob(Refusal):
    code = "not_found"

    def __init__(self) -> None:
        super().__init__("There is no such job for this key. It may have expired or been deleted.")


class IdempotencyMismatch(Refusal):
    code = "idempotency_mismatch"


class TooManyJobs(Refusal):
    code = "too_many_jobs"


class Unwanted(BaseException):
    """A step is no longer needed: its job has ended or started again, or another worker has done the step.

    It is a `BaseException`, so that no computation catches it.
    """


@dataclass(frozen=True)
class Step:
    """One unit of a job for a worker: computing a chunk or, after the last chunk, combining their results."""

    job_id: str
    kind: str
    index: int


@dataclass(frozen=True)
class Census:
    workers: int
    queued: int
    running: int
    chunks: int
    """The chunks that unfinished jobs still lack."""
    refused: int
    """The jobs whose latest work the store did not take."""
    stalled: bool
    """Jobs are unfinished, and no worker has taken a step for some time."""
    outcomes: dict[tuple[str, str], int]
    """The jobs that have ended, by kind and status."""


class Store:
    """The job store in Redis, as the API and the workers use it.

    Any method raises `QueueUnavailable` if the server refuses, or does not answer in time.
    """

    def __init__(self, settings: QueueSettings, *, timeout: float, retries: int = 0) -> None:
        self._settings = settings
        self._lease = round(settings.lease_seconds * 1000)
        self._server = Server(settings.store_url, timeout, retries)
        self._call = self._server.run
        self.checks = PublishedChecks(self._server, settings.job_ttl_seconds)

    def disconnect(self) -> None:
        """Close every connection to Redis, so that the next call connects afresh."""
        self._server.disconnect()

    def _field(self, key: str, index: int) -> tuple[bytes | None, int]:
        """Return (field `index` of the Redis hash `key`, or None if it is absent; the number of fields)."""
        field: Any = self._server.ask(lambda redis: redis.hget(key, str(index)))
        return field, self._server.ask(lambda redis: redis.hlen(key))

    # For the API. An owner stands for an API key, and sees only its own jobs.

    def submit(
        self, owner: str, submission: Submission, *, most_unfinished: int, idempotency_key: str | None = None
    ) -> Record:
        """Store a new job, or return the one that this idempotency key has already made."""
        kept = submission.publication
        scoped_key = idempotency_key and hashlib.sha256(f"{owner} {idempotency_key}".encode()).hexdigest()
        outcome, *record = self._call(
            "submit",
            secrets.token_hex(16),
            owner,
            submission.kind,
            ENGINE,
            submission.chunks,
            round(self._settings.job_ttl_seconds * 1000),
            most_unfinished,
            scoped_key or "",
            submission.digest,
            submission.request,
            *((kept.name, kept.age(), kept.most_names, kept.refusal) if kept else ()),
        )
        if kept and outcome == b"no_name":
            raise TooManyChecks(kept.most_names)
        if outcome == b"mismatch":
            raise IdempotencyMismatch(
                "This Idempotency-Key was sent with a different request. Use a new key for a new request."
            )
        if outcome == b"full":
            raise TooManyJobs(
                f"This key has reached its limit of {most_unfinished:,} unfinished jobs. "
                "Wait for one to end, or cancel one."
            )
        return decode_record(record[0])

    def read(self, owner: str, job_id: str) -> Record:
        """Return the record of one of the owner's jobs, or raise `NoSuchJob`."""
        return decode_record(_found(self._call("read", job_id, owner)))

    def result(self, record: Record) -> bytes:
        """Return the stored JSON result of a job that has succeeded. For a batch, use `piece`."""
        return _found(self._server.ask(lambda redis: redis.get(f"ssr:result:{record.id}")))

    def piece(self, record: Record, index: int) -> bytes | None:
        """Return the encoded `Piece` at `index` in a finished batch's result, or None past the last piece.

        Raise `NoSuchJob` if the result is gone.
        """
        piece, pieces = self._field(f"ssr:result:{record.id}", index)
        if not pieces:
            raise NoSuchJob
        return piece

    def page(
        self,
        owner: str,
        size: int,
        cursor: str | None,
        statuses: Iterable[str] = (),
        kinds: Iterable[str] = (),
    ) -> tuple[list[Record], str | None]:
        """Return (up to `size` of the owner's jobs, newest first; the next page's cursor or None).

        `statuses` and `kinds` filter the jobs. An empty filter lets all through.
        """
        found = self._call("list", owner, cursor or "+inf", size + 1, " ".join(statuses), " ".join(kinds))
        following = found[size - 1][0].decode() if len(found) > size else None
        return [decode_record(record) for _, record in found[:size]], following

    def cancel(self, owner: str, job_id: str) -> Record:
        """Cancel one of the owner's jobs unless it has ended, and return its record."""
        return decode_record(_found(self._call("cancel", job_id, owner)))

    def delete(self, owner: str, job_id: str) -> None:
        """Stop and forget one of the owner's jobs, or raise `NoSuchJob`."""
        if not self._call("delete", job_id, owner):
            raise NoSuchJob

    def census(self) -> Census:
        """Return the counts of workers, jobs and chunks, for the metrics."""
        counts, flat = self._call("census")
        outcomes = {}
        for name, count in zip(flat[::2], flat[1::2], strict=True):
            kind, status = name.decode().split(":")
            outcomes[kind, status] = int(count)
        return Census(**json.loads(counts), outcomes=outcomes)

    def check_writable(self) -> None:
        """Raise `QueueUnavailable` if the server would refuse a write. The test changes no data."""
        self._server.ask(lambda redis: redis.set("ssr:nothing", "", xx=True))

    # For the workers.

    def claim(self) -> Step | None:
        """Lease the next job step that needs a worker and return it, or return None if there is none.

        Jobs take turns. A job whose step has used up its attempts is marked as failed.
        """
        attempts = self._settings.chunk_attempts
        exhausted = Failure(
            "computation_failed",
            f"One piece of this job was tried {attempts} times, and each time its worker failed, died or "
            "ran out of time. It may need more memory than a worker has. Try a smaller request; "
            "the workers' log has the cause under this job's id.",
        )
        kinds = json.dumps(dict.fromkeys(KIND_NAMES, True))
        claimed = self._call("claim", ENGINE, kinds, self._lease, attempts, encode_failure(exhausted))
        return Step(claimed[0].decode(), claimed[1].decode(), claimed[2]) if claimed else None

    def renew(self, step: Step) -> bool:
        """Extend the lease on a step. Return False if its job has ended or restarted, or the step is done."""
        return bool(self._call("renew", step.job_id, ENGINE, step.index, self._lease))

    def release(self, step: Step) -> None:
        """End the lease on a step at once, so that another worker can take it."""
        self._call("renew", step.job_id, ENGINE, step.index, 0)

    def defer(self, step: Step, store_is_full: bool = False) -> None:
        """Hand back a step that failed because of the store, to be tried again without counting an attempt.

        If the store is full, a younger job gives up its partial results to make room.
        """
        rest = min(self._lease, _REST_MILLISECONDS)
        self._call("defer", step.job_id, ENGINE, step.index, rest, int(store_is_full))

    def request(self, step: Step) -> bytes:
        """Return the stored request of a step's job, or raise `Unwanted` if the job is gone."""
        request = self._server.ask(lambda redis: redis.get(f"ssr:request:{step.job_id}"))
        if not isinstance(request, bytes):
            raise Unwanted
        return request

    def chunk(self, step: Step) -> tuple[bytes | None, int]:
        """Return (the stored JSON line of this step's batch items, the number of chunks in the batch).

        The line is None at the last step, which only ends the job. Raise `Unwanted` if the job is gone.
        """
        line, chunks = self._field(f"ssr:request:{step.job_id}", step.index)
        if not chunks:
            raise Unwanted
        return line, chunks

    def save(self, step: Step, part: Part | bytes, chunks: int) -> None:
        """Store the partial result of one chunk."""
        stored = part if isinstance(part, bytes) else encode_part(part)
        self._call("save", step.job_id, ENGINE, step.index, chunks, stored)

    def parts(self, step: Step, chunks: int) -> Iterator[Part]:
        """Yield the partial results of a job's chunks, in order."""
        for start in range(0, chunks, _PARTS_AT_ONCE):
            names = [str(index) for index in range(start, min(start + _PARTS_AT_ONCE, chunks))]
            for text in self._server.ask(methodcaller("hmget", f"ssr:parts:{step.job_id}", names)):
                if not isinstance(text, bytes):
                    raise Unwanted
                yield decode_part(text)

    def finish(self, step: Step, outcome: str | Failure) -> bool:
        """End the job with its result as JSON, or with a failure. False if it had ended already."""
        ending = (
            ("failed", encode_failure(outcome)) if isinstance(outcome, Failure) else ("succeeded", outcome)
        )
        return bool(self._call("finish", step.job_id, ENGINE, *ending))

    def sweep(self, worker: str) -> bool:
        """Mark this worker as alive, tidy up expired jobs, and return whether any job is unfinished."""
        return bool(self._call("sweep", worker, ENGINE, self._lease))

    def sign_off(self, worker: str) -> None:
        """Remove a worker from the list of live ones."""
        self._server.ask(lambda redis: redis.zrem("ssr:workers", worker))

    def length(self, queue: str) -> int:
        """Return the number of messages that wait in a Celery queue."""
        return self._server.ask(lambda redis: redis.llen(queue))

    def unsafe_settings(self) -> list[str]:
        """Return the Redis settings whose current values could lose a job, each as "name required-value"."""
        found = self._server.durability()
        return [f"{name} {value}" for name, value in DURABLE.items() if found.get(name, value) != value]

    def hidden_settings(self) -> list[str]:
        """Return the durability settings that Redis will not reveal, each as "name required-value"."""
        found = self._server.durability()
        return [f"{name} {value}" for name, value in DURABLE.items() if name not in found]


def _found(reply: object) -> bytes:
    """Return the store's reply, or raise `NoSuchJob` if it is empty."""
    if not isinstance(reply, bytes):
        raise NoSuchJob
    return reply
