"""Responses that hold a job's result, as JSON or CSV. A batch's is read from the store a piece at a time."""

import itertools
import json
from collections.abc import AsyncIterator, Iterator
from operator import methodcaller
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from app.api.batches import OPENING, closing, items_json
from app.api.jobs import summary
from app.api.queue import JobQueue
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.batch_tables import BatchTable
from ssr_engine.views.check import render_check
from ssr_engine.views.result_tables import result_csv
from workers.batches import Piece
from workers.kinds import BATCH, CHECK
from workers.records import Record

_BYTES_AT_ONCE = 2**20


async def job_response(queue: JobQueue, record: Record, status: int = 200) -> Response:
    """Return a JSON response with the job's status and its result, which is null unless the job succeeded.

    The result is sent as stored, without parsing, since it may be large or come from an older release.
    """
    fields = summary(record).model_dump_json().encode().removesuffix(b"}") + b',"result":'
    headers = {"Cache-Control": "no-store"}
    if record.status != "succeeded":
        return Response(fields + b"null}", status, headers, "application/json")
    if record.kind != BATCH:
        result = await queue.ask(lambda store: store.result(record))
        return Response(b"%b%b}" % (fields, result), status, headers, "application/json")
    pieces = _pieces(queue, record)
    # A failure after the first piece can only cut the answer short, which leaves it invalid as JSON.
    piece, items = await anext(pieces)

    async def body() -> AsyncIterator[bytes]:
        yield fields + OPENING + items
        names = piece.names
        async for later, later_items in pieces:
            yield b"," + later_items
            if names is not None:
                names += later.names or []
        yield closing(names) + b"}"

    return StreamingResponse(body(), status, headers, "application/json")


async def check_result(queue: JobQueue, record: Record) -> CheckResult:
    """Return the result of a check job that has succeeded."""
    result = await queue.ask(lambda store: store.result(record))
    return await run_in_threadpool(CheckResult.model_validate_json, result)


async def csv_response(queue: JobQueue, record: Record) -> Response:
    """Return the result of a job that has succeeded as a CSV file."""
    headers = {"Content-Disposition": f'attachment; filename="{record.kind}-{record.id}.csv"'}
    if record.kind == CHECK:
        table_bytes = await run_in_threadpool(render_check, await check_result(queue, record), "csv")
        return Response(table_bytes, headers=headers, media_type="text/csv")
    if record.kind != BATCH:
        result = await queue.ask(lambda store: store.result(record))
        text = await run_in_threadpool(lambda: result_csv(record.kind, json.loads(result)))
        return Response(text, headers=headers, media_type="text/csv")
    # A table that is cut short looks whole. So it is written out first, and then sent with its length.
    file = SpooledTemporaryFile(_BYTES_AT_ONCE)  # noqa: SIM115
    try:
        table = BatchTable(file)
        async for piece, items in _pieces(queue, record):
            await run_in_threadpool(_add, table, piece, items)
    except BaseException:
        file.close()
        raise
    headers["Content-Length"] = str(len(table.mark) + file.tell())
    return StreamingResponse(_sent(table.mark, file), headers=headers, media_type="text/csv")


def _add(table: BatchTable, piece: Piece, items: bytes) -> None:
    """Write a CSV row for each item in one piece of a batch's result. `items` is their comma-joined JSON."""
    table.add(json.loads(b"[%b]" % items), piece.names)


def _sent(mark: bytes, file: IO[bytes]) -> Iterator[bytes]:
    """Yield the byte-order mark and then the file, which is closed at the end."""
    with file:
        file.seek(0)
        yield mark
        while block := file.read(_BYTES_AT_ONCE):
            yield block


async def _pieces(queue: JobQueue, record: Record) -> AsyncIterator[tuple[Piece, bytes]]:
    """Yield each stored piece of a batch's result, as (the piece, its items as comma-joined JSON)."""
    first = 0
    for index in itertools.count():
        stored = await queue.ask(methodcaller("piece", record, index))
        if stored is None:
            return
        piece = await run_in_threadpool(Piece.decode, stored)
        yield piece, await run_in_threadpool(items_json, piece, first)
        first += len(piece.outcomes)
