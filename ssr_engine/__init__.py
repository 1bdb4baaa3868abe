"""Stress-strength reliability: estimate R = P(stress < strength), and say how sure that is.

Start with `check`, which goes from a table or from arrays to a verdict:

>>> import ssr_engine
>>> ssr_engine.check(stress=[21, 25, 30, 24, 27], strength=[53, 61, 49, 58, 56], requirement=0.9).verdict
'met'

The other functions each take a request, as a dict or a model with the fields of the HTTP API:

>>> result = ssr_engine.interval({"stress": {"values": [21, 25, 30]}, "strength": {"values": [33, 41, 29]}})
>>> result.interval.lower < result.reliability < result.interval.upper
True

What the engine will not answer raises a `Refusal`, whose `code`, `message` and `faults` say why.
The names below are the public interface; the submodules are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ssr_engine.version import __version__

if TYPE_CHECKING:
    from ssr_engine.errors import Fault, Refusal
    from ssr_engine.library import CheckAnswer, check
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

# Each module is imported when one of its names is first used, so a program loads only what it calls.
_NAMES_BY_MODULE = {
    "errors": ("Fault", "Refusal"),
    "library": ("CheckAnswer", "check"),
    "operations.allowable": ("allowable",),
    "operations.batch": ("intervals",),
    "operations.diagnose": ("diagnose",),
    "operations.estimate": ("estimate",),
    "operations.interval": ("interval",),
    "operations.plan": ("plan",),
    "operations.study": ("study",),
    "schemas.allowables": ("AllowableRequest", "AllowableResult"),
    "schemas.diagnostics": ("DiagnosticsRequest", "DiagnosticsResult"),
    "schemas.estimates": ("EstimateRequest", "EstimateResult"),
    "schemas.intervals": ("IntervalRequest", "IntervalResult"),
    "schemas.parsing": ("parse",),
    "schemas.plans": ("PlanRequest", "PlanResult"),
    "schemas.studies": ("StudyRequest", "StudyResult"),
}

__all__ = [
    "AllowableRequest",
    "AllowableResult",
    "CheckAnswer",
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
    "check",
    "diagnose",
    "estimate",
    "interval",
    "intervals",
    "parse",
    "plan",
    "study",
]

if not TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.

    def __getattr__(name: str) -> Any:
        """Import a public name on its first use."""
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
