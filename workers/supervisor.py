"""Runs the parts of a service as child processes: restarts one that dies, and stops them in order."""

import ctypes
import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_TICK = 0.1
_GRACE_SECONDS = 20
_LONGEST_PAUSE = 5
_STEADY_SECONDS = 10
_MOST_FAILURES = 3
_PR_SET_PDEATHSIG = 1

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    """Added to this process's."""
    descriptors: Sequence[int] = ()
    """The open files that it inherits."""
    vital: bool = False
    """Whether to give up if it keeps failing by itself. Clients would wait for ever on an API's socket."""


class KeepsFailing(Exception):
    """A vital child process has failed several times in a row. The one-line message says what to do."""


@dataclass
class _Child:
    part: Part
    process: subprocess.Popen[bytes]
    started: float
    pause: float = 0
    failures: int = 0
    """How often in a row the part has ended with an error, and not by a signal."""
    restart_at: float | None = None


class Supervisor:
    """Starts child processes, restarts any that dies, and stops them.

    The caller must hold the lock on the folder of `ledger`, the file that lists the children's process ids.
    """

    def __init__(self, ledger: Path) -> None:
        self._ledger = ledger
        self._children: dict[str, _Child] = {}
        self._signals = 0

    @property
    def stopping(self) -> bool:
        """Whether a signal to stop has arrived."""
        return self._signals > 0

    def start(self, part: Part, pause: float = 0, failures: int = 0) -> None:
        """Start one of the service's processes, and record its id."""
        # In a session of its own, so that Ctrl-C reaches only the supervisor, which knows the order.
        process = subprocess.Popen(
            part.command,
            env={**os.environ, **part.environment},
            stdin=subprocess.DEVNULL,
            pass_fds=part.descriptors,
            start_new_session=True,
            preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        )
        self._children[part.name] = _Child(part, process, time.monotonic(), pause, failures)
        _log.info("part started", extra={"part": part.name, "part_pid": process.pid})
        self._write_ledger()

    def came_up(self, part: Part, ready: Callable[[], bool]) -> bool:
        """Wait until `ready()` is true for a process that was just started. Return False if it exits first.

        A signal to stop also ends the wait, and gives True.
        """
        while not self.stopping and not ready():
            if self._children[part.name].process.poll() is not None:
                return False
            time.sleep(_TICK / 5)
        return True

    def watch(self) -> None:
        """Restart child processes as they die, until a signal to stop arrives.

        Raise `KeepsFailing` if a vital one fails several times in a row.
        """
        while not self.stopping:
            self._reap()
            for child in list(self._children.values()):
                self._revive(child)
            time.sleep(_TICK)

    def _reap(self) -> None:
        """Collect every child process that has exited, and record the exit status of each supervised one.

        As process 1 of a container, the supervisor also inherits every orphan, such as a dead worker's pool,
        and these would otherwise stay as zombies.
        """
        parts = {child.process.pid: child.process for child in self._children.values()}
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if process := parts.get(ended[0]):
                    process.returncode = os.waitstatus_to_exitcode(ended[1])

    def _revive(self, child: _Child) -> None:
        """Restart a process that has died, after a pause. Give up on a vital one that keeps failing."""
        now = time.monotonic()
        if child.restart_at is None and (status := child.process.poll()) is not None:
            _log.warning("part died", extra={"part": child.part.name, "exit_status": status})
            _kill_group(child.process.pid)
            child.failures = child.failures + 1 if status > 0 else 0
            if child.part.vital and child.failures >= _MOST_FAILURES:
                name, times = child.part.name, child.failures
                raise KeepsFailing(f"The part `{name}` failed {times} times in a row. Its error is above.")
            steady = now - child.started > _STEADY_SECONDS
            child.pause = 0 if steady else min(2 * child.pause + _TICK, _LONGEST_PAUSE)
            child.restart_at = now + child.pause
        if child.restart_at is not None and now >= child.restart_at:
            self.start(child.part, child.pause, child.failures)

    def stop(self, *names: str) -> None:
        """Send SIGTERM to the named child processes, wait for them, and stop supervising them.

        Any that still runs after the grace period, or after a second signal to stop, is killed.
        """
        children = [self._children[name] for name in names if name in self._children]
        living = [child.process for child in children if child.restart_at is None]
        for process in living:
            process.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        while any(p.poll() is None for p in living) and time.monotonic() < deadline and self._signals < 2:
            time.sleep(_TICK / 5)
        for process in living:
            _kill_group(process.pid)
            process.wait()
        for child in children:
            del self._children[child.part.name]
        self._write_ledger()

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """Handle SIGINT, SIGTERM and SIGHUP as signals to stop, and stop all children when the block ends.

        On entry, first kill any processes that an earlier supervisor left running.
        """
        self._kill_leftovers()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # `nohup` ignores SIGHUP on purpose.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._count_signal)
        try:
            yield
        finally:
            self.stop(*self._children)

    def _count_signal(self, *_: object) -> None:
        """Note that another signal to stop has arrived."""
        self._signals += 1

    def _write_ledger(self) -> None:
        """Write the ids of the running processes to a file, so that the next start can find any leftovers."""
        entries = {}
        for name, child in self._children.items():
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(child.process.pid)
                entries[name] = {"pid": process.pid, "started": process.create_time()}
        draft = self._ledger.with_suffix(".new")
        try:
            draft.write_text(json.dumps(entries))
            draft.replace(self._ledger)
        except OSError as error:
            _log.warning("list of processes not written", extra={"reason": error.strerror})

    def _kill_leftovers(self) -> None:
        """Kill the processes that an earlier supervisor left running when it died."""
        try:
            entries = json.loads(self._ledger.read_text())
        except (FileNotFoundError, ValueError):
            return
        for name, entry in entries.items():
            with suppress(psutil.Error):
                process = psutil.Process(entry["pid"])
                # Process ids are reused. The start time, which a clock correction can shift, tells.
                if abs(process.create_time() - entry["started"]) <= 1:
                    _log.warning("leftover part stopped", extra={"part": name, "part_pid": process.pid})
                    _kill_group(process.pid)
                    _wait_until_gone(process)


def _kill_group(leader: int) -> None:
    """Kill a process and its whole process group, if they still exist."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)


def _wait_until_gone(process: psutil.Process) -> None:
    """Wait until a process has ended, but no longer than the grace period."""
    deadline = time.monotonic() + _GRACE_SECONDS
    # A zombie has closed its files only once its last thread has gone.
    while process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
        if time.monotonic() > deadline:
            return
        time.sleep(_TICK / 5)


def _die_with_parent() -> None:
    """Ask Linux to send this process SIGTERM when its parent dies."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
