"""Repeated loads, size and the reliability index."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from ssr_engine.arrays import quiet
from ssr_engine.stats.model.families import FAMILIES, LocationScale
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.trapezoid import quick_logit
from tests.engine.helpers import (
    REPEATABLE,
    constant,
    estimate,
    frozen,
    interval,
    known,
    pair,
    quantiles,
    samples,
    study,
)

STRESSES = {
    "normal": {"mean": 100, "sd": 5},
    "gumbel": {"location": 100, "scale": 2},
    "weibull": {"shape": 9, "scale": 100},
    "lognormal": {"mu": 4.6, "sigma": 0.05},
}
STRENGTHS = {
    "normal": {"mean": 300, "sd": 20},
    "gumbel": {"location": 200, "scale": 20},
    "weibull": {"shape": 20, "scale": 300},
    "lognormal": {"mu": 5.5, "sigma": 0.1},
}
STRENGTH = quantiles(stats.weibull_min(12, scale=300), 18)


@pytest.mark.parametrize(("loads", "size_ratio"), [(1e9, 1), (1e3, 1e4), (2.5, 1e-3)])
@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("stress", STRESSES)
def test_the_failure_probability_keeps_six_digits(stress, strength, loads, size_ratio):
    body = {"stress": known(stress, **STRESSES[stress]), "strength": known(strength, **STRENGTHS[strength])}
    first, second = frozen(stress, STRESSES[stress]), frozen(strength, STRENGTHS[strength])
    x = np.linspace(5, 400, 40_001)
    with np.errstate(all="ignore"):
        log_cdf = np.where(x > 100, np.log1p(-first.sf(x)), first.logcdf(x))
        density = loads * np.exp(first.logpdf(x) + (loads - 1) * log_cdf)
        expected = integrate.simpson(density * -np.expm1(size_ratio * np.log1p(-second.cdf(x))), x=x)
    found = estimate(body, loads=loads, size_ratio=size_ratio)
    assert found.failure_probability == pytest.approx(expected, rel=1e-6, abs=0)
    assert found.reliability_index == pytest.approx(stats.norm.isf(expected), rel=1e-6)


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("stress", STRESSES)
def test_the_quick_rule_agrees_with_the_panels(stress, strength):
    rng = np.random.default_rng(1)
    sides = [
        LocationScale.stated(FAMILIES[name], table[name]).moved(
            np.exp(rng.normal(0, 0.5, 300)), rng.normal(shift, 6, 300)
        )
        for name, table, shift in ((stress, STRESSES, 8), (strength, STRENGTHS, -3))
    ]
    with quiet():
        exact = np.clip(logit_reliability(*sides), -700, 700)
        errors = np.abs(np.clip(quick_logit(*sides), -700, 700) - exact)
    assert np.median(errors) < 1e-6
    # Beyond a probability of 2e-9 the rule for sides far apart takes over, whose error is relative.
    assert (errors < 1e-3 * np.where(np.abs(exact) < 20, 1, np.abs(exact))).all()


@REPEATABLE
@given(
    samples(),
    samples(),
    st.sampled_from(["weibull", "gumbel", "lognormal"]),
    st.sampled_from(["loads", "size_ratio"]),
)
def test_r_falls_as_the_loads_or_the_size_grow(stress, strength, family, field):
    found = [
        interval({"stress": stress, "strength": strength, field: each}, family=family)
        for each in (1, 1.5, 40)
    ]
    for figures in zip(
        *((each.reliability, each.interval.lower, each.interval.upper) for each in found), strict=True
    ):
        assert figures[0] > figures[1] > figures[2]


def test_with_no_family_the_size_is_a_power_of_the_binomial_bound():
    body = {"stress": constant(230), "strength": STRENGTH, "family": "nonparametric"}
    assert interval(body, size_ratio=3).interval.lower == pytest.approx(interval(body).interval.lower ** 3)


def test_a_common_shape_stays_exact_in_service():
    (found,) = study(
        [pair(0.9999, {"n": 4})], runs=4000, loads=1000, size_ratio=5, side="lower", intervals=[{}]
    )
    assert abs(found.intervals[0].coverage - 0.95) < 3 * found.intervals[0].coverage_se
    assert found.true_reliability < 0.999


def test_an_index_is_a_requirement_even_where_r_rounds_to_one():
    body = {
        "stress": constant(0),
        "strength": {"design": "summary", "n": 500, "mean": 12, "sd": 1},
        "side": "lower",
    }
    shown = interval(body).interval
    assert (shown.lower, shown.index_upper) == (1, None)
    verdicts = [
        interval(body, requirement_index=shown.index_lower + gap).decision.verdict for gap in (-0.01, 0.01)
    ]
    assert verdicts == ["met", "inconclusive"]
