"""Checks a model against the data, and recommends what to use."""

from dataclasses import replace
from typing import cast

from ssr_engine.analysis.point_estimate import out_of_range
from ssr_engine.arrays import quiet
from ssr_engine.errors import UnsupportedCombination
from ssr_engine.operations.diagnose.assumptions import Tester
from ssr_engine.operations.diagnose.candidates import family_models, rank_candidates, with_families
from ssr_engine.operations.diagnose.recommendation import ranking_advice, recommend
from ssr_engine.prepare.assembly import fittable, gather
from ssr_engine.schemas.diagnostics import DiagnosticsRequest, DiagnosticsResult, Recommendation
from ssr_engine.stats.estimators.ml import open_end
from ssr_engine.stats.inference import cost
from ssr_engine.stats.inference.auto.choice import choose
from ssr_engine.stats.inference.methods import Procedure
from ssr_engine.stats.model.data import ROLES, Data
from ssr_engine.version import __version__
from ssr_engine.work import UNLIMITED, Limits, Work


def diagnose(request: DiagnosticsRequest) -> DiagnosticsResult:
    """Test the model, and compare it with the others. Raises a `Refusal` that names its cause."""
    return diagnostics_work(request).result()


def diagnostics_work(request: DiagnosticsRequest, limits: Limits = UNLIMITED) -> Work[DiagnosticsResult]:
    measured = gather(request, limits)
    data = fittable(measured)
    if not data.sampled:
        raise UnsupportedCombination(
            "Both sides are known, so there are no data to check. Ask for an estimate."
        )
    each = cost.simulated_checks(replace(data, auto=False))
    simulations = request.simulations or next((count for count in (999, 499, 199) if count * each < 1), 99)
    limits.afford(simulations * each, at_least=True)
    default = Procedure("ml", None, None)
    with quiet():
        models = family_models(measured)
    comparing = sum(cost.interval(model, default) + cost.overhead(model, default) for model in models)
    tester = Tester(simulations, cast(int, request.seeded().seed))
    return Work.whole(
        limits.afford(simulations * each + comparing), lambda: _diagnose(request, measured, tester)
    )


def _diagnose(request: DiagnosticsRequest, measured: Data, tester: Tester) -> DiagnosticsResult:
    data = _tested(measured)
    model_checks, ranking_checks = tester.model_checks(data), tester.ranking_checks(data)
    checks = model_checks + ranking_checks + tester.lot_checks(data)
    advice, misranked = ranking_advice(measured, ranking_checks)
    if misranked:
        # Wrong ranks distort the other tests, so the family is chosen with the ranks set aside.
        measured = measured.mapped(
            lambda role, side: (
                replace(side, model=replace(side.model, perfect=False)) if role in misranked else side
            )
        )
        model_checks = tester.model_checks(_tested(measured))
    ranked = rank_candidates(measured, request.confidence)
    if not ranked and data.parametric and not any(open_end(side)[0] for side in data.sampled.values()):
        raise out_of_range()
    advised = recommend(request, measured, model_checks, ranked, tester)
    fields = advised.fields | {
        ROLES[role]: advised.fields.get(ROLES[role], {}) | {"ranking": "imperfect"} for role in misranked
    }
    return DiagnosticsResult(
        checks=checks,
        candidates=[each.candidate for each in ranked],
        confidence=request.confidence,
        recommendation=Recommendation(message=" ".join([*advice, advised.message]), fields=fields),
        simulations=tester.simulations,
        seed=tester.seed,
        engine_version=__version__,
    )


def _tested(measured: Data) -> Data:
    """The requested model or, under `auto`, the best pair."""
    if not measured.auto:
        return fittable(measured)
    if not (parts := choose(measured).parts):
        raise out_of_range()
    best = parts[0][1].data
    families = {role: side.model.family for role, side in best.sampled.items()}
    # Placed again, since sides whose shapes are compared need one unit.
    return (best.parametric and with_families(measured, families)) or replace(best, auto=False)
