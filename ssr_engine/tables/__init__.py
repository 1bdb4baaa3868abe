"""Reads the two samples from tables in text files and workbooks.

Import from here, not from the submodules. `reader.read_samples` lists the stages in their order.
"""

from ssr_engine.tables.account import Account
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.options import SIDES, FileOptions, SideName
from ssr_engine.tables.reader import read_samples
from ssr_engine.tables.reading import Group, Reading

__all__ = [
    "SIDES",
    "Account",
    "FileOptions",
    "Group",
    "Reading",
    "SideName",
    "UnreadableFile",
    "read_samples",
]
