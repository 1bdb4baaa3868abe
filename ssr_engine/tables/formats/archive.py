"""Opens an xlsx or ods workbook, a zip archive of XML parts, so that a small file cannot become large."""

import io
import zipfile
from collections.abc import Container, Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from ssr_engine.errors import Refusal, TooLarge
from ssr_engine.interrupts import checkpoint, with_checkpoints
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.limits import (
    LONGEST_XML_ELEMENT,
    MOST_PARTS,
    SAVE_AS_CSV,
    check_workbook_count,
)

_PIECE_BYTES = 1 << 16
_DEEPEST_XML = 100

Finished = tuple[str, Element, tuple[Element, ...]]
"""An XML element's name without its namespace, the element, and the elements that it lies in."""


@contextmanager
def damage_refused() -> Iterator[None]:
    """Turn any error in the block into a refusal of the workbook as damaged.

    Damage surfaces from zipfile, the XML parser and the reading of attributes as almost any exception.
    """
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise UnreadableFile(
            "This archive is damaged, or is not a workbook. Save the table again as xlsx or CSV."
        ) from error


class Archive:
    """A zip archive whose parts may unpack to `most_bytes` in all. Parts that are not read do not count."""

    def __init__(self, content: bytes, most_bytes: int) -> None:
        check_workbook_count(content.count(b"PK\x01\x02"), MOST_PARTS, "parts")
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self._most_bytes = self._bytes_left = most_bytes

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def read(self, name: str) -> bytes:
        """Return the unpacked bytes of one file in the archive, never more than the size that it declares.

        Raises `TooLarge` if the files read so far unpack to more than `most_bytes` together.
        """
        part = self._parts[name.lower()]
        self._bytes_left -= part.file_size
        if self._bytes_left < 0:
            raise TooLarge(f"The workbook unpacks to more than {self._most_bytes:,} bytes. {SAVE_AS_CSV}")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("Other methods inflate without a bound.")
        with self._zip.open(part) as stream:
            return b"".join(with_checkpoints(iter(lambda: stream.read(16 * _PIECE_BYTES), b"")))


def xml_elements(xml: bytes, whole: Container[str] = ()) -> Iterator[Finished]:
    """Parse XML piece by piece, and yield (local name, element, ancestors) as each element ends.

    Each element is then dropped from the tree, to keep memory small. An element named in `whole` is yielded
    with all its descendants inside it. Any other is yielded after its descendants, with its children removed.
    """
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise ValueError("A document type can define entities that expand without a bound.")
    builder = TreeBuilder()
    document, parser = builder.start("document", {}), XMLParser(target=builder)
    last_end = 0
    for start in range(0, len(xml), _PIECE_BYTES):
        checkpoint()
        check_workbook_count(start - last_end, LONGEST_XML_ELEMENT, "bytes in one row or text")
        parser.feed(xml[start : start + _PIECE_BYTES])
        for finished in _take_finished((document,), whole, is_open=True):
            last_end = start
            yield finished
    parser.close()
    yield from _take_finished((document,), whole, is_open=False)


def _take_finished(
    parents: tuple[Element, ...], whole: Container[str], *, is_open: bool
) -> Iterator[Finished]:
    """Detach and yield the fully parsed descendants of `parents[-1]`, as `xml_elements` yields them.

    `is_open` says that the parser may still be inside `parents[-1]`. Its last child may then be incomplete,
    so that child stays in the tree and is not yielded.
    """
    if len(parents) > _DEEPEST_XML:
        raise ValueError("No workbook nests so deep.")
    children = list(parents[-1])
    finished = len(children) - is_open
    del parents[-1][:finished]
    for position, child in enumerate(children):
        name = local_name(child.tag)
        if len(child) and name not in whole:
            yield from _take_finished((*parents, child), whole, is_open=position == finished)
        if position < finished:
            yield name, child, parents


def local_name(tag: str) -> str:
    """Return the name of an XML element or attribute without its namespace."""
    return tag.rpartition("}")[2]
