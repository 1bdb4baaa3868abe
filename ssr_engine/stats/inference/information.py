"""Large-sample standard errors by the delta method.

Parameters are measured from the fit: a side's z becomes stretch·z − shift.
"""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.estimators.regression import moments_in_service
from ssr_engine.stats.likelihood import Moments, Terms, moments_at_fit, solve
from ssr_engine.stats.model.data import Fit, SampleBatch
from ssr_engine.stats.model.designs import Design
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.standards import Standard

_STEP = 1e-4


@dataclass(frozen=True)
class Sensitivity:
    """How the logit of R responds to the data."""

    variances: dict[int, Floats]
    """Each side's share of its variance."""
    direction: dict[int, tuple[Floats, Floats]]
    """Each side's stretch and shift in the least favourable direction: information⁻¹ × gradient."""

    @property
    def variance(self) -> Floats:
        """The variance of the estimate's logit, from all the sampled sides."""
        return sum(self.variances.values(), np.zeros(1))


def observed(fit: Fit) -> dict[int, Moments]:
    """Return each sampled side's observed score and information at the fit."""
    return {
        role: moments_in_service(side) if side.model.conditions else moments_at_fit(side)
        for role, side in fit.residuals.items()
    }


def sensitivity(fit: Fit) -> Sensitivity:
    """Return each side's share of the variance of logit R, and the parameter direction that most changes R.

    Complete data use the expected information, and censored data the observed information.
    """
    information = _information(fit)
    variances, direction = {}, {}
    for group in fit.data.groups:
        by_stretch, by_shifts = logit_gradient(fit, group)
        free_slope = fit.fitted[group[0]].family.free_slope
        stretch, shifts = solve(
            [information[role] for role in group], by_stretch, by_shifts, free_slope=free_slope
        )
        for role, shift in zip(group, shifts, strict=True):
            part = information[role]
            direction[role] = stretch, shift
            variances[role] = (
                part.slope_information * stretch**2 + part.offset_offset * (shift - part.drift * stretch) ** 2
            )
    return Sensitivity(variances, direction)


def standard_error(logit: Floats, variance: Floats) -> Floats:
    """Return the standard error of R, from its logit and that logit's variance.

    It is 0 where R or 1 − R has underflowed to 0.
    """
    slope = special.expit(logit) * special.expit(-logit)
    return np.where(slope == 0, 0.0, slope * np.sqrt(variance))


def logit_gradient(fit: Fit, group: list[int]) -> tuple[Floats, list[Floats]]:
    """Return the derivative of logit R by a group's shared stretch, and a list of those by each side's shift.

    `group` lists the sides that share a scale parameter. A side's standardised value z becomes stretch·z −
    shift. The derivatives are central differences, which are exact for a linear logit.
    """

    free_slope, size = fit.fitted[group[0]].family.free_slope, fit.data.size
    # With one slope, only the gap between the shifts matters, so the last member's shift stands for both.
    steps = _STEP * np.array([[0, 0, 1, -1], [1, -1, 0, 0]])[:, : 2 + 2 * free_slope]
    stretch, shift = np.repeat(steps, size, axis=1)
    repeated = fit.take_distributions(np.arange(len(shift)) % size)
    moves = {role: (1 + stretch, shift * (role == group[-1])) for role in group}
    logits = logit_reliability(*repeated.moved(moves).distributions).reshape(-1, 2, size)
    by_shift, *by_stretch = (logits[:, 0] - logits[:, 1]) / (2 * _STEP)
    return by_stretch[0] if free_slope else np.zeros(size), [-by_shift, by_shift][-len(group) :]


def influence(residuals: SampleBatch, stretch: Floats, shift: Floats) -> Floats:
    """Return each observation's log-likelihood derivative in the direction (`stretch`, `shift`).

    In the direction that changes R the most, that is the observation's influence on the estimate. The side
    must have no interval-censored values.
    """
    score = Terms.of(residuals).slopes(residuals.u)[0]
    failed = 1.0 if residuals.censored is None else ~residuals.censored
    return (failed + residuals.u * score) * stretch - score * shift


def _information(fit: Fit) -> dict[int, Moments]:
    """Return each side's information: the expected one for complete data, and otherwise the observed."""
    sides = fit.data.sampled
    complete = reduce(np.logical_and, (side.failures == side.specimens for side in sides.values()), np.True_)
    if not complete.any() or fit.data.has_conditions:
        return observed(fit)
    seen = None if complete.all() else observed(fit)
    chosen = {}
    for role, side in sides.items():
        sums = expected(side.model.family.standard, side.model.assumed)[:, None]
        sums = sums * (side.specimens / len(side.u))
        if seen is not None:
            sums = np.where(
                complete, sums, [seen[role].offset_offset, seen[role].mixed, seen[role].slope_slope]
            )
        chosen[role] = Moments(np.zeros(1), np.zeros(1), *sums)
    return chosen


def expected(standard: Standard, design: Design) -> Floats:
    """Return the expected information of an uncensored sample with this design, as three numbers.

    They are the `offset_offset`, `mixed` and `slope_slope` fields of `Moments`, in that order.
    """
    if design.records:
        # Past a thousand, the terms are smooth enough in ln k to interpolate.
        nodes = np.unique(np.geomspace(1, design.n, 4000).round()) if design.n > 1000 else design.ranks
        table = _by_rank(standard, nodes.astype(np.intp), 1, records=True) / nodes
        logs = np.log(design.ranks)
        sums = np.array([np.interp(logs, np.log(nodes), row) @ design.ranks for row in table])
    else:
        sums = _in_sets(standard, design.set_size) @ np.bincount(design.ranks - 1, minlength=design.set_size)
    information: Floats = sums + np.array([0.0, 0.0, design.n])
    return information


@cache
def _in_sets(standard: Standard, set_size: int) -> Floats:
    """Return the three expected-information terms of `_by_rank` for each rank in a set of this size."""
    return _by_rank(standard, np.arange(1, set_size + 1), set_size, records=False)


def _by_rank(standard: Standard, ranks: Ints, set_size: int, *, records: bool) -> Floats:
    """Return the terms of the expected information of one observation of each rank, as three rows by ranks.

    The rows are E[−ℓ″], E[−ℓ″·z] and E[−ℓ″·z²], where ℓ is the observation's log-likelihood as a function of
    its standardised value z. They are found by the trapezoid rule between far quantiles. With `records`, rank
    k means the k-th record value.
    """
    if records:
        ends = [
            standard.from_log_sf(-tail(ranks, 1e-15).astype(np.float64))
            for tail in (special.gammaincinv, special.gammainccinv)
        ]
    else:
        rest = set_size + 1 - ranks
        ends = [
            standard.from_log_cdf(np.log(special.betaincinv(ranks, rest, 1e-15))),
            standard.from_log_sf(np.log(special.betaincinv(rest, ranks, 1e-15))),
        ]
    table = np.empty((3, len(ranks)))
    for rows in blocks(len(ranks), 160):
        z = np.ascontiguousarray(np.linspace(ends[0][rows], ends[1][rows], 160, axis=1))
        terms = Terms(standard, ranks[rows], set_size, records)
        weights = special.softmax(terms.values(z), axis=1) * terms.slopes(z)[1]
        table[:, rows] = [(weights * z**power).sum(axis=1) for power in range(3)]
    return table
