"""`ssr worker`, except that an interval job with one of these seeds meets a fault in its first chunk."""

import dataclasses
import os
import signal
import sys
import time

import billiard

from app.cli import main
from ssr_engine.errors import NotEstimable
from ssr_engine.operations.interval import interval_work
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.work import Limits, Part, Work
from workers.kinds import KINDS, Kind

KILLS, RAISES, HANGS, REFUSES, DAWDLES = range(9001, 9006)
DAWDLE_SECONDS = 7


def _work(request: IntervalRequest, limits: Limits) -> Work[IntervalResult]:
    work = interval_work(request, limits)

    def run(chunk: int) -> Part:
        fault = request.seed if chunk == 0 else None
        if fault == KILLS:
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == RAISES:
            raise ValueError(f"A message that quotes the data: {request.stress}")
        if fault == REFUSES:
            raise NotEstimable("These data have no estimate.", "/stress")
        if fault in (HANGS, DAWDLES):
            time.sleep(DAWDLE_SECONDS if fault == DAWDLES else 3600)
        return work.run(chunk)

    return dataclasses.replace(work, run=run)


if __name__ == "__main__":
    KINDS["interval"] = Kind(IntervalRequest, _work)
    # The pool's processes must inherit that change, also where they would start afresh.
    billiard.set_start_method("fork", force=True)
    sys.exit(main(["worker"]))
