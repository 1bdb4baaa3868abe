"""Takes one step of one job, in a worker process."""

import json
import logging
import threading
import time
from dataclasses import dataclass, field

from celery import Celery
from pydantic import BaseModel

from ssr_engine.errors import Refusal
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import UNLIMITED, Part, Work
from workers.batches import answer_chunk
from workers.broker import wake_worker
from workers.kinds import BATCH, KINDS
from workers.leases import holding
from workers.records import Failure, QueueUnavailable, StoreFull
from workers.settings import QueueSettings
from workers.store import Step, Store, Unwanted

# Jobs take turns, so a process keeps the parsed requests of the last few, as far as they are small.
_JOBS_KEPT = 16
_REQUEST_BYTES_KEPT = 16 * 2**20

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Runner:
    settings: QueueSettings
    store: Store
    celery: Celery
    _kept: dict[str, tuple[Work[BaseModel], int]] = field(default_factory=dict)

    def take_step(self) -> None:
        """Ask the store for one step of a job, and do it. If the store fails, the step is tried later."""
        try:
            if step := self.store.claim():
                # Before, so that one job spreads over all idle workers; after, for what this step unblocks.
                wake_worker(self.celery, self.store)
                try:
                    self._attempt(step)
                except QueueUnavailable as error:
                    about = {"job_id": step.job_id, "step": step.index, "cause": error.message}
                    _log.warning("job waits for the store", extra=about)
                    arguments = [step, isinstance(error, StoreFull)]
                    threading.Thread(target=self._defer, args=arguments, name="defer", daemon=True).start()
                wake_worker(self.celery, self.store)
        except QueueUnavailable as error:
            _log.warning("store unavailable", extra={"cause": error.message})

    def _defer(self, step: Step, store_is_full: bool) -> None:
        """Hand an unfinished step back to the store for a later try, retrying until the store answers.

        This runs in a thread, so that the worker can be stopped meanwhile.
        """
        while True:
            try:
                return self.store.defer(step, store_is_full)
            except QueueUnavailable:
                time.sleep(0.2)

    def _attempt(self, step: Step) -> None:
        """Compute one step of a job, and record its outcome in the store.

        The last step ends the job with its result, and a refusal fails the job. After an unexpected
        exception, the step is released for another try.
        """
        about = {"job_id": step.job_id, "kind": step.kind, "step": step.index}
        _log.debug("step started", extra=about)
        started = time.perf_counter()
        outcome: str | Failure | None
        try:
            outcome = self._compute(step)
        except Unwanted:
            # An interruption between a command and its reply would leave that reply for the next command.
            self.store.disconnect()
            self._kept.pop(step.job_id, None)
            return
        except QueueUnavailable:
            raise
        except Refusal as refusal:
            outcome = Failure.of(refusal)
        except Exception:
            _log.exception("step failed", extra=about)
            self._kept.pop(step.job_id, None)
            self.store.release(step)
            return
        _log.debug("step ended", extra=about | {"seconds": round(time.perf_counter() - started, 3)})
        if outcome is not None:
            self._kept.pop(step.job_id, None)
            if self.store.finish(step, outcome):
                ending = {"code": outcome.code} if isinstance(outcome, Failure) else {}
                _log.info("job failed" if ending else "job succeeded", extra=about | ending)

    def _compute(self, step: Step) -> str | None:
        """Run one step under its lease. For a chunk, save its partial result in the store and return None.

        For the last step, combine the partial results and return the job's result as JSON. A batch returns ""
        there, since its saved pieces are its result.
        """
        part: Part | bytes
        with holding(self.store, step, self.settings.lease_seconds):
            if step.kind == BATCH:
                line, chunks = self.store.chunk(step)
                if line is None:
                    # Its parts become its result as they are.
                    return ""
                part = answer_chunk(line)
            else:
                work = self._work(step)
                if step.index == (chunks := work.chunks):
                    return work.combine(self.store.parts(step, chunks)).model_dump_json()
                part = work.run(step.index)
        self.store.save(step, part, chunks)
        return None

    def _work(self, step: Step) -> Work[BaseModel]:
        """Return the `Work` of a step's job, built from its stored request. Recent jobs' `Work` is cached."""
        kept = self._kept
        if step.job_id in kept:
            kept[step.job_id] = kept.pop(step.job_id)
            return kept[step.job_id][0]
        request = self.store.request(step)
        while kept and (
            len(kept) >= _JOBS_KEPT
            or len(request) + sum(size for _, size in kept.values()) > _REQUEST_BYTES_KEPT
        ):
            del kept[next(iter(kept))]
        kind = KINDS[step.kind]
        # The limits were applied when the job was accepted.
        work = kind.work(parse(kind.request, json.loads(request)), UNLIMITED)
        kept[step.job_id] = work, len(request)
        return work
