"""Turns a request for an allowable into a request for a lower bound of R, or refuses it."""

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
    """Convert a request for an allowable into the request for a lower bound of R that the search uses.

    An absent side becomes a constant of 1. Refuse a request that has neither side, or a bootstrap method.
    """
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
    """Return the data with `common` turned off, if scaling the stress would break a shared spread.

    Scaling changes the spread of a family that is not logarithmic, such as the normal or the Gumbel. If such
    sides share a spread that is estimated, not fixed, the request is refused. Other data are unchanged.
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
