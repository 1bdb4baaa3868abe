"""Recommends a model. No advice leads to a bound that is less safe than that of `auto`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssr_engine.operations.diagnose.assumptions import Tester
from ssr_engine.operations.diagnose.candidates import Tried
from ssr_engine.prepare.combinations import imperfect_obstacle, nonparametric_obstacle
from ssr_engine.prepare.models import as_auto
from ssr_engine.schemas.diagnostics import Check, DiagnosticsRequest, Recommendation
from ssr_engine.stats.inference.auto.choice import FamilyChoice, choose
from ssr_engine.stats.inference.methods import direct_bounds
from ssr_engine.stats.model.data import SIDE_NAMES, Data

# Models within this of the best AICc are plausible: their likelihood weight is over an eighth of its.
_PLAUSIBLE = 4.0
_Fields = dict[str, Any]


def ranking_advice(raw: Data, checks: list[Check]) -> tuple[list[str], list[int]]:
    """Return advice on the sides that failed the test of perfect ranking, and which can be corrected.

    The first list has a sentence for each side that failed. The second has the indices (0 for the stress, 1
    for the strength) of the failed sides whose design allows `ranking` to be set to "imperfect".
    """
    advice, roles = [], []
    for role, side in raw.sampled.items():
        name = SIDE_NAMES[role]
        if not (
            raw.parametric and side.model.perfect and any(c.rejected and c.sample == name for c in checks)
        ):
            continue
        if imperfect_obstacle(side.model):
            advice.append(
                f"The {name} ranks have errors, and this sample cannot be corrected for them: trust none of "
                "these figures, and take a balanced ranked set sample or a simple random one."
            )
        else:
            advice.append(f'The {name} ranks have errors, so set its ranking to "imperfect".')
            roles.append(role)
    return advice, roles


def recommend(
    request: DiagnosticsRequest, raw: Data, checks: list[Check], ranked: list[Tried], tester: Tester
) -> Recommendation:
    """Return the recommended model, as a message and as the changes to make to the request.

    `checks` are the tests of the requested model, and `ranked` the candidate models from best to worst.
    """
    if not raw.parametric:
        message = "Keep the nonparametric estimate: it assumes no family."
        return Recommendation(message=message, fields={"family": "nonparametric"})
    choice = choose(as_auto(raw) or replace(raw, common=False, auto=True))
    advice, fields = _model_advice(choice, request.confidence, tester)
    objections = [
        check.message for check in checks if check.rejected and (raw.common or check.test != "common_shape")
    ]
    for role in raw.sampled:
        sample = getattr(request, SIDE_NAMES[role])
        own = {"family": None} if sample.family else {}
        if fields["family"] == "nonparametric" and sample.fixed:
            own["fixed"] = None
        if fields["family"] != "auto" and getattr(sample, "tails", None):
            own["tails"] = None
        if own := own | fields.get(SIDE_NAMES[role], {}):
            fields[SIDE_NAMES[role]] = own
    # The other methods and estimators need one model, and some of them a common shape.
    fields |= {name: None for name in ("method", "resampling") if getattr(request, name)}
    fields |= {"tails": None} if request.tails and fields["family"] != "auto" else {}
    fields |= {} if request.estimator == "ml" else {"estimator": None}
    return Recommendation(message=" ".join([*objections, advice, *_sensitivity(ranked)]), fields=fields)


def _model_advice(choice: FamilyChoice, confidence: float, tester: Tester) -> tuple[str, _Fields]:
    """Choose among `auto`, named families and `nonparametric`, and return a message and request fields.

    Families are named only if one is left for each side and they give the same bound as `auto`.
    `nonparametric` is advised if no family fits a side and the data allow it.
    """
    data, auto = choice.data, {"family": "auto", "common_shape": None}
    if not choice.fitted[0]:
        return 'No family can be fitted to these data. Rely on "auto", which then counts the specimens.', auto
    kept = {role: [each for each in own if each.fit.wanted[0]] for role, own in choice.options.items()}
    unfit = [
        SIDE_NAMES[role]
        for role, own in kept.items()
        if all(
            tester.goodness(role, each.fit.side).rejected
            for each in sorted(own, key=lambda o: o.shortfall[0])
        )
    ]
    if unfit:
        seen = f"No family fits the {' or the '.join(unfit)}."
        if _may_be_nonparametric(data):
            message = f"{seen} Use the nonparametric estimate, which assumes none."
            return message, {"family": "nonparametric", "common_shape": None}
        return (
            f'{seen} A nonparametric estimate is not possible for these data, so use "auto". Treat its '
            "answer with doubt, and look for mixed populations, mistyped values or a wrong fixed spread.",
            auto,
        )
    if all(len(own) == 1 for own in kept.values()) and _stands_alone(choice, confidence):
        families = {role: own[0].fit.side.model.family for role, own in kept.items()}
        first, *other = families.values()
        fields: _Fields = {"family": first.name, "common_shape": False}
        if other and other[0].name != first.name:
            fields["strength"] = {"family": other[0].name}
        named = " and ".join(f"{family} for the {SIDE_NAMES[role]}" for role, family in families.items())
        return f'One model stands alone, and gives the same bound as "auto": use {named}.', fields
    return (
        'These data do not settle the model, so rely on "auto". Its limits hold whichever usual family is '
        "true. Name a family only if you know it from elsewhere.",
        auto,
    )


def _may_be_nonparametric(data: Data) -> bool:
    """Return whether these data could be analysed with no family."""
    if any(nonparametric_obstacle(data, side.model) for side in data.sampled.values()):
        return False
    return data.service.powers == (1, 1) if len(data.sampled) == 2 else data.has_constant


def _stands_alone(choice: FamilyChoice, confidence: float) -> bool:
    """Return whether the best pair of families gives the same lower bound as `auto` does.

    It does not if a tail fit governs, or if `auto` doubts the ranks.
    """
    if not choice.data.perfect or any(heavy[0] for heavy in choice.heavy.values()):
        return False
    bounds = direct_bounds(None, choice, np.array([1 - confidence]))
    return bool(bounds.models and bounds.models[0][0].limits[0] <= bounds.logit[0, 0])


def _sensitivity(ranked: list[Tried]) -> list[str]:
    """Return a sentence that gives the range of the well-fitting models' bounds on the failure probability.

    It comes in a list, which is empty unless the largest bound is at least twice the smallest.
    """
    bounds = [
        each.candidate.failure_upper for each in ranked if (each.candidate.delta_aicc or 0.0) < _PLAUSIBLE
    ]
    if len(bounds) < 2 or max(bounds) < 2 * min(bounds):
        return []
    return [
        "Among the candidates that fit about equally well, the upper bound of the failure probability runs "
        f"from {min(bounds):.2g} to {max(bounds):.2g}."
    ]
