"""Turns a request for an allowable into the interval that it follows, or refuses it."""

from dataclasses import replace
from typing import Any

from ssr_engine.errors import InvalidRequest, UnsupportedCombination
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.distributions import Constant
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.stats.inference.methods import is_bootstrap
from ssr_engine.stats.model.data import Data

_ONE = KnownSide(design="known", distribution=Constant(family="constant", value=1.0))


def as_interval(request: AllowableRequest) -> IntervalRequest:
    """Return the request for a lower bound that the search repeats. An absent side is a constant of 1."""
    if request.stress is None and request.strength is None:
        raise InvalidRequest("There are no data. Give a strength, a stress or both.", "/strength")
    if is_bootstrap(request.method):
        raise UnsupportedCombination(
            f"{request.method} would need new resamples at each trial value. Remove method.", "/method"
        )
    sides = {"stress": request.stress or _ONE, "strength": request.strength or _ONE}
    fields: dict[str, Any] = dict(request) | sides
    return IntervalRequest.model_construct(
        request.model_fields_set | {*sides, "side"}, **fields, side="lower"
    )


def separated(raw: Data) -> Data:
    """Return the data with separate spreads, if a load factor would change the spread that they share.

    That is so for normal and Gumbel sides. If their common spread is estimated, the request is refused.
    """
    if not raw.common or (family := raw.sampled[0].model.family).log:
        return raw
    if family.free_slope:
        raise UnsupportedCombination(
            f"A factor on a {family} stress changes its spread, so the sides cannot keep a common one. "
            "Remove common_shape.",
            "/common_shape",
        )
    return replace(raw, common=False)
