"""A check as a job: its tables and fields as they are stored, and the work that they give."""

import base64
import dataclasses
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, SkipValidation

from ssr_engine.errors import TooLarge
from ssr_engine.interrupts import checkpoint
from ssr_engine.operations.check import CheckRequest, InputTable, PreparedCheck, parse_check, prepare_check
from ssr_engine.schemas.base import Schema
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.tables.formats import frame_grid
from ssr_engine.work import Limits, Part, Work


def _decoded(content: bytes | str) -> bytes:
    """Return a file's bytes, which a stored job holds as base64 text."""
    return base64.b64decode(content) if isinstance(content, str) else content


class SentTable(Schema):
    """A table as a client sent it: a file, or records."""

    content: Annotated[bytes, BeforeValidator(_decoded)] = b""
    name: str | None = None
    rows: SkipValidation[list[Any]] | None = None

    def stored(self) -> dict[str, Any]:
        """Return the table as a dict for JSON, with a file in base64. Validating it restores the table."""
        return {"content": base64.b64encode(self.content).decode(), "name": self.name, "rows": self.rows}

    def as_input(self) -> InputTable:
        """Return the table as the library takes it."""
        return InputTable(self.content if self.rows is None else frame_grid(self.rows), self.name)


class CheckLimits(Schema):
    """The service's limits on a check, which a job takes along to the workers."""

    values: int
    set_size: int
    seconds: float
    file_bytes: int
    result_rows: int
    published_bytes: int | None = None
    """Set if the result is to be published."""

    @property
    def for_engine(self) -> Limits:
        """The limits on values, set size and CPU seconds, as the engine's `Limits`."""
        return Limits(values=self.values, set_size=self.set_size, seconds=self.seconds)


class StoredCheckRequest(Schema):
    """The stored request of a check job."""

    tables: list[SentTable]
    check: dict[str, Any]
    limits: CheckLimits


def prepare_within(limits: CheckLimits, tables: Sequence[InputTable], request: CheckRequest) -> PreparedCheck:
    """Read the tables and return the prepared check. Refuse one whose result would have too many rows."""
    checkpoint()
    prepared = prepare_check(tables, request, limits.for_engine, limits.file_bytes)
    if len(prepared.cases) > limits.result_rows:
        raise TooLarge(
            f"The result would have {len(prepared.cases):,} rows, and the limit is {limits.result_rows:,}. "
            "Check fewer groups or periods at once."
        )
    return prepared


def publishable_json(result: CheckResult, most_bytes: int) -> bytes:
    """Return the result as it is stored when published, or refuse one that is too large to keep."""
    text = result.model_dump_json().encode()
    if len(text) > most_bytes:
        raise TooLarge(
            f"The result has {len(text):,} bytes, and the limit for a published one is {most_bytes:,}. "
            "Publish fewer groups or periods under each name."
        )
    return text


def check_job_work(job: StoredCheckRequest, _: Limits) -> Work[CheckResult]:
    """Read a stored check job's tables, and return the `Work` that computes the check.

    The limits stored with the job apply, and not the ones passed in, since the API may not have read the
    tables. A result that is too large to publish is refused when the chunks are combined.
    """
    limits, tables = job.limits, [table.as_input() for table in job.tables]
    work = prepare_within(limits, tables, parse_check(job.check)).work(limits.for_engine)

    def combine(parts: Iterable[Part]) -> CheckResult:
        result = work.combine(parts)
        if limits.published_bytes is not None:
            publishable_json(result, limits.published_bytes)
        return result

    return dataclasses.replace(work, combine=combine)
