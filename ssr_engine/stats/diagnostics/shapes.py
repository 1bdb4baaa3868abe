"""Whether the shapes are as the model says: shared by the two sides, or 1 for the exponential."""

from dataclasses import replace

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.estimators.ml import fit_ml
from ssr_engine.stats.inference.information import observed
from ssr_engine.stats.likelihood import log_likelihood
from ssr_engine.stats.model.data import Data, Fit


def log_likelihoods(fit: Fit) -> dict[int, Floats]:
    """Return each sampled side's log-likelihood at the fit, keyed by 0 for the stress and 1 for the strength.

    It uses the density of the values as scaled on their family's axis, not of the raw values.
    """
    return {
        role: log_likelihood(side, fit.fitted[role].slope, fit.fitted[role].offset)
        for role, side in fit.data.sampled.items()
    }


def shape_ratio(data: Data) -> Floats:
    """Return the likelihood-ratio statistic for separate shapes against a common one."""
    common = fit_ml(replace(data, common=True))
    separate = fit_ml(replace(data, common=False), common.fitted)
    gain = sum(log_likelihoods(separate).values()) - sum(log_likelihoods(common).values())
    ratio: Floats = 2 * np.maximum(np.asarray(gain), 0.0)
    return ratio


def quick_p_value(fit: Fit, roles: list[int]) -> Floats:
    """Return the p-value of a test that the sides have the common or fixed shape that the fit assumes.

    `roles` lists the sides to test: 0 is the stress and 1 the strength. It is Rao's score test, which needs
    no second fit.
    """
    parts = observed(fit)
    statistic = sum(
        (parts[role].slope_score + parts[role].drift * parts[role].offset_score) ** 2
        / parts[role].slope_information
        for role in roles
    )
    # A shared shape has already used up one degree of freedom.
    freedom = len(roles) - fit.fitted[roles[0]].family.free_slope
    return np.asarray(special.chdtrc(freedom, np.asarray(statistic)))
