"""Checks a model against the data, and recommends what to use."""

from typing import Any, cast

from ssr_engine.advice.assumptions import Tester
from ssr_engine.advice.candidates import Tried, family_models, rank_candidates, with_sides
from ssr_engine.errors import UnsupportedCombination
from ssr_engine.inference import cost
from ssr_engine.inference.methods import Procedure
from ssr_engine.model.data import ROLES, Data
from ssr_engine.preparation.assembly import assemble
from ssr_engine.preparation.combinations import imperfect_obstacle, nonparametric_obstacle
from ssr_engine.results.estimating import out_of_range
from ssr_engine.schemas.diagnostics import (
    Candidate,
    Check,
    DiagnosticsRequest,
    DiagnosticsResult,
    Recommendation,
)
from ssr_engine.version import __version__
from ssr_engine.work import UNLIMITED, Limits, Work

# Models within this of the best AICc are plausible: their likelihood weight is over an eighth of its.
_PLAUSIBLE = 4.0


def diagnose(request: DiagnosticsRequest) -> DiagnosticsResult:
    """Test the model, and compare it with the others. Raises a `Refusal` that names its cause."""
    return diagnostics_work(request).result()


def diagnostics_work(request: DiagnosticsRequest, limits: Limits = UNLIMITED) -> Work[DiagnosticsResult]:
    data = assemble(request, limits)
    if not data.sampled:
        raise UnsupportedCombination(
            "Both sides are known, so there are no data to check. Ask for an estimate."
        )
    # The tests run for the requested model, and perhaps again for the recommended one.
    each = 1.5 * (2 * cost.drawing(data) + 3 * cost.fitting(data) + 40e-9 * data.n + 30e-6)
    each += sum(
        60e-6 + s.u.size * (130 + 5 * s.model.design.set_size) * 1e-9
        for s in data.sampled.values()
        if s.model.design.ranked
    )
    simulations = request.simulations or next((count for count in (999, 499, 199) if count * each < 1), 99)
    limits.afford(simulations * each, at_least=True)
    default = Procedure("ml", None, None)
    comparing = sum(
        cost.fitting(m) + cost.limits(m, default) + cost.overhead(m, default)
        for m in family_models(request, data)
    )
    tester = Tester(simulations, cast(int, request.seeded().seed))
    return Work.whole(limits.afford(simulations * each + comparing), lambda: _diagnose(request, data, tester))


def _diagnose(request: DiagnosticsRequest, data: Data, tester: Tester) -> DiagnosticsResult:
    model_checks, ranking_checks = tester.model_checks(data), tester.ranking_checks(data)
    advice, changes = _ranking_advice(data, ranking_checks)
    fair_checks = model_checks
    if changes:
        # Wrong ranks distort the other tests, so the family is chosen with the ranks set aside.
        request = with_sides(request, changes)
        data = assemble(request, UNLIMITED)
        fair_checks = tester.model_checks(data)
    ranked = rank_candidates(request, data)
    if not ranked and data.parametric:
        raise out_of_range()
    model_advice, fields = _model_advice(data, fair_checks, ranked, tester)
    for role in data.sampled:
        if "family" in fields and getattr(request, ROLES[role]).family:
            fields.setdefault(ROLES[role], {"family": None})
        if role in changes:
            fields[ROLES[role]] = fields.get(ROLES[role], {}) | changes[role]
    return DiagnosticsResult(
        checks=model_checks + ranking_checks,
        candidates=[each.candidate for each in ranked],
        confidence=request.confidence,
        recommendation=Recommendation(
            message=" ".join([*advice, model_advice, *_sensitivity(ranked)]), fields=fields
        ),
        simulations=tester.simulations,
        seed=tester.seed,
        engine_version=__version__,
    )


def _ranking_advice(data: Data, checks: list[Check]) -> tuple[list[str], dict[int, dict[str, Any]]]:
    advice, changes = [], {}
    for role, side in data.sampled.items():
        name = ROLES[role]
        if not (
            data.parametric and side.model.perfect and any(c.rejected and c.sample == name for c in checks)
        ):
            continue
        if imperfect_obstacle(side.model):
            advice.append(
                f"The {name} ranks have errors, and this sample cannot be corrected for them: trust none of "
                "these figures, and take a balanced ranked set sample or a simple random one."
            )
        else:
            advice.append(f'The {name} ranks have errors, so set its ranking to "imperfect".')
            changes[role] = {"ranking": "imperfect"}
    return advice, changes


def _model_advice(
    data: Data, checks: list[Check], ranked: list[Tried], tester: Tester
) -> tuple[str, dict[str, Any]]:
    if not data.parametric:
        return "Keep the nonparametric estimate: it assumes no family.", {"family": "nonparametric"}
    for each in ranked:
        if each.candidate.requested and _is_plausible(each.candidate) and not _objections(data, checks):
            return f"Keep {_name(each)}: the data give no reason to change.", _fields(each)
    for each in ranked:
        if not _is_plausible(each.candidate):
            break
        if not _objections(each.data, checks if each.candidate.requested else tester.model_checks(each.data)):
            reason = " ".join(_objections(data, checks)) or "Another model fits clearly better."
            return f"{reason} Use {_name(each)}, the best by AICc that passes its checks.", _fields(each)
    if len(data.sampled) == 2 and not any(nonparametric_obstacle(s.model) for s in data.sampled.values()):
        return "No family fits these data. Use the nonparametric estimate, which assumes none.", {
            "family": "nonparametric",
            "common_shape": None,
        }
    return (
        "No family fits these data, and a nonparametric estimate is not possible for them. "
        f"The least poor is {_name(ranked[0])}; treat its answer with doubt, and look for mixed "
        "populations or mistyped values.",
        _fields(ranked[0]),
    )


def _objections(data: Data, checks: list[Check]) -> list[str]:
    return [
        check.message for check in checks if check.rejected and (data.common or check.test != "common_shape")
    ]


def _is_plausible(candidate: Candidate) -> bool:
    return (candidate.delta_aicc or 0.0) < _PLAUSIBLE


def _name(tried: Tried) -> str:
    families = [side.model.family for side in tried.data.sampled.values()]
    if families[0] is not families[-1]:
        return f"{families[0]} for the stress and {families[1]} for the strength"
    if len(families) == 1 or not families[0].free_slope:
        return f"the {families[0]} model"
    return f"the {families[0]} model with {'a common shape' if tried.data.common else 'separate shapes'}"


def _fields(tried: Tried) -> dict[str, Any]:
    names = [side.model.family.name for side in tried.data.sampled.values()]
    fields: dict[str, Any] = {"family": names[0], "common_shape": tried.data.common}
    if names[0] != names[-1]:
        fields["strength"] = {"family": names[1]}
    return fields


def _sensitivity(ranked: list[Tried]) -> list[str]:
    bounds = [each.candidate.failure_upper for each in ranked if _is_plausible(each.candidate)]
    if len(bounds) < 2 or max(bounds) < 2 * min(bounds):
        return []
    return [
        "The answer rests on the model: among those that fit about equally well, the upper bound of the "
        f"failure probability runs from {min(bounds):.2g} to {max(bounds):.2g}. Where safety depends on it, "
        "rely on the largest."
    ]
