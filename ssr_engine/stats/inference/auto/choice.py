"""Fits each usual family to each side alone, and keeps those that the data do not rule out."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask, Selection, gathered, pick
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.ml import fit_alone, open_end
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.estimators.scaling import scale_sample
from ssr_engine.stats.inference.default_interval import SideFit, central_fit
from ssr_engine.stats.inference.nonparametric import RankEstimate, estimate_by_ranks
from ssr_engine.stats.likelihood import raw_log_likelihood
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch
from ssr_engine.stats.model.families import FAMILIES, Constant, Family
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.service import Service

# A family is kept if its log-likelihood is within this of the best: if it is at least 1/20 as likely.
_WITHIN = 3.0


@dataclass(frozen=True)
class FamilyFit:
    """One family on one side. `fit.wanted` says where it is kept."""

    fit: SideFit
    shortfall: Floats
    """How far its log-likelihood lies below the side's best."""

    def take(self, replicates: Selection) -> "FamilyFit":
        return FamilyFit(self.fit.take(replicates), pick(self.shortfall, replicates))


@dataclass(frozen=True)
class FamilyChoice:
    data: Data
    """As measured."""
    options: dict[int, list[FamilyFit]]

    def take(self, replicates: Selection) -> "FamilyChoice":
        options = {role: [each.take(replicates) for each in own] for role, own in self.options.items()}
        return FamilyChoice(self.data.take(replicates), options)

    def under(self, service: Service) -> "FamilyChoice":
        return FamilyChoice(replace(self.data, service=service), self.options)

    @cached_property
    def fitted(self) -> Mask:
        """Whether each side has a family."""
        kept = [np.logical_or.reduce([each.fit.wanted for each in own]) for own in self.options.values()]
        return np.asarray(np.logical_and.reduce(kept))

    @cached_property
    def counted(self) -> tuple[Ints, RankEstimate] | None:
        """Where no family can be fitted, as with no failure, a constant is compared with the specimens
        alone."""
        rows = np.flatnonzero(~self.fitted)
        if not (rows.size and can_count(self.data)):
            return None
        data = replace(self.data.take(rows), parametric=False)
        return rows, estimate_by_ranks(data.mapped(lambda _, side: with_dependence_weights(side)))

    @cached_property
    def parts(self) -> list[tuple[Ints, Estimate | RankEstimate]]:
        """The replicates, grouped by the best pair of families, each with its estimate."""
        best = [np.argmin([each.shortfall for each in own], axis=0) for own in self.options.values()]
        parts: list[tuple[Ints, Estimate | RankEstimate]] = [self.counted] if self.counted else []
        for pair in itertools.product(*map(np.unique, best)):
            chosen = np.logical_and.reduce([own == index for own, index in zip(best, pair, strict=True)])
            if (rows := np.flatnonzero(chosen & self.fitted)).size:
                sides = {role: self.options[role][i].fit for role, i in zip(self.options, pair, strict=True)}
                fit = central_fit(self.data, sides)
                fit = fit if len(rows) == self.data.size else fit.take(rows)
                parts.append((rows, Estimate("ml", fit, logit_reliability(*fit.distributions))))
        return parts

    @cached_property
    def logit(self) -> Floats:
        return gathered(self.data.size, ((rows, estimate.logit) for rows, estimate in self.parts))


def can_count(data: Data) -> bool:
    """Whether the specimens that pass a constant can simply be counted."""
    return data.has_constant and all(side.model.representative for side in data.sampled.values())


def families_for(role: int, side: SampleBatch) -> list[Family]:
    """Return the families to fit to one side: those that `auto` tries there, or the one that was named."""
    if not side.model.auto:
        return [side.model.family]
    return [family for family in FAMILIES.values() if SIDE_NAMES[role] in family.auto_sides]


def choose(data: Data) -> FamilyChoice:
    return FamilyChoice(data, {role: _options(role, side, data) for role, side in data.sampled.items()})


def _options(role: int, raw: SampleBatch, data: Data) -> list[FamilyFit]:
    other = data.sides[1 - role]
    # Each family weighs the lots on its own axis, so the comparison needs one weight for all.
    specimens = with_dependence_weights(raw).specimens
    sides = [scale_sample(raw, family) for family in families_for(role, raw)]
    fits = [fit_alone(side) for side in sides]
    scores = np.array(
        [raw_log_likelihood(*pair) * specimens / pair[0].specimens for pair in zip(sides, fits, strict=True)]
    )
    for row, side in enumerate(sides):
        if not side.model.family.free_slope:
            scores[row, open_end(side) != 0] = 0.0  # with no failure there is still a bound
        if side.model.family.log and isinstance(other, Constant):
            # Such a family would give R without looking at the data.
            scores[row] = np.where(other.values > 0, scores[row], np.nan)
    scores[~np.isfinite(scores)] = -np.inf
    shortfalls = np.nan_to_num(scores.max(axis=0) - scores, nan=np.inf, posinf=np.inf)
    return [
        FamilyFit(SideFit(side, fitted, shortfall <= _WITHIN), shortfall)
        for side, fitted, shortfall in zip(sides, fits, shortfalls, strict=True)
    ]
