"""Fits to the tail that decides R: the lowest strengths as Weibull, and the highest stresses as Gumbel.

In a large sample the body picks the family, and may be wrong about the tail. These two are the limiting
distributions of such tails (Coles, An Introduction to Statistical Modeling of Extreme Values, 2001), and
the rest of the sample is censored, so that it says only how many specimens lie beyond.
"""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.estimators.moving import moving_error
from ssr_engine.stats.estimators.scaling import scale_sample
from ssr_engine.stats.inference.auto.heavy.peaks import FEWEST_SPECIMENS
from ssr_engine.stats.inference.default_interval import SideFit
from ssr_engine.stats.inference.limits import FittedTail
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.censoring import AtCount
from ssr_engine.stats.model.data import Data, SampleBatch
from ssr_engine.stats.model.families import FAMILIES, Constant
from ssr_engine.stats.model.interference import probit
from ssr_engine.stats.model.service import Service

TAIL_FAMILIES: tuple[Literal["gumbel", "weibull"], ...] = ("gumbel", "weibull")
"""By role."""
# Above this failure probability it is the body that decides R.
_MOST_FAILURES = 0.1
_FEWEST_IN_TAIL = 10
# The sample size from which a tail fit counts at the full confidence, for each failure probability under one
# load. Sizes for other probabilities are interpolated on logarithmic axes.
_FULL_SPECIMENS = {1e-6: 4000, 1e-5: 1500, 1e-4: 500, 1e-3: 150, 2e-3: 100}


def has_tail(side: SampleBatch) -> bool:
    """Return whether `auto` fits this side's tail beside its families, which some designs do not allow."""
    return side.model.auto and side.model.representative and not side.model.tail_only


def tail_counts(data: Data, role: int, specimens: Floats, logit: Floats) -> Floats:
    """Return how many of a side's most extreme specimens its tail fit should use, or 0 for no tail fit.

    `role` is 0 for the stress and 1 for the strength. `logit` is the logit of R from the fits to the whole
    samples.
    """
    count = np.maximum(_FEWEST_IN_TAIL, 1.5 * np.sqrt(specimens))
    # A fit to the far tail must not be stretched inward, so in a large sample the tail doubles until it
    # reaches the values that meet the other side: against a side of like scatter, those at β / √2.
    failure = special.expit(-logit)
    share = special.ndtr(-probit(logit) / np.sqrt(2))
    wanted = (specimens >= FEWEST_SPECIMENS) & (failure < _MOST_FAILURES)
    if isinstance(other := data.sides[1 - role], Constant):
        share = failure / data.service.powers[role]
        # Every Weibull strength exceeds a stress that is not positive.
        wanted &= (other.values > 0) | (role == 0)
    count *= 2 ** np.maximum(np.round(np.log2(specimens * np.minimum(share, 0.2) / count)), 0.0)
    return np.where(wanted, np.floor(count), 0.0)


def eased_levels(levels: Floats, specimens: Floats, logit: Floats, service: Service) -> Floats:
    """Return the less strict tail levels at which a fit to the tail gives its limits in a smaller sample.

    They are one half, the median, at 20 specimens, and move out to `levels` as the sample grows.

    In a small sample the kept families are far enough apart to cover the tail, and a tail fit is very wide.
    At the full confidence it would make the bound worse at the size where it starts. The farther it must be
    extrapolated the wider it is, and so the more slowly it comes in. `logit` is the logit of R from the fits
    to the whole samples.
    """
    log_failure = special.log_expit(-np.nan_to_num(logit)) - np.log(np.prod(service.powers))
    log_failures, sizes = np.log(list(_FULL_SPECIMENS)), np.array(list(_FULL_SPECIMENS.values()))
    whole_way = np.interp(log_failure, log_failures, np.log(sizes / FEWEST_SPECIMENS))
    weight = np.clip(np.log(specimens / FEWEST_SPECIMENS) / whole_way, 1e-6, 1.0) ** 1.5
    eased: Floats = special.ndtr(special.ndtri(levels) * weight[:, None])
    return eased


def tail_fit(raw: SampleBatch, role: int, counts: Floats) -> SideFit:
    """Fit a Gumbel to the highest stresses (`role` 0), or a Weibull to the lowest strengths (`role` 1).

    `counts` says how many of each sample's most extreme specimens are used. The rest are censored at the
    threshold, and merged into one last row.
    """
    side = with_dependence_weights(raw)
    weights = np.ones_like(side.u) if side.weights is None else side.weights
    # Measured outward from the tail: each specimen lies from `nearest` to `farthest`.
    sign, nearest, farthest = (1, side.lows, side.highs) if role else (-1, -side.highs, -side.lows)
    order = np.argsort(farthest, axis=0)
    reached = np.cumsum(np.take_along_axis(weights, order, axis=0), axis=0)
    last = np.take_along_axis(order, (reached < counts - 1e-9).sum(axis=0, keepdims=True), axis=0)
    cut = np.take_along_axis(farthest, last, axis=0)
    censored = np.zeros(side.u.shape, dtype=bool) if side.censored is None else side.censored
    beyond = np.where(censored, nearest >= cut, nearest > cut)
    rest = (weights * beyond).sum(axis=0)
    wanted = (counts > 0) & (rest > 0)

    far = np.full(side.u.shape, np.inf) if side.far is None else side.far
    inside = wanted & ~beyond
    rows = np.argsort(~inside, axis=0, kind="stable")[: inside.sum(axis=0).max()]
    own: tuple[Any, ...] = (side.u, censored, far, weights * inside)
    added: tuple[Any, ...] = (
        np.where(wanted, sign * cut[0], side.u[0]),
        True,
        sign * np.inf,
        np.where(wanted, rest, 1.0),
    )
    u, flags, far, weights = (
        np.vstack([np.take_along_axis(array, rows, axis=0), np.broadcast_to(row, rest.shape)])
        for array, row in zip(own, added, strict=True)
    )
    rule = AtCount(np.zeros(1, dtype=np.intp))
    model = replace(side.model, design=designs.simple(len(u)), rule=rule, perfect=True, conditions=None)
    tail = SampleBatch(model, u, flags, far if (far < np.inf).any() else None).reweighted(weights)
    tail = scale_sample(tail, FAMILIES[TAIL_FAMILIES[role]])
    fitted = fit_alone(tail)
    if (error := moving_error(raw, sign * cut[0])) is not None:
        in_z = error / (cut[0] if role else tail.model.axis.unit) * fitted.slope
        tail = replace(tail, model=replace(tail.model, location_variance=in_z**2))
    return SideFit(tail, fitted, wanted & np.isfinite(fitted.offset) & (tail.located >= 2))


def describe_tail(fit: SideFit, role: int, replicate: int) -> FittedTail:
    """Return the family, threshold, number of specimens and parameters of one sample's fit to its tail.

    `fit` comes from `tail_fit`, so its last row stands for the specimens outside the tail.
    """
    side, fitted = fit.side, fit.fitted.take(slice(replicate, replicate + 1))
    assert side.weights is not None
    threshold = float(fitted.axis.backward(side.u[-1:, replicate])[0])
    count = float(side.weights[:-1, replicate].sum())
    return FittedTail(TAIL_FAMILIES[role], threshold, count, fitted.parameters())
