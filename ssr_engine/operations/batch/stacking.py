"""Joins the data of compatible requests into one batch, with a column for each request."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ssr_engine.stats.estimators.ml import open_end
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import Constant, Distribution, LocationScale


def likeness(raw: Data, *, padded: bool) -> Hashable:
    """Return a key that is equal for data that can be computed together in one batch.

    If `padded`, simple samples may differ in size.
    """
    sides = tuple(_side_likeness(side, padded) for side in raw.sides)
    return sides, raw.common, raw.parametric, raw.auto, raw.service, raw.sequential


def _side_likeness(side: SampleBatch | Distribution, padded: bool) -> Hashable:
    """Return a key that is equal for two stresses, or two strengths, that can share a batch.

    A sample with test conditions, a record of loads or no failure gets a key of its own.
    """
    if not isinstance(side, SampleBatch):
        return None if isinstance(side, Constant) else side.family
    model, design = side.model, side.model.design
    if model.conditions or model.record or (side.censored is not None and open_end(side)[0]):
        return id(side)
    # Sizes within a factor of two waste little on padding, and need much the same grids.
    size = (design.n - 1).bit_length() if padded and design.name == "srs" else design.ranks.tobytes()
    return (
        (design.name, design.set_size, size, int(side.specimens[0] - 1).bit_length() if model.counted else 0),
        (model.rule.name, len(getattr(model.rule, "counts", ())), design.summarised.bit_length()),
        (model.family, model.spread, model.auto, model.perfect, model.vouched, model.counted),
        (model.heavy, model.tail_only),
        model.dependence.likeness,
    )


def stacked(alike: Sequence[Data]) -> Data:
    """Join the data of requests with equal `likeness` keys into one batch, with a column for each."""
    if len(alike) == 1:
        return alike[0]
    stress, strength = (_stack([each.sides[role] for each in alike]) for role in (0, 1))
    return replace(alike[0], sides=(stress, strength))


def _stack(sides: Sequence[Any]) -> SampleBatch | Distribution:
    """Join one side of several requests into a batch, padding shorter samples with rows of no weight."""
    first = sides[0]
    if isinstance(first, Constant):
        return Constant(np.array([side.value for side in sides]))
    if isinstance(first, LocationScale):
        origin, unit, slope, offset = np.array(
            [(each.axis.origin, each.axis.unit, each.slope[0], each.offset[0]) for each in sides]
        ).T.copy()
        return LocationScale(first.family, Axis(first.axis.log, origin, unit), slope, offset)
    lengths = np.array([len(side.u) for side in sides])
    rows = np.arange(lengths.max())[:, None]
    real = rows < lengths
    # A shorter sample repeats its first row, with no weight.
    cells = np.cumsum(lengths) - lengths + rows * real
    u, censored, far, weights = (
        None
        if getattr(first, name) is None
        else np.concatenate([getattr(s, name) for s in sides]).take(cells)
        for name in ("u", "censored", "far", "weights")
    )
    model = first.model
    if not real.all():
        model = replace(model, design=designs.simple(len(rows)))
        weights = real * (1.0 if weights is None else weights)
    return SampleBatch(model, cast(Any, u), censored, far, weights).dependent_like([s.model for s in sides])
