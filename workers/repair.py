"""Repairs the end of the embedded server's append-only file, which a power cut can leave damaged."""

import logging
import mmap
import os
import re
import shlex
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

# Each change to a job is one transaction, and is acknowledged only once this is on disk.
_COMMIT = b"\r\nEXEC\r\n"

_log = logging.getLogger(__name__)


class Damaged(Exception):
    """A repair would lose jobs. The message says what to do."""


def cut_damaged_tail(binary: str, folder: Path) -> bool:
    """Truncate the store's newest append-only file where its damage begins, and return whether it was cut.

    A copy of the damaged file is kept. Raise `Damaged` if committed changes follow the damage. `binary` is
    the server's program, and the server must not be running.
    """
    files = folder.glob("appendonlydir/*.incr.aof")
    last = max(files, key=lambda file: int(file.name.split(".")[-3]), default=None)
    if last is None or (sound := _sound_bytes(binary, last)) is None:
        return False
    with last.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        size, commit_follows = len(content), content.find(_COMMIT, sound) >= 0
    if commit_follows:
        raise Damaged(
            f"The job store's file is damaged after byte {sound}, and changes to jobs follow the damage. "
            f"Restore a backup of {folder}. Or copy that folder, and then go back to the jobs as they were "
            f"before the damage: truncate -s {sound} {shlex.quote(str(last))}"
        )
    copy = folder / f"{last.name}.damaged-{datetime.now(UTC):%Y%m%dT%H%M%S}"
    shutil.copyfile(last, copy)
    os.truncate(last, sound)
    _log.warning("store repaired", extra={"file": last, "bytes_cut": size - sound, "copy": copy})
    return True


def _sound_bytes(binary: str, file: Path) -> int | None:
    """Return the length in bytes of an append-only file's undamaged start, or None if no damage is found."""
    # Started under a name that holds these words, Valkey or Redis checks a file instead of serving.
    check = subprocess.run(
        ["valkey-check-aof or redis-check-aof", file], executable=binary, capture_output=True
    )
    found = re.search(rb"ok_up_to=(\d+)", check.stdout)
    return int(found[1]) if found and int(found[1]) < file.stat().st_size else None
