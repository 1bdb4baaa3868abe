"""The record of every job, in Redis. store.lua holds the format and the rules."""

import hashlib
import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from ssr_engine.errors import Refusal
from ssr_engine.work import Part
from workers.kinds import ENGINE, KINDS
from workers.records import (
    Failure,
    QueueUnavailable,
    Record,
    decode_part,
    decode_record,
    encode_failure,
    encode_part,
)
from workers.settings import QueueSettings
from workers.submissions import Submission

_SCRIPT = files("workers").joinpath("store.lua").read_text()
_PARTS_AT_ONCE = 16


class NoSuchJob(Refusal):
    code = "not_found"

    def __init__(self) -> None:
        super().__init__("There is no such job for this key. It may have expired or been deleted.")


class IdempotencyMismatch(Refusal):
    code = "idempotency_mismatch"


class TooManyJobs(Refusal):
    code = "too_many_jobs"


class Unwanted(Exception):
    """The job has ended or started again, or another worker has done this step."""


@dataclass(frozen=True)
class Step:
    """A chunk of a job or, after the last of them, the combining."""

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
    outcomes: dict[tuple[str, str], int]
    """The jobs that have ended, by kind and status."""


class Store:
    """Any method raises `QueueUnavailable` if the server does not answer in time."""

    def __init__(self, settings: QueueSettings, *, timeout: float, retries: int = 0) -> None:
        self._settings = settings
        self._lease = round(settings.lease_seconds * 1000)
        self._redis = redis.Redis.from_url(
            settings.store_url,
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            retry=Retry(ConstantBackoff(0.5), retries),
            protocol=2,
        )
        self._script = self._redis.register_script(_SCRIPT)

    def disconnect(self) -> None:
        """The next call connects afresh."""
        self._redis.connection_pool.disconnect()

    def _call(self, command: str, *arguments: str | int) -> Any:
        with _reaching():
            return self._script(args=[command, *arguments])

    # For the API. An owner stands for an API key, and sees only its own jobs.

    def submit(
        self, owner: str, submission: Submission, *, most_unfinished: int, idempotency_key: str | None = None
    ) -> Record:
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
        )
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
        return decode_record(_found(self._call("read", job_id, owner)))

    def result(self, record: Record) -> bytes | None:
        """The result as JSON, if the job has succeeded."""
        if record.status != "succeeded":
            return None
        with _reaching():
            return _found(self._redis.get(f"ssr:result:{record.id}"))

    def page(self, owner: str, size: int, cursor: str | None) -> tuple[list[Record], str | None]:
        """Jobs from the newest, and the cursor of the next page if there is one."""
        found = self._call("list", owner, cursor or "+inf", size + 1)
        following = found[size - 1][0].decode() if len(found) > size else None
        return [decode_record(record) for _, record in found[:size]], following

    def cancel(self, owner: str, job_id: str) -> Record:
        return decode_record(_found(self._call("cancel", job_id, owner)))

    def delete(self, owner: str, job_id: str) -> None:
        if not self._call("delete", job_id, owner):
            raise NoSuchJob

    def census(self) -> Census:
        counts, flat = self._call("census")
        outcomes = {}
        for name, count in zip(flat[::2], flat[1::2], strict=True):
            kind, status = name.decode().split(":")
            outcomes[kind, status] = int(count)
        return Census(**json.loads(counts), outcomes=outcomes)

    # For the workers.

    def claim(self) -> Step | None:
        """Lease the step whose turn it is."""
        attempts = self._settings.chunk_attempts
        exhausted = Failure(
            "computation_failed",
            f"One piece of this job was tried {attempts} times, and each time its worker failed, died or "
            "ran out of time. It may need more memory than a worker has. Try a smaller request; "
            "the workers' log has the cause under this job's id.",
        )
        kinds = json.dumps(dict.fromkeys(KINDS, True))
        claimed = self._call("claim", ENGINE, kinds, self._lease, attempts, encode_failure(exhausted))
        return Step(claimed[0].decode(), claimed[1].decode(), claimed[2]) if claimed else None

    def renew(self, step: Step) -> bool:
        """Extend the lease. False if the step is no longer wanted."""
        return bool(self._call("renew", step.job_id, ENGINE, step.index, self._lease))

    def release(self, step: Step) -> None:
        self._call("renew", step.job_id, ENGINE, step.index, 0)

    def request(self, step: Step) -> bytes:
        with _reaching():
            request = self._redis.get(f"ssr:request:{step.job_id}")
        if not isinstance(request, bytes):
            raise Unwanted
        return request

    def save(self, step: Step, part: Part, chunks: int) -> None:
        self._call("save", step.job_id, ENGINE, step.index, chunks, encode_part(part))

    def parts(self, step: Step, chunks: int) -> Iterator[Part]:
        for start in range(0, chunks, _PARTS_AT_ONCE):
            names = [str(index) for index in range(start, min(start + _PARTS_AT_ONCE, chunks))]
            with _reaching():
                texts = self._redis.hmget(f"ssr:parts:{step.job_id}", names)
            for text in texts:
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
        """Show that this worker lives, and tidy up after expired jobs. True if any job is unfinished."""
        return bool(self._call("sweep", worker, ENGINE, self._lease))

    def sign_off(self, worker: str) -> None:
        with _reaching():
            self._redis.zrem("ssr:workers", worker)

    def length(self, queue: str) -> int:
        with _reaching():
            return self._redis.llen(queue)

    def unsafe_settings(self) -> list[str]:
        """The server's settings that could lose a job, as they should be. A hosted one may not tell."""
        wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
        try:
            found = self._redis.config_get(*wanted)
        except redis.RedisError:
            return []
        return [f"{name} {value}" for name, value in wanted.items() if found.get(name, value) != value]


def _found(reply: object) -> bytes:
    if not isinstance(reply, bytes):
        raise NoSuchJob
    return reply


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except redis.AuthenticationError as error:
        raise QueueUnavailable("The job store (Redis) refuses the password in SSR_REDIS_URL.") from error
    except (redis.ConnectionError, redis.TimeoutError) as error:
        raise QueueUnavailable("The job store (Redis) does not answer. Try again shortly.") from error
    except redis.RedisError as error:
        raise QueueUnavailable(
            "The job store (Redis) refuses the command. It may be out of memory or disk space, or read-only."
        ) from error
