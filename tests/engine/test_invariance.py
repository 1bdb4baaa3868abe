"""What must not change a result, and what must change it in a known way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.helpers import FIBRE_RSS, METHODS, REPEATABLE, figures, interval, samples, transformed
from validation.samples import srs

DIRECT = ["pivotal", "wald", "likelihood_ratio"]


requests = st.fixed_dictionaries({"stress": samples(), "strength": samples(), "seed": st.just(1)})


def changed(request, change):
    return request | {side: transformed(request[side], change) for side in ("stress", "strength")}


@REPEATABLE
@given(requests, st.sampled_from(METHODS), st.floats(-250, 250), st.floats(0.05, 20))
def test_a_unit_and_a_power_change_nothing_under_weibull(request, method, exponent, power):
    request = request | {"method": method, "resamples": 99, "inner_resamples": 5}
    other = changed(request, lambda x: 10**exponent * x**power)
    assert figures(interval(other)) == pytest.approx(figures(interval(request)), rel=1e-6)


@REPEATABLE
@given(
    requests,
    st.sampled_from(["weibull", "exponential", "lognormal", "normal"]),
    st.sampled_from(["weibull", "lognormal", "normal"]),
    st.floats(-250, 250),
)
def test_a_unit_changes_nothing_under_any_families(request, first, second, exponent):
    request = request | {"family": first, "common_shape": False}
    request["strength"] = request["strength"] | {"family": second}
    other = changed(request, lambda x: 10**exponent * x)
    assert figures(interval(other)) == pytest.approx(figures(interval(request)), rel=1e-5)


@REPEATABLE
@given(requests, st.booleans(), st.floats(-1e6, 1e6))
def test_an_origin_changes_nothing_under_the_normal(request, common, origin):
    request = request | {"family": "normal", "common_shape": common}
    other = changed(request, lambda x: x + origin)
    assert figures(interval(other)) == pytest.approx(figures(interval(request)), rel=1e-5)


@REPEATABLE
@given(requests, st.sampled_from(DIRECT), st.sampled_from(["weibull", "lognormal", "normal"]), st.booleans())
def test_swapping_the_sides_gives_the_complement(request, method, family, common):
    request = request | {"method": method, "family": family, "common_shape": common}
    swapped = figures(interval(request | {"stress": request["strength"], "strength": request["stress"]}))
    complement = [swapped[position] for position in (3, 5, 4, 0, 2, 1)]
    assert figures(interval(request)) == pytest.approx(complement, rel=1e-4)


@REPEATABLE
@given(requests, st.sampled_from(METHODS), st.lists(st.floats(0.5, 0.98), min_size=2, max_size=2))
def test_a_higher_confidence_nests_a_lower_one(request, method, levels):
    request = request | {"method": method, "resamples": 199, "inner_resamples": 5}
    inner, outer = (interval(request, confidence=level).interval for level in sorted(levels))
    assert outer.lower - 1e-9 <= inner.lower < inner.upper <= outer.upper + 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_one_sided_bounds_are_the_ends_of_a_two_sided_interval(method):
    request = FIBRE_RSS | {"method": method, "seed": 3, "resamples": 399}
    both = interval(request, confidence=0.9).interval
    lower, upper = (interval(request, side=side).interval for side in ("lower", "upper"))
    assert (lower.lower, upper.upper) == pytest.approx((both.lower, both.upper), rel=1e-6)
    assert (lower.upper, lower.failure_lower, upper.lower, upper.failure_upper) == (1, 0, 0, 1)


@pytest.mark.parametrize("method", [name for name in METHODS if name.startswith("bootstrap")])
@pytest.mark.parametrize("resampling", ["within_rank", "pooled", "parametric"])
def test_the_returned_seed_repeats_the_result(method, resampling):
    request = FIBRE_RSS | {"method": method, "resampling": resampling, "resamples": 200}
    first = interval(request)
    assert interval(request, seed=first.bootstrap.seed) == first
    assert interval(request, seed=first.bootstrap.seed ^ 1).bootstrap.mean != first.bootstrap.mean


def test_the_order_of_cycles_changes_nothing():
    other = FIBRE_RSS | {"stress": transformed(FIBRE_RSS["stress"], lambda cycles: cycles[::-1])}
    assert figures(interval(other)) == pytest.approx(figures(interval(FIBRE_RSS)), rel=1e-9)


def test_ranked_sets_of_one_are_a_simple_sample():
    values = np.ravel(FIBRE_RSS["stress"]["cycles"])
    as_sets = {"design": "rss", "cycles": values[:, None].tolist()}
    assert figures(interval(FIBRE_RSS, stress=as_sets)) == figures(interval(FIBRE_RSS, stress=srs(values)))


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_failure_probability_keeps_its_digits(method):
    """With a common shape, moving the strength up multiplies the odds of failure by a known factor."""
    near = interval(FIBRE_RSS)
    factor = np.exp(600 / near.stress.parameters["shape"])
    far = FIBRE_RSS | {"strength": transformed(FIBRE_RSS["strength"], lambda x: factor * x)}
    result = interval(far, method=method, resamples=199, seed=1)
    odds = near.failure_probability / near.reliability
    assert result.failure_probability == pytest.approx(odds * np.exp(-600), rel=1e-6, abs=0)
    assert result.interval.failure_lower < result.failure_probability < result.interval.failure_upper
