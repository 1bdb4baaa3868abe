"""Runs a check at once or makes a job of it, and publishes its result or its refusal."""

import hashlib
import json
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

from fastapi import Response
from fastapi.concurrency import run_in_threadpool

from app.api.check_formats import PublishedCheck, check_response, wanted_format
from app.api.check_requests import CheckReader
from app.api.inline import Computation, Overloaded
from app.api.queue import JobQueue
from app.settings import Settings
from ssr_engine.errors import InvalidRequest, Refusal
from ssr_engine.interrupts import Interrupted, stop_when
from ssr_engine.operations.check import refused_result
from ssr_engine.operations.check.outcome import CheckOutcome
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.check import CheckFormat
from workers.batches import canonical_json
from workers.checks import CheckLimits, prepare_within, publishable_json
from workers.kinds import CHECK
from workers.published import TooManyChecks
from workers.submissions import Publication, Submission

CHECK_JOBS = "/v1/jobs/checks"

_FAULT = "The service has a fault that this check meets. Its log has the cause."


def inline_outcome(reader: CheckReader, body: bytes) -> CheckOutcome:
    """Parse a request's body, run the check under the inline limits, and return its result with its data."""
    request = reader.read(body)
    limits = _limits(reader.settings, reader.settings.max_inline_seconds)
    prepared = prepare_within(limits, reader.tables, request)
    return CheckOutcome(prepared.work(limits.for_engine).result(), prepared)


async def rendered(
    inline: Computation, check: CheckOutcome | CheckResult, form: CheckFormat, name: str | None = None
) -> Response:
    """Render a finished check on a thread, and return it as a response in the format `form`.

    Only an HTML report waits its turn behind other computations. `name` is the published name, if any.
    """
    run = inline.compute if form == "html" else run_in_threadpool
    return await run(lambda: check_response(check, form, inline.limits, name))


@dataclass(frozen=True)
class CheckCall:
    """One request for a check, inline or as a job."""

    inline: Computation
    queue: JobQueue
    owner: str
    reader: CheckReader
    received: float = field(default_factory=time.monotonic)

    async def answer(self) -> Response:
        """Check the table now, publish the result if that was asked for, and return it."""
        reader, http = self.reader, self.inline.request

        def compute(body: bytes) -> Response | tuple[CheckOutcome, bytes]:
            outcome = inline_outcome(reader, body)
            if reader.delivery.publish:
                return outcome, publishable_json(outcome.result, reader.settings.max_published_bytes)
            return check_response(outcome, wanted_format(http, reader.delivery.format), self.inline.limits)

        async with self._publishing_refusals():
            found = await self.inline.raw(compute, job_route=CHECK_JOBS, outlives_client=self._publishes)
        if isinstance(found, Response):
            return found
        outcome, text = found
        result = PublishedCheck.model_construct(**dict(outcome.result), checked_at=await self._publish(text))
        form = wanted_format(http, reader.delivery.format)
        return await rendered(self.inline, replace(outcome, result=result), form, reader.delivery.publish)

    async def submission(self) -> Submission:
        """Validate the request, and return the job to store. Publish a refusal if `publish` was given."""
        async with self._publishing_refusals():
            return await self.inline.raw(self._submission, outlives_client=self._publishes)

    def _submission(self, body: bytes) -> Submission:
        """Parse and validate the body, and return the check as a job to store. This runs on a thread.

        Tables that take too long to read here are left for a worker to validate.
        """
        reader, settings = self.reader, self.reader.settings
        request, name = reader.read(body), reader.delivery.publish
        if reader.delivery.format not in (None, "json"):
            raise InvalidRequest(
                "A job answers in JSON. Leave `format` out here, and give it to GET /v1/jobs/{id}/result "
                "once the job has ended.",
                "/format",
            )
        limits = _limits(settings, settings.max_job_seconds, settings.max_published_bytes if name else None)
        # Most tables are read here in a moment, so that a bad one is refused at once. A worker reads the
        # others, and the store learns from it how many chunks there are.
        chunks, end = 0, time.thread_time() + settings.max_inline_seconds
        with suppress(Interrupted), stop_when(lambda: time.thread_time() > end):
            chunks = prepare_within(limits, reader.tables, request).work(limits.for_engine).chunks
        tables = [table.stored() for table in reader.sent]
        stored = json.dumps({"tables": tables, "check": request.applied(), "limits": limits.model_dump()})
        refusal = self._refused(Refusal("The job failed."))
        # Defaults are left out, so that a release which adds a field still recognises the request.
        given = request.model_dump(mode="json", exclude_defaults=True)
        asked = [name, given, [table.sha256 for table in refusal.provenance.inputs]]
        digest = hashlib.sha256(CHECK.encode() + canonical_json(asked)).hexdigest()
        publication = self._publication(refusal.model_dump_json()) if name else None
        return Submission(CHECK, stored.encode(), chunks, digest, publication)

    def _publishes(self) -> bool:
        """Return whether the request asked for its result to be published under a name."""
        return self.reader.delivery.publish is not None

    def _publication(self, refusal: str = "") -> Publication:
        """Return what the store needs to publish this check: its name, its arrival time and the name limit.

        For a job, `refusal` is the result to publish if the job fails, as JSON.
        """
        name, settings = self.reader.delivery.publish, self.reader.settings
        assert name is not None
        return Publication(name, self.received, settings.max_published_checks, refusal)

    async def _publish(self, result: bytes) -> datetime:
        """Store a result under the check's name, and return its `checked_at`."""
        publication = self._publication()
        return await self.queue.ask(
            lambda store: store.checks.publish(self.owner, publication, result), len(result)
        )

    def _refused(self, refusal: Refusal) -> CheckResult:
        """Return the refusal as a result with the verdict `error`, and with what is known of the input."""
        message = refusal.message.encode(errors="replace").decode()
        return refused_result(Refusal(message), self.reader.tables, self.reader.request)

    @asynccontextmanager
    async def _publishing_refusals(self) -> AsyncIterator[None]:
        """Publish a failure inside the block as `error`, so that no dashboard keeps showing an old pass."""
        try:
            yield
        except Exception as error:
            # A busy service has said nothing about the check, and the client is told to send it again.
            if self._publishes() and not isinstance(error, Overloaded):
                refusal = error if isinstance(error, Refusal) else Refusal(_FAULT)
                text = await run_in_threadpool(lambda: self._refused(refusal).model_dump_json().encode())
                with suppress(TooManyChecks):
                    await self._publish(text)
            raise


def _limits(settings: Settings, seconds: float, published_bytes: int | None = None) -> CheckLimits:
    """Return the limits on a check: the settings' limits on size, with `seconds` of CPU time.

    `published_bytes` limits the size of a result that is to be published.
    """
    return CheckLimits(
        values=settings.max_values,
        set_size=settings.max_set_size,
        seconds=seconds,
        file_bytes=settings.max_body_bytes,
        result_rows=settings.max_batch_job_items,
        published_bytes=published_bytes,
    )
