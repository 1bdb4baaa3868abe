"""The models that `auto` kept, as a list and in words."""

import math
from collections.abc import Sequence
from typing import Any

from scipy import special

from ssr_engine.schemas.estimates import ModelResult
from ssr_engine.stats.inference.limits import ModelLimits
from ssr_engine.stats.model.data import SIDE_NAMES
from ssr_engine.stats.model.families import in_prose

_TAILS = ("the highest stresses alone, as Gumbel", "the lowest strengths alone, as Weibull")


def model_fields(
    kept: Sequence[ModelLimits], side: str | None, fields: dict[str, Any], *, met: bool = False
) -> dict[str, Any]:
    """`side` is the interval's, or None for an estimate. `fields` are the result's others.

    Where the requirement is `met`, there is no need to say how to narrow the bound.
    """
    ends = [_ends(model, side) for model in kept]
    governing = 0
    if side is not None:
        reach = [-upper if side == "upper" else lower for lower, upper in ends]
        governing = reach.index(min(reach))
    logits = [(model.logit, *own) for model, own in zip(kept, ends, strict=True)]
    models = []
    for position, (model, holds, fails) in enumerate(
        zip(
            kept,
            special.expit(logits).tolist(),
            special.expit([[-x for x in own] for own in logits]).tolist(),
            strict=True,
        )
    ):
        if position == 0:
            holds[0], fails[0] = fields["reliability"], fields["failure_probability"]
        stress, strength = (
            model.families.get(role) or fields[name].family for role, name in enumerate(SIDE_NAMES)
        )
        limits = {"lower": holds[1], "upper": holds[2], "failure_lower": fails[2], "failure_upper": fails[1]}
        if not math.isnan(holds[0]):
            models.append(
                ModelResult(
                    stress_family=stress,
                    strength_family=strength,
                    tails=[SIDE_NAMES[role] for role in model.tails],
                    governs=position == governing,
                    reliability=holds[0],
                    failure_probability=fails[0],
                    **(limits if side else {}),
                )
            )
    return {
        "models": models,
        "models_message": _message(kept, governing, side, [lower for lower, _ in ends], met),
    }


def _ends(model: ModelLimits, side: str | None) -> tuple[float, float]:
    lower = model.limits[0] if side in ("two_sided", "lower") else -math.inf
    return lower, model.limits[-1] if side in ("two_sided", "upper") and not model.tails else math.inf


def _message(
    kept: Sequence[ModelLimits], governing: int, side: str | None, lowers: list[float], met: bool
) -> str:
    best = kept[0]
    if "nonparametric" in best.families.values():
        return (
            "No family can be fitted to these data, so the specimens on each side of the constant were "
            "counted, which assumes none."
        )
    sentences = []
    for role in best.families:
        first, *others = dict.fromkeys(in_prose(each.families[role]) for each in kept if not each.tails)
        also = f", and the data also allow {_listed(others)}" if others else ", and no other family is kept"
        sentences.append(f"The {SIDE_NAMES[role]} is best fitted as {first}{also}.")
    if len(kept) == 1:
        return " ".join(sentences)
    if side is None:
        return " ".join([*sentences, "The estimate is from the best fit; an interval allows for them all."])
    limit = "upper" if side == "upper" else "lower"
    sentences.append(
        f"The {limit} limit is the farthest of {len(kept)} models, and comes from {_name(kept[governing])}."
    )
    gap = float(special.log_expit(-lowers[governing]) - special.log_expit(-lowers[0]))
    if gap > math.log(1.5) and not met:
        times = f"{math.exp(gap):,.1f}" if gap < math.log(1000) else "over 1,000"
        sentences.append(
            f"Its bound on the failure probability is {times} times the best fit's. To narrow that, measure "
            "more values, or name a family that you know from the physics or from a larger data set."
        )
    return " ".join(sentences)


def _name(model: ModelLimits) -> str:
    return " with ".join(
        _TAILS[role] + "," * (role < max(model.families))
        if role in model.tails
        else f"a {in_prose(family)} {SIDE_NAMES[role]}"
        for role, family in model.families.items()
    )


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
