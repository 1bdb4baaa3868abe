"""Reads the two samples from tables in text files, workbooks and frames.

Import from here, not from the submodules. `reader.read_samples` lists the stages in their order.
"""

from ssr_engine.tables.account import Account
from ssr_engine.tables.errors import UnreadableFile, listed, printable, quoted
from ssr_engine.tables.formats import frame_grid, frame_sha256, is_frame
from ssr_engine.tables.known_sides import known_side
from ssr_engine.tables.notation.headings import split_unit
from ssr_engine.tables.notation.labels import label_key
from ssr_engine.tables.options import SIDES, FileOptions, SideName
from ssr_engine.tables.reader import read_samples
from ssr_engine.tables.reading import Reading
from ssr_engine.tables.samples.group import Group

__all__ = [
    "SIDES",
    "Account",
    "FileOptions",
    "Group",
    "Reading",
    "SideName",
    "UnreadableFile",
    "frame_grid",
    "frame_sha256",
    "is_frame",
    "known_side",
    "label_key",
    "listed",
    "printable",
    "quoted",
    "read_samples",
    "split_unit",
]
