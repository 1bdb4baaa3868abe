"""Each side of a result."""

import math

from ssr_engine.estimators.lots import lot_shares
from ssr_engine.estimators.table import Estimate
from ssr_engine.inference.methods import Part
from ssr_engine.model.data import Data, Side
from ssr_engine.schemas.estimates import LotEffect, SideResult
from ssr_engine.schemas.samples import KnownSide


def describe_known(side: KnownSide) -> SideResult:
    stated = side.distribution.model_dump()
    return SideResult(family=stated.pop("family"), parameters=stated, n=0, n_censored=0, censoring="none")


def describe_samples(measured: Data, role: int, parts: list[Part]) -> list[SideResult | None]:
    """One for each replicate. None where the parameters are not finite."""
    given = measured.sampled[role]
    model = given.model
    units, failures = given.units.tolist(), given.failures.tolist()
    described: list[SideResult | None] = [None] * measured.size
    for rows, part in parts:
        side = part.data.sampled[role]
        fitted = isinstance(part, Estimate)
        each = part.fit.curves[role].each_parameters() if isinstance(part, Estimate) else [{}] * len(rows)
        for row, parameters in zip(rows.tolist(), each, strict=True):
            if all(map(math.isfinite, parameters.values())):
                described[row] = SideResult(
                    family=side.model.family.name if fitted else "nonparametric",
                    parameters=parameters,
                    n=round(units[row]),
                    n_censored=round(units[row] - failures[row]),
                    censoring=model.rule.name,
                    ranking=("perfect" if model.perfect else "imperfect") if model.design.ranked else None,
                    lots=_lot_effect(side),
                )
    return described


def _lot_effect(side: Side) -> LotEffect | None:
    """Of the first replicate: samples with lots are never stacked."""
    lots = side.model.lots
    if lots is None:
        return None
    count = int(lots.max()) + 1
    if not side.model.clustered:
        return LotEffect(count=count, between_share=None, assumed_share=0.0, effective_n=len(lots))
    shares = lot_shares(side)
    estimate = float(shares.estimate[0])
    return LotEffect(
        count=count,
        between_share=None if math.isnan(estimate) else estimate,
        assumed_share=float(shares.assumed[0]),
        effective_n=float(side.units[0]),
    )
