"""The kinds of job. A new kind is one row: its request, and the engine's way to split, run and combine it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from pydantic import BaseModel

import ssr_engine
from ssr_engine.operations.diagnose import diagnostics_work
from ssr_engine.operations.interval import interval_work
from ssr_engine.operations.plan import plan_work
from ssr_engine.operations.study import study_work
from ssr_engine.schemas.diagnostics import DiagnosticsRequest
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.plans import PlanRequest
from ssr_engine.schemas.studies import StudyRequest
from ssr_engine.version import __version__
from ssr_engine.work import Limits, Work
from workers.checks import StoredCheckRequest, check_job_work


@dataclass(frozen=True)
class Kind:
    """The schema of a job's stored request, and the function that makes its work."""

    request: type[BaseModel]
    work: Callable[[Any, Limits], Work[BaseModel]]


CHECK = "check"
KINDS = {
    "interval": Kind(IntervalRequest, interval_work),
    "study": Kind(StudyRequest, study_work),
    "plan": Kind(PlanRequest, plan_work),
    "diagnostics": Kind(DiagnosticsRequest, diagnostics_work),
    CHECK: Kind(StoredCheckRequest, check_job_work),
}
BATCH = "batch"
"""The one kind that is split by its items, and whose result stays in pieces. See workers/batches.py."""
KIND_NAMES = (*KINDS, BATCH)


def _engine() -> str:
    """Return the release number, with a hash of the engine's source and of NumPy's and SciPy's versions."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for source in sorted(Path(ssr_engine.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:12]}"


ENGINE = _engine()
"""Names the code that splits and computes. The release number is not enough: two commits can share it."""
