"""The estimate of R, and the fields that every result on data shares.

Like requests are computed together, as the replicates of one batch. A single request is a batch of one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ssr_engine.analysis.auto_models import heavy_tail_notes
from ssr_engine.analysis.side_results import describe_known, describe_samples
from ssr_engine.analysis.warnings import BatchWarning, estimate_warnings
from ssr_engine.arrays import Floats, Mask, gathered
from ssr_engine.caching import cached_property
from ssr_engine.errors import NotEstimable
from ssr_engine.schemas.estimates import EstimateRequest, SideResult
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.stats.estimators.ml import open_end
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference.auto.choice import FamilyChoice
from ssr_engine.stats.inference.bootstrap import wald_error
from ssr_engine.stats.inference.methods import AnyEstimate, Part, bounds_at, parts_of
from ssr_engine.stats.model.data import SIDE_NAMES, Data
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.interference import probit
from ssr_engine.version import __version__


@dataclass(frozen=True)
class PointAnalysis:
    """An estimate of R for each replicate, with the raw data that it was made from."""

    raw: Data
    estimate: AnyEstimate

    @cached_property
    def parts(self) -> list[Part]:
        """The batch split by fitted model, as pairs of the samples' positions and their estimate."""
        return parts_of(self.estimate)

    @cached_property
    def open_ends(self) -> Floats:
        """For each sample in the batch, a flag for the direction in which its data leave R unbounded.

        A side with no failure, or with every value below its limit, can leave R with no upper limit (1) or no
        lower limit (−1). Otherwise the flag is 0.
        """
        ends = np.zeros(self.raw.size)
        for role, side in self.raw.sampled.items():
            if side.censored is not None:
                ends += open_end(side) * (1 if role else -1)
        return ends

    @cached_property
    def logit(self) -> Floats:
        """The logit of the estimate of R, for each sample in the batch.

        If a side has no failure, the 50% confidence bound stands in for the estimate.
        """
        logit = gathered(self.raw.size, ((rows, part.logit) for rows, part in self.parts))
        if isinstance(self.estimate, FamilyChoice):
            logit = self.estimate.logit.copy()
        if self.open_ends.any() and (rows := np.flatnonzero((self.open_ends != 0) & ~np.isnan(logit))).size:
            halves = bounds_at(
                None, self.estimate, np.tile([0.5, np.nextafter(0.5, 1)], (len(logit), 1))
            ).logit
            logit[rows] = halves[rows, (self.open_ends[rows] < 0).astype(np.intp)]
        return logit

    @cached_property
    def error(self) -> Floats:
        """The standard error of each estimate of R, or NaN where a side has no failure."""
        error = np.full(self.raw.size, np.nan)
        for rows, part in self.parts:
            error[rows] = wald_error(part) if isinstance(part, Estimate) else part.standard_error
        if isinstance(self.estimate, FamilyChoice):
            from_tail = self.estimate.tail_estimate[1]
            error = np.where(np.isnan(from_tail), error, from_tail)
        return np.where(self.open_ends == 0, error, np.nan)

    @property
    def answered(self) -> Mask:
        """A mask of the samples in the batch whose estimate of R can be reported."""
        return np.asarray(~np.isnan(self.logit) & (np.isfinite(self.error) | (self.open_ends != 0)))

    def warnings(self) -> list[BatchWarning]:
        """Return the warnings about the data and the model that do not depend on any interval."""
        return list(estimate_warnings(self.raw, self.parts, self.logit, self.error)) + heavy_tail_notes(
            self.estimate
        )

    def fields(self, requests: Sequence[EstimateRequest]) -> list[dict[str, Any] | None]:
        """Return a dict of result fields for each request, or None for a request with no estimate.

        The fields are the estimate of R, its standard error, the model and the description of each side. The
        warnings and the list of models are left to the caller.
        """
        data = self.estimate.data
        samples = {role: describe_samples(self.raw, role, self.parts) for role in data.sampled}
        figures = np.array(
            [special.expit(self.logit), special.expit(-self.logit), probit(self.logit), self.error]
        )
        every: list[dict[str, Any] | None] = []
        for row, (request, answered, own) in enumerate(
            zip(requests, self.answered.tolist(), figures.T.tolist(), strict=True)
        ):
            stress, strength = (
                describe_known(sample) if isinstance(sample, KnownSide) else samples[role][row]
                for role, sample in enumerate((request.stress, request.strength))
            )
            if not (answered and stress and strength):
                every.append(None)
                continue
            every.append(
                {
                    "reliability": own[0],
                    "failure_probability": own[1],
                    "reliability_index": finite(own[2]),
                    "standard_error": finite(own[3]),
                    "family": "auto" if data.auto else _family(stress, strength),
                    "common_shape": data.common,
                    "estimator": request.estimator,
                    "stress": stress,
                    "strength": strength,
                    "engine_version": __version__,
                }
            )
        return every


def _family(stress: SideResult, strength: SideResult) -> str:
    """Return the family name to report for a result, or `mixed` if its sides' families differ.

    If only one side was sampled, the known side's family is ignored.
    """
    if stress.n and not strength.n:
        return stress.family
    return strength.family if stress.family == strength.family or (strength.n and not stress.n) else "mixed"


def finite(value: float) -> float | None:
    """Return the number, or None if it is infinite or NaN, which JSON cannot hold."""
    return value if math.isfinite(value) else None


def no_estimate(point: PointAnalysis) -> NotEstimable:
    """Return the refusal that says why a single request has no estimate of R."""
    data = point.raw
    for _, part in point.parts:
        if not isinstance(part, Estimate) and part.holds[0] + part.fails[0] == 0:
            (role,) = data.sampled
            constant = data.sides[1 - role]
            assert isinstance(constant, Constant)
            return NotEstimable(
                f"No {SIDE_NAMES[role]} specimen is known to lie on either side of {constant.values[0]:g}, "
                "as when the stress is above the proof load, so with no family these data show nothing. Test "
                "up to "
                'that value, or state the spread, as in "fixed": {"shape": 8}.',
                f"/{SIDE_NAMES[role]}",
            )
    return out_of_range()


def out_of_range() -> NotEstimable:
    """Return the refusal for a fit that floating-point numbers cannot hold."""
    return NotEstimable(
        "The fit is beyond the range of floating-point numbers. Look for a mistyped value, or try "
        "another family."
    )
