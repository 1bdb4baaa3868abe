"""Each side of a result."""

import math

from ssr_engine.schemas.estimates import LotEffect, SideResult
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.stats.estimators.lots import lot_shares
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference.methods import Part
from ssr_engine.stats.model.data import Data, SampleBatch


def describe_known(side: KnownSide) -> SideResult:
    stated = side.distribution.model_dump()
    return SideResult(family=stated.pop("family"), parameters=stated, n=0, n_censored=0, censoring="none")


def describe_samples(raw: Data, role: int, parts: list[Part]) -> list[SideResult | None]:
    """One for each replicate. None where the parameters are not finite."""
    given = raw.sampled[role]
    model = given.model
    specimens, failures = given.specimens.tolist(), given.failures.tolist()
    described: list[SideResult | None] = [None] * raw.size
    for rows, part in parts:
        side = part.data.sampled[role]
        fitted = isinstance(part, Estimate)
        each = part.fit.fitted[role].each_parameters() if isinstance(part, Estimate) else [{}] * len(rows)
        for row, parameters, lots in zip(rows.tolist(), each, _lot_effects(side), strict=True):
            if all(map(math.isfinite, parameters.values())):
                described[row] = SideResult(
                    family=side.model.family.name if fitted else "nonparametric",
                    parameters=parameters,
                    n=round(specimens[row]),
                    n_censored=round(specimens[row] - failures[row]),
                    censoring=model.rule.name,
                    ranking=("perfect" if model.perfect else "imperfect") if model.design.ranked else None,
                    lots=lots,
                )
    return described


def _lot_effects(side: SampleBatch) -> list[LotEffect | None]:
    lots, size = side.model.lots, len(side.specimens)
    if lots is None:
        return [None] * size
    count = int(lots.max()) + 1
    if not side.model.clustered:
        return [LotEffect(count=count, between_share=None, assumed_share=0.0, effective_n=len(lots))] * size
    shares = lot_shares(side)
    return [
        LotEffect(
            count=count,
            between_share=None if math.isnan(seen) else seen,
            assumed_share=assumed,
            effective_n=n,
        )
        for seen, assumed, n in zip(
            shares.estimate.tolist(), shares.assumed.tolist(), side.specimens.tolist(), strict=True
        )
    ]
