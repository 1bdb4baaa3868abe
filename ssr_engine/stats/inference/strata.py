"""Variances that respect rank strata, and so hold whatever the errors in ranking."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.inference.information import Sensitivity, influence
from ssr_engine.stats.model.data import Fit
from ssr_engine.stats.model.designs import Design


def within_variance(values: Floats, design: Design) -> tuple[Floats, int]:
    """Return the pooled variance within ranks of a simple or balanced sample, and its degrees of freedom.

    With one cycle each rank has only one value, so the variance of all the values, which is larger, is used.
    """
    strata = design.set_size if design.n_cycles > 1 else 1
    return values.reshape(-1, strata, values.shape[1]).var(axis=0, ddof=1).mean(axis=0), design.n - strata


@dataclass(frozen=True)
class Gain:
    """What stratifying saves when a balanced sample is fitted as if it were a simple one."""

    ratio: Floats
    """The true variance of the logit over the one that the fit reports."""
    degrees_of_freedom: Floats
    """Of that ratio."""

    def levels(self, nominal: Floats) -> Floats:
        """Return the tail levels at which a simple sample's limits have this ranked sample's coverage."""
        scores = special.stdtrit(self.degrees_of_freedom[:, None], nominal) * np.sqrt(self.ratio)[:, None]
        # Stratifying never adds variance, so the simple-sample interval is always wide enough.
        widest = np.abs(special.ndtri(nominal))
        adjusted: Floats = special.ndtr(np.clip(scores, -widest, widest))
        return adjusted


def stratified_gain(fit: Fit, sensitivity: Sensitivity) -> Gain:
    """Return the factor by which ranking cuts the variance of logit R, where the fit ignores the ranks.

    The result also holds that factor's degrees of freedom. Each side's variance is multiplied by the share of
    its influence values' variance that lies within ranks.
    """
    variance, noise = np.zeros(fit.data.size), np.zeros(fit.data.size)
    for role, side in fit.residuals.items():
        share = sensitivity.variances[role]
        design = side.model.design
        if not side.model.perfect and design.n_cycles > 1:
            pulls = influence(side, *sensitivity.direction[role])
            within, freedom = within_variance(pulls, design)
            total = pulls.var(axis=0)
            share = share * np.where(total > 0, within / total, 1.0)
            noise += share**2 / freedom
        variance += share
    known = (sensitivity.variance > 0) & (noise > 0)
    return Gain(
        np.where(known, variance / sensitivity.variance, 1.0), np.where(known, variance**2 / noise, np.inf)
    )
