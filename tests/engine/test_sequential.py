"""Limits that hold at all sample sizes at once."""

import numpy as np
import pytest
from scipy import optimize, stats

import ssr_engine as ssr
from tests.engine.helpers import FIBRE_RSS, allowable, constant, interval, known, study

VALUES = np.random.default_rng(0).normal(100, 5, 1000).tolist()


def confidence_at(n, risk=0.05):
    def excess(y):
        return 2 * np.sqrt(5 / (n + 5)) * np.exp(y * y / 2) * stats.norm.cdf(y) - 1 / risk

    return stats.norm.cdf(optimize.brentq(excess, 0, 10) * np.sqrt((n + 5) / n))


def body(n, **sample):
    return {"stress": constant(85), "strength": {"values": VALUES[:n], **sample}, "side": "lower"}


@pytest.mark.parametrize("family", ["normal", "auto", "nonparametric"])
@pytest.mark.parametrize(("n", "z"), [(10, 2.93), (30, 2.77), (100, 2.84), (1000, 3.16)])
def test_the_limit_is_that_of_the_mixture_boundary(family, n, z):
    assert stats.norm.ppf(confidence_at(n)) == pytest.approx(z, abs=0.006)
    found = interval(body(n), family=family, sequential=True).interval
    plain = interval(body(n), family=family, confidence=confidence_at(n)).interval
    assert found.failure_upper == pytest.approx(plain.failure_upper, rel=1e-6)
    assert (found.confidence, found.sequential, found.exact) == (0.95, True, False)


def test_each_limit_of_an_interval_has_half_the_risk():
    both = interval(body(30), side="two_sided", confidence=0.9, sequential=True).interval
    lower, upper = (interval(body(30), side=side, sequential=True).interval for side in ("lower", "upper"))
    assert (both.lower, both.upper) == pytest.approx((lower.lower, upper.upper))


def test_the_size_is_the_effective_one():
    found = interval(body(40, order="time"), sequential=True)
    plain = interval(body(40, order="time"), confidence=confidence_at(found.strength.n_effective))
    assert found.interval.lower == pytest.approx(plain.interval.lower)


def test_a_run_of_successes_keeps_its_estimate():
    survivors = body(0, values=[90] * 60, censored=[True] * 60)
    found = interval(survivors, family="auto", sequential=True)
    assert found.reliability == pytest.approx(0.5 ** (1 / 60))
    assert found.interval.lower == pytest.approx((1 - confidence_at(60)) ** (1 / 60))


def test_each_item_of_a_batch_has_its_own_level():
    bodies = [body(n) | {"sequential": on, "family": "auto"} for n in (33, 50, 64) for on in (True, False)]
    bodies += [FIBRE_RSS | {"sequential": True, "family": "auto"}] * 2
    requests = [ssr.parse(ssr.IntervalRequest, fields) for fields in bodies]
    for together, request in zip(ssr.intervals(requests), requests, strict=True):
        alone = ssr.interval(request).interval
        assert together.interval.failure_upper == pytest.approx(alone.failure_upper, rel=1e-4)


def test_an_allowable_is_the_tolerance_limit_at_the_raised_confidence():
    values = np.array(VALUES[:20])
    found = allowable(
        {"strength": {"values": VALUES[:20]}}, family="normal", requirement=0.9, sequential=True
    )
    factor = stats.nct.ppf(confidence_at(20), 19, stats.norm.ppf(0.9) * 20**0.5) / 20**0.5
    assert found.allowable == pytest.approx(values.mean() - factor * values.std(ddof=1), rel=1e-6)
    assert found.sequential


def test_a_study_uses_the_raised_confidence():
    strength = {"distribution": known("normal", mean=100, sd=5)["distribution"]}
    scenario = {"stress": constant(85), "strength": strength | {"n": 30}}
    (found,) = study([scenario], family="normal", side="lower", intervals=[{}], sequential=True, runs=1000)
    assert found.intervals[0].coverage == pytest.approx(confidence_at(30), abs=0.006)


def test_a_plan_needs_the_values_that_the_raised_confidence_does():
    strength = {"distribution": {"family": "exponential", "mean": 300}}
    asked = {"stress": constant(1), "strength": strength, "family": "exponential", "requirement": 0.99}
    n = ssr.plan(ssr.parse(ssr.PlanRequest, asked | {"sequential": True, "seed": 1})).designs[0].n

    def power(n):
        return stats.chi2.sf(stats.chi2.ppf(confidence_at(n), 2 * n) / (-300 * np.log(0.99)), 2 * n)

    assert abs(n - next(n for n in range(2, 99) if power(n) >= 0.8)) <= 1


def test_what_cannot_be_sequential_is_refused_by_name():
    with pytest.raises(ssr.Refusal, match="sequential"):
        interval(body(30), sequential=True, method="bootstrap_bca")
    with pytest.raises(ssr.Refusal, match="sequential"):
        ssr.plan(ssr.parse(ssr.PlanRequest, {"reliability": 0.99, "requirement": 0.9, "sequential": True}))
