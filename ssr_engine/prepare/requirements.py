"""A requirement, given as R or as a reliability index."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from ssr_engine.errors import InvalidRequest
from ssr_engine.stats.model.interference import logit_of_probit


class Requiring(Protocol):
    @property
    def requirement(self) -> float | None:
        """The R that must be shown, if it was given as R."""

    @property
    def requirement_index(self) -> float | None:
        """The requirement, if it was given as a reliability index."""


@dataclass(frozen=True)
class Requirement:
    reliability: float
    index: float | None
    """Set if it was given so. R may then round to 1, and only the logit keeps the digits."""
    logit: float


def requirement_of(request: Requiring) -> Requirement | None:
    """Return the request's requirement, given as a probability or as an index, or None if it has none."""
    reliability, index = request.requirement, request.requirement_index
    if index is None:
        return (
            None if reliability is None else Requirement(reliability, None, float(special.logit(reliability)))
        )
    if reliability is not None:
        raise InvalidRequest(
            "requirement and requirement_index are two ways to say one thing. Give one of them.",
            "/requirement_index",
        )
    return Requirement(float(special.ndtr(index)), index, float(logit_of_probit(np.array(index))))
