"""The log-likelihood term ℓ = ln(F(high) − F(low)) of a specimen that is known only to lie in a range.

F is the CDF, and the difference is taken in the smaller tail. `near` is the finite end that is stored as the
specimen's value, and `far` is the other end: above `near`, or −∞.
"""

from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.stats.model.standards import Standard


@dataclass(frozen=True)
class RangeSlopes:
    """The derivatives of a range's log probability, as both of its ends move together or the far end alone.

    `both` and `far` are first derivatives. The other three are minus the second derivatives.
    """

    both: Floats
    far: Floats
    both_both: Floats
    both_far: Floats
    far_far: Floats


def range_values(standard: Standard, near: Floats, far: Floats) -> Floats:
    """Return the log of the probability that the distribution `standard` gives to each range (near, far)."""
    whole, cut = _log_tails(standard, np.minimum(near, far), np.maximum(near, far))
    return whole + np.log(-np.expm1(cut - whole))


def range_slopes(standard: Standard, near: Floats, far: Floats) -> RangeSlopes:
    """Return the first derivatives, and minus the second, of each range's log probability in its ends."""
    low, high = np.minimum(near, far), np.maximum(near, far)
    whole, cut = _log_tails(standard, low, high)
    # Each end's density over the range's probability, by way of the hazards, which do not underflow.
    share, rest = -1 / np.expm1(cut - whole), 1 / np.expm1(whole - cut)
    upper = low > standard.median
    at_low = -np.where(upper, standard.hazard(low) * share, _times(rest, standard.reverse_hazard(low)))
    at_high = np.where(upper, _times(rest, standard.hazard(high)), standard.reverse_hazard(high) * share)
    at_near, at_far = np.where(far > near, at_low, at_high), np.where(far > near, at_high, at_low)
    near_bend, far_bend = (
        _times(pull, standard.rank_slopes(z, None, None)[0]) for pull, z in ((at_near, near), (at_far, far))
    )
    both = at_low + at_high
    return RangeSlopes(
        both,
        at_far,
        np.maximum(both * both - near_bend - far_bend, 0.0),
        at_far * both - far_bend,
        at_far * at_far - far_bend,
    )


def _log_tails(standard: Standard, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the logs of two tail probabilities, larger first, whose difference is the range's probability.

    For a range above the median they are ln P(Z > low) and ln P(Z > high). Otherwise they are ln P(Z ≤ high)
    and ln P(Z ≤ low).
    """
    upper = low > standard.median
    whole, cut = np.empty_like(low), np.empty_like(low)
    whole[upper], cut[upper] = standard.log_sf(low[upper]), standard.log_sf(high[upper])
    whole[~upper], cut[~upper] = standard.log_cdf(high[~upper]), standard.log_cdf(low[~upper])
    return whole, cut


def _times(small: Floats, large: Floats) -> Floats:
    """Return the product of two arrays, taking 0 times infinity as 0."""
    return np.where(small == 0, 0.0, small * large)
