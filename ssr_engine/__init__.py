"""Stress-strength reliability: estimate R = P(stress < strength), and say how sure that is.

Each operation takes a request and returns a result, with the fields of the HTTP API:

>>> import ssr_engine as ssr
>>> request = ssr.parse(
...     ssr.IntervalRequest,
...     {"stress": {"values": [21, 25, 30, 24, 27]}, "strength": {"values": [33, 41, 29, 38, 36]}},
... )
>>> result = ssr.interval(request)
>>> result.interval.lower < result.reliability < result.interval.upper
True

What the engine will not answer raises a `Refusal`, whose `code`, `message` and `faults` say why.
The names below are the public interface; the submodules are not.
"""

from ssr_engine.errors import Fault, Refusal
from ssr_engine.operations.allowable import allowable
from ssr_engine.operations.batch import intervals
from ssr_engine.operations.diagnose import diagnose
from ssr_engine.operations.estimate import estimate
from ssr_engine.operations.interval import interval
from ssr_engine.operations.plan import plan
from ssr_engine.operations.study import study
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.diagnostics import DiagnosticsRequest, DiagnosticsResult
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.plans import PlanRequest, PlanResult
from ssr_engine.schemas.studies import StudyRequest, StudyResult
from ssr_engine.version import __version__

__all__ = [
    "AllowableRequest",
    "AllowableResult",
    "DiagnosticsRequest",
    "DiagnosticsResult",
    "EstimateRequest",
    "EstimateResult",
    "Fault",
    "IntervalRequest",
    "IntervalResult",
    "PlanRequest",
    "PlanResult",
    "Refusal",
    "StudyRequest",
    "StudyResult",
    "__version__",
    "allowable",
    "diagnose",
    "estimate",
    "interval",
    "intervals",
    "parse",
    "plan",
    "study",
]
