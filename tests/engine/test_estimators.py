"""The likelihood and each estimator, against SciPy and exact arithmetic."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import ssr_engine as ssr
from ssr_engine.analysis.plot_data import empirical
from ssr_engine.stats.inference.information import expected
from ssr_engine.stats.likelihood import Terms
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.standards import EXTREME_VALUE, NORMAL
from tests.engine.helpers import FIBRE_SRS, estimate, frozen, interval, log_likelihood
from validation.samples import rss, srs


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    standard=st.sampled_from([EXTREME_VALUE, NORMAL]),
    set_size=st.sampled_from([1, 2, 5, 100]),
    place=st.floats(0, 1),
    kind=st.sampled_from(["failed", "censored", "record"]),
    z=st.floats(-8, 4),
)
def test_derivatives_match_finite_differences(standard, set_size, place, kind, z):
    rank = np.array([max(1, round(place * set_size))])
    flags = np.full((1, 3), True) if kind == "censored" else None
    terms = Terms(standard, rank, 1 if kind == "record" else set_size, kind == "record", flags)
    step = 1e-4
    at = z + step * np.array([[-1.0, 0, 1]])
    with np.errstate(all="ignore"):
        values, (score, curvature) = terms.values(at)[0], terms.slopes(at)
    # ln F is held to 1e-16 / F, which a difference magnifies where F is tiny.
    noise = 1e-6 + 1e-10 * set_size * np.exp(-z)
    assert score[0, 1] == pytest.approx((values[2] - values[0]) / (2 * step), rel=1e-5, abs=noise)
    assert curvature[0, 1] == pytest.approx((score[0, 0] - score[0, 2]) / (2 * step), rel=1e-5, abs=noise)


@pytest.mark.parametrize("set_size", [1, 3, 20])
def test_expected_information_of_rss_has_the_zeta_form(set_size):
    information = expected(EXTREME_VALUE, designs.cycled("rss", set_size, 4))[0]
    assert information == pytest.approx(
        4 * set_size * (1 + (set_size - 1) * (2 * special.zeta(3) - 2)), rel=1e-7
    )


@pytest.mark.parametrize("n", [3, 5000])
def test_expected_information_of_records_has_the_digamma_form(n):
    k = np.arange(1, n + 1)
    mean = special.digamma(k + 1)
    exact = [k.sum(), k @ mean, n + k @ (mean**2 + special.polygamma(1, k + 1))]
    assert expected(EXTREME_VALUE, designs.records(n)) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "set_size", "percentile", "ranks"),
    [
        ("erss", 5, None, [1, 1, 3, 5, 5]),
        ("mrss", 4, None, [2, 2, 3, 3]),
        ("mrss", 5, None, [3, 3, 3, 3, 3]),
        ("prss", 4, 0.3, [2, 2, 4, 4]),
        ("prss", 2, 0.01, [1, 2]),
    ],
)
def test_cycle_ranks(name, set_size, percentile, ranks):
    assert designs.cycle_ranks(name, set_size, percentile) == ranks


def samples():
    rng = np.random.default_rng(4)
    law = stats.weibull_min(3, scale=5)
    limits, lives = law.rvs((2, 20), rng)
    return {
        "srs": srs(law.rvs(12, rng)),
        "randomly censored": {
            "values": np.minimum(lives, limits).tolist(),
            "censored": (lives > limits).tolist(),
        },
        "rss": rss(law, 4, 3, rng),
        "censored rss": rss(law, 6, 3, rng, limit=4.5),
        "records": {"design": "records", "values": law.isf(np.exp(-rng.gamma(np.arange(1, 7)))).tolist()},
    }


@pytest.mark.parametrize("family", ["weibull", "exponential", "lognormal", "normal"])
@pytest.mark.parametrize("name", samples())
def test_ml_is_the_maximum_of_scipys_likelihood(family, name):
    sample = samples()[name]
    fitted = estimate(
        {"stress": sample, "strength": FIBRE_SRS["strength"]}, family=family, common_shape=False
    )
    names, found = zip(*fitted.stress.parameters.items(), strict=True)
    best = optimize.minimize(
        lambda values: -log_likelihood(sample, frozen(family, dict(zip(names, values, strict=True)))),
        1.05 * np.array(found),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    )
    assert found == pytest.approx(best.x, rel=1e-6)


@pytest.mark.parametrize(
    ("sample", "rule"),
    [
        (srs([1, 2, 3]), "none"),
        (srs([1, 2, 3, 4], 2), "type2"),
        (srs([1, 2, 3, 4], 2.5), "type1"),
        ({"values": [1, 2, 3], "censored": [False, True, False]}, "random"),
        ({"design": "rss", "cycles": [[1, 1], [3, 3]], "censored": [[False, True]] * 2}, "type2"),
    ],
)
def test_the_censoring_rule_is_read_from_the_data(sample, rule):
    result = interval({"stress": sample, "strength": FIBRE_SRS["strength"]})
    assert result.stress.censoring == rule
    assert result.interval.exact == (rule in ("none", "type2"))


def test_nearly_tied_values_still_reach_the_maximum():
    gaps = np.array([0.0, 1, 3, 4]), np.array([2.0, 5, 6])
    wide, narrow = (
        estimate({"stress": srs(np.exp(scale * gaps[0])), "strength": srs(np.exp(scale * gaps[1]))})
        for scale in (1, 1e-9)
    )
    assert narrow.reliability == pytest.approx(wide.reliability, rel=1e-6)


def papers_umvue(totals, events):
    """Equations (9) to (12) of Salehi and Ahmadi, in exact fractions."""
    (x, y), (n, m) = totals, events
    if y > x:
        return 1 - papers_umvue((y, x), (m, n))
    return 1 - sum(Fraction(comb(n - 1, d), comb(d + m - 1, d)) * (-y / x) ** d for d in range(n))


@pytest.mark.parametrize(("n", "m"), [(1, 2), (2, 1), (2, 2), (1, 9), (3, 30), (25, 25)])
@pytest.mark.parametrize("scale", [Fraction(1, 10**12), Fraction(1, 7), Fraction(3), Fraction(10**9)])
def test_umvue_is_the_papers_sum(n, m, scale):
    sides = [[Fraction(k) for k in range(1, n + 1)], [scale * k for k in range(1, m + 1)]]
    exact = papers_umvue([sum(side) for side in sides], [n * (n + 1) // 2, m * (m + 1) // 2])
    stress, strength = ({"design": "records", "values": [float(value) for value in side]} for side in sides)
    result = estimate({"stress": stress, "strength": strength}, family="exponential", estimator="umvue")
    assert result.reliability == pytest.approx(float(exact), rel=1e-9, abs=0)
    assert result.failure_probability == pytest.approx(float(1 - exact), rel=1e-9, abs=0)


def test_the_nonparametric_estimate_is_scipys_mann_whitney():
    rng = np.random.default_rng(5)
    x, y = rng.integers(-5, 9, 40), rng.integers(0, 12, (11, 3))
    result = estimate(
        {"stress": srs(x), "strength": {"design": "rss", "cycles": y.tolist()}}, family="nonparametric"
    )
    assert result.reliability == pytest.approx(
        stats.mannwhitneyu(y.ravel(), x).statistic / (40 * 33), rel=1e-14
    )


def test_the_nonparametric_bound_without_overlap_is_the_success_run_bound():
    result = interval({"stress": srs(range(10)), "strength": srs(range(20, 50))}, family="nonparametric")
    assert (result.reliability, result.interval.upper) == (1, 1)
    assert result.interval.lower == pytest.approx(0.025**0.1)


def empirical_of(sample):
    return empirical(ssr.parse(ssr.EstimateRequest, {"stress": sample, "strength": sample}).stress)


def test_the_empirical_distribution_of_a_simple_sample_is_kaplan_meier():
    sample = samples()["randomly censored"]
    found = empirical_of(sample)
    reference = stats.ecdf(stats.CensoredData.right_censored(sample["values"], sample["censored"])).cdf
    assert found.cumulative == pytest.approx(reference.evaluate(found.values))
    assert ((found.positions > 0) & (found.positions < found.cumulative)).all()


@pytest.mark.parametrize("design", ["high ranks", "censored", "records"])
def test_the_empirical_distribution_follows_the_population_in_any_design(design):
    rng = np.random.default_rng(6)
    if design == "high ranks":
        ranks = np.tile([3, 5, 5], 2000)
        values = rng.beta(ranks, 6 - ranks)
        sample = {"design": "ranked", "set_size": 5, "ranks": ranks.tolist(), "values": values.tolist()}
    elif design == "censored":
        values = np.array(rss(stats.uniform, 4, 1500, rng)["cycles"])
        limits = np.sort(values)[:, 2:3]
        sample = {
            "design": "rss",
            "cycles": np.minimum(values, limits).tolist(),
            "censored": (values > limits).tolist(),
        }
    else:
        found = empirical_of({"design": "records", "values": rng.gamma(np.arange(1, 26)).tolist()})
        assert -np.log1p(-found.cumulative[10:]) == pytest.approx(found.values[10:], rel=0.25)
        return
    found = empirical_of(sample)
    assert found.cumulative == pytest.approx(found.values, abs=0.03)
