"""A request's body as it arrives, unpacked if it was compressed."""

import asyncio
import zlib
from collections.abc import AsyncIterator

from fastapi import Request

from app.json_text import MalformedBody
from ssr_engine.errors import TooLarge

# A client that stalls must not keep its place for ever.
_SILENCE_SECONDS = 30
# A piece can swell a thousandfold. Unpacking this much holds the event loop for a few milliseconds.
_UNPACKED_PIECE = 2**20
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_UNPACKED = frozenset({"gzip", "x-gzip", "deflate"})
# Any other word is passed over, since some clients put the character set in this header.
_COMPRESSIONS = _UNPACKED | {"br", "zstd", "compress"}
_STOPPED = "The body stopped before its end. Send it again."


def body_pieces(request: Request, most_bytes: int) -> AsyncIterator[bytes]:
    """Return an iterator over the pieces of a request's body, decompressed if it came as gzip or deflate.

    Any other compression is refused. So is a body over `most_bytes`, either as sent or as decompressed.
    """
    _check_size(int(request.headers.get("content-length", 0)), most_bytes)
    named = ",".join(request.headers.getlist("content-encoding")).lower().split(",")
    compressions = [name for name in map(str.strip, named) if name in _COMPRESSIONS]
    pieces = _arriving(request, most_bytes)
    if not compressions:
        return pieces
    if len(compressions) > 1 or compressions[0] not in _UNPACKED:
        used = " and ".join(compressions[:2])
        raise MalformedBody(f"The body is compressed with {used}. Send it plain, or with gzip alone.")
    return _unpacked(pieces, most_bytes)


def _check_size(size: int, most_bytes: int) -> None:
    """Refuse a body that is over the limit."""
    if size > most_bytes:
        raise TooLarge(f"The body is over the limit of {most_bytes:,} bytes. Send less.")


async def _arriving(request: Request, most_bytes: int) -> AsyncIterator[bytes]:
    """Yield the pieces of a body as they arrive. Refuse one that stalls or grows too large."""
    size, more = 0, True
    while more:
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                message = await request.receive()
        except TimeoutError:
            raise MalformedBody(_STOPPED) from None
        if message["type"] == "http.disconnect":
            raise MalformedBody(_STOPPED)
        piece, more = message.get("body", b""), message.get("more_body", False)
        size += len(piece)
        _check_size(size, most_bytes)
        yield piece


async def _unpacked(pieces: AsyncIterator[bytes], most_bytes: int) -> AsyncIterator[bytes]:
    """Yield a compressed body's pieces, unpacked. Refuse one that is damaged or unpacks too large."""
    stream, size = zlib.decompressobj(_GZIP_OR_ZLIB), 0
    async for packed in pieces:
        while packed:
            if stream.eof:  # A gzip file may be several, end to end.
                stream = zlib.decompressobj(_GZIP_OR_ZLIB)
            try:
                piece = stream.decompress(packed, _UNPACKED_PIECE)
            except zlib.error:
                raise MalformedBody(
                    "The body is not compressed as its Content-Encoding says, or is damaged. Send it again."
                ) from None
            size += len(piece)
            _check_size(size, most_bytes)
            yield piece
            packed = stream.unused_data if stream.eof else stream.unconsumed_tail
            await asyncio.sleep(0)
    if not stream.eof:
        raise MalformedBody(_STOPPED)
