"""Checks a model against the data, and recommends what to use."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from ssr_engine.analysis.point_estimate import out_of_range
from ssr_engine.arrays import quiet
from ssr_engine.errors import UnsupportedCombination
from ssr_engine.operations.diagnose.assumptions import Tester
from ssr_engine.operations.diagnose.candidates import family_models, rank_candidates, with_families
from ssr_engine.operations.diagnose.recommendation import ranking_advice, recommend
from ssr_engine.prepare.problem import prepare, scale_and_check
from ssr_engine.schemas.diagnostics import DiagnosticsRequest, DiagnosticsResult, Recommendation
from ssr_engine.schemas.parsing import as_request
from ssr_engine.stats.estimators.ml import open_end
from ssr_engine.stats.inference import cost
from ssr_engine.stats.inference.auto.choice import choose
from ssr_engine.stats.inference.methods import IntervalSpec
from ssr_engine.stats.model.data import SIDE_NAMES, Data
from ssr_engine.version import __version__
from ssr_engine.work import UNLIMITED, Limits, Work


def diagnose(request: DiagnosticsRequest | Mapping[str, Any]) -> DiagnosticsResult:
    """Test the model, and compare it with the others. Raises a `Refusal` that names its cause.

    >>> import ssr_engine
    >>> sides = {"stress": {"values": [21, 25, 30, 24, 27]}, "strength": {"values": [33, 41, 29, 38, 36]}}
    >>> result = ssr_engine.diagnose(sides | {"seed": 1})
    >>> [check.test for check in result.checks if check.rejected]
    []
    """
    return diagnostics_work(as_request(DiagnosticsRequest, request)).result()


def diagnostics_work(request: DiagnosticsRequest, limits: Limits = UNLIMITED) -> Work[DiagnosticsResult]:
    """Check a request for diagnostics, and return the work of testing its model."""
    if request.stress.design == "series":
        raise UnsupportedCombination(
            "The diagnostics test whole-sample fits, and only the peaks of a series are fitted. Ask for "
            "an interval, whose warnings test the record, and look at the plot of its return levels.",
            "/stress/design",
        )
    problem = prepare(request.model_copy(update={"estimator": "ml"}), limits)
    raw, data = problem.raw, problem.scaled
    if not data.sampled:
        raise UnsupportedCombination(
            "Both sides are known, so there are no data to check. Ask for an estimate."
        )
    each = cost.simulated_checks(replace(data, auto=False))
    simulations = request.simulations or next((count for count in (999, 499, 199) if count * each < 1), 99)
    limits.afford(simulations * each, at_least=True)
    default = IntervalSpec("ml", None, None)
    with quiet():
        models = family_models(raw)
    comparing = sum(cost.interval(model, default) + cost.overhead(model) for model in models)
    tester = Tester(simulations, cast(int, request.seeded().seed))
    return Work.whole(limits.afford(simulations * each + comparing), lambda: _diagnose(request, raw, tester))


def _diagnose(request: DiagnosticsRequest, raw: Data, tester: Tester) -> DiagnosticsResult:
    """Test the model's assumptions, rank the other models, and recommend one."""
    data = _tested(raw)
    model_checks, ranking_checks = tester.model_checks(data), tester.ranking_checks(data)
    order_checks = tester.order_checks(raw)
    checks = model_checks + ranking_checks + tester.lot_checks(data, raw) + order_checks
    advice, misranked = ranking_advice(raw, ranking_checks)
    if misranked:
        # Wrong ranks distort the other tests, so the family is chosen with the ranks set aside.
        raw = raw.mapped(
            lambda role, side: (
                replace(side, model=replace(side.model, perfect=False)) if role in misranked else side
            )
        )
        model_checks = tester.model_checks(_tested(raw))
    ranked = rank_candidates(raw, request.confidence)
    if not ranked and data.parametric and not any(open_end(side)[0] for side in data.sampled.values()):
        raise out_of_range()
    advised = recommend(request, raw, model_checks, ranked, tester)
    fields = advised.fields | {
        SIDE_NAMES[role]: advised.fields.get(SIDE_NAMES[role], {}) | {"ranking": "imperfect"}
        for role in misranked
    }
    for check in order_checks:
        if check.rejected and getattr(request, check.sample).order is None:
            fields[check.sample] = fields.get(check.sample, {}) | {"order": "time"}
            advice = [
                *advice,
                f'The {check.sample} values resemble their neighbours, so set its order to "time".',
            ]
    return DiagnosticsResult(
        checks=checks,
        candidates=[each.candidate for each in ranked],
        confidence=request.confidence,
        recommendation=Recommendation(message=" ".join([*advice, advised.message]), fields=fields),
        simulations=tester.simulations,
        seed=tester.seed,
        engine_version=__version__,
    )


def _tested(raw: Data) -> Data:
    """Return the data scaled for the model to be tested.

    The model is the requested one or, under `auto`, the best-fitting family of each side.
    """
    if not raw.auto:
        return scale_and_check(raw)
    if not (parts := choose(raw).parts):
        raise out_of_range()
    best = parts[0][1].data
    families = {role: side.model.family for role, side in best.sampled.items()}
    # Placed again, since sides whose shapes are compared need one unit.
    return (best.parametric and with_families(raw, families)) or replace(best, auto=False)
