"""Whether ranges and counts fit their family, at a cost that follows the rows.

Such data do not say how each specimen was observed, so they cannot be simulated. Instead the family's axis is
bent, z → (e^(λz) − 1) / λ (Manly, 1976), which skews the family either way. Twice the log-likelihood that
the best λ gains is about χ² with one degree of freedom.
"""

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.diagnostics.calibration import Outcome
from ssr_engine.stats.estimators.ml import fit_alone
from ssr_engine.stats.likelihood import log_likelihood
from ssr_engine.stats.model.data import SampleBatch

# Neighbouring values of λ differ by this ratio, so the best of them gains at least 99% of the most.
_RATIO = 1.2


def bending_test(side: SampleBatch) -> Outcome | None:
    """Test whether data in ranges are more skewed, or less, than their family allows.

    It returns the statistic and the p-value of a likelihood-ratio test against the same family after Manly's
    transformation, (e^(λz) − 1) / λ, of the standardised values z. It returns None if the ranges have too few
    distinct ends to show skewness, or if the family cannot be fitted.
    """
    ends = np.concatenate([side.lows, side.highs])
    residuals = side.transformed(fit_alone(side).standardise)
    if len(np.unique(ends[np.isfinite(ends)])) < 2 + side.model.family.free_slope:
        return None
    least = 0.05 / np.sqrt(side.specimens[0])
    sizes = least * _RATIO ** np.arange(np.log(1.5 / least) / np.log(_RATIO))
    bends = np.concatenate([[1e-12], sizes, -sizes])
    repeated = residuals.take(np.zeros(len(bends), dtype=np.intp))

    def bend(z: Floats) -> Floats:
        return np.where(np.isinf(z), z, np.expm1(bends * z) / bends)

    bent = repeated.transformed(bend)
    fitted = fit_alone(bent)
    exact = repeated.u if repeated.censored is None else np.where(repeated.censored, 0.0, repeated.u)
    totals = log_likelihood(bent, fitted.slope, fitted.offset) + bends * repeated.total(exact)
    if not np.isfinite(totals[0]):
        return None
    statistic = float(2 * (np.nanmax(totals) - totals[0]))
    return Outcome(statistic, float(special.chdtrc(1, statistic)))
