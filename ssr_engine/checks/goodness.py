"""Whether one side fits its family.

Under the right family, each value's distribution function for its own rank is uniform. A censored
value is spread evenly over the part that it leaves open. The statistic is the Anderson-Darling distance
of those from the uniform, at the side's own ML fit.
"""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.likelihood import Terms
from ssr_engine.model.data import Side

# The distance is summed at points evenly spaced in the logit, where its weight is even too.
_REACH, _POINTS = 12.0, 240
_SPACING = 2 * _REACH / (_POINTS - 1)
_GRID = special.expit(np.linspace(-_REACH, _REACH, _POINTS))[:, None]


def distance(residuals: Side) -> Floats:
    n, size = residuals.u.shape
    terms = Terms.of(residuals)
    if terms.records:
        survival = special.gammaincc(terms.ranks[:, None], -terms.standard.log_sf(residuals.u))
    else:
        survival = np.exp(terms.log_survival(residuals.u))
    place = np.nan_to_num(np.ceil((_REACH - special.logit(survival)) / _SPACING))
    cells = (np.clip(place, 0, _POINTS).astype(np.intp) * size + np.arange(size)).ravel()

    def passed(weights: Floats | None) -> Floats:
        flat = np.bincount(cells, None if weights is None else weights.ravel(), (_POINTS + 1) * size)
        return np.cumsum(flat.reshape(-1, size)[:-1], axis=0, dtype=float)

    reached = passed(None)
    if residuals.censored is not None:
        reached -= (1 - _GRID) * passed(residuals.censored / np.maximum(survival, 1e-300))
    total = n * _SPACING * ((reached / n - _GRID) ** 2).sum(axis=0)
    return np.where(np.isnan(residuals.u[0]), np.nan, total)
