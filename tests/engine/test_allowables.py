"""Allowables, against tolerance limits and against the intervals that they invert."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import ssr_engine as ssr
from tests.engine.helpers import (
    REPEATABLE,
    allowable,
    codes,
    constant,
    estimate,
    interval,
    known,
    quantiles,
    samples,
    transformed,
)
from validation.samples import srs

STRENGTH = quantiles(stats.weibull_min(12, scale=300), 18)


def put_back(body, result):
    if result.solves_for == "load_factor":
        return body | {"stress": transformed(body["stress"], lambda x: x * result.allowable)}
    return body | {result.solves_for: constant(result.allowable)}


@REPEATABLE
@given(
    samples(),
    samples(),
    st.sampled_from(["stress", "strength", None]),
    st.sampled_from(["weibull", "exponential", "lognormal", "auto"]),
    st.sampled_from([{}, {"loads": 100, "size_ratio": 0.3}]),
)
def test_an_allowable_put_back_gives_the_requirement(stress, strength, absent, family, service):
    body = {"stress": stress, "strength": strength, "family": family, "requirement": 0.8} | service
    body.pop(absent, None)
    try:
        result = allowable(body)
    except ssr.Refusal:
        # A normal strength can leave too much chance below zero for any factor.
        assert (family, absent) == ("auto", None)
        assert (
            interval(body | {"stress": transformed(stress, lambda x: x / 1e9)}, side="lower").interval.lower
            < 0.8
        )
        return
    back = interval(put_back(body, result), side="lower")
    assert 0.8 <= back.interval.lower < 0.8 + 1e-6
    assert back.interval.exact == result.exact
    if result.estimate > 0:
        at_estimate = put_back(body, result.model_copy(update={"allowable": result.estimate}))
        assert estimate(
            {k: v for k, v in at_estimate.items() if k != "requirement"}
        ).reliability == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("strength", "fields"),
    [
        (STRENGTH | {"lots": [1, 2, 3] * 6}, {"family": "auto"}),
        (quantiles(stats.t(6, 300, 10), 400), {"family": "auto"}),
        (
            {
                "ranges": [
                    {"high": 9, "count": 3},
                    {"low": 9, "high": 11, "count": 20},
                    {"low": 11, "high": 13, "count": 9},
                ]
            },
            {},
        ),
        (srs([501] * 9, 500) | {"fixed": {"shape": 8}}, {}),
        (STRENGTH, {"method": "wald"}),
        (STRENGTH, {"method": "likelihood_ratio", "family": "gumbel"}),
        (
            {
                "design": "rss",
                "cycles": np.reshape(STRENGTH["values"], (3, 6)).T.tolist(),
                "ranking": "imperfect",
            },
            {},
        ),
    ],
)
def test_so_it_does_for_every_kind_of_data(strength, fields):
    body = {"strength": strength, "requirement_index": 2.0} | fields
    assert 2 <= interval(put_back(body, allowable(body)), side="lower").interval.index_lower < 2 + 1e-5


def test_a_normal_allowable_is_the_noncentral_t_tolerance_limit():
    summary = {"design": "summary", "n": 100, "mean": 1248.004, "sd": 84.118}
    found = allowable({"strength": summary}, requirement=0.95)
    assert found.allowable == pytest.approx(
        1248.004 - 84.118 * stats.nct.ppf(0.95, 99, 10 * special.ndtri(0.95)) / 10
    )
    assert round(found.allowable, 3) == 1085.947  # as Minitab prints it
    assert (found.solves_for, found.stress, found.exact, found.family) == ("stress", None, True, "normal")


def test_with_no_family_it_is_the_order_statistic_or_says_how_many_values_it_needs():
    values = np.random.default_rng(1).normal(100, 5, 100)
    rank = int(stats.binom.ppf(0.05, 100, 0.1))
    for name, expected in (("strength", np.sort(values)[rank - 1]), ("stress", np.sort(values)[-rank])):
        body = {name: srs(values), "family": "nonparametric", "requirement": 0.9}
        found = allowable(body)
        assert found.allowable == pytest.approx(expected, rel=1e-15)
        assert interval(put_back(body, found), side="lower").decision.verdict == "met"
    with pytest.raises(ssr.Refusal, match="at least 299 "):
        allowable(body, requirement=0.99)
    assert allowable({"strength": srs([501] * 29, 500)}, family="auto", requirement=0.9).allowable == 500


def test_with_no_family_the_load_factor_is_where_the_verdict_turns():
    body = {"stress": quantiles(stats.norm(100, 9), 40), "strength": quantiles(stats.norm(200, 9), 40)}
    body |= {"family": "nonparametric", "requirement": 0.9}
    factor = allowable(body).allowable
    scaled = [
        body | {"stress": transformed(body["stress"], lambda x, by=by: x * factor * by)}
        for by in (1, 1 + 1e-9)
    ]
    assert [interval(each, side="lower").decision.verdict for each in scaled] == ["met", "inconclusive"]


def test_a_known_side_gives_its_quantile():
    found = allowable({"stress": known("gumbel", location=100, scale=9)}, requirement=0.999, loads=50)
    assert found.allowable == pytest.approx(stats.gumbel_r(100, 9).ppf(0.999 ** (1 / 50)))
    assert (found.method, found.estimate, found.family) == (None, pytest.approx(found.allowable), "gumbel")


def test_an_allowable_below_zero_is_flagged():
    found = allowable({"strength": srs([8, 10, 13])}, family="normal", requirement=0.99)
    assert found.allowable < 0
    assert codes(found) == {"allowable_not_positive"}


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"requirement": None}, "/requirement"),
        ({"requirement_index": 3}, "/requirement_index"),
        ({"strength": known("weibull", shape=1e-3, scale=1e-300)}, ""),
        ({"loads": 0.5}, "/loads"),
        ({"size_ratio": 0}, "/size_ratio"),
        ({"strength": None}, "/strength"),
        ({"method": "bootstrap_t"}, "/method"),
        ({"stress": STRENGTH, "family": "normal", "common_shape": True}, "/common_shape"),
        ({"stress": STRENGTH, "strength": srs([8, 10, 13]), "family": "normal"}, "/requirement"),
    ],
)
def test_a_refusal_points_at_its_cause(fields, pointer):
    with pytest.raises(ssr.Refusal) as refusal:
        allowable({"strength": STRENGTH, "requirement": 0.99} | fields)
    assert refusal.value.faults[0].pointer == pointer


@pytest.mark.parametrize("family", ["normal", "gumbel"])
@pytest.mark.parametrize("unit", [1, 1e-300])
@pytest.mark.parametrize(("requirement", "cause"), [(0.99, "No load factor meets"), (1e-22, "sets no limit")])
def test_a_search_that_finds_no_edge_says_on_which_side_it_stayed(family, unit, requirement, cause):
    """Both sides reach below zero. In the small unit, the scaled spread underflows on the way."""
    body = {"stress": srs(unit * np.array([1, 2, 3, 5])), "strength": srs(unit * np.array([1, 4, 9, 20]))}
    with pytest.raises(ssr.Refusal, match=cause):
        allowable(body, family=family, requirement=requirement)
