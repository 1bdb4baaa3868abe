"""Finds a text file's encoding, and converts the text to UTF-8."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.names import folded
from ssr_engine.tables.options import FileOptions

# UTF-32's little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
)
# These are no character sets, and some take time that grows with the square of the length.
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}

_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")
_PIECE_BYTES = 1 << 20


def as_utf8(content: bytes, options: FileOptions) -> bytes:
    """Return a file's text as UTF-8, with no byte-order mark and no null. Refuse a file that is not text."""
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, options.encoding) or _unmarked_utf16(content)
    utf8 = _from_stated(content, encoding) if encoding else _from_unknown(content, options)
    # A file that was joined or converted may have two marks.
    utf8 = utf8.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    if _BINARY.search(utf8, 0, 4096):
        raise UnreadableFile("This is neither text nor a workbook. Save the table as CSV or xlsx.")
    return utf8.replace(b"\x00", "\ufffd".encode()) if b"\x00" in utf8 else utf8


def _unmarked_utf16(content: bytes) -> str | None:
    """Return "utf-16-be" or "utf-16-le" if the bytes look like UTF-16 with no byte-order mark, else None.

    They do if over a quarter of the first 200 bytes are null.
    """
    start = content[:200]
    if start.count(0) <= len(start) / 4:
        return None
    return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"


def _from_stated(content: bytes, encoding: str) -> bytes:
    """Return the content as UTF-8, converted from the encoding that the user or the file has stated.

    Raises `UnreadableFile` if the encoding is unknown, or if the content is not valid in it.
    """
    try:
        if codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS:
            "a".encode(encoding)  # This raises for a codec that is not for text, such as zlib.
            return _converted(content, encoding)
    except UnicodeError:
        raise UnreadableFile(
            f"The file is not {quoted(encoding)} text throughout. Save it again as CSV or xlsx, "
            "or give the right `encoding`."
        ) from None
    except (LookupError, ValueError):
        pass
    raise UnreadableFile(f"{quoted(encoding)} is not a known `encoding`. Try one such as `encoding=cp1252`.")


def _from_unknown(content: bytes, options: FileOptions) -> bytes:
    """Return the content as UTF-8, guessing its encoding: UTF-8, then the usual code pages, then Latin-1.

    A code page is chosen if it decodes the content and the result contains every non-ASCII name that the
    options give, such as a column's. Code pages agree on digits, so the choice matters only to names.
    """
    with suppress(UnicodeError):
        return _converted(content, "utf-8")
    content = content.removeprefix(codecs.BOM_UTF8)
    options_given = options.model_dump(exclude={"sheet", "known_stress", "known_strength"}).values()
    texts = [str(text) for given in options_given for text in (given if isinstance(given, list) else [given])]
    names = [folded(name) for text in texts for name in text.split("=") if not name.isascii()]
    for page in _CODE_PAGES:
        spelled = folded(content[:200_000].decode(page, errors="replace")) if names else ""
        if all(name in spelled for name in names):
            with suppress(UnicodeError):
                return _converted(content, page)
    return _converted(content, "latin-1")


def _converted(content: bytes, encoding: str) -> bytes:
    """Return the content converted from `encoding` to UTF-8. Raises `UnicodeError` if it is not valid.

    It is converted a piece at a time. Content that is UTF-8 already is only checked, and is not copied.
    """
    if codecs.lookup(encoding).name == "utf-8":
        for _ in () if content.isascii() else _decoded_pieces(content, encoding):
            pass
        return content
    utf8 = io.BytesIO()
    utf8.writelines(piece.encode(errors="replace") for piece in _decoded_pieces(content, encoding))
    return utf8.getvalue()


def _decoded_pieces(content: bytes, encoding: str) -> Iterator[str]:
    """Yield the text in pieces. Raises `UnicodeError` if it is not in this encoding."""
    if codecs.lookup(encoding).name in ("utf-16", "utf-32") and not content.startswith((*_BYTE_ORDER_MARKS,)):
        encoding = f"{codecs.lookup(encoding).name}-le"
    starts = with_checkpoints(range(0, len(content), _PIECE_BYTES))
    return codecs.iterdecode((content[start : start + _PIECE_BYTES] for start in starts), encoding)
