"""Finds the limits of many models: all of them roughly, and accurately those that may be most cautious."""

from collections.abc import Sequence

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.stats.inference.default_interval import FittedCase, farthest, outward
from ssr_engine.stats.inference.pivotal.lines import unstraightened
from ssr_engine.stats.model.service import Service


def screened_limits(
    models: Sequence[Sequence[FittedCase]], levels: Floats, idle: Mask, service: Service
) -> tuple[Floats, Floats]:
    """Return each model's confidence limits and its estimate of R, both as logits.

    All limits are first approximated, and only those that may be the most cautious over the models are found
    accurately. The estimate comes from that first pass, and is NaN where the pass was skipped.

    A model is a list of fits: to the data as given and, for a stopped test, with one more failure. `levels`
    and the limits are models by samples by levels. `idle` marks the upper limits that must not count, which
    are returned as −∞.
    """
    cases = [case for model in models for case in model]
    owners = np.repeat(np.arange(len(models)), [len(model) for model in models])
    signs = outward(levels[owners])
    rough, error = np.full((2, *signs.shape), np.nan)
    estimates = np.full(rough.shape[:2], np.nan)
    for at, case in enumerate(cases):
        if case.usable.size and not case.has_index and len(cases) > 2:
            rows = at, case.usable
            rough[rows], error[rows], estimates[rows] = case.rough(levels[owners[at]], service)
    reach = np.where(idle[owners], -np.inf, signs * rough)
    beaten = (reach + error < np.fmax.reduce(reach - error, axis=0)).all(axis=2)
    found = unstraightened(rough)
    for at, case in enumerate(cases):
        fine = case.logits(levels[owners[at]], service, case.usable[~beaten[at, case.usable]])
        found[at] = np.where(beaten[at, :, None], found[at], fine)
    limits = np.array(
        [
            farthest(found[owners == at], [case.wanted for case in model], levels[at])
            for at, model in enumerate(models)
        ]
    )
    limits[idle] = -np.inf
    return limits, estimates[np.searchsorted(owners, np.arange(len(models)))]
