"""The farthest limits over all the pairs of families that were kept."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.inference.auto.choice import FamilyChoice, FamilyFit
from ssr_engine.stats.inference.auto.tails import has_tail, tail_counts, tail_fit
from ssr_engine.stats.inference.default_interval import FittedCase, central_fit, farthest, outward
from ssr_engine.stats.inference.limits import Bounds, ModelLimits
from ssr_engine.stats.inference.pivotal.lines import unstraightened
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.model.trapezoid import quick_logit


@dataclass(frozen=True)
class _Model:
    cases: list[FittedCase]
    tails: tuple[int, ...]
    shortfall: Floats


class Envelope:
    """Keeps its tables, so that limits for other loads on the same samples are cheap."""

    def __init__(self, choice: FamilyChoice) -> None:
        self._choice = choice
        self._whole = list(self._models(choice.options, {}))
        self._with_tails: dict[bytes, list[_Model]] = {}

    def bounds(self, levels: Floats, relaxed: Floats, service: Service) -> Bounds:
        """`relaxed` is each replicate's levels, allowing for rank strata. With no levels, only estimates."""
        choice = self._choice.under(service)
        models = self._whole + (self._tail_models(choice) if (levels <= 0.5).any() else [])
        tail_levels = np.broadcast_to(levels, relaxed.shape)  # ranks help little in a tail
        logit = np.full(relaxed.shape, np.nan)
        limits, estimates = [logit] * len(models), np.full((len(models), len(logit)), np.nan)
        if levels.size and models:
            limits, estimates = self._limits(models, relaxed, tail_levels, service)
            logit = farthest(limits, [model.cases[0].wanted for model in models], relaxed)
            logit[~choice.fitted] = np.nan
        listed: list[list[ModelLimits]] = [[] for _ in logit]
        for model, own_limits, own in zip(models, limits, estimates, strict=True):
            case = model.cases[0]
            rows = np.flatnonzero(case.wanted)
            if np.isnan(own[rows]).any():
                own[rows] = quick_logit(
                    *central_fit(choice.data, case.sides).take_distributions(rows).distributions
                )
            families: dict[int, str] = {
                role: each.side.model.family.name for role, each in case.sides.items()
            }
            columns = (each[rows].tolist() for each in (model.shortfall, own, own_limits))
            for row, *figures in zip(rows.tolist(), *columns, strict=True):
                listed[row].append(ModelLimits(families, model.tails, *figures))
        if choice.counted:
            rows, counted = choice.counted
            logit[rows] = counted.bounds(levels[rows]).logit
            for row, estimate in zip(rows, counted.logit.tolist(), strict=True):
                families = dict.fromkeys(choice.options, "nonparametric")
                listed[row].append(ModelLimits(families, (), 0.0, estimate, logit[row].tolist()))
        return Bounds(logit, special.expit(logit), [sorted(own, key=lambda m: m.shortfall) for own in listed])

    def _models(self, options: dict[int, list[FamilyFit]], tails: dict[int, FamilyFit]) -> Iterator[_Model]:
        """Every pair that some replicate keeps. Given `tails`, only the pairs that have one."""
        offered = [[*own, *([tails[role]] if role in tails else [])] for role, own in options.items()]
        for pair in itertools.product(*offered):
            chosen = dict(zip(options, pair, strict=True))
            in_tail = tuple(role for role, option in chosen.items() if option is tails.get(role))
            if (in_tail or not tails) and np.logical_and.reduce([each.fit.wanted for each in pair]).any():
                sides = {role: option.fit for role, option in chosen.items()}
                case = FittedCase.of(self._choice.data, sides, fallback=True)
                yield _Model(case.with_stops(), in_tail, np.sum([each.shortfall for each in pair], axis=0))

    def _tail_models(self, choice: FamilyChoice) -> list[_Model]:
        data = choice.data
        sides = {role: side for role, side in data.sampled.items() if has_tail(side)}
        logit = np.where(choice.fitted, choice.logit, np.nan)
        counts = {role: tail_counts(data, role, logit) for role in sides}
        key = b"".join(each.tobytes() for each in counts.values())
        if key not in self._with_tails:
            # A tail has no likelihood to compare, and is listed after the whole-sample fits.
            tails = {
                role: FamilyFit(tail_fit(sides[role], role, count), np.full(data.size, 100.0))
                for role, count in counts.items()
                if count.any()
            }
            self._with_tails[key] = list(self._models(choice.options, tails)) if tails else []
        return self._with_tails[key]

    def _limits(
        self, models: list[_Model], levels: Floats, for_tails: Floats, service: Service
    ) -> tuple[list[Floats], Floats]:
        """Each model's limits, and its estimate where that came with them.

        All are found roughly, and those that might be the farthest are then found finely.
        """
        cases = [(case, bool(model.tails)) for model in models for case in model.cases]
        own_levels = [for_tails if tail else levels for _, tail in cases]
        signs = outward(levels)
        # A tail can only lower the lower limit.
        idle = np.array([tail for _, tail in cases])[:, None, None] & (signs > 0)
        rough, error = np.full((2, len(cases), *levels.shape), np.nan)
        estimates = np.full(rough.shape[:2], np.nan)
        for at, (case, _) in enumerate(cases):
            if case.usable.size and not case.has_index and len(cases) > 2:
                rows = at, case.usable
                rough[rows], error[rows], estimates[rows] = case.rough(own_levels[at], service)
        reach = np.where(idle, -np.inf, signs * rough)
        beaten = (reach + error < np.fmax.reduce(reach - error, axis=0)).all(axis=2)
        found = unstraightened(rough)
        for at, (case, _) in enumerate(cases):
            fine = case.logits(own_levels[at], service, case.usable[~beaten[at, case.usable]])
            found[at] = np.where(beaten[at, :, None], found[at], fine)
        found[idle] = -np.inf
        starts = np.cumsum([0, *(len(model.cases) for model in models)])
        limits = [
            farthest(found[start:end], [case.wanted for case in model.cases], levels)
            for model, start, end in zip(models, starts, starts[1:], strict=False)
        ]
        return limits, estimates[starts[:-1]]
