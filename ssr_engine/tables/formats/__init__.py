"""Tells a file's format from its content, and parts the two files of a form."""

import re

from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.archive import unpack
from ssr_engine.tables.formats.delimited import text_grids
from ssr_engine.tables.formats.grid import Grid
from ssr_engine.tables.options import SIDES, FileOptions

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_FORM = re.compile(
    rb"(--\S{1,200})\r\n(?:content-[^\r\n]*\r\n)*?content-disposition: form-data", re.IGNORECASE
)
_PART_NAME = re.compile(rb'; name="?(\w+)', re.IGNORECASE)


def grids(content: bytes, options: FileOptions, most_bytes: int, most_rows: int) -> list[Grid]:
    """A workbook's sheets, or a text under each delimiter. The workbooks' libraries take a while to load."""
    if content.startswith(_OLE):
        from ssr_engine.tables.formats.xls import xls_grids

        return xls_grids(content, most_rows)
    if not content.startswith(_ZIP):
        return text_grids(content, options, most_rows)
    parts = unpack(content, most_bytes)
    if "content.xml" in parts:
        from ssr_engine.tables.formats.ods import ods_grids

        return ods_grids(parts["content.xml"], most_rows)
    from ssr_engine.tables.formats.xlsx import xlsx_grids

    return xlsx_grids(parts, most_rows)


def form_files(body: bytes) -> list[bytes]:
    """The stress's file and the strength's, if the body is a form; otherwise the body alone."""
    form = _FORM.match(body[:1000])
    if not form:
        return [body]
    *parts, end = body[len(form[1]) :].split(b"\r\n" + form[1], len(SIDES) + 1)
    files = {}
    for part in parts:
        headers, _, content = part.partition(b"\r\n\r\n")
        name = _PART_NAME.search(headers[:1000])
        files[name[1].decode() if name else ""] = content
    if len(parts) != len(SIDES) or set(files) != set(SIDES) or not end.startswith(b"--"):
        raise UnreadableFile(
            "A form takes two files, named stress and strength. Send a single file as the body itself, as "
            "curl's --data-binary does."
        )
    return [files[side] for side in SIDES]
