"""The likelihood-ratio limits, against a constrained maximum of SciPy's likelihood."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.engine.helpers import (
    FIBRE_RSS,
    FIBRE_SRS,
    estimate,
    frozen,
    interval,
    known,
    log_likelihood,
    readings,
    weibull_tail,
)
from validation.samples import srs

CENSORED = {side: srs(FIBRE_SRS[side]["values"], 2.7) for side in ("stress", "strength")}


def failure_probability(stress, strength):
    shares = (np.arange(4000) + 0.5) / 4000
    return strength.cdf(stress.ppf(shares)).mean()


@pytest.mark.parametrize("data", [FIBRE_RSS, CENSORED], ids=["ranked", "censored"])
@pytest.mark.parametrize("families", [("weibull", "weibull"), ("normal", "lognormal")], ids=" ".join)
def test_separate_models_lose_the_right_likelihood_at_each_limit(data, families):
    request = {side: data[side] | {"family": family} for side, family in zip(data, families, strict=True)}
    result = interval(request, common_shape=False, method="likelihood_ratio")
    fitted = [result.stress.parameters, result.strength.parameters]

    def laws(point):
        pairs = zip(families, fitted, point.reshape(2, 2), strict=True)
        return [frozen(family, dict(zip(names, own, strict=True))) for family, names, own in pairs]

    def height(point):
        return sum(log_likelihood(data[side], law) for side, law in zip(data, laws(point), strict=True))

    top = np.array([list(parameters.values()) for parameters in fitted]).ravel()
    for limit in (result.interval.failure_lower, result.interval.failure_upper):
        held = {
            "type": "eq",
            "fun": lambda ratio, limit=limit: failure_probability(*laws(top * ratio)) - limit,
        }
        best = optimize.minimize(
            lambda ratio: -height(top * ratio), np.ones(4), bounds=[(0.5, 2)] * 4, constraints=held, tol=1e-9
        )
        assert 2 * (height(top) + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.003)


def test_an_exponential_against_a_constant_has_a_closed_form():
    values = np.array([3.1, 7.9, 0.8, 12.5, 4.4])
    request = {"stress": known("constant", value=0.5), "strength": srs(values), "family": "exponential"}
    found = interval(request, method="likelihood_ratio").interval
    assert estimate(request).reliability == pytest.approx(np.exp(-0.5 / values.mean()))
    for limit in (found.lower, found.upper):
        ratio = -np.log(limit) / 0.5 * values.mean()
        assert 10 * (ratio - 1 - np.log(ratio)) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-5)


def test_it_stands_in_where_there_are_too_few_failures_for_pivotal():
    request = {"stress": srs([1.0, 3, 3], 2), "strength": srs([2.5, 9, 9], 4)}
    found = interval(request).interval
    assert (found.method, found.exact) == ("likelihood_ratio", False)
    # Both tests stopped at a value, so the limits must also hold with one more failure.
    plain, *stopped = readings(request)
    alone = interval(plain, method="likelihood_ratio").interval
    for reading in stopped:
        shape = interval(reading).stress.parameters["shape"]
        for upper, limit in enumerate((found.lower, found.upper)):
            tail = weibull_tail(reading["stress"], reading["strength"], shape, special.logit(limit), upper)
            assert tail < 0.025 * (1 + 2e-4)
    assert found.lower <= alone.lower < alone.upper <= found.upper
