"""A fixed set of weighted points that stands for the uncertainty of a fit. It uses no random numbers.

The points are a Korobov lattice in three normal scores for each side. They are spread wider than normal
scores are, and weighted back, so that many of them lie in the tail that a confidence limit is read from.
"""

from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats, Ints, clipped
from ssr_engine.stats.inference.default_interval import SideFit
from ssr_engine.stats.likelihood import moments_at_fit
from ssr_engine.stats.model.families import LocationScale

POINTS = 1024
ALL, FEW = slice(None), slice(None, None, 8)
"""Every point; and a coarser lattice among them, which is enough to see whether a model may govern."""
# Of all multipliers this one gave about the least error: 0.02 in the normal score of a 95% limit.
_MULTIPLIER = 23
_WIDTHS = np.array([[1.6], [1.6], [1.3]])
# A quantile is averaged over this span of normal scores, so that it does not jump from point to point.
_SMOOTHING = 0.3


class Draws(Protocol):
    """One side's possible distributions, for one specimen or one load.

    To lie beyond a value is to lie above it for a stress, and below it for a strength.
    """

    @property
    def weights(self) -> Floats:
        """The weight of each draw, as samples by lattice points."""

    def take(self, replicates: Ints, points: slice) -> "Draws":
        """Return the draws of some replicates, at some of the points."""

    def log_beyond(self, values: Floats) -> Floats:
        """Return the log-probability of a stress above, or a strength below, each value under each draw.

        The array is values by samples by lattice points.
        """

    def values_at(self, log_shares: Floats) -> Floats:
        """Return the central distribution's quantiles at these log tail probabilities, for each sample.

        The tail is the upper one for a stress, and the lower one for a strength.
        """


@cache
def lattice(role: int) -> tuple[Floats, Floats]:
    """Return three normal scores at each point of a fixed lattice, and the importance weight of each score.

    Both arrays are 3 by `POINTS`. The scores are spread wider than standard normal ones, and the weights
    correct for that. The stress (`role` 0) and the strength (`role` 1) use different dimensions of the
    lattice.
    """
    steps = _MULTIPLIER ** np.arange(3 * role, 3 * role + 3)[:, None] * np.arange(POINTS) % POINTS
    scores = _WIDTHS * special.ndtri((steps + 0.5) / POINTS)
    return scores, np.exp(-(scores**2) / 2 * (1 - _WIDTHS**-2))


def weighted_quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    """Return each sample's weighted quantiles at its `levels`, smoothed over neighbouring values.

    `values` and `weights` are samples by points.
    """
    order = np.argsort(values, axis=1)
    reached = np.cumsum(np.take_along_axis(np.broadcast_to(weights, values.shape), order, axis=1), axis=1)
    reached /= reached[:, -1:]
    scores = special.ndtri(levels)[..., None]
    low, high = special.ndtr(scores - _SMOOTHING / 2), special.ndtr(scores + _SMOOTHING / 2)
    # The window is centred in probability, and so leans inward by a little. This puts it back.
    lean = levels[..., None] - (low + high) / 2
    masses = np.diff(clipped((reached[:, None] - low - lean) / (high - low), 0.0, 1.0), axis=2, prepend=0.0)
    quantiles: Floats = (masses @ np.take_along_axis(values, order, axis=1)[..., None])[..., 0]
    return quantiles


@dataclass(frozen=True)
class FamilyDraws:
    """The draws of a side that follows a family: its fit, with a stretch and a shift of z at each point."""

    role: int
    fitted: LocationScale
    stretch: Floats
    shift: Floats
    weights: Floats

    @staticmethod
    def known(role: int, stated: LocationScale, size: int) -> "FamilyDraws":
        """Return a stated distribution as one draw, which has no uncertainty."""
        ones = np.ones((size, 1))
        return FamilyDraws(role, stated.widened(size), ones, 0 * ones, ones)

    @staticmethod
    def of(role: int, fit: SideFit, rows: Ints) -> "FamilyDraws":
        """Return weighted draws of a fitted family's scale and location pivots, one at each lattice point.

        They are for the samples `rows`, which must have a fit. With too few failures for the pivots' own
        distribution, a normal approximation is used.
        """
        scores, weights = lattice(role)
        stretch, shift = np.empty((2, len(rows), POINTS))
        free, enough = fit.side.model.family.free_slope, fit.enough[rows]
        if enough.any():
            own = scores[1::-1].T if free else scores[1:2].T
            stretch[enough], shift[enough] = fit.score_map(rows[enough])(np.tile(own, (enough.sum(), 1, 1)))
        if not enough.all():
            # Too few failures for the pivots' own distribution, so it is taken to be normal.
            few = fit.take(rows[~enough])
            moments = moments_at_fit(few.side.transformed(few.fitted.standardise))
            stretch[~enough] = np.exp(scores[0] / np.sqrt(moments.slope_information)[:, None])
            shift[~enough] = (stretch[~enough] - 1) * moments.drift[:, None]
            shift[~enough] += scores[1] / np.sqrt(moments.offset_offset)[:, None]
        both = weights[1] * weights[0] if free else weights[1]
        return FamilyDraws(role, fit.fitted.take(rows), stretch, shift, np.tile(both, (len(rows), 1)))

    def take(self, replicates: Ints, points: slice) -> "FamilyDraws":
        """Return the draws of some replicates, at some of the points."""
        arrays = (array[replicates, points] for array in (self.stretch, self.shift, self.weights))
        return FamilyDraws(self.role, self.fitted.take(replicates), *arrays)

    def log_beyond(self, values: Floats) -> Floats:
        """Return the log-probability of a stress above, or a strength below, each value under each draw."""
        standard = self.fitted.standard
        z = self.fitted.standardise(self.fitted.axis.forward(values))[..., None] * self.stretch - self.shift
        return np.log(np.maximum(standard.cdf(z) if self.role else standard.sf(z), 1e-300))

    def values_at(self, log_shares: Floats) -> Floats:
        """Return the fitted distribution's quantiles at these log tail probabilities, for each sample.

        The tail is the upper one for a stress, and the lower one for a strength.
        """
        standard = self.fitted.standard
        z = standard.from_log_cdf(log_shares) if self.role else standard.from_log_sf(log_shares)
        return self.fitted.axis.backward(self.fitted.locate(z[:, None]))
