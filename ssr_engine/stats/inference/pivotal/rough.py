"""Rough quantiles of R when each side has its own pivots, to find which of many models matter.

Each side is placed at a few Gauss-Hermite nodes in its normal scores, once for all the pairs that it is in.
R at every pair of nodes gives the first cumulants, and Cornish and Fisher's expansion gives the quantiles.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from ssr_engine.arrays import Floats, Ints, blocks
from ssr_engine.stats.inference.pivotal.lines import straightened
from ssr_engine.stats.inference.pivotal.score_maps import ScoreMap
from ssr_engine.stats.model.data import Fit
from ssr_engine.stats.model.trapezoid import quick_logit

# R bends in the stretch, and is nearly straight in the shift.
_SHIFT_NODES, _STRETCH_NODES = 3, 4
# Against the fine rule, on 4 to 100 values a side, the largest errors were about this times sd³·(1 + z²).
_ERROR = 0.3


@dataclass(frozen=True)
class Nodes:
    """One side's pivots, as replicates by nodes. One more node, at the end, is the fit itself."""

    stretch: Floats
    shift: Floats
    dimensions: int

    @staticmethod
    def of(score_map: ScoreMap) -> "Nodes":
        """Return one side's pivots at the nodes of the Gauss-Hermite rule."""
        size = len(score_map.shift_series)
        stretch, shift = score_map(np.tile(_rule(score_map.dimensions)[0], (size, 1, 1)))
        ones = np.ones((size, 1))
        return Nodes(np.hstack([stretch, ones]), np.hstack([shift, 0 * ones]), score_map.dimensions)

    def take(self, replicates: Ints) -> "Nodes":
        """Return the nodes of the selected replicates only."""
        return Nodes(self.stretch[replicates], self.shift[replicates], self.dimensions)


@cache
def _pairs(dimensions: tuple[int, ...]) -> tuple[Ints, Floats]:
    """Return every combination of the sides' Gauss-Hermite nodes, and the weight of each combination.

    `dimensions` has each side's number of pivots. The first array holds node indices, as sides by
    combinations. It ends with one more combination, which stands for the fit itself and has no weight.
    """
    masses = [_rule(own)[1] for own in dimensions]
    picks = np.array([*itertools.product(*(range(len(own)) for own in masses)), [-1] * len(masses)])
    return picks.T.copy(), np.prod(list(itertools.product(*masses)), axis=1)[:, None]


@cache
def _rule(dimensions: int) -> tuple[Floats, Floats]:
    """Return the Gauss-Hermite nodes and weights for one side, which has one pivot or two."""
    nodes, weights = zip(*map(hermite_e.hermegauss, (_SHIFT_NODES, _STRETCH_NODES)[:dimensions]), strict=True)
    masses = np.prod(list(itertools.product(*weights)), axis=1)
    return np.array(list(itertools.product(*nodes))), masses / masses.sum()


def rough_quantiles(fit: Fit, nodes: dict[int, Nodes], levels: Floats) -> tuple[Floats, Floats, Floats]:
    """Return approximate quantiles of R, their largest expected error, and the logit of R at the fit.

    The quantiles come from a Cornish-Fisher expansion. They and their error are on the scale of
    `straightened`.
    """
    picks, weights = _pairs(tuple(own.dimensions for own in nodes.values()))
    logits = np.empty((len(levels), picks.shape[1]))
    for rows in blocks(*logits.shape, 8000):
        repeated = fit.take_distributions(np.repeat(np.arange(len(levels))[rows], picks.shape[1]))
        moves = {
            role: (own.stretch[rows, pick].ravel(), own.shift[rows, pick].ravel())
            for (role, own), pick in zip(nodes.items(), picks, strict=True)
        }
        logits[rows] = quick_logit(*repeated.moved(moves).distributions).reshape(-1, picks.shape[1])
    values = straightened(logits[:, :-1])
    mean = values @ weights
    values -= mean
    squares = values * values
    sd = np.sqrt(squares @ weights)
    skew, excess = (squares * values) @ weights / sd**3, (squares * squares) @ weights / sd**4 - 3
    z = special.ndtri(levels)
    second = (z**3 - 3 * z) * excess / 24 - (2 * z**3 - 5 * z) * skew**2 / 36
    quantiles = mean + sd * (z + (z * z - 1) * skew / 6 + second)
    return quantiles, _ERROR * sd**3 * (1 + z * z), logits[:, -1]
