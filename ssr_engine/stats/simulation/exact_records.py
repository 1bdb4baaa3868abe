"""The bias and MSE of the estimators for exponential records, by quadrature (Salehi and Ahmadi).

Both depend on the data only through the ratio of two gamma totals.
"""

import numpy as np
from scipy import special

from ssr_engine.stats.estimators.umvue import logit_from_totals
from ssr_engine.stats.inference.limits import excess


def exact_moments(
    estimator: str, logit: float, stress_events: float, strength_events: float
) -> tuple[float, float]:
    """Return the exact bias and mean squared error of an estimator of R on exponential record values.

    `logit` is that of the true R. A side with n records has n(n + 1)/2 events.
    """
    low = special.logit(special.betaincinv(strength_events, stress_events, 1e-14))
    high = -special.logit(special.betaincinv(stress_events, strength_events, 1e-14))
    log_ratio = np.linspace(low, high, 4001)
    weights = special.softmax(
        strength_events * log_ratio - (stress_events + strength_events) * np.logaddexp(0, log_ratio)
    )
    if estimator == "umvue":
        counts = (np.full(len(log_ratio), events) for events in (stress_events, strength_events))
        estimates = logit_from_totals(logit + log_ratio, *counts)
    else:
        estimates = logit + log_ratio + np.log(stress_events / strength_events)
    errors = excess(estimates, np.array([logit]))
    return float(weights @ errors), float(weights @ errors**2)
