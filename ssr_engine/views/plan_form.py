"""A test plan's inputs, taken from the data behind one row of a check."""

from typing import Any

from ssr_engine.errors import Refusal
from ssr_engine.operations.check.outcome import RowDetail
from ssr_engine.schemas.estimates import SideResult
from ssr_engine.schemas.plans import PlanRequest
from ssr_engine.views.cases import sent_fields
from ssr_engine.views.figures import required

_SHARED_FIELDS = (
    "requirement",
    "requirement_index",
    "confidence",
    "loads",
    "size_ratio",
    "tails",
    "sequential",
)


def plan_form(detail: RowDetail) -> dict[str, Any] | None:
    """Return the values that fill the page's test-plan form for an inconclusive row of a check.

    They are each side's fitted distribution, the plan's `fields` such as the requirement, and a `note` for
    the user. Return None if the row is not inconclusive, if the estimate itself falls short so that no test
    is likely to pass, or if a plan could not repeat the row's analysis.
    """
    request, result = detail.request, detail.outcome
    if detail.row.verdict != "inconclusive" or request is None or isinstance(result, Refusal):
        return None
    if (goal := required(request)) and result.failure_probability >= goal[1]:
        return None
    sides = {"stress": result.stress, "strength": result.strength}
    if request.stress.design == "series" or not all(side.parameters for side in sides.values()):
        return None
    sent = sent_fields(request)
    measured = [name for name, side in sides.items() if side.n]
    fields = {
        name: sent[name] for name in _SHARED_FIELDS if name in sent and name in PlanRequest.model_fields
    }
    in_hand = " and ".join(f"{sides[name].n:,} {name} values" for name in measured)
    return {name: _believed(side) for name, side in sides.items()} | {
        "fields": fields | {"family": request.family, "measured": measured[0] if len(measured) == 1 else ""},
        "note": "The stress and the strength are the best fits to your data, and the true ones may be worse. "
        f"Press Plan to find the size of a whole test of independent specimens. You have {in_hand} already.",
    }


def _believed(side: SideResult) -> dict[str, Any]:
    """Return a side's family and parameters as a dict for a plan, with fitted ones rounded to six digits."""
    parameters = {name: float(f"{value:.6g}") if side.n else value for name, value in side.parameters.items()}
    return {"family": side.family, **parameters}
