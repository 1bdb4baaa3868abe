"""Builds the parts of a result that describe the stress and the strength."""

import math

from ssr_engine.analysis.conditions import describe_effects
from ssr_engine.analysis.load_records import describe_record
from ssr_engine.schemas.estimates import LotEffect, SideResult
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.stats.estimators.dependence import Lots, TimeOrder
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference.methods import Part
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch


def describe_known(side: KnownSide) -> SideResult:
    """Return the part of a result that describes a known side: its family and its parameters."""
    stated = side.distribution.model_dump()
    return SideResult(family=stated.pop("family"), parameters=stated, n=0, n_censored=0, censoring="none")


def describe_samples(raw: Data, role: int, parts: list[Part]) -> list[SideResult | None]:
    """Return the fitted family, parameters and counts of one side, for each sample in the batch.

    `role` is 0 for the stress and 1 for the strength. An item is None if its parameters are not finite.
    """
    given = raw.sampled[role]
    model = given.model
    specimens, failures = given.specimens.tolist(), given.failures.tolist()
    described: list[SideResult | None] = [None] * raw.size
    changes = _changes(raw, role)
    for rows, part in parts:
        side = part.data.sampled[role]
        fitted = isinstance(part, Estimate)
        each = part.fit.fitted[role].each_parameters() if isinstance(part, Estimate) else [{}] * len(rows)
        in_lots = _lot_effects(model.dependence.find(Lots), side)
        trends = describe_effects(part.fit, role) if isinstance(part, Estimate) else [None] * len(rows)
        for row, parameters, lots, effects, worth in zip(
            rows.tolist(), each, in_lots, trends, side.specimens.tolist(), strict=True
        ):
            if all(map(math.isfinite, parameters.values())):
                described[row] = SideResult(
                    family=side.model.family.name if fitted else "nonparametric",
                    parameters=parameters,
                    n=model.record.count if model.record else round(specimens[row]),
                    n_censored=round(specimens[row] - failures[row]),
                    censoring=model.rule.name,
                    ranking=("perfect" if model.perfect else "imperfect") if model.design.ranked else None,
                    lots=lots,
                    n_effective=worth,
                    record=model.record and describe_record(raw, model.record),
                    changed_at=changes[row],
                    effects=effects,
                )
    return described


def _lot_effects(lots: Lots | None, side: SampleBatch) -> list[LotEffect | None]:
    """Return the between-lot share of variance and the effective size of each sample in the batch.

    Every item is None if the side has no lots.
    """
    worths = side.specimens.tolist()
    if lots is None:
        return [None] * len(worths)
    seen, assumed = [math.nan] * len(worths), [0.0] * len(worths)
    if lots.matters:
        shares = lots.shares(side)
        seen, assumed = shares.estimate.tolist(), shares.assumed.tolist()
    return [
        LotEffect(
            count=lots.count,
            between_share=None if math.isnan(share) else share,
            assumed_share=upper,
            effective_n=worth,
        )
        for share, upper, worth in zip(seen, assumed, worths, strict=True)
    ]


def _changes(raw: Data, role: int) -> list[int | None]:
    """Return the index of the first value after a process change, for each sample in the batch.

    An item is None if no change was found, or if the side is not stated to be in time order.
    """
    order = raw.sampled[role].model.dependence.find(TimeOrder)
    if order is None or not order.stated:
        return [None] * raw.size
    return [None if position < 0 else position for position in order.changed_at(SIDE_NAMES[role]).tolist()]
