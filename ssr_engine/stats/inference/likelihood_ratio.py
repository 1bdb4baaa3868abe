"""The likelihood-ratio interval.

Inverting the profile likelihood is the same as finding the least and greatest R over the convex region
where the log-likelihood is within z²/2 of its maximum. The search keeps to that region's boundary:
it steps to the extreme of the local quadratic model, returns to the
boundary along the ray from the fit, and keeps the step only if R moved the right way.
"""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, blocks, clipped
from ssr_engine.interrupts import checkpoint
from ssr_engine.stats.inference.information import logit_gradient
from ssr_engine.stats.inference.roots import find_roots
from ssr_engine.stats.likelihood import Moments, log_likelihood, moments, solve
from ssr_engine.stats.model.data import Fit
from ssr_engine.stats.model.interference import logit_reliability

_MOST_STEPS = 300


def likelihood_ratio_logits(fit: Fit, levels: Floats) -> Floats:
    """Return the logits of the likelihood-ratio confidence limits of a maximum-likelihood fit.

    `levels` has each replicate's tail levels.
    """
    scores = special.ndtri(levels).ravel()
    owners = np.repeat(np.arange(fit.data.size), levels.shape[1])
    logits = np.empty(len(scores))
    for part in blocks(len(scores), fit.data.n):
        logits[part] = _Search(fit.take(owners[part]), scores[part]).extreme()
    return logits.reshape(levels.shape)


class _Search:
    """The search for the least or the greatest R in the likelihood-ratio confidence region of each sample.

    A point holds parameters that turn each side's fitted standardised value z into stretch·z − shift. It is
    an array of sides by (stretch − 1, shift) by samples, so that the fit is 0.
    """

    def __init__(self, fit: Fit, scores: Floats) -> None:
        self.fit = fit
        self.radius, self.sign = np.maximum(np.abs(scores), 1e-5), np.where(scores < 0, -1.0, 1.0)
        self.origin = np.zeros((2, 2, len(scores)))
        self.top = self._log_likelihood(self.origin)

    def extreme(self) -> Floats:
        """Return each sample's extreme logit of R in the confidence region.

        That is the least for a lower limit, and the greatest for an upper limit.
        """
        steepest = self._ascent(self.origin, self.radius**2)[0]
        starts = [steepest]
        if len(self.fit.data.groups) == 2:
            # With separate shapes either side's spread may decide, each with its own local extreme.
            starts += [steepest * np.array(weights)[:, None, None] for weights in ([1, 0.1], [0.1, 1])]
        undamped = np.ones(len(self.sign))
        climbs = [self._climb(self._to_boundary(start), undamped, _MOST_STEPS) for start in starts]
        best: Floats = self.sign * np.fmax.reduce(climbs)
        return best

    def _climb(self, point: Floats, damping: Floats, steps: int) -> Floats:
        """Follow the confidence region's boundary from `point` to the extreme of R, and return its logit.

        The logit is negated for a lower limit. `damping` multiplies each sample's step. A sample that has not
        converged within `steps` steps gets NaN.
        """
        reached = self._objective(point)
        step, length = self._ascent(point)
        for taken in range(steps):
            checkpoint()
            left = np.flatnonzero(damping**2 * length > 1e-9)
            if 2 * left.size <= len(reached):
                if left.size:
                    rest = _Search(self.fit.take(left), (self.sign * self.radius)[left])
                    reached[left] = rest._climb(point[..., left], damping[left], steps - taken)
                return reached
            trial = self._to_boundary(point + damping * step)
            value = self._objective(trial)
            better = value > reached
            point, reached = np.where(better, trial, point), np.where(better, value, reached)
            last = step
            step, length = self._ascent(point)
            # The model leaves out R's own curvature, so whole steps can zigzag or creep. The secant shows
            # how far along the last step the extreme lay.
            used_up = 1 - _dot(step, last) / _dot(last, last)
            damping = np.where(better, np.minimum(damping / np.maximum(used_up, 0.2), 30.0), damping / 3)
        reached[left] = np.nan
        return reached

    def _at(self, point: Floats) -> Fit:
        """Return the fit with each side's scale and location changed by the stretch and shift in `point`."""
        return self.fit.moved({role: (1 + point[role, 0], point[role, 1]) for role in self.fit.fitted})

    def _objective(self, point: Floats) -> Floats:
        """Return the logit of R at this point, signed so that the search maximises it."""
        return self.sign * logit_reliability(*self._at(point).distributions)

    def _log_likelihood(self, point: Floats) -> Floats:
        """Return each sample's log-likelihood, summed over the sides, once its fit is changed by `point`.

        The axes of `point` are the side, the parameter (stretch, then shift) and the sample. Zeros leave the
        fit as it is.
        """
        total = np.zeros(point.shape[2])
        for role, side in self.fit.residuals.items():
            total += log_likelihood(side, 1 + point[role, 0], point[role, 1])
        return total

    def _moments(self, point: Floats) -> dict[int, Moments]:
        """Return each side's score and information at this point."""
        return {
            role: moments(side, 1 + point[role, 0], point[role, 1])
            for role, side in self.fit.residuals.items()
        }

    def _ascent(self, point: Floats, room: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Return the step from `point` toward the extreme of R, and the step's squared length.

        The step ends on the boundary of the confidence region, taking the log-likelihood as quadratic and the
        logit of R as linear. Its length is in standard errors. `room` is twice the height of the
        log-likelihood at `point` above its value on the boundary.
        """
        parts, here = self._moments(point), self._at(point)
        score, gradient, inward, uphill = (np.zeros_like(point) for _ in range(4))
        for group in self.fit.data.groups:
            # That gradient is in terms measured from `point`; a group's stretch is booked to its first role.
            by_stretch, by_shifts = logit_gradient(here, group)
            gradient[group, 1] = by_shifts
            gradient[group[0], 0] = (by_stretch - (gradient[group, 1] * point[group, 1]).sum(axis=0)) / (
                1 + point[group[0], 0]
            )
            score[group, 1] = [parts[role].offset_score for role in group]
            score[group[0], 0] = sum(parts[role].slope_score for role in group)
            free_slope = self.fit.fitted[group[0]].family.free_slope
            for vector, solved in ((score, inward), (gradient, uphill)):
                solved[group, 0], solved[group, 1] = solve(
                    [parts[role] for role in group],
                    vector[group[0], 0],
                    list(vector[group, 1]),
                    free_slope=free_slope,
                )
        reach = _dot(score, inward) + room
        multiplier = self.sign * np.sqrt(np.maximum(reach, 0.0) / _dot(gradient, uphill))
        step = inward + multiplier * uphill
        return step, _dot(score + multiplier * gradient, step)

    def _to_boundary(self, direction: Floats) -> Floats:
        """Return the point in this direction from the fit that lies on the confidence region's boundary."""

        def miss(scale: Floats) -> tuple[Floats, Floats]:
            point = scale * direction
            root = np.sqrt(np.maximum(2 * (self.top - self._log_likelihood(point)), 0.0))
            fall, bend = np.zeros((2, len(scale)))
            for role, part in self._moments(point).items():
                stretch, shift = direction[role]
                fall -= part.slope_score * stretch + part.offset_score * shift
                bend += (part.slope_slope * stretch - 2 * part.mixed * shift) * stretch
                bend += part.offset_offset * shift**2
            gap, rate = root - self.radius, fall / root
            # Halley's correction, from the curvature that comes with the score: each step cubes the error.
            return gap, rate * clipped(1 - gap * (bend / rate**2 - 1) / (2 * root), 0.5, 2.0)

        shrinking = direction[:, 0].min(axis=0)
        farthest = np.where(shrinking < 0, -1 / shrinking, np.inf)  # a stretch stays positive
        start = np.where(np.isfinite(direction).all(axis=(0, 1)), np.minimum(1.0, 0.9 * farthest), np.nan)
        near = np.maximum(1e-3 * np.minimum(self.radius, 1.0), 1e-5)
        return find_roots(miss, start, np.zeros(len(start)), farthest, near) * direction


def _dot(first: Floats, second: Floats) -> Floats:
    """Return the dot product of two points, for each replicate."""
    product: Floats = (first * second).sum(axis=(0, 1))
    return product
