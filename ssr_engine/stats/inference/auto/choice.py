"""Fits each usual family to each side alone, and keeps those that the data do not rule out."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, Mask, Selection, gathered, pick
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.ml import fit_alone, open_end
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.estimators.scaling import scale_sample
from ssr_engine.stats.inference.auto.heavy.evidence import contradicts
from ssr_engine.stats.inference.auto.heavy.models import HeavyModel, heavy_models
from ssr_engine.stats.inference.auto.heavy.peaks import FEWEST_SPECIMENS, find_peaks, peak_count
from ssr_engine.stats.inference.auto.tails import has_tail, tail_fit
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
    """The fit of one family to one side. `fit.wanted` marks the samples that do not rule the family out."""

    fit: SideFit
    shortfall: Floats
    """How far its log-likelihood lies below the side's best."""

    def take(self, replicates: Selection) -> "FamilyFit":
        """Return the fit of some of the replicates."""
        return FamilyFit(self.fit.take(replicates), pick(self.shortfall, replicates))


@dataclass(frozen=True)
class FamilyChoice:
    """The estimate of `auto`: each side's families, and whether its tail is heavy."""

    data: Data
    """As measured."""
    options: dict[int, list[FamilyFit]]
    contradicted: dict[int, Mask]
    """Where a side's most extreme values lie too far out for every family that was kept."""
    heavy: dict[int, Mask]
    """Where a side has a heavy tail: because it is contradicted, or because the request asked for one."""
    _followed_models: list[list[HeavyModel]] = field(default_factory=list)
    """Holds the models that the estimate follows, once they are made. They serve for any service."""

    def take(self, replicates: Selection) -> "FamilyChoice":
        """Return the fits and the choices of some of the replicates."""
        options = {role: [one.take(replicates) for one in fits] for role, fits in self.options.items()}
        masks = (
            {role: pick(mask, replicates) for role, mask in by_role.items()}
            for by_role in (self.contradicted, self.heavy)
        )
        return FamilyChoice(self.data.take(replicates), options, next(masks), next(masks))

    def under(self, service: Service) -> "FamilyChoice":
        """Return the same fits, for a part in another service."""
        return (
            self if service == self.data.service else replace(self, data=replace(self.data, service=service))
        )

    @cached_property
    def specimens(self) -> dict[int, Floats]:
        """Each side's effective sample size, after allowing for dependence between its values."""
        return {role: with_dependence_weights(side).specimens for role, side in self.data.sampled.items()}

    @cached_property
    def lacks_heavy_tail(self) -> Mask:
        """A mask of the samples for which a heavy tail was requested but cannot be fitted."""
        sides = self.data.sampled
        return np.asarray(
            np.logical_or.reduce([~self.heavy[role] & sides[role].model.heavy for role in sides])
        )

    @cached_property
    def fitted(self) -> Mask:
        """A mask of the samples in which at least one family could be fitted to every sampled side."""
        kept = [np.logical_or.reduce([each.fit.wanted for each in own]) for own in self.options.values()]
        return np.asarray(np.logical_and.reduce(kept))

    @cached_property
    def counted(self) -> tuple[Ints, RankEstimate] | None:
        """The indices of the samples that no family fits, and a nonparametric estimate of R for them.

        That happens with no failure, for example. The estimate counts the specimens on the safe side of a
        constant. The result is None if every sample has a fit, or if `can_count` rules out counting.
        """
        rows = np.flatnonzero(~self.fitted)
        if not (rows.size and can_count(self.data)):
            return None
        data = replace(self.data.take(rows), parametric=False)
        return rows, estimate_by_ranks(data.mapped(lambda _, side: with_dependence_weights(side)))

    @cached_property
    def parts(self) -> list[tuple[Ints, Estimate | RankEstimate]]:
        """The samples grouped by their best-fitting pair of families, as pairs of indices and their estimate.

        Samples that no family fits form a group with a nonparametric estimate, where they can have one.
        """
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
    def body_logit(self) -> Floats:
        """The logit of R from each sample's best-fitting pair of families, leaving any heavy tail aside."""
        return gathered(self.data.size, ((rows, estimate.logit) for rows, estimate in self.parts))

    @cached_property
    def followed(self) -> dict[int, Mask]:
        """For each side, a mask of the samples whose estimate may use a heavy tail in place of a family.

        They are the samples whose extreme values contradict every kept family or, if only the side's tail is
        fitted, all that have a heavy tail.
        """
        sides = self.data.sampled
        return {
            role: self.heavy[role] if sides[role].model.tail_only else self.contradicted[role]
            for role in sides
        }

    @cached_property
    def tail_estimate(self) -> tuple[Floats, Floats]:
        """The logit of R estimated from heavy-tail fits, and the standard error of R itself.

        A side uses its heavy tail where `followed` says so, and otherwise its best family. Both results are
        NaN where neither side uses a heavy tail. Unless a side is fitted in its tail alone, a heavy tail may
        only lower the estimate, so they are also NaN where it would not.
        """
        logit, error = np.full((2, self.data.size), np.nan)
        if not any(mask.any() for mask in self.followed.values()):
            return logit, error
        if not self._followed_models:
            self._followed_models.append(heavy_models(self.data, self.followed, self._best_of_the_rest()))
        levels: Floats = np.full((self.data.size, 2), special.ndtr([-1.0, 1.0]), dtype=float)
        for model in self._followed_models[0]:
            ends, median = model.quantiles(levels, self.data.service, model.wanted)
            logit[model.wanted], error[model.wanted] = (
                median[model.wanted],
                np.diff(ends)[model.wanted, 0] / 2,
            )
        if not any(side.model.tail_only for side in self.data.sampled.values()):
            logit[~(logit < self.body_logit)] = np.nan
        return logit, error * special.expit(logit) * special.expit(-logit)

    def _best_of_the_rest(self) -> dict[int, list[SideFit]]:
        """Return each side's family fits, marked for pairing with the other side's heavy tail.

        A fit's `wanted` mask marks the samples in which it is the side's best family, and only the other
        side's estimate uses a heavy tail.
        """
        nowhere = np.zeros(self.data.size, dtype=bool)
        return {
            role: [
                replace(
                    one.fit,
                    wanted=(one.shortfall == 0) & ~self.followed[role] & self.followed.get(1 - role, nowhere),
                )
                for one in options
            ]
            for role, options in self.options.items()
        }

    @cached_property
    def logit(self) -> Floats:
        """The estimated logit of R: from heavy tails where they are used, else from the best families."""
        from_tail = self.tail_estimate[0]
        return np.where(np.isnan(from_tail), self.body_logit, from_tail)


def can_count(data: Data) -> bool:
    """Return whether R can be estimated by simply counting the specimens on the safe side of a constant.

    One side must be a constant, and the other a simple or balanced ranked sample with no test conditions.
    """
    plain = all(side.model.representative for side in data.sampled.values())
    return data.has_constant and plain and not data.has_conditions


def families_for(role: int, side: SampleBatch) -> list[Family]:
    """Return the families to fit to one side: those that `auto` tries there, or the one that was named."""
    if not side.model.auto:
        return [side.model.family]
    return [family for family in FAMILIES.values() if SIDE_NAMES[role] in family.auto_sides]


def choose(data: Data) -> FamilyChoice:
    """Fit the candidate families to each side, keep the plausible ones, and decide if its tail is heavy.

    A tail is heavy if its extreme values contradict every kept family, or if the request says so.
    """
    options, contradicted, heavy = {}, {}, {}
    for role, side in data.sampled.items():
        model = side.model
        options[role] = [_tail_alone(role, side)] if model.tail_only else _options(role, side, data)
        contradicted[role] = heavy[role] = np.zeros(data.size, dtype=bool)
        if (model.tail_only or has_tail(side)) and (side.specimens >= FEWEST_SPECIMENS).any():
            peaks = find_peaks(data, role)
            contradicted[role] = contradicts(peaks, [option.fit for option in options[role]])
            heavy[role] = peaks.usable if model.heavy else contradicted[role]
    return FamilyChoice(data, options, contradicted, heavy)


def _tail_alone(role: int, side: SampleBatch) -> FamilyFit:
    """Return a Gumbel or Weibull fit to only a side's most extreme values, in place of its families."""
    fit = tail_fit(side, role, peak_count(with_dependence_weights(side).specimens))
    return FamilyFit(fit, np.where(fit.wanted, 0.0, np.inf))


def _options(role: int, raw: SampleBatch, data: Data) -> list[FamilyFit]:
    """Fit each candidate family to one side, and return the fits with how far each falls below the best.

    A family is marked as kept in the samples where its log-likelihood is within `_WITHIN` of the best.
    """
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
