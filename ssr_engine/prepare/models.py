"""Settles the model that a request names: each side's family and spread, and what the sides share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ssr_engine.errors import InvalidRequest, UnsupportedCombination
from ssr_engine.prepare.combinations import imperfect_obstacle
from ssr_engine.schemas.base import FamilyName
from ssr_engine.schemas.samples import KnownSide, PlainSide, SummarySample
from ssr_engine.schemas.studies import SimulatedSide
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch, SampleModel
from ssr_engine.stats.model.families import FAMILIES, FIXED, Family

# It stands in where there is no family yet, since it allows any value.
_PLACEHOLDER = FAMILIES["normal"]


@dataclass(frozen=True)
class RequestedFamily:
    """The family, and any fixed spread, that a request asks for on one sampled side."""

    name: FamilyName
    family: Family = _PLACEHOLDER
    spread: float = 1.0
    open: bool = False
    """The family is left for `auto` to choose."""


def side_family(side: PlainSide | SimulatedSide, default: FamilyName, pointer: str) -> RequestedFamily | None:
    """Return the family and any fixed spread that a side asks for, or None if the side is known."""
    if isinstance(side, KnownSide) or side.design == "known":
        return None
    name = side.family or default
    if isinstance(side, SummarySample):
        if side.family not in (None, "normal", "auto"):
            raise UnsupportedCombination(
                "A mean and a standard deviation determine only a normal fit. Remove family, or give the "
                "values themselves.",
                f"{pointer}/family",
            )
        return RequestedFamily("auto" if name == "auto" else "normal")
    if side.fixed is None:
        return RequestedFamily(name, FAMILIES.get(name, _PLACEHOLDER), open=name == "auto")
    given = side.fixed.model_dump(exclude_none=True)
    if len(given) != 1:
        raise InvalidRequest(f"Give one of: {', '.join(type(side.fixed).model_fields)}.", f"{pointer}/fixed")
    ((parameter, value),) = given.items()
    # Where several families have a spread of this name, `auto` means the first in the table.
    owners = [family for family in FIXED.values() if family.spread_name == parameter]
    family = next((owner for owner in owners if owner.name == name), owners[0])
    spread = family.spread_of(value)
    if name not in ("auto", family.name):
        raise UnsupportedCombination(
            f'{parameter} is the spread of the {family} family, and this side\'s family is "{name}". '
            f'Set its family to "{family.name}", or change fixed.',
            f"{pointer}/fixed/{parameter}",
        )
    if not 1e-150 < spread < 1e150:
        raise InvalidRequest("This spread is too extreme to compute with.", f"{pointer}/fixed/{parameter}")
    return RequestedFamily(name, family, spread)


def choose_model(
    sides: Sequence[RequestedFamily | None], common_shape: bool | None, constant: bool, at: str
) -> tuple[bool, bool, bool]:
    """Return whether the sides share a shape, whether they are parametric, and whether `auto` chooses.

    Raises a `Refusal` if the sides' families cannot go together. `constant` says that one side is a constant,
    and `at` is the JSON pointer to the object that holds the sides.
    """
    names = [side and side.name for side in sides]
    parametric, auto = "nonparametric" not in names, "auto" in names
    if not (parametric or constant or names[0] == names[1]):
        raise UnsupportedCombination(
            "nonparametric compares a sample directly with another sample, or with a constant. Use it on "
            "both sides, or choose a family.",
            f"{at}/{SIDE_NAMES[names[0] == 'nonparametric']}",
        )
    if common_shape and auto:
        raise UnsupportedCombination(
            "auto fits each side alone, so there is no common shape. Remove common_shape.", "/common_shape"
        )
    alike = sides[0] is not None and sides[0] == sides[1] and parametric and not auto
    if common_shape and not alike:
        raise UnsupportedCombination(
            "A common shape needs two sampled sides of one parametric family, with the same fixed spread or "
            "none. Remove common_shape.",
            "/common_shape",
        )
    common = names[0] == "weibull" if common_shape is None else common_shape
    # Spreads that are stated, and equal, are common whatever was asked.
    return alike and (common or not (sides[0] and sides[0].family.free_slope)), parametric, auto


def doubting_ranks(model: SampleModel) -> SampleModel:
    """Return the model with its ranks treated as imperfect, as `auto` does.

    They stay perfect if the request said so, or if the design cannot allow for ranking errors.
    """
    return model if model.vouched or imperfect_obstacle(model) else replace(model, perfect=False)


def as_auto(raw: Data) -> Data | None:
    """Return the data as they would be under the family `auto`.

    Return None if they are nonparametric, or if `auto` would have no family to choose and no shared shape to
    drop.
    """

    def opened(_: int, side: SampleBatch) -> SampleBatch:
        model = side.model
        if model.may_change_family:
            model = replace(model, family=_PLACEHOLDER, auto=True)
        return replace(side, model=doubting_ranks(replace(model, dependence=model.dependence.under_auto())))

    data = replace(raw.mapped(opened), common=False, auto=True)
    chooses = any(
        side.model.auto or (raw.common and side.model.family.free_slope) for side in data.sampled.values()
    )
    return data if chooses and raw.parametric else None
