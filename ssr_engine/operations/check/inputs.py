"""The tables that a check is given, and the step that reads them."""

import hashlib
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ssr_engine.errors import InvalidRequest
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.tables import FileOptions, Reading, UnreadableFile, read_samples
from ssr_engine.tables.formats import frame_sha256
from ssr_engine.tables.formats.grid import Grid
from ssr_engine.work import Limits

NO_BYTE_LIMIT = sys.maxsize // 4


@dataclass(frozen=True)
class InputTable:
    """One table to check."""

    content: bytes | Grid
    """A file's bytes, or what `frame_grid` makes of a frame."""
    name: str | None = None
    """The file's name without its folder, for the result's provenance."""

    def described(self) -> CheckInput:
        """Return the table's name and hash."""
        if isinstance(self.content, bytes):
            return CheckInput(name=self.name, sha256=hashlib.sha256(self.content).hexdigest())
        return CheckInput(name=self.name, sha256=frame_sha256(self.content))


def read_file(path: Path) -> InputTable:
    """Return a file's content and name, or raise a `Refusal` that says why it cannot be opened."""
    try:
        return InputTable(path.read_bytes(), path.name.encode(errors="replace").decode())
    except OSError as error:
        raise UnreadableFile(f"{path}: {error.strerror}.") from None


def read_tables(
    tables: Sequence[InputTable],
    options: FileOptions,
    limits: Limits,
    most_bytes: int,
    *,
    one_side: bool = False,
) -> Reading:
    """Read the stress and strength samples from one table, or from a stress table and a strength table.

    `one_side` allows the stress or the strength to be absent.
    """
    if len(tables) not in (1, 2):
        raise InvalidRequest(
            f"There are {len(tables)} tables. Give one, or the stress's and then the strength's."
        )
    return read_samples(
        [table.content for table in tables],
        options,
        most_bytes=most_bytes,
        most_values=10**9 if math.isinf(limits.values) else int(limits.values),
        one_side=one_side,
    )
