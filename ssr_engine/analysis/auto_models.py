"""The models that `auto` kept, as a list and in words."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ssr_engine.analysis.warnings import BatchWarning
from ssr_engine.prepare.tails import EXTREMES
from ssr_engine.schemas.estimates import ModelResult, TailFit
from ssr_engine.stats.inference.auto.choice import FamilyChoice
from ssr_engine.stats.inference.limits import ModelLimits, ModelName
from ssr_engine.stats.inference.methods import AnyEstimate
from ssr_engine.stats.model.data import SIDE_NAMES
from ssr_engine.stats.model.families import in_prose


def heavy_tail_notes(estimate: AnyEstimate) -> list[BatchWarning]:
    """Return a note for each side whose most extreme values contradict the families that fit the rest."""
    if not isinstance(estimate, FamilyChoice):
        return []
    return [
        BatchWarning(
            "heavy_tail",
            np.flatnonzero(contradicted),
            f"The data suggest that the {EXTREMES[role]} reach farther than any usual family allows. So the "
            "bound allows for a heavy tail, and the estimate follows that tail where it gives a lower R. "
            "Check the extreme values for mistakes, and for a second population.",
        )
        for role, contradicted in estimate.contradicted.items()
        if contradicted.any()
    ]


def model_fields(
    kept: Sequence[ModelLimits], side: str | None, fields: dict[str, Any], *, met: bool = False
) -> dict[str, Any]:
    """Return a result's `models` and `models_message`, which describe the models that `auto` kept.

    `fields` are the result's other fields. `side` says which limits the interval has, and is None for a point
    estimate. If the requirement is `met`, the message does not say how to narrow the bound.
    """
    lowers = [model.limits[0] if side in ("two_sided", "lower") else -math.inf for model in kept]
    # A tail that cannot raise the upper limit has −∞ in its place.
    uppers = [model.limits[-1] if side in ("two_sided", "upper") else math.inf for model in kept]
    source = _source(kept, fields)
    governing = source
    if side is not None:
        governing = uppers.index(max(uppers)) if side == "upper" else lowers.index(min(lowers))
    logits = np.array([[model.logit for model in kept], lowers, uppers])
    logits[2, logits[2] == -math.inf] = math.inf if len(kept) > 1 else -math.inf
    holds, fails = special.expit(logits).T.tolist(), special.expit(-logits).T.tolist()
    holds[source][0], fails[source][0] = fields["reliability"], fields["failure_probability"]
    stress, strength = (fields[name].family for name in SIDE_NAMES)
    models = [
        ModelResult(
            stress_family=model.name.families.get(0, stress),
            strength_family=model.name.families.get(1, strength),
            tails=[SIDE_NAMES[role] for role in model.name.tails],
            heavy_tails=[SIDE_NAMES[role] for role in model.name.heavy],
            near_service=[SIDE_NAMES[role] for role in model.name.near_service],
            tail_fits=_tail_fits(model) if position in (governing, source) else None,
            governs=position == governing,
            reliability=hold[0],
            failure_probability=fail[0],
            lower=hold[1] if side else None,
            upper=hold[2] if side else None,
            failure_lower=fail[2] if side else None,
            failure_upper=fail[1] if side else None,
        )
        for position, (model, hold, fail) in enumerate(zip(kept, holds, fails, strict=True))
        if not math.isnan(hold[0])
    ]
    return {"models": models, "models_message": _message(kept, governing, side, lowers, met)}


def _source(kept: Sequence[ModelLimits], fields: dict[str, Any]) -> int:
    """Return the index in `kept` of the model that gave the point estimate.

    The index is 0, for the best fit, unless the estimate followed a heavy-tail model to a different value.
    """
    failure = fields["failure_probability"]
    for position, (name, replicate, _, _) in enumerate(kept):
        if name.followed is not None and name.followed[replicate]:
            return 0 if math.isclose(special.expit(-kept[0].logit), failure, rel_tol=1e-3) else position
    return 0


def _tail_fits(model: ModelLimits) -> list[TailFit] | None:
    """Return the model's fits to the tails, or None if it has none whose figures are finite."""
    fits = {role: describe(model.replicate) for role, describe in model.name.tails.items()}
    return [
        TailFit(side=SIDE_NAMES[role], **vars(fit))
        for role, fit in fits.items()
        if all(map(math.isfinite, (fit.threshold, *fit.parameters.values())))
    ] or None


def _message(
    kept: Sequence[ModelLimits], governing: int, side: str | None, lowers: list[float], met: bool
) -> str:
    """Return text that names the families kept, and the model that gives the limit or the estimate.

    `governing` is that model's index in `kept`. If its bound on the failure probability is over 1.5 times the
    best fit's, and the requirement is not `met`, the text also gives the ratio and says how to narrow it.
    """
    best, chosen = kept[0].name, kept[governing].name
    if "nonparametric" in best.families.values():
        return (
            "No family can be fitted to these data, so the specimens on each side of the constant were "
            "counted, which assumes none."
        )
    sentences = [_families_sentence(kept, role) for role in best.families]
    if len(kept) == 1:
        return " ".join(sentences)
    if side is None:
        source = _in_words(chosen) if governing else "the best fit"
        return " ".join([*sentences, f"The estimate is from {source}; an interval allows for them all."])
    limit = "upper" if side == "upper" else "lower"
    sentences.append(
        f"The {limit} limit is the farthest of {len(kept)} models, and comes from {_in_words(chosen)}."
    )
    if met or side == "upper":
        return " ".join(sentences)
    gap = float(special.log_expit(-lowers[governing]) - special.log_expit(-lowers[0]))
    if gap > math.log(1.5):
        times = f"{math.exp(gap):,.1f}" if gap < math.log(1000) else "over 1,000"
        remedy = (
            ""
            if chosen.heavy
            else ", or name a family that you know from the physics or from a larger data set"
        )
        sentences.append(
            f"Its bound on the failure probability is {times} times the best fit's. To narrow that, measure "
            f"more values{' at the service conditions' * bool(chosen.near_service)}{remedy}."
        )
    return " ".join(sentences)


def _families_sentence(kept: Sequence[ModelLimits], role: int) -> str:
    """Return a sentence that names the families kept for the stress (`role` 0) or the strength (1)."""
    if role in kept[0].name.tails:
        return f"Only the {EXTREMES[role]} are fitted."
    names = dict.fromkeys(model.name.families[role] for model in kept if role not in model.name.tails)
    first, *others = map(in_prose, names)
    also = f", and the data also allow {_listed(others)}" if others else ", and no other family is kept"
    return f"The {SIDE_NAMES[role]} is best fitted as {first}{also}."


def _in_words(name: ModelName) -> str:
    """Return a model's name, such as "a Gumbel stress with a normal strength"."""

    def side(role: int, family: str) -> str:
        if role in name.heavy:
            return f"a heavy tail of the {EXTREMES[role]}"
        if role in name.tails:
            return f"the {EXTREMES[role]} alone, as {in_prose(family)}" + "," * (role < max(name.families))
        near = " fitted only to the specimens nearest the service conditions" * (role in name.near_service)
        return f"a {in_prose(family)} {SIDE_NAMES[role]}{near}"

    return " with ".join(side(role, family) for role, family in name.families.items())


def _listed(names: Sequence[str]) -> str:
    """Return the names as a list in words, as in "a, b and c"."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
