"""The default interval: pivotal limits, made safe for stopped tests and for samples with few failures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask, Selection, pick
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.ml import fit_alone, fit_ml, open_end
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.likelihood_ratio import likelihood_ratio_logits
from ssr_engine.stats.inference.pivotal.index import IndexDistribution
from ssr_engine.stats.inference.pivotal.lines import (
    FULL_RULE,
    SHORT_RULE,
    product_quantiles,
    suits_short_rule,
)
from ssr_engine.stats.inference.pivotal.rough import Nodes, rough_quantiles
from ssr_engine.stats.inference.pivotal.score_maps import ScoreMap
from ssr_engine.stats.inference.stopping import with_one_more_failure
from ssr_engine.stats.model.data import Data, Fit, SampleBatch
from ssr_engine.stats.model.families import LocationScale
from ssr_engine.stats.model.service import Service


@dataclass(frozen=True)
class SideFit:
    """One side's data with their maximum-likelihood fit.

    Its pivots do not depend on the other side, so every model that includes this fit shares their tables.
    """

    side: SampleBatch
    fitted: LocationScale
    wanted: Mask
    """The replicates for which this fit is to give limits."""

    def take(self, replicates: Selection) -> "SideFit":
        """Return the fit of the selected replicates only."""
        return SideFit(
            self.side.take(replicates), self.fitted.take(replicates), pick(self.wanted, replicates)
        )

    @cached_property
    def enough(self) -> Mask:
        """Which replicates have failures enough for the pivotal method."""
        return pivotal.enough([self.side])

    @cached_property
    def stopped(self) -> list["SideFit"]:
        """The side's refits with one more failure, one for each end at which its test was stopped."""
        changed = with_one_more_failure(self.side)
        return [SideFit(side, fit_alone(side), self.wanted & rows) for side, rows in changed]

    @cached_property
    def central(self) -> LocationScale:
        """The distribution that gives the point estimate, which is usually the maximum-likelihood fit.

        A sample with a stated spread and no failure has no such fit, and is placed at its 50% confidence
        bound.
        """
        rows = np.flatnonzero(self.wanted & np.isnan(self.fitted.offset))
        if self.side.model.family.free_slope or not rows.size:
            return self.fitted
        offset = self.fitted.offset.copy()
        for stopped in self.stopped:
            own = rows[stopped.wanted[rows] & np.isfinite(stopped.fitted.offset[rows])]
            if own.size:
                offset[own] = (
                    stopped.fitted.offset[own] + stopped.score_map(own)(np.zeros((len(own), 1, 1)))[1][:, 0]
                )
        return replace(self.fitted, slope=np.ones(len(offset)), offset=offset)

    @cached_property
    def _tabulated(self) -> tuple[Ints, ScoreMap]:
        """The indices of the samples that can have pivotal limits and need them, and their `ScoreMap`."""
        rows = np.flatnonzero(self.wanted & np.isfinite(self.fitted.offset) & self.enough)
        residuals = self.side.transformed(self.fitted.standardise)
        return rows, ScoreMap.of(residuals if len(rows) == len(self.wanted) else residuals.take(rows))

    def score_map(self, replicates: Ints) -> ScoreMap:
        """Return the map from normal scores to the scale and location pivots of the selected samples."""
        rows, whole = self._tabulated
        return whole if len(rows) == len(replicates) else whole.take(np.searchsorted(rows, replicates))

    @cached_property
    def _nodes(self) -> Nodes:
        """The scale and location pivots at the few Gauss-Hermite nodes that `rough_quantiles` uses."""
        return Nodes.of(self._tabulated[1])

    def nodes(self, replicates: Ints) -> Nodes:
        """Return the selected samples' pivots at the few Gauss-Hermite nodes that `rough_quantiles` uses."""
        return self._nodes.take(np.searchsorted(self._tabulated[0], replicates))


class FittedCase:
    """Both sides fitted under one model, to the data as given or to the data with one more failure.

    It keeps its tables, so further limits are cheap.
    """

    def __init__(self, fit: Fit, sides: dict[int, SideFit], *, fallback: bool) -> None:
        """With `fallback`, replicates with too few failures get likelihood-ratio limits in place of NaN."""
        self.fit, self.sides, data = fit, sides, fit.data
        # The likelihood-ratio search knows nothing of the error of values that were moved to service.
        self._fallback = fallback and not any(side.model.moved for side in data.sampled.values())
        first, last = sides[min(sides)], sides[max(sides)]
        self.wanted: Mask = first.wanted & last.wanted
        fitted = self.wanted & np.isfinite(first.fitted.offset + last.fitted.offset)
        applies = pivotal.applies(self.fit.data) if data.common else first.enough & last.enough
        self.usable, self._sparse, self._unfitted = (
            rows.nonzero()[0] for rows in (fitted & applies, fitted & ~applies, self.wanted & ~fitted)
        )
        self.has_index = pivotal.has_index(self.fit.data)

    @staticmethod
    def of(data: Data, sides: dict[int, SideFit], *, fallback: bool) -> "FittedCase":
        """Combine the separate fits of the sampled sides, keyed by side index, into one `FittedCase`."""
        fit = Fit(_placed(data, sides), {role: sides[role].fitted for role in sides})
        return FittedCase(fit, sides, fallback=fallback)

    def with_stops(self) -> list["FittedCase"]:
        """Return this fit, and a refit for each way that a stopped test might have had one more failure."""
        data, cases = self.fit.data, [self]
        for role, own in self.sides.items():
            for stopped in own.stopped:
                sides = self.sides | {role: stopped}
                if data.common:
                    joint = fit_ml(replace(data, sides=(sides[0].side, sides[1].side))).fitted
                    sides = {each: replace(sides[each], fitted=joint[each]) for each in sides}
                cases.append(FittedCase.of(data, sides, fallback=self._fallback))
        return cases

    def logits(self, levels: Floats, service: Service, rows: Ints | None = None) -> Floats:
        """Return the logits of the confidence limits at each sample's tail levels, for the part in `service`.

        They are NaN for samples outside the mask `wanted`, and where they cannot be found. Where R does not
        depend on the pivots through one linear index, pivotal limits are slow, and are found only for the
        samples `rows` if that is given.
        """
        rows = self.usable if rows is None else rows
        logits = np.full(levels.shape, np.nan)
        if self.usable.size and self.has_index:
            fit = self._usable_fit.under(service)
            logits[self.usable] = pivotal.index_quantiles(fit, self._index, levels[self.usable])
        elif rows.size:
            # `auto` finds limits for many pairs of families, so it takes the cheaper rule where that will do.
            short = suits_short_rule(self.fit.data, levels)[rows] & self.fit.data.auto
            for rule, chosen in ((SHORT_RULE, rows[short]), (FULL_RULE, rows[~short])):
                if chosen.size:
                    maps = {role: side.score_map(chosen) for role, side in self.sides.items()}
                    fit = self.fit.under(service).take_distributions(chosen)
                    logits[chosen] = product_quantiles(fit, maps, levels[chosen], rule)
        if self._sparse.size and self._fallback:
            fit = self.fit.under(service).take(self._sparse)
            logits[self._sparse] = likelihood_ratio_logits(fit, levels[self._sparse])
        if self._unfitted.size:
            logits[self._unfitted] = unbounded_logit(self.fit.data)[self._unfitted, None]
        return logits

    def rough(self, levels: Floats, service: Service) -> tuple[Floats, Floats, Floats]:
        """Return quick, approximate limits, their largest expected error, and the logit of R at the fit.

        Only the samples to which the pivotal method applies are included. The limits and their error are on
        the scale of `straightened`.
        """
        nodes = {role: side.nodes(self.usable) for role, side in self.sides.items()}
        fit = self.fit.under(service)
        fit = fit if len(self.usable) == len(levels) else fit.take_distributions(self.usable)
        return rough_quantiles(fit, nodes, levels[self.usable])

    @cached_property
    def _usable_fit(self) -> Fit:
        """The fit of the replicates to which the pivotal method applies."""
        return self.fit if len(self.usable) == len(self.wanted) else self.fit.take(self.usable)

    @cached_property
    def _index(self) -> IndexDistribution:
        """The distribution of the one linear combination of the pivots that decides R, where there is one."""
        return pivotal.index_distribution(self._usable_fit)


def unbounded_logit(data: Data) -> Floats:
    """Return an infinite logit for each sample whose estimate of R is 1 or 0 for lack of failures, else NaN.

    That happens when just one side has every value censored in the same direction, and its spread is stated.
    The logit is +∞ if the censoring points toward safety, as with strengths that never failed, and else −∞.
    """
    ends = np.array([open_end(side) * pivotal.SIGNS[role] for role, side in data.sampled.items()])
    stated = np.array([[not side.model.family.free_slope] for side in data.sampled.values()])
    alone = (np.count_nonzero(ends, axis=0) == 1) & (ends * stated).any(axis=0)
    return np.where(alone, np.copysign(np.inf, ends.sum(axis=0)), np.nan)


def central_fit(data: Data, sides: dict[int, SideFit]) -> Fit:
    """Return the fit that gives the point estimate of R, from each side's maximum-likelihood fit.

    A side with a stated spread and no failure is placed at its 50% confidence bound instead.
    """
    return Fit(_placed(data, sides), {role: sides[role].central for role in sides})


def _placed(data: Data, sides: dict[int, SideFit]) -> Data:
    """Return `data` with each sampled side replaced by the scaled sample that was fitted in `sides`."""
    return data.mapped(lambda role, _: sides[role].side)


def cases_of(fit: Fit, *, fallback: bool) -> list[FittedCase]:
    """Return a `FittedCase` for the data as given and, for a stopped test, with one more failure.

    `fit` is by maximum likelihood. The default interval takes the most cautious limits over the list. With
    `fallback`, samples with too few failures get likelihood-ratio limits in place of NaN.
    """
    everyone = np.ones(fit.data.size, dtype=bool)
    sides = {role: SideFit(side, fit.fitted[role], everyone) for role, side in fit.data.sampled.items()}
    return FittedCase(fit, sides, fallback=fallback).with_stops()


def outward(levels: Floats) -> Floats:
    """Return −1 for each level that is a lower limit, and 1 for each that is an upper limit."""
    return np.where(levels <= 0.5, -1.0, 1.0)


def farthest(logits: Sequence[Floats] | Floats, wanted: Sequence[Mask], levels: Floats) -> Floats:
    """Return the most cautious of several sets of limits: the least lower and the largest upper limit.

    `wanted` has a mask for each set, of the samples for which that set counts. If a limit that counts is NaN,
    so is the answer.
    """
    if len(logits) == 1:
        return logits[0]
    signs = outward(levels)
    reach: Floats = np.where(np.array(wanted)[..., None], signs * np.array(logits), -np.inf).max(axis=0)
    return signs * reach
