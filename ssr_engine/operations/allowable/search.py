"""Finds an allowable, and describes it."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from ssr_engine.analysis.auto_models import model_fields
from ssr_engine.analysis.interval_results import method_warnings
from ssr_engine.analysis.limits import IntervalAnalysis
from ssr_engine.analysis.point_estimate import PointAnalysis, out_of_range
from ssr_engine.analysis.warnings import warnings_by_replicate
from ssr_engine.errors import NotEstimable
from ssr_engine.prepare.requirements import Requirement
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference.auto.choice import FamilyChoice
from ssr_engine.stats.inference.limits import Bounds
from ssr_engine.stats.inference.methods import IntervalSpec, limiter, relaxed_levels
from ssr_engine.stats.inference.sequential import levels_in_use
from ssr_engine.stats.inference.solving import Scale, order_statistic, solve
from ssr_engine.stats.model.data import SIDE_NAMES, SampleBatch
from ssr_engine.stats.model.families import Constant, LocationScale
from ssr_engine.stats.model.service import Service

Unknown = Literal["stress", "strength", "load_factor"]

# These compare the two sides as given, so they say nothing of a side that was solved for.
_OF_BOTH_SIDES = ("no_overlap", "sides_may_be_swapped")


class AllowableSearch:
    def __init__(
        self,
        request: IntervalRequest,
        unknown: Unknown,
        required: Requirement,
        spec: IntervalSpec,
        given: PointAnalysis,
    ) -> None:
        """Set up a search for the value of `unknown` at which the lower bound of R equals `required`.

        `given` is the estimate from the data as they were given, with the unknown set to 1.
        """
        self._request, self._unknown, self._required = request, unknown, required
        self._procedure, self._given = spec, given
        if not given.parts or (isinstance(given.parts[0][1], Estimate) and math.isnan(given.logit[0])):
            raise out_of_range()
        self._best = given.parts[0][1]
        self._limiter = limiter(spec.method, given.estimate) if given.raw.sampled else None
        self._level = float(levels_in_use(given.estimate.data, np.array([1 - request.confidence]))[0, 0])
        self._last: tuple[float, Bounds] | None = None

    def result(self) -> AllowableResult:
        """Solve for the allowable, and return it with the fits and the warnings that apply at that value."""
        value, estimate = self._solve()
        service = self._service(value)
        there = PointAnalysis(replace(self._given.raw, service=service), self._given.estimate.under(service))
        (fields,) = there.fields([self._request])
        if fields is None:
            raise out_of_range()
        warnings = self._given.warnings() if self._unknown == "load_factor" else there.warnings()
        warnings = [
            each for each in warnings if self._unknown == "load_factor" or each.code not in _OF_BOTH_SIDES
        ]
        interval, models = None, {"models": None, "models_message": None}
        if self._limiter is not None:
            bounds = self._bounds(value)
            interval = IntervalAnalysis(there, self._procedure, bounds).interval(
                slice(None), self._request.confidence, "lower"
            )
            warnings += method_warnings(there, self._procedure, bounds.logit[:, 0])
            models |= model_fields(bounds.models[0], "lower", fields) if bounds.models else {}
        sides = {name: None if name == self._unknown else fields[name] for name in SIDE_NAMES}
        given = [side for side in sides.values() if side]
        return AllowableResult(
            solves_for=self._unknown,
            allowable=value,
            estimate=estimate,
            requirement=self._required.reliability,
            requirement_index=self._required.index,
            confidence=self._request.confidence,
            sequential=self._request.sequential,
            method=interval.method if interval else None,
            exact=interval.exact if interval else True,
            family=given[0].family if len(given) == 1 and not interval else fields["family"],
            **{name: fields[name] for name in ("common_shape", "estimator", "engine_version")},
            **sides,
            **models,
            warnings=warnings_by_replicate(warnings, 1)[0] + self._sign_warnings(value),
        )

    def _solve(self) -> tuple[float, float | None]:
        """Return the allowable, and the value at which the point estimate of R just meets the requirement.

        The allowable is the value of the unknown at which the lower bound just meets the requirement. Raises
        a `Refusal` if there is no allowable. The second value is None if the estimate has no solution.
        """
        goal, raw = self._required.logit, self._given.raw
        figures = self._lower if self._limiter else self._estimate, self._estimate
        if not isinstance(self._best, Estimate) and self._unknown != "load_factor":
            ((role, side),) = raw.sampled.items()
            value, estimate = (order_statistic(figure, goal, side, role) for figure in figures)
        else:
            scale = self._scale()
            near = solve(self._estimate, goal, scale)
            t = solve(figures[0], goal, scale, (near or 0.0) + 1.0)
            if t is None and figures[0](scale.centre) >= goal:
                raise self._unlimited()
            value, estimate = (None if each is None else scale.value(each) for each in (t, near))
        if value is None:
            raise self._unreachable()
        return value, estimate

    def _service(self, value: float) -> Service:
        """Return the service conditions with `value` as the factor on the side that is being solved for."""
        factors = (1.0, value) if self._unknown == "strength" else (value, 1.0)
        return replace(self._given.raw.service, factors=factors)

    def _bounds(self, value: float) -> Bounds:
        """Return the lower limit of R with the unknown set to `value`. The latest answer is cached."""
        if self._last is None or self._last[0] != value:
            self._last = value, self._limits_at(value, self._level)
        return self._last[1]

    def _limits_at(self, value: float, level: float) -> Bounds:
        """Return the confidence limit of R at tail probability `level`, with the unknown set to `value`."""
        assert self._limiter is not None
        service, levels, estimate = self._service(value), np.array([[level]]), self._given.estimate
        relaxed = levels if estimate.data.perfect else relaxed_levels(estimate.under(service), levels)
        return self._limiter(levels, relaxed, service)

    def _lower(self, value: float) -> float:
        """Return the logit of the lower bound on R when the unknown has this value."""
        return float(self._bounds(value).logit[0, 0])

    def _estimate(self, value: float) -> float:
        """Return the logit of the estimate of R when the unknown has this value."""
        if self._given.open_ends[0]:
            return float(self._limits_at(value, 0.5).logit[0, 0])
        estimate = self._given.estimate
        source = estimate if isinstance(estimate, FamilyChoice) and estimate.fitted[0] else self._best
        return float(source.under(self._service(value)).logit[0])

    def _scale(self) -> Scale:
        """Return the centre and the step of the search, from the middle and spread of the given sides."""
        stress, strength = map(_middle_and_spread, self._sides())
        if self._unknown == "load_factor":
            if not (stress[0] > 0 and strength[0] > 0):
                raise NotEstimable(
                    "A load factor needs a stress and a strength that are mostly positive. Leave one side "
                    "out, to solve for a constant.",
                    "/strength" if stress[0] > 0 else "/stress",
                )
            spread = math.hypot(stress[1] / stress[0], strength[1] / strength[0])
            return Scale(strength[0] / stress[0], -min(spread, 1.0) or -1.0, log=True)
        (middle, spread), sign = (strength, -1) if self._unknown == "stress" else (stress, 1)
        if self._all_logarithmic():
            if not 0 < middle < math.inf:
                raise out_of_range()
            return Scale(middle, sign * math.log1p(spread / middle), log=True)
        return Scale(middle, sign * (spread or abs(middle) or 1.0), log=False)

    def _sides(self) -> tuple[SampleBatch | LocationScale | Constant, ...]:
        """Return the stress and the strength: the best-fitting distributions, or samples if nonparametric."""
        return self._best.fit.distributions if isinstance(self._best, Estimate) else self._best.data.sides

    def _all_logarithmic(self) -> bool:
        """Return whether every family in use has only positive values, so that the search can be in logs."""
        estimate = self._given.estimate
        if isinstance(estimate, FamilyChoice):
            options = (each.fit for own in estimate.options.values() for each in own)
            return all(fit.side.model.family.log for fit in options if fit.wanted[0])
        return any(isinstance(side, LocationScale) and side.family.log for side in self._sides())

    @property
    def _pointer(self) -> str:
        """The JSON pointer to the requirement, in whichever form it was given."""
        return "/requirement" if self._required.index is None else "/requirement_index"

    def _unlimited(self) -> NotEstimable:
        """Return the refusal for a requirement so low that any value would meet it."""
        return NotEstimable(
            f"The requirement is so low that it sets no limit to the {self._unknown.replace('_', ' ')}. "
            "It is the chance that the part holds, such as 0.999, and not the chance that it fails.",
            self._pointer,
        )

    def _unreachable(self) -> NotEstimable:
        """Return the refusal for a requirement that no value can meet on these data."""
        pointer = self._pointer
        if isinstance(self._best, Estimate):
            return NotEstimable(
                f"No {self._unknown.replace('_', ' ')} meets this requirement at this confidence: the data "
                "or the model leave too much chance of a failure under any load. Lower the requirement or "
                "the confidence, test more specimens, or use a family whose values are all positive.",
                pointer,
            )
        # With no failure among n trials the bound is (1 − confidence)^(1 / n).
        needed = math.log(self._level) * self._best.power / -np.logaddexp(0, -self._required.logit)
        specimens = min(float(side.specimens[0]) for side in self._best.data.sampled.values())
        return NotEstimable(
            f"With no family, no value can be shown to meet this requirement. That takes at least "
            f"{np.ceil(needed):,.0f} independent values, none of them undecided, and these data are worth "
            f"{specimens:,.0f}. Test more specimens, lower the requirement, or assume a family or a spread.",
            pointer,
        )

    def _sign_warnings(self, value: float) -> list[Caution]:
        """Return a list with a warning if the allowable is not positive although all measured values are."""
        sides = self._given.raw.sampled.values()
        if value > 0 or not sides or not all(side.u.min() > 0 for side in sides):
            return []
        message = (
            "All values are positive and the allowable is not: a normal distribution reaches below zero, "
            "and these data cannot rule that out. No positive load is shown to be safe. Test more specimens."
        )
        return [Caution(code="allowable_not_positive", message=message)]


def _middle_and_spread(side: SampleBatch | LocationScale | Constant) -> tuple[float, float]:
    """Return a side's median, and about one standard deviation."""
    if isinstance(side, Constant):
        return float(side.values[0]), 0.0
    if isinstance(side, SampleBatch):
        return float(np.median(side.u)), float(side.u.std())
    # The second is one standard deviation above the first, if z is normal.
    middle, above = side.axis.backward(side.locate(side.standard.from_log_sf(np.log([0.5, 0.16])))).tolist()
    return middle, above - middle
