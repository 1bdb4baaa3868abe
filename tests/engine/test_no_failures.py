"""Stopped tests, proof tests and stated spreads, against their closed forms."""

import numpy as np
import pytest
from scipy import stats

import ssr_engine as ssr
from tests.engine.helpers import (
    codes,
    constant,
    interval,
    quantiles,
)
from validation.samples import srs


@pytest.mark.parametrize("failures", [0, 1, 4])
def test_a_stopped_exponential_test_gives_the_chi_square_bounds(failures):
    values = np.append(np.linspace(1, 9, failures), np.full(12, 11.0))
    result = interval({"stress": constant(2), "strength": srs(values, 10)}, family="exponential")
    rates = stats.chi2.ppf([0.025, 0.975], [2 * failures, 2 * failures + 2]) / (
        2 * np.minimum(values, 10).sum()
    )
    expected = np.nan_to_num(-np.expm1(-2 * rates))
    assert [result.interval.failure_lower, result.interval.failure_upper] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("family", ["nonparametric", "auto"])
def test_a_proof_test_with_no_failure_gives_the_binomial_bound_and_the_median(family):
    body = {"stress": constant(450), "strength": {"ranges": [{"low": 500, "count": 59}]}, "side": "lower"}
    result = interval(body, family=family, requirement=0.95)
    assert (result.interval.lower, result.reliability) == pytest.approx((0.05 ** (1 / 59), 0.5 ** (1 / 59)))
    assert (result.standard_error, codes(result), result.decision.verdict) == (None, {"no_failures"}, "met")
    with pytest.raises(ssr.Refusal, match="fixed"):
        interval(body | {"stress": constant(501)}, family=family)


def test_no_failure_with_a_fixed_spread_holds_against_a_sampled_stress():
    body = {
        "stress": quantiles(stats.norm(300, 20)),
        "strength": srs([501] * 9, 500) | {"fixed": {"shape": 8}},
    }
    result = interval(body, family="auto")
    half = interval(body, family="auto", confidence=0.5, side="lower")
    assert result.interval.lower < result.reliability == pytest.approx(half.interval.lower)
    assert (result.interval.upper, result.strength.parameters["shape"]) == (1, pytest.approx(8))


def test_a_unit_that_fails_at_the_constant_has_failed_and_an_undecided_one_counts_against_each_limit():
    strength = {
        "values": [500, 500, 500, 300],
        "censored": [False, True, True, True],
        "ranges": [{"low": 600, "count": 6}],
    }
    result = interval({"stress": constant(500), "strength": strength}, family="nonparametric")
    lower, upper = (stats.binomtest(k, 10).proportion_ci()[end] for end, k in enumerate((8, 9)))
    assert (result.interval.lower, result.reliability, result.interval.upper) == pytest.approx(
        (lower, 8 / 9, upper)
    )
    assert "units_undecided" in codes(result)


def test_a_known_normal_spread_gives_the_z_interval_and_a_wrong_one_a_warning():
    body = {"stress": constant(60), "strength": quantiles(stats.norm(100, 10), 16) | {"fixed": {"sd": 10}}}
    found = interval(body, family="normal")
    assert [found.interval.index_lower, found.interval.index_upper] == pytest.approx(
        stats.norm(4, 0.25).interval(0.95)
    )
    assert (found.interval.exact, "spread_differs" in codes(found)) == (True, False)
    body["strength"]["fixed"] = {"sd": 4}
    assert "spread_differs" in codes(interval(body, family="normal"))
