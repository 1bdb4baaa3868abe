"""The farthest limits over the models of `auto`: the pairs of families kept, and the fits to the tails."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Mask
from ssr_engine.caching import cached_property
from ssr_engine.stats.inference.auto.choice import FamilyChoice, FamilyFit
from ssr_engine.stats.inference.auto.heavy.models import HeavyModel, heavy_limits, heavy_models
from ssr_engine.stats.inference.auto.near_service import NearServiceModel, doubled_risk, near_service_models
from ssr_engine.stats.inference.auto.screening import screened_limits
from ssr_engine.stats.inference.auto.tails import (
    TAIL_FAMILIES,
    describe_tail,
    eased_levels,
    has_tail,
    tail_counts,
    tail_fit,
)
from ssr_engine.stats.inference.default_interval import FittedCase, central_fit, farthest
from ssr_engine.stats.inference.limits import Bounds, ModelLimits, ModelName, TailDescriber
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.model.trapezoid import quick_logit

# A tail has no likelihood to compare. These stand for its shortfall, so that it is listed after the families.
_USUAL_TAIL, _HEAVY_TAIL, _NEAR_SERVICE = 100.0, 1000.0, 10_000.0


@dataclass(frozen=True)
class _Model:
    """A fit of each sampled side: a family for all its values, or a Gumbel or Weibull for its tail."""

    cases: list[FittedCase]
    shortfall: Floats
    tails: Mapping[int, TailDescriber] = field(default_factory=dict)


@dataclass(frozen=True)
class _Found:
    """One model's estimate and confidence limits in each sample, with its name and how well it fits."""

    name: ModelName
    wanted: Mask
    shortfall: Floats
    logit: Floats
    limits: Floats


class Envelope:
    """Finds the confidence limits of `auto`, which are the most cautious over all its models.

    It keeps its tables, so limits for other loads on the same data are cheap.
    """

    def __init__(self, choice: FamilyChoice) -> None:
        self._choice = choice
        self._whole = list(self._models({}))
        self._with_tails: dict[bytes, list[_Model]] = {}

    def bounds(self, levels: Floats, relaxed: Floats, service: Service) -> Bounds:
        """Return the most cautious limits over all models, with each model's estimate and limits.

        With no levels, only the models' estimates are found. `relaxed` is each sample's levels, allowing for
        rank strata. The tail fits do not use it, since ranks help little there.
        """
        choice, levels = self._choice.under(service), np.broadcast_to(levels, relaxed.shape)
        found = [*self._usual_limits(choice, levels, relaxed), *self._heavy_limits(levels, service)]
        found += self._near_service_limits(levels, service)
        logit = np.full(levels.shape, np.nan)
        if levels.size and found:
            logit = farthest([model.limits for model in found], [model.wanted for model in found], relaxed)
            logit = np.where(choice.fitted[:, None], logit, np.nan)
        listed = _listed(found, len(logit))
        if choice.counted:
            rows, counted = choice.counted
            logit[rows] = counted.bounds(levels[rows]).logit
            name = ModelName(dict.fromkeys(choice.options, "nonparametric"))
            for row, estimate in zip(rows.tolist(), counted.logit.tolist(), strict=True):
                listed[row].append(ModelLimits(name, row, estimate, logit[row].tolist()))
        logit[choice.lacks_heavy_tail] = np.nan
        return Bounds(logit, special.expit(logit), listed)

    def _models(self, tails: Mapping[int, FamilyFit]) -> Iterator[_Model]:
        """Yield a model for every pairing of a stress fit with a strength fit that some sample keeps.

        `tails` offers one more fit for a side, to its tail. If any is given, only the pairings that include
        one of those tail fits are yielded.
        """
        data, options = self._choice.data, self._choice.options
        offered = [[*fits, *([tails[role]] if role in tails else [])] for role, fits in options.items()]
        describers = {
            role: partial(describe_tail, tail.fit, role)
            for role, fits in zip(options, offered, strict=True)
            if role in tails or data.sampled[role].model.tail_only
            for tail in fits[-1:]
        }
        for pair in itertools.product(*offered):
            chosen = dict(zip(options, pair, strict=True))
            has_new_tail = any(option is tails.get(role) for role, option in chosen.items())
            if (has_new_tail or not tails) and np.logical_and.reduce([one.fit.wanted for one in pair]).any():
                case = FittedCase.of(data, {role: one.fit for role, one in chosen.items()}, fallback=True)
                in_tail = {
                    role: describers[role]
                    for role, fits in zip(options, offered, strict=True)
                    if role in describers and chosen[role] is fits[-1]
                }
                yield _Model(case.with_stops(), np.sum([one.shortfall for one in pair], axis=0), in_tail)

    def _tail_models(self, choice: FamilyChoice) -> list[_Model]:
        """Return the models in which a side has a Gumbel or Weibull fit to its tail alone.

        How many specimens each tail holds depends on the service, so the models are cached by those counts.
        """
        data = choice.data
        sides = {role: side for role, side in data.sampled.items() if has_tail(side)}
        logit = np.where(choice.fitted, choice.body_logit, np.nan)
        counts = {role: tail_counts(data, role, self._choice.specimens[role], logit) for role in sides}
        key = b"".join(count.tobytes() for count in counts.values())
        if key not in self._with_tails:
            tails = {
                role: FamilyFit(tail_fit(sides[role], role, count), np.full(data.size, _USUAL_TAIL))
                for role, count in counts.items()
                if count.any()
            }
            self._with_tails[key] = list(self._models(tails)) if tails else []
        return self._with_tails[key]

    def _usual_limits(self, choice: FamilyChoice, levels: Floats, relaxed: Floats) -> Iterator[_Found]:
        """Yield the estimate and limits of each model made of families or of Gumbel or Weibull tails."""
        tails = self._tail_models(choice) if (levels <= 0.5).any() else []
        models = self._whole + tails
        limits = np.full((len(models), *levels.shape), np.nan)
        estimates = np.full(limits.shape[:2], np.nan)
        if levels.size and models:
            sizes = [np.min([self._choice.specimens[role] for role in one.tails], axis=0) for one in tails]
            eased = [eased_levels(levels, size, choice.body_logit, choice.data.service) for size in sizes]
            own_levels = np.array([relaxed] * len(self._whole) + eased)
            # A tail beside the families can only lower the lower limit.
            idle = (np.arange(len(models)) >= len(self._whole))[:, None, None] & (levels > 0.5)
            cases = [model.cases for model in models]
            limits, estimates = screened_limits(cases, own_levels, idle, choice.data.service)
        for model, own_limits, logit in zip(models, limits, estimates, strict=True):
            case = model.cases[0]
            if np.isnan(logit[case.wanted]).any():
                fit = central_fit(choice.data, case.sides).take_distributions(np.flatnonzero(case.wanted))
                logit[case.wanted] = quick_logit(*fit.distributions)
            families: dict[int, str] = {role: fit.side.model.family.name for role, fit in case.sides.items()}
            yield _Found(ModelName(families, model.tails), case.wanted, model.shortfall, logit, own_limits)

    @cached_property
    def _near_service(self) -> list[NearServiceModel]:
        """The pairs of families that are fitted only to the specimens nearest to service."""
        return near_service_models(self._choice)

    def _near_service_limits(self, levels: Floats, service: Service) -> Iterator[_Found]:
        """Yield the estimate and lower limits of each model fitted only to the specimens nearest to service.

        The limits are taken at twice the tail probability. Nothing is yielded if the data have no test
        conditions, or if no lower limit is asked for.
        """
        if not (self._choice.data.has_conditions and (levels <= 0.5).any() and self._near_service):
            return
        models = self._near_service
        doubled = np.broadcast_to(doubled_risk(levels), (len(models), *levels.shape))
        limits, _ = screened_limits([model.cases for model in models], doubled, doubled > 0.5, service)
        for model, own_limits in zip(models, limits, strict=True):
            case = model.cases[0]
            families: dict[int, str] = {role: fit.side.model.family.name for role, fit in case.sides.items()}
            name, last = ModelName(families, near_service=model.roles), np.full(len(levels), _NEAR_SERVICE)
            yield _Found(
                name, case.wanted, last, quick_logit(*case.fit.under(service).distributions), own_limits
            )

    @cached_property
    def _heavy(self) -> list[HeavyModel]:
        """The pairs of models that have a heavy tail on one side or on both."""
        choice = self._choice
        fits = {role: [option.fit for option in options] for role, options in choice.options.items()}
        return heavy_models(choice.data, choice.heavy, fits)

    def _heavy_limits(self, levels: Floats, service: Service) -> Iterator[_Found]:
        """Yield the median estimate and limits of each model with a heavy (generalised Pareto) tail."""
        if not self._heavy:
            return
        choice = self._choice
        # Only a side that has no other fit takes its upper limit from the tail too.
        counting = (levels <= 0.5) | any(side.model.tail_only for side in choice.data.sampled.values())
        limits, medians = heavy_limits(self._heavy, levels, service, counting)
        for model, own_limits, median in zip(self._heavy, limits, medians, strict=True):
            options = {role: choice.options[role][position] for role, position in model.families.items()}
            families: dict[int, str] = {
                role: options[role].fit.side.model.family.name if role in options else TAIL_FAMILIES[role]
                for role in choice.options
            }
            shortfall = sum((one.shortfall for one in options.values()), np.zeros(len(median)))
            followed = np.logical_and.reduce(
                [choice.followed[role] == (role in model.tails) for role in families] + [shortfall == 0]
            )
            tails = {role: partial(model.describe, role) for role in model.tails}
            name = ModelName(families, tails, tuple(model.tails), followed)
            own_limits = np.where(counting, own_limits, -np.inf)
            yield _Found(name, model.wanted, shortfall + _HEAVY_TAIL * len(tails), median, own_limits)


def _listed(found: list[_Found], size: int) -> list[list[ModelLimits]]:
    """Return each sample's list of the models that apply, with their estimates and limits, best fit first."""
    listed: list[list[ModelLimits]] = [[] for _ in range(size)]
    if found:
        shortfalls = np.where([model.wanted for model in found], [model.shortfall for model in found], np.inf)
        order = np.argsort(shortfalls.T, axis=1, kind="stable")
        rows, places = np.nonzero(np.take_along_axis(shortfalls.T, order, axis=1) < np.inf)
        chosen = order[rows, places]
        logits = np.array([model.logit for model in found])[chosen, rows].tolist()
        limits = np.array([model.limits for model in found])[chosen, rows].tolist()
        for row, at, logit, ends in zip(rows.tolist(), chosen.tolist(), logits, limits, strict=True):
            listed[row].append(ModelLimits(found[at].name, row, logit, ends))
    return listed
