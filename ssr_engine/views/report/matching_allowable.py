"""The allowable that a report gives beside a verdict. It rests on the same limit, so the two agree."""

from ssr_engine.analysis.verdict import is_withheld
from ssr_engine.errors import Refusal
from ssr_engine.operations.allowable import allowable_work
from ssr_engine.schemas.allowables import AllowableRequest, AllowableResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.parsing import parse
from ssr_engine.stats.inference.methods import is_bootstrap
from ssr_engine.views.cases import Case, sent_fields
from ssr_engine.views.figures import allowable_sentence, one_sided_level
from ssr_engine.views.plots.embedded import refusal_reason
from ssr_engine.work import Limits


def allowable_paragraph(case: Case, unit: str | None, limits: Limits) -> str | None:
    """Compute the allowable that matches a verdict, and return a paragraph that gives it or says why not.

    Return None if the case has no verdict on a lower limit.
    """
    request = case.request
    if not (case.verdict and isinstance(request, IntervalRequest)) or request.side == "upper":
        return None
    if is_bootstrap(request.method):
        return "There is none, since a bootstrap gives no allowable."
    serious = {warning.code for warning in case.warnings if warning.severity == "serious"}
    if isinstance(case.judged, IntervalResult) and is_withheld(case.judged):
        return "There is none while a serious warning keeps the requirement from being met."
    try:
        found = _matching_allowable(request, limits)
    except Refusal as refusal:
        return f"There is none. {refusal_reason(refusal)}"
    sentences = [
        allowable_sentence(found, unit),
        f"It rests on the same {found.method} limit as the verdict.",
    ]
    sentences += ["The serious warnings above hold for it too."] if serious else []
    sentences += [
        warning.message
        for warning in found.warnings
        if warning.severity == "serious" and warning.code not in serious
    ]
    return " ".join(sentences)


def _matching_allowable(request: IntervalRequest, limits: Limits) -> AllowableResult:
    """Compute the allowable that just meets an interval request's requirement.

    If a side is a constant, that side is solved for. Otherwise the allowable is a load factor.

    Its confidence is that of the request's lower limit, which is 97.5% for two-sided 95% limits.
    """
    fields = {
        name: value for name, value in sent_fields(request).items() if name in AllowableRequest.model_fields
    }
    fields["confidence"] = one_sided_level(request)
    for side in ("stress", "strength"):
        if fields[side].get("distribution", {}).get("family") == "constant":
            del fields[side]
            break
    return allowable_work(parse(AllowableRequest, fields), limits).result()
