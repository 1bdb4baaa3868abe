"""The generalised Pareto distribution of a side's peaks, with the uncertainty of its three parameters.

A share ζ of the population lies beyond the threshold, and the share beyond an excess e is
ζ·(1 + ξ·e/σ)^(−1/ξ). The shape ξ has the prior below, the scale σ the usual 1/σ, and ζ that of Jeffreys.
Inward of the threshold, the distribution is the sample's own.

The likelihood needs the peaks only through sums that depend on θ = ξ/σ (Zhang and Stephens, Technometrics 51,
2009). So θ is tabulated alone, and given θ the scale is nearly an inverse gamma variable.
"""

import math
from dataclasses import dataclass, fields
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.inference.auto.heavy.draws import lattice
from ssr_engine.stats.inference.auto.heavy.peaks import Peaks

# The prior of the shape: 0 with this probability, and otherwise half-normal with this spread.
_CHANCE_OF_ZERO, _SHAPE_SPREAD = 0.1, 0.25
# θ is tabulated twice: over all that is possible, and then where its log-density is within this of the peak.
_NODES, _DROP, _MOST_THETA = 40, 17.0, 1e4
# This stands for a shape of 0, so that one formula serves.
_LEAST_THETA = 1e-12
# The gamma and beta quantiles are found at these normal scores, and a polynomial runs through them.
_SCORES = 5.5 * np.cos(np.linspace(0, np.pi, 11))
_HERMITE_SCORES, _HERMITE_WEIGHTS = hermite_e.hermegauss(7)


@dataclass(frozen=True)
class ParetoDraws:
    """Weighted posterior draws of a side's generalised Pareto tail. The arrays are samples by draws."""

    peaks: Peaks
    shape: Floats
    scale: Floats
    log_share: Floats
    weights: Floats

    def take(self, replicates: Ints, points: slice) -> "ParetoDraws":
        """Return the draws of some replicates, at some of the points."""
        arrays = (getattr(self, field.name)[replicates, points] for field in fields(self)[1:])
        return ParetoDraws(self.peaks.take(replicates), *arrays)

    def centre(self) -> tuple[Floats, Floats]:
        """Return each sample's posterior mean of the Pareto shape, and geometric mean of the scale."""
        weights = self.weights / self.weights.sum(axis=1, keepdims=True)
        return (weights * self.shape).sum(axis=1), np.exp((weights * np.log(self.scale)).sum(axis=1))

    def log_beyond(self, values: Floats) -> Floats:
        """Return the log-probability of a stress above, or a strength below, each value under each draw.

        The Pareto tail applies beyond the threshold, and the sample's own distribution elsewhere.
        """
        peaks, places = self.peaks, self.peaks.outward(values)
        # The body's shares follow the error of ζ as a power, which gives them about their binomial errors.
        body = _interpolated(-places, -peaks.knots, peaks.knot_log_shares) / peaks.knot_log_shares[0]
        body[places < peaks.knots[-1]] = 0.0
        fall = np.log1p(np.maximum(places, 0.0)[..., None] * (self.shape / self.scale))
        fall /= self.shape
        log_shares: Floats = np.maximum(body[..., None] * self.log_share - fall, -690.0)
        return log_shares

    def values_at(self, log_shares: Floats) -> Floats:
        """Return the quantiles at these log tail probabilities, under the average Pareto shape and scale.

        The tail is the upper one for a stress, and the lower one for a strength. The array is quantiles by
        samples, in the data's unit.
        """
        peaks, (shape, scale) = self.peaks, self.centre()
        depths = peaks.knot_log_shares[0] - log_shares[:, None]
        body = _interpolated(log_shares[:, None], peaks.knot_log_shares, peaks.knots)
        return peaks.in_unit(np.where(depths > 0, scale * depths * special.exprel(shape * depths), body))


def _interpolated(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Interpolate `values` linearly at `x`, between each sample's ascending `knots`.

    Beyond the first or the last knot, the result is the value at that knot.
    """
    widths = np.diff(knots, axis=0)[:, None]
    passed = np.where(widths > 0, np.clip((x - knots[:-1, None]) / widths, 0.0, 1.0), x > knots[:-1, None])
    line: Floats = values[0] + (passed * np.diff(values, axis=0)[:, None]).sum(axis=0)
    return line


def fit_pareto(peaks: Peaks) -> ParetoDraws:
    """Fit a generalised Pareto tail to the peaks, and return weighted draws from its posterior distribution.

    Each draw has a shape, a scale and a probability of lying beyond the threshold. `peaks.usable` must be
    true for every sample.
    """
    scores, weights = lattice(peaks.role)
    posterior = _Posterior(peaks)
    theta, total, log_mean = posterior.at_scores(scores[0])
    gamma = posterior.gamma_quantiles(_polynomial(peaks.role, 1))
    ratio, log_weight = _given_theta(posterior.count, theta * total, gamma)
    log_weight = np.where(theta > _LEAST_THETA, log_weight - log_mean, 0.0)
    return ParetoDraws(
        peaks,
        theta * total / ratio,
        posterior.unit[:, None] * total / ratio,
        _log_shares(peaks),
        np.exp(log_weight) * weights.prod(axis=0),
    )


class _Posterior:
    """The posterior distribution of θ, the generalised Pareto shape divided by its scale.

    Arrays have the samples first. The excesses over the threshold are measured in `unit`, their geometric
    mean.
    """

    def __init__(self, peaks: Peaks) -> None:
        logs = np.log(np.where(peaks.weights > 0, peaks.excesses, 1.0))
        self.unit: Floats = np.exp((peaks.weights * logs).sum(axis=0) / peaks.weights.sum(axis=0))
        self.count: Floats = peaks.measured.sum(axis=0)[:, None]
        self._excesses = (peaks.excesses / self.unit).T
        self._weights = np.stack([peaks.weights.T, peaks.measured.T], axis=2)
        self._log_gammas = np.log(special.gammainccinv(self.count, special.ndtr(_SCORES)))
        # The nodes are evenly spaced in ln(1 + θ / knee).
        self._knee = 1 / np.sqrt(self.count)

    def gamma_quantiles(self, polynomial: Floats) -> Floats:
        """Return quantiles of the gamma distribution whose shape is the number of measured peaks.

        `polynomial` is an interpolation matrix from `_polynomial`, which sets the normal scores at which they
        are found. A higher score gives a lower quantile.
        """
        return np.exp(self._log_gammas @ polynomial)

    def at_scores(self, scores: Floats) -> tuple[Floats, Floats, Floats]:
        """Return posterior quantiles of θ = Pareto shape / scale, with the terms needed to draw the scale.

        The three arrays are θ at the normal `scores`; the sum Σ ln(1 + θ·e) / θ over the excesses e beyond
        the threshold; and the log of the mean importance weight that `_given_theta` gives to the scale at
        that θ.
        """
        steps = np.linspace(0, 1, _NODES)
        nodes = steps * np.log1p(_MOST_THETA / self._knee)
        log_density, at_zero, _ = self._tabulate(nodes)
        alive = log_density > log_density.max(axis=1, keepdims=True) - _DROP
        first = np.maximum(alive.argmax(axis=1) - 1, 0)
        last = np.minimum(_NODES - alive[:, ::-1].argmax(axis=1), _NODES - 1)
        low, high = (np.take_along_axis(nodes, end[:, None], axis=1) for end in (first, last))
        nodes = low + steps * (high - low)
        log_density, _, tables = self._tabulate(nodes)
        peak = np.maximum(log_density.max(axis=1, keepdims=True), at_zero[:, :1])
        cells = np.exp(log_density[:, :-1] - peak) * special.exprel(np.minimum(np.diff(log_density), 500.0))
        reached = np.cumsum(np.hstack([np.exp(at_zero[:, :1] - peak), cells * np.diff(nodes)]), axis=1)
        reached /= reached[:, -1:]
        # The replicates are laid end to end for one interpolation.
        apart = 2.0 * np.arange(len(nodes))[:, None]
        shares = special.ndtr(scores)
        wanted = np.maximum(shares, reached[:, :1]) + apart
        node, log_total, log_mean = (
            np.interp(wanted, np.nan_to_num(reached).ravel() + apart.repeat(_NODES), table.ravel())
            for table in (nodes, *tables)
        )
        zero = shares <= reached[:, :1]
        theta = np.where(zero, 0.0, self._knee * np.expm1(node))
        return np.maximum(theta, _LEAST_THETA), np.exp(np.where(zero, at_zero[:, 1:], log_total)), log_mean

    def _tabulate(self, nodes: Floats) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
        """Evaluate the unnormalised posterior of θ = Pareto shape / scale on a grid, and at a shape of 0.

        `nodes` holds values of ln(1 + θ / knee). With e for the excesses beyond the threshold, the result is:

        1. The log-density at each node.
        2. Two columns for a shape of 0: the log of its probability mass, and ln Σe.
        3. Two arrays over the nodes: ln(Σ ln(1 + θ·e) / θ), and the log of the mean weight from
        `_given_theta`.
        """
        theta = np.maximum(self._knee * np.expm1(nodes), _LEAST_THETA)
        sums = np.empty((*theta.shape, 2))
        for rows in blocks(len(theta), _NODES * self._excesses.shape[1]):
            sums[rows] = np.log1p(theta[rows, :, None] * self._excesses[rows, None]) @ self._weights[rows]
        log_total = np.log(sums[..., 0] / theta)
        gammas = self.gamma_quantiles(_polynomial(None, 0))[:, None]
        log_weights = _given_theta(self.count[..., None], sums[..., :1], gammas)[1]
        most = log_weights.max(axis=2)
        log_mean = most + np.log(np.exp(log_weights - most[..., None]) @ _HERMITE_WEIGHTS)
        log_mean -= math.log(_HERMITE_WEIGHTS.sum())
        prior = math.log((1 - _CHANCE_OF_ZERO) * math.sqrt(2 / math.pi) / _SHAPE_SPREAD)
        log_density = (
            prior - (self.count - 1) * log_total - sums[..., 1] + log_mean + np.log(theta + self._knee)
        )
        at_zero = np.log((self._excesses * self._weights[..., 0]).sum(axis=1, keepdims=True))
        mass = math.log(_CHANCE_OF_ZERO) - self.count * at_zero
        return log_density, np.hstack([mass, at_zero]), (log_total, log_mean)


def _given_theta(count: Floats, logs: Floats, gamma: Floats) -> tuple[Floats, Floats]:
    """Turn gamma quantiles into importance draws of the Pareto scale σ, for a fixed θ = shape / σ.

    The result is each draw as the ratio Σ ln(1 + θ·e) / (θ·σ), and the log of its importance weight. `logs`
    is Σ ln(1 + θ·e) over the excesses e beyond the threshold, and `count` is the number of measured peaks.
    The quantiles are rescaled to the ratio's mode, which the prior of the shape raises.
    """
    pull = (logs / _SHAPE_SPREAD) ** 2
    mode = count + 0 * pull
    for _ in range(4):
        mode = mode + (count - mode + pull / mode**2) / (1 + 2 * pull / mode**3)
    ratio = gamma * (mode / count)
    return ratio, count * np.log(mode / count) - np.log(ratio) + gamma - ratio - pull / ratio**2 / 2


def _log_shares(peaks: Peaks) -> Floats:
    """Return draws of the log-probability of lying beyond the threshold, one at each lattice point.

    The probability has a beta posterior distribution.
    """
    beyond = peaks.weights.sum(axis=0)[:, None] + 0.5
    within = beyond * (1 / peaks.share[:, None] - 1)
    small = special.ndtr(-np.abs(_SCORES))
    # Each half is found from its own end, so that the quantiles keep their digits.
    first, second = np.where(_SCORES < 0, beyond, within), np.where(_SCORES < 0, within, beyond)
    logits = special.logit(special.betaincinv(first, second, small)) * np.where(_SCORES < 0, 1, -1)
    log_shares: Floats = special.log_expit(logits @ _polynomial(peaks.role, 2))
    return log_shares


@cache
def _polynomial(role: int | None, dimension: int) -> Floats:
    """Return the matrix for polynomial interpolation from the normal scores `_SCORES` to other scores.

    The other scores are one `dimension` of the lattice of side `role` or, if `role` is None, the
    Gauss-Hermite nodes.
    """
    scores = _HERMITE_SCORES if role is None else lattice(role)[0][dimension]
    degree, vander = len(_SCORES) - 1, np.polynomial.chebyshev.chebvander
    matrix: Floats = (
        vander(scores / _SCORES[0], degree) @ np.linalg.inv(vander(_SCORES / _SCORES[0], degree))
    ).T
    return matrix
