"""The minimum-variance unbiased estimator of R for exponential samples (Salehi and Ahmadi).

With T a sample's total and N its events, it is P(B_X·T_X < B_Y·T_Y) for independent B ~ Beta(1, N − 1).
The paper's alternating sum (10) cancels badly; this integrates a positive function instead.
"""

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.ml import events, log_total
from ssr_engine.stats.model.data import Data

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def logit_umvue(data: Data) -> Floats:
    """Return the logit of the minimum-variance unbiased estimate of R, for two exponential samples."""
    stress, strength = data.members([0, 1])
    margin = stress.model.axis.convert(log_total(strength, 1.0), strength.model.axis) - log_total(stress, 1.0)
    margin -= np.log(data.service.factors[0])
    return logit_from_totals(margin, events(stress), events(strength))


def logit_from_totals(log_ratio: Floats, stress_events: Floats, strength_events: Floats) -> Floats:
    """Return the logit of the minimum-variance unbiased estimate of R, from two exponential samples' sums.

    `log_ratio` is ln(sum of the strengths / sum of the stresses), and the other arguments are each side's
    number of failures. The result is NaN where a side has no failure, or both have only one.
    """
    holds = _first_is_smaller(np.exp(log_ratio), stress_events, strength_events)
    fails = _first_is_smaller(np.exp(-log_ratio), strength_events, stress_events)
    exists = (np.minimum(stress_events, strength_events) >= 1) & (stress_events + strength_events > 2)
    return np.where(exists, np.log(holds) - np.log(fails), np.nan)


def _first_is_smaller(ratio: Floats, first: Floats, second: Floats) -> Floats:
    """Return P(B₁ < ratio·B₂), for independent Beta(1, first − 1) and Beta(1, second − 1) variables B₁, B₂.

    With N₁ = `first` and N₂ = `second`, it is ∫ (N₁ − 1)(1 − t)^(N₁ − 2) · (1 − t / ratio)^(N₂ − 1) dt.
    """
    # The integrand is below e^(−rate·t), so the range can stop where that is e^−40.
    rate = np.maximum(first - 2, 0) + (second - 1) / ratio
    end = np.fmin(np.minimum(ratio, 1.0), 40 / rate)
    t = end * (1 + _NODES[:, None]) / 2
    heights = np.exp((first - 2) * np.log1p(-t) + (second - 1) * np.log1p(-t / ratio))
    integral = np.where(end > 0, (first - 1) * end / 2 * (_WEIGHTS @ heights), 0.0)
    # With one event, B is 1.
    return np.where(first > 1, integral, np.maximum(1 - 1 / ratio, 0.0) ** (second - 1))
