"""Levels at which limits hold at all sample sizes at once, so that a user may look again as data arrive.

Each one-sided limit is taken at a higher confidence, Φ(z), where z is the one-sided normal mixture boundary
(Robbins, 1970) at the sample's size. That needs no memory of earlier looks.
"""

import math

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.model.data import Data

# The mixture's prior is worth this many values, which makes the boundary lowest at about 40.
_PRIOR_VALUES = 5.0
_NEWTON_STEPS = 8


def levels_in_use(data: Data, levels: Floats) -> Floats:
    """Return each sample's tail levels, made stricter for repeated looks if the data are `sequential`.

    Otherwise they are `levels` as given. The array is samples by levels.
    """
    if not (data.sequential and data.sampled):
        return np.tile(levels, (data.size, 1))
    sizes = np.array([with_dependence_weights(side).specimens for side in data.sampled.values()])
    # The smaller side usually decides how sure R is. But it may be the larger one that grows alone, so the
    # boundary is never lower than at a size between the two.
    smaller, between = sizes.min(axis=0), np.sqrt(sizes.min(axis=0) * sizes.max(axis=0))
    risks = np.minimum(levels, 1 - levels)
    scores = np.maximum(boundary(smaller[:, None], risks), boundary(between[:, None], risks))
    return special.ndtr(np.where(levels <= 0.5, -scores, scores))


def boundary(n: Floats, risk: Floats) -> Floats:
    """Return the critical z at sample size `n` that allows for looking at a running mean after every value.

    The chance that the mean, in standard errors, ever exceeds this boundary is at most `risk`. The function
    solves 2·√(5 / (n + 5))·exp(y²/2)·Φ(y) = 1 / risk for y, and z = y·√((n + 5) / n).
    """
    goal = -np.log(2 * risk) + np.log1p(n / _PRIOR_VALUES) / 2
    y = np.sqrt(2 * goal) + 1
    for _ in range(_NEWTON_STEPS):
        log_cdf = special.log_ndtr(y)
        y = y - (y * y / 2 + log_cdf - goal) / (y + np.exp(-y * y / 2 - log_cdf) / math.sqrt(2 * math.pi))
    return np.asarray(y * np.sqrt(1 + _PRIOR_VALUES / n))
