"""How many cores this process can keep busy. A container sees all of its host's, whatever its quota."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """Return how many cores this process can use, given its CPU affinity and any cgroup CPU quota.

    A quota is rounded up: 1.5 cores count as 2, since one process could not use them up.
    """
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([visible, *_quotas(root)]))


def _quotas(root: Path) -> Iterator[float]:
    """Yield each CPU quota, in cores, that is set on this process's control group or on a group above it."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if not controllers:  # Version 2 has one tree for all controllers.
            tree, files = root / "sys/fs/cgroup", ["cpu.max"]
        elif "cpu" in controllers.split(","):
            tree, files = root / "sys/fs/cgroup/cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        # A container may see its own group as the top of the tree, and none of the folders on this path.
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            # No quota is written as `max` in version 2, and as -1 in version 1.
            with suppress(OSError, ValueError):
                words = " ".join((tree / folder / name).read_text() for name in files).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield quota / period
