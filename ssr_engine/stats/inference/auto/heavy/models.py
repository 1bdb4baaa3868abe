"""Pairs each heavy tail with every model of the other side, and finds the limits of those pairs."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.inference.auto.heavy.draws import ALL, FEW, Draws, FamilyDraws
from ssr_engine.stats.inference.auto.heavy.pairs import Pair, pair_quantiles
from ssr_engine.stats.inference.auto.heavy.pareto import ParetoDraws, fit_pareto
from ssr_engine.stats.inference.auto.heavy.peaks import find_peaks
from ssr_engine.stats.inference.default_interval import SideFit, farthest, outward
from ssr_engine.stats.inference.limits import FittedTail
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import Constant, take_known
from ssr_engine.stats.model.service import Service

# A model whose rough limit is within this of the farthest, as a logit, may govern.
_ROUGH_ERROR = 0.5


@dataclass(frozen=True)
class _Side:
    """The draws of one model of one side, for the samples that the mask `wanted` marks."""

    wanted: Mask
    draws: Draws | Constant
    """They have only the replicates that are wanted."""
    family: int | None = None
    """The position of the family among the side's fits. None for a heavy tail or a known side."""
    stopped: list["_Side"] = field(default_factory=list)
    """The same family with one more failure, as the default interval takes a stopped test."""

    def within(self, wanted: Mask) -> Draws | Constant:
        """Return this side's draws for only the samples that `wanted` marks, a mask over the whole batch."""
        rows = np.flatnonzero(wanted[self.wanted])
        if isinstance(self.draws, Constant):
            return cast(Constant, take_known(self.draws, rows))
        return self.draws if len(rows) == self.wanted.sum() else self.draws.take(rows, ALL)


@dataclass(frozen=True)
class HeavyModel:
    """A heavy tail on one side or on both, with a model of the other side."""

    families: dict[int, int]
    """For a sampled side that follows a family, the position of that family among the side's fits."""
    tails: dict[int, ParetoDraws]
    """The heavy tails by role. They have only the replicates that are wanted."""
    cases: list[tuple[Mask, Pair]]
    """Each reading of the data, as its replicates and its draws. The first is the data as given."""

    @property
    def wanted(self) -> Mask:
        """The replicates to which this model applies."""
        return self.cases[0][0]

    def quantiles(
        self, levels: Floats, service: Service, where: Mask, points: slice = ALL
    ) -> tuple[Floats, Floats]:
        """Return the confidence limits at each sample's tail levels, and the median of R, both as logits.

        The limits are the most cautious over the data as given and, for a stopped test, with one more
        failure. Both results are NaN outside the mask `where`, and in samples to which this model does not
        apply.
        """
        both = np.hstack([levels, np.full((len(levels), 1), 0.5)])
        found = np.full((len(self.cases), *both.shape), np.nan)
        for logits, (wanted, pair) in zip(found, self.cases, strict=True):
            if (rows := wanted & where).any():
                logits[rows] = pair_quantiles(
                    pair, np.flatnonzero(where[wanted]), both[rows], service, points
                )
        limits = farthest(found[..., :-1], [wanted for wanted, _ in self.cases], levels)
        return np.where((self.wanted & where)[:, None], limits, np.nan), found[0, :, -1]

    def describe(self, role: int, replicate: int) -> FittedTail:
        """Return the central parameters of one side's heavy tail, in one replicate."""
        tail = self.tails[role].take(np.array([self.wanted[:replicate].sum()]), ALL)
        peaks, (shape, scale) = tail.peaks, tail.centre()
        parameters = {"shape": float(shape[0]), "scale": float(scale[0]), "share": float(peaks.share[0])}
        family: Literal["pareto", "log_pareto"] = "log_pareto" if peaks.log[0] else "pareto"
        return FittedTail(family, float(peaks.threshold[0]), float(peaks.weights.sum()), parameters)


def heavy_models(
    data: Data, heavy: Mapping[int, Mask], fits: Mapping[int, Sequence[SideFit]]
) -> list[HeavyModel]:
    """Return every pairing of a stress model with a strength model in which at least one is a heavy tail.

    For each side, `heavy` has a mask of the samples that get a generalised Pareto tail, and `fits` has the
    family fits that may be paired with the other side's tail.
    """
    if not any(wanted.any() for wanted in heavy.values()):
        return []
    offered = [list(_sides(data, role, heavy, fits.get(role, ()))) for role in (0, 1)]
    models = []
    for pair in itertools.product(*offered):
        if any(isinstance(side.draws, ParetoDraws) for side in pair) and (cases := list(_cases(*pair))):
            families = {role: side.family for role, side in enumerate(pair) if side.family is not None}
            tails = {role: draws for role, draws in enumerate(cases[0][1]) if isinstance(draws, ParetoDraws)}
            models.append(HeavyModel(families, tails, cases))
    return models


def _sides(data: Data, role: int, heavy: Mapping[int, Mask], fits: Sequence[SideFit]) -> Iterator[_Side]:
    """Yield the candidate models of one side, as draws, for pairing with those of the other side.

    The side's own heavy tail comes first, if it has one. If the other side has a heavy tail, this side's
    stated distribution or constant follows, or each of its family `fits`.
    """
    if role in heavy and heavy[role].any():
        yield _Side(heavy[role], fit_pareto(find_peaks(data.take(np.flatnonzero(heavy[role])), role)))
    if 1 - role not in heavy or not (needed := heavy[1 - role]).any():
        return
    side, rows = data.sides[role], np.flatnonzero(needed)
    if not isinstance(side, SampleBatch):
        known = take_known(side, rows)
        yield _Side(
            needed, known if isinstance(known, Constant) else FamilyDraws.known(role, known, len(rows))
        )

    def drawn(position: int, fit: SideFit) -> Iterator[_Side]:
        """Yield the draws of one family's fit, carrying those of its refits with one more failure.

        If some sample has no fit to the data as given, the refits are also yielded as models of their own.
        """
        stopped = [found for reading in fit.stopped for found in plain(position, reading)]
        for found in plain(position, fit):
            yield _Side(found.wanted, found.draws, position, stopped)
        if (fit.wanted & needed & np.isnan(fit.fitted.offset)).any():
            yield from stopped

    def plain(position: int, fit: SideFit) -> Iterator[_Side]:
        if (wanted := fit.wanted & needed & np.isfinite(fit.fitted.offset)).any():
            yield _Side(wanted, FamilyDraws.of(role, fit, np.flatnonzero(wanted)), position)

    for position, fit in enumerate(fits):
        yield from drawn(position, fit)


def _cases(stress: _Side, strength: _Side) -> Iterator[tuple[Mask, Pair]]:
    """Yield a mask of samples, and the stress and strength draws for them, for each version of the data.

    The versions are the data as given and, for a stopped test, with one more failure on either side or both.
    A version that applies to no sample is skipped.
    """
    both = stress.wanted & strength.wanted
    for first, second in itertools.product([stress, *stress.stopped], [strength, *strength.stopped]):
        if (wanted := both & first.wanted & second.wanted).any():
            yield wanted, (first.within(wanted), second.within(wanted))


def heavy_limits(
    models: Sequence[HeavyModel], levels: Floats, service: Service, counting: Mask
) -> tuple[Floats, Floats]:
    """Return each heavy-tail model's confidence limits and its median, as logits with the models on axis 0.

    Several models are first compared on a few draws. A model is then computed on all the draws where it may
    give the most cautious limit, at a level that the mask `counting` marks.
    """
    everywhere, points = np.ones(len(levels), dtype=bool), ALL if len(models) == 1 else FEW
    first = [model.quantiles(levels, service, everywhere, points) for model in models]
    limits, medians = map(np.array, zip(*first, strict=True))
    if points is FEW:
        reach = outward(levels) * limits
        # The few points do not reach as far as a high confidence does, so the margin is wider there.
        margin = _ROUGH_ERROR * np.where(np.minimum(levels, 1 - levels) < 0.005, 4.0, 1.0)
        close = (counting & (reach > np.fmax.reduce(reach, axis=0) - margin)).any(axis=2)
        for at, where in enumerate(close):
            if where.any():
                fine, median = models[at].quantiles(levels, service, where)
                limits[at, where], medians[at, where] = fine[where], median[where]
    return limits, medians
