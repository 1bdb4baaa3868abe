"""What all requests and results share."""

import secrets
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, Strict

from ssr_engine.stats.model.families import ParametricName

# Strict, so that true, null and "1.5" are refused instead of read as numbers.
Number = Annotated[float, Strict()]
Positive = Annotated[float, Strict(), Field(gt=0)]
Count = Annotated[int, Strict(), Field(ge=1)]
Flag = Annotated[bool, Strict()]
Probability = Annotated[float, Strict(), Field(gt=0, lt=1)]
Confidence = Annotated[float, Strict(), Field(ge=0.5, le=0.9999)]

# Binomial coefficients of larger sets overflow.
LARGEST_SET = 1000
SetSize = Annotated[int, Strict(), Field(ge=1, le=LARGEST_SET)]

# JavaScript keeps integers exact below this.
SEED_LIMIT = 2**53
Seed = Annotated[int, Strict(), Field(ge=0, lt=SEED_LIMIT)]

# Beyond this the smaller tail of Φ underflows.
Index = Annotated[float, Strict(), Field(ge=-37, le=37)]

# With more specimens than this, the log-likelihood's rounding error would show in the limits.
MOST_SPECIMENS = 10**9
SpecimenCount = Annotated[int, Strict(), Field(ge=1, le=MOST_SPECIMENS)]

FamilyName = Literal[ParametricName, "nonparametric", "auto"]
EstimatorName = Literal["ml", "mml", "umvue"]
MethodName = Literal[
    "pivotal",
    "wald",
    "likelihood_ratio",
    "bootstrap_percentile",
    "bootstrap_t",
    "bootstrap_t_nested",
    "bootstrap_bca",
    "effective_size",
]
IntervalKind = Literal["two_sided", "lower", "upper"]
ResamplingName = Literal["within_rank", "pooled", "parametric"]
OrderName = Literal["time", "none"]
TailsName = Literal["usual", "heavy"]
RankingName = Literal["perfect", "imperfect"]


class Schema(BaseModel):
    """Unknown fields and non-finite numbers are refused. A field's docstring is its description."""

    # A validator is built on first use, so that a command pays only for the schemas that it needs.
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


class Seeded(Schema):
    """A request whose answer may use random numbers."""

    seed: Seed | None = None
    """Fixes the random numbers, so that the result repeats. Drawn and returned if absent."""

    def seeded(self) -> Self:
        """Return this request, with a random seed added if it has none."""
        if self.seed is not None:
            return self
        return self.model_copy(update={"seed": secrets.randbelow(SEED_LIMIT)})


# The engine's warnings that leave the bound safe. Any other code is serious unless it says otherwise.
_NOTES = frozenset(
    {
        "no_overlap",
        "heavy_censoring",
        "heavy_tail",
        "no_recent_data",
        "option_ignored",
        "no_failures",
        "units_undecided",
        "allowable_not_positive",
    }
)


class Caution(Schema):
    """A reason to doubt a result."""

    code: str
    """A stable name for the kind of doubt."""
    message: str
    """What was seen, and the remedy."""
    severity: Literal["serious", "note"] = Field(
        default_factory=lambda fields: "note" if fields.get("code") in _NOTES else "serious"
    )
    """`serious` if the lower bound may be too high, or the data misread."""
